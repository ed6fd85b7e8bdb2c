package render

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// wholeColumn holds the row itself in a derived table, for the computed relationships that are read from it.
const wholeColumn = `"rowgate:whole"`

// Argument implements sqltext.Invoker.
func (s *Statement) Argument(t *catalog.Type, v value.Value) string {
	return rejectTruncation(s.bind(t, v), t)
}

// WholeRow implements sqltext.Invoker. No form lists the columns, so one that is added after bundling breaks nothing.
func (s *Statement) WholeRow(scope *sqltext.Scope, entity *model.Entity) string {
	if scope.Copied {
		return "json_populate_record(NULL::" + s.Table(entity) + ", pg_catalog.to_json(" + scope.Alias + ".*))"
	}
	return cmp.Or(scope.Whole, "("+scope.Alias+".*)::"+s.Table(entity))
}

// Invoke implements sqltext.Invoker. The function may have overloads that the bundle leaves out.
func (s *Statement) Invoke(routine *catalog.Routine, arguments []string) string {
	s.RunsCode = true
	return s.renderCall(routine, arguments, true)
}

// Returned implements sqltext.Invoker.
func (s *Statement) Returned(call string, routine *catalog.Routine, entity *model.Entity, row *sqltext.Scope) string {
	row.Copied = routine.RowsOf == nil || *routine.RowsOf != catalog.ObjectName{Schema: entity.Schema, Name: entity.Object}
	var columns string
	switch {
	case routine.Undescribed:
		columns = "(" + Commas(sqltext.Each(routine.Result, func(c catalog.Column) string { return Quote(c.Name) + " " + c.Type.SQL })) +
			")"
	case routine.Kind == catalog.ScalarFunction: // its one column would be named after the alias
		columns = "(" + Quote(routine.Result[0].Name) + ")"
	}
	if !routine.Single {
		return call + " " + row.Alias + columns
	}
	if columns == "" { // only outside FROM can a null result be told from a row of NULLs
		return "(SELECT (r).* FROM (SELECT " + call + " AS r OFFSET 0) " + s.Alias() + " WHERE num_nonnulls(r) = 1) " + row.Alias
	}
	found := s.Alias() // for no row, it gives one of NULLs
	return "(SELECT * FROM " + call + " " + found + columns + " WHERE NOT (ROW(" + found + ".*) IS NULL)) " + row.Alias
}

// withOrdinality wraps the FROM item of a function's rows so that they keep its order, which a policy's join could otherwise undo.
func (s *Statement) withOrdinality(read *query.Read, from string, row *sqltext.Scope) (table string, order []string) {
	if len(read.Order) > 0 || !mayJoin(read.Where) {
		return from, nil
	}
	const position = `"rowgate:position"`
	whole := s.WholeRow(row, read.Entity)
	selected := row.Alias + ".*, row_number() OVER () AS " + position
	if !row.Copied && usesWholeRow(read.Entity) {
		selected, row.Whole = selected+", "+whole+" AS "+wholeColumn, row.Alias+"."+wholeColumn
	}
	return "(SELECT " + selected + " FROM " + from + ") " + row.Alias, []string{row.Alias + "." + position}
}

// mayJoin reports whether the planner may turn part of a condition into a join.
func mayJoin(condition query.Expr) bool {
	switch c := condition.(type) {
	case query.And:
		return slices.ContainsFunc(c, mayJoin)
	case query.Or:
		return slices.ContainsFunc(c, mayJoin)
	case query.Not:
		return mayJoin(c.Of)
	case query.Guarded:
		return mayJoin(c.Guard)
	case query.Exists:
		return true
	default:
		return false
	}
}

func usesWholeRow(entity *model.Entity) bool {
	return len(entity.Computed) > 0 || slices.ContainsFunc(entity.Relationships, takesWholeRow)
}

func takesWholeRow(relationship *model.Relationship) bool {
	return relationship.Computed != nil && relationship.Computed.RowArgument != ""
}

// passesWholeRow reports whether any of members reads a computed relationship that takes the whole row.
func passesWholeRow(members []query.Member) bool {
	return slices.ContainsFunc(members, func(member query.Member) bool {
		inner, _ := member.Value.(query.Object)
		nested, isNested := member.Value.(query.Nested)
		return isNested && takesWholeRow(nested.Relationship) || passesWholeRow(inner)
	})
}

// parentOf returns the scope from which a nested read starts, given that of its parent's derived table.
func parentOf(nested query.Nested, row *sqltext.Scope) *sqltext.Scope {
	if !takesWholeRow(nested.Relationship) {
		return row
	}
	return &sqltext.Scope{Alias: row.Alias, Whole: row.Alias + "." + wholeColumn}
}
