package render

import (
	"cmp"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// truncationMark starts the text whose conversion fails a statement that would store only a part of a value.
const truncationMark = "rowgate: cut short "

// rejectTruncation returns a value that is about to be stored. It fails for an interval whose end the column would drop.
func rejectTruncation(sql string, t *catalog.Type) string {
	unit := cmp.Or(t.Element, t).Unit
	if unit == "" || t.Closed {
		return sql
	}
	kept := "interval " + unit
	if t.Element != nil {
		kept += "[]"
	}
	return "CASE WHEN " + sql + "::" + kept + "::text <> " + sql + "::text " +
		"THEN ('" + truncationMark + "' || " + sql + "::text)::" + t.SQL + " ELSE " + sql + " END"
}

// truncatesOnInput reports whether a type is an array of a domain over such an interval, for which rejectTruncation would come too late.
func truncatesOnInput(t *catalog.Type) bool {
	return t.Element != nil && t.Element.Unit != "" && t.SQL != "interval[]"
}

// replacement returns what to assign to a field of the row in scope, given the SQL of its new value. JSON does not show all that
// a value holds: an array's bounds, or whether a null is SQL's or JSON's. So one that is sent back as it was served is kept.
func (s *Statement) replacement(row *sqltext.Scope, field *model.Field, next string) string {
	t := field.Type()
	if t.Kind != catalog.JSON && t.Kind != catalog.Array && !t.GeoJSON || field.Column.Unreadable || !field.Served() {
		return next
	}
	stored := s.Column(row, field)
	same := encode(stored, t) + " = " + encode(next, t)
	switch element := t.Element; {
	case t.Kind == catalog.JSON:
		same = next + " IS NULL AND btrim(" + stored + "::text) = 'null'"
		if t.Name == "json" {
			same += " OR " + equalIgnoringWhitespace(stored, next)
		}
	case element != nil && element.Kind == catalog.JSON: // its text may have been laid out anew
		same = "pg_catalog.to_jsonb(" + stored + ")::text = pg_catalog.to_jsonb(" + next + ")::text"
	case element != nil && element.Kind != catalog.Array && !element.GeoJSON:
		same = "strpos(replace(array_dims(" + stored + "), '[1:', ''), '[') > 0 AND " + same
	}
	return "CASE WHEN " + same + " THEN " + stored + " ELSE " + next + " END"
}

// equalIgnoringWhitespace compares two values of type json, which keeps the white space that a request's body loses.
func equalIgnoringWhitespace(a, b string) string {
	dense := func(sql string) string { return "translate(" + sql + `::text, E' \t\r\n', '')` }
	// As jsonb they differ if the spaces were inside a string. Only the escape of NUL is no jsonb.
	return "CASE WHEN " + dense(a) + " = " + dense(b) + " AND strpos(" + a + "::text, 'u0000') = 0 THEN " + a + "::jsonb = " + b +
		"::jsonb END"
}

// UpdateClause returns an UPDATE of the row in scope, up to its WHERE.
func (s *Statement) UpdateClause(entity *model.Entity, set []query.Assignment, row *sqltext.Scope) string {
	return "UPDATE " + s.Table(entity) + " " + row.Alias + " SET " + Commas(s.Assignments(set, row))
}

// Assignments returns each item of a SET clause.
func (s *Statement) Assignments(set []query.Assignment, row *sqltext.Scope) []string {
	return sqltext.Each(set, func(a query.Assignment) string {
		next := s.newValue(a, row)
		if a.OnlyIf != nil {
			next = "CASE WHEN " + s.Condition(a.OnlyIf, row) + " THEN " + next + " ELSE " + s.Column(row, a.Field) + " END"
		}
		return s.Name(a.Field) + " = " + next
	})
}

// MatchedAssignment returns the item of an upsert's SET clause that gives the row in scope the value of its object.
func (s *Statement) MatchedAssignment(match *query.Match, row *sqltext.Scope, field *model.Field, given string) string {
	next := s.replacement(row, field, given)
	if shown := match.Shown[field]; shown != nil {
		next = "CASE WHEN num_nonnulls(" + given + ") = 1 OR " + s.Condition(shown, row) + " THEN " + next +
			" ELSE " + s.Column(row, field) + " END"
	}
	return s.Name(field) + " = " + next
}

func (s *Statement) newValue(a query.Assignment, row *sqltext.Scope) string {
	if a.Change == query.SetDefault {
		return "DEFAULT"
	}
	if a.Change == query.SetJSON {
		json := s.document(a.JSON, row)
		if name := a.Field.Type().Name; name == "json" || name == "jsonb" {
			return json + "::" + name
		}
		return json + "::text"
	}
	column, operand := s.Column(row, a.Field), s.bind(a.Value.Of, a.Value.Value)
	switch a.Change {
	case query.Increment:
		return column + " + " + operand
	case query.Append:
		return column + " || " + operand
	case query.Prepend:
		return operand + " || " + column
	case query.DeleteKey:
		return column + " - " + operand
	case query.DeleteElement:
		return column + " - " + operand + "::int"
	case query.DeleteAtPath:
		return column + " #- " + operand
	default:
		return s.replacement(row, a.Field, rejectTruncation(operand, a.Field.Type()))
	}
}
