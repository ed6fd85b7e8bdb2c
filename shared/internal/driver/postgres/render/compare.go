package render

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Comparison implements sqltext.Comparer.
func (s *Statement) Comparison(left sqltext.Typed, operator query.Operator, right sqltext.Typed) string {
	a, b := left.Type, right.Type
	switch own := operatorsOf(a); {
	case own != nil && a.Kind == b.Kind && b.Operators != nil && b.Operators.Schema == own.Schema:
		return compareBy(own, left.SQL, operator, right.SQL)
	case (a.Kind == catalog.Text) != (b.Kind == catalog.Text), (a.Labels != nil || b.Labels != nil) && a.SQL != b.SQL:
		// A relationship may join a uuid or an enum to text, for which there is no operator.
		left.SQL, right.SQL = asText(left.SQL, a), asText(right.SQL, b)
	case a.Collation != b.Collation && a.Collation != "" && b.Collation != "" && a.Kind == catalog.Text:
		right.SQL += " COLLATE " + a.Collation // the database will not choose between two
	case a.Element != nil && b.Element != nil && a.SQL != b.SQL && a.Element.SQL == b.Element.SQL && !a.Element.Closed && !a.Unordered:
		base := "::" + a.Element.SQL + "[]" // an array of a domain has no operator with one of its base
		left.SQL, right.SQL = left.SQL+base, right.SQL+base
	case a.SQL != b.SQL && a.SQL != "" && b.SQL != "" && a.Kind != catalog.Text && (!a.Numeric() || !b.Numeric()):
		s.expectRefusal(fault.BadRequest,
			"the database cannot compare "+a.Name+" with "+b.Name+", as a filter, policy or relationship asks", "42883")
	}
	return left.SQL + " " + string(operator) + " " + right.SQL
}

// operatorsOf returns the operators by which Comparable's result is compared, or nil for the built-in ones.
func operatorsOf(t *catalog.Type) *catalog.Operators {
	if t.Kind == catalog.JSON {
		return nil
	}
	return t.Operators
}

// compareBy names the operator in full. Off the search path, citext's bare = would be that of text.
func compareBy(own *catalog.Operators, left string, operator query.Operator, right string) string {
	switch {
	case own.Closed: // arrays compare by their elements' own operators, and need not name them
		return "CASE WHEN num_nonnulls(" + left + ", " + right + ") = 2 THEN " + inParentheses(left) + " " + string(operator) + " " +
			inParentheses(right) + " END"
	case operator == query.NotEqual:
		return "(NOT " + compareBy(own, left, query.Equal, right) + ")"
	default:
		return left + " " + qualifiedOperator(own, operator) + " " + right
	}
}

func qualifiedOperator(own *catalog.Operators, operator query.Operator) string {
	name := string(operator)
	if own.Names != nil {
		name = own.Names[slices.Index(OrderingNames[:], name)]
	}
	return "OPERATOR(" + Quote(own.Schema) + "." + name + ")"
}

// equalsAny tests for equality with any element of an array.
func equalsAny(left string, t *catalog.Type, array string) string {
	switch own := operatorsOf(t); {
	case own == nil:
		return left + " = ANY(" + array + ")"
	case own.Closed:
		return "CASE WHEN num_nonnulls(" + left + ") = 1 THEN " + inParentheses(left) + " <@ " + array + " END"
	default:
		return left + " " + qualifiedOperator(own, query.Equal) + " ANY(" + array + ")"
	}
}

// asBase converts a domain's value to the domain's base without naming it. The planner sees through it.
func asBase(sql string) string { return "CASE WHEN true THEN " + sql + " END" }

func inParentheses(sql string) string { return "ARRAY[" + asBase(sql) + "]" }

// citextPattern returns what citext's own operator for a pattern does, which is not found off the search path.
func citextPattern(left string, operator query.Operator, pattern string) string {
	switch operator {
	case query.Like, query.ILike:
		return left + "::text ILIKE " + pattern
	case query.Similar:
		return left + "::text ~* similar_to_escape(" + pattern + ")"
	default:
		return left + "::text ~* " + pattern
	}
}

// JoinValues returns a FROM item of lists of values, the condition that the row in scope has one in fields, and that one's position.
func (s *Statement) JoinValues(
	row *sqltext.Scope, fields []*model.Field, values [][]value.Value, nullsEqual bool,
) (from, same, position string) {
	alias := s.Alias()
	if !nullsEqual {
		same = s.Same(row, fields, Cells(alias, fields, fields))
	} else {
		same = s.SameOrNull(row, fields, alias, &database.Group{Fields: fields, Rows: values})
	}
	return "(" + s.RowSet(sqltext.TypesOf(fields), values) + ") " + alias, same, alias + ".n"
}

// SameOrNull is Same against a group's row set, but NULL equals NULL. A field that no row leaves NULL can still use an index.
func (s *Statement) SameOrNull(row *sqltext.Scope, fields []*model.Field, alias string, group *database.Group) string {
	return strings.Join(sqltext.Each(fields, func(field *model.Field) string {
		at := group.Position(field)
		same := s.Same(row, []*model.Field{field}, []string{alias + "." + Cell(at)})
		if slices.ContainsFunc(group.Rows, func(values []value.Value) bool { return values[at].Null }) {
			return "(" + same + " OR " + s.Column(row, field) + " IS NULL AND " + alias + "." + Cell(at) + " IS NULL)"
		}
		return same
	}), " AND ")
}
