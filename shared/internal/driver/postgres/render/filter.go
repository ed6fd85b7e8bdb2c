package render

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Constant implements sqltext.Dialect.
func (s *Statement) Constant(c query.Constant) string {
	if c.Of.Closed && c.Of.Holder == nil {
		if c.Of.Unordered { // nothing would say what the parameter is
			return s.bind(query.TextType, c.Value)
		}
		return s.bind(c.Of, c.Value)
	}
	return s.Comparable(s.bind(c.Of, c.Value), c.Of)
}

// Comparable implements sqltext.Dialect.
func (s *Statement) Comparable(sql string, t *catalog.Type) string {
	switch {
	case t.Kind == catalog.JSON:
		return asJSONB(sql, t)
	case t.Unordered:
		return s.AsText(sql, t)
	case t.Labels != nil && !t.Closed:
		return sql + "::" + t.SQL // a domain over an enum has no operators of its own
	case t.Labels != nil && t.Domain != "":
		return asBase(sql)
	default:
		return sql
	}
}

func asJSONB(sql string, t *catalog.Type) string {
	if t.Name == "jsonb" {
		return sql
	}
	return sql + "::jsonb"
}

// AsText implements sqltext.Dialect.
func (*Statement) AsText(sql string, t *catalog.Type) string { return asText(sql, t) }

func asText(sql string, t *catalog.Type) string {
	switch {
	case t.Kind == catalog.Other && t.Labels == nil:
		return outputText(sql)
	case t.Kind == catalog.Binary:
		return "encode(" + sql + ", 'hex')"
	default:
		return sql + "::text"
	}
}

// ExactText is text that the database reads back as the very value.
func ExactText(sql string, t *catalog.Type) string {
	if t.Name == "bpchar" { // its cast drops the spaces at the end
		return outputText(sql)
	}
	return asText(sql, t)
}

// outputText is a value as its type writes it. A cast may differ: inet's adds a netmask.
func outputText(sql string) string {
	return "CASE WHEN num_nonnulls(" + sql + ") = 1 THEN format('%s', " + sql + ") END"
}

func operatorSQL(operator query.Operator) string {
	switch operator {
	case query.Like:
		return "LIKE"
	case query.ILike:
		return "ILIKE"
	case query.Similar:
		return "SIMILAR TO"
	case query.Regex:
		return "~"
	case query.IRegex:
		return "~*"
	case query.Contains:
		return "@>"
	case query.ContainedIn:
		return "<@"
	case query.HasKey:
		return "?"
	case query.HasAnyKey:
		return "?|"
	case query.HasAllKeys:
		return "?&"
	default:
		return string(operator)
	}
}

// Test implements sqltext.Dialect.
func (s *Statement) Test(left string, t *catalog.Type, operator query.Operator, right query.Constant) string {
	switch {
	case t.Kind == catalog.Array && t.Unordered: // its elements have no equality, but their texts do
		return fromText(left, t) + "::text[] " + operatorSQL(operator) + " " + s.bind(right.Of, right.Value) + "::text[]"
	case t.Nondeterministic && (operator == query.ILike || operator == query.Like && t.LikeAs != ""):
		if t.LikeAs == string(query.ILike) || t.Name == "citext" {
			operator = query.ILike
		}
		return deterministic(left) + " " + operatorSQL(operator) + " " + s.Constant(right)
	case t.Kind == catalog.Text && t.Name == "citext":
		return citextPattern(left, operator, s.Constant(right))
	default:
		return left + " " + operatorSQL(operator) + " " + s.Constant(right)
	}
}

// deterministic returns a text under the database's own collation. A nondeterministic one cannot be searched for a part.
func deterministic(sql string) string { return "((" + sql + `)::text COLLATE pg_catalog."default")` }

// In implements sqltext.Dialect.
func (s *Statement) In(left string, t *catalog.Type, values []value.Value) string {
	array, asTexts := s.BindList(t, len(values), func(i int) value.Value { return values[i] })
	element := "e"
	if asTexts {
		element = fromText(element, t)
	}
	element = s.Comparable(element, t)
	switch {
	case element == "e", !asTexts && t.Labels != nil:
		return equalsAny(left, t, array)
	case operatorsOf(t) == nil:
		return left + " IN (SELECT " + element + " FROM unnest(" + array + ") e)"
	default:
		return equalsAny(left, t, "ARRAY(SELECT "+element+" FROM unnest("+array+") e)")
	}
}

// Beyond implements sqltext.Dialect.
func (*Statement) Beyond(left, right []string, operator string) string {
	return "(" + Commas(left) + ") " + operator + " (" + Commas(right) + ")"
}

// First implements sqltext.Dialect.
func (*Statement) First(selected, from string) string {
	return "(SELECT " + selected + " " + from + " LIMIT 1)"
}

// Aggregate implements sqltext.Dialect.
func (*Statement) Aggregate(aggregate query.Aggregate, columns []string) string {
	if aggregate.Function == query.Count {
		return count(aggregate.Distinct, columns)
	}
	column, t := columns[0], aggregate.Fields[0].Type()
	if own := t.Sums[aggregate.Function]; own != "" {
		return own + "(" + sqltext.Quantifier(aggregate) + column + ")"
	}
	if t.Kind == catalog.Boolean {
		return map[string]string{"min": "bool_and", "max": "bool_or"}[aggregate.Function] + "(" + column + ")"
	}
	if t.Kind == catalog.UUID || t.Kind == catalog.Other || t.Operators != nil && t.Kind != catalog.Array {
		// Many types can be sorted but have no min or max, or none on the search path.
		order := map[string]string{"min": "", "max": " DESC"}[aggregate.Function]
		return "(array_agg(" + column + " ORDER BY " + column + order + " NULLS LAST))[1]"
	}
	return aggregate.Function + "(" + sqltext.Quantifier(aggregate) + column + ")"
}

func count(distinct bool, columns []string) string {
	if len(columns) == 0 {
		return "count(*)"
	}
	counted := "(" + Commas(columns) + ")"
	if distinct {
		counted = "DISTINCT " + counted
	}
	if len(columns) == 1 {
		return "count(" + counted + ")"
	}
	return "count(" + counted + ") FILTER (WHERE " + strings.Join(columns, " IS NOT NULL AND ") + " IS NOT NULL)"
}
