package sqltext

import (
	"strings"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// related returns the FROM and WHERE clauses for the rows that a step leads to, and their scope.
func (r *Renderer) related(step query.Step, where query.Expr, scope *Scope) (string, *Scope) {
	inner := r.Enter(scope)
	from := "FROM " + r.Target(step.Relationship.Target(), step.Relationship, scope.up(step.Up), inner)
	return from + Where(r.Join(step.Relationship, scope.up(step.Up), inner), r.Filter(where, inner)), inner
}

// Join returns the condition under which the target row is related to the source row.
func (r *Renderer) Join(relationship *model.Relationship, source, target *Scope) string {
	if relationship.Link == nil {
		sourceFields, targetFields := relationship.SourceFields(), relationship.TargetFields()
		var pairs []string
		for i, field := range sourceFields {
			pairs = append(pairs, r.Compare(r.typedField(target, targetFields[i]), query.Equal, r.typedField(source, field)))
		}
		return strings.Join(pairs, " AND ")
	}
	table, condition := r.link(relationship, source, target)
	// A join would repeat the target row when the linking table repeats the pair.
	return "EXISTS (SELECT 1 FROM " + table + Where(condition) + ")"
}

// linkedRows is related for a many-to-many step where repeated rows do no harm, as in an EXISTS.
// It joins the linking table, since a subquery of its own would refer two levels out and could only be run row by row.
func (r *Renderer) linkedRows(step query.Step, where query.Expr, scope *Scope) (string, *Scope) {
	inner := r.Enter(scope)
	table, condition := r.link(step.Relationship, scope.up(step.Up), inner)
	return "FROM " + table + ", " + r.From(step.Relationship.Target(), inner) + Where(condition, r.Filter(where, inner)), inner
}

// link returns the FROM item of a relationship's linking table, and the condition under which its row links source and target.
func (r *Renderer) link(relationship *model.Relationship, source, target *Scope) (table, condition string) {
	link, alias := relationship.Link, r.Alias()
	r.ReadsCode = r.ReadsCode || !link.Stateless
	linked := func(column string, end Typed) string {
		sql := alias + "." + r.Dialect.Quote(column)
		if t := link.Types[column]; t != nil {
			return r.Compare(Typed{r.Dialect.Comparable(sql, t), t}, query.Equal, end)
		}
		return sql + " = " + end.SQL
	}
	var pairs []string
	for i, field := range relationship.SourceFields() {
		pairs = append(pairs, linked(link.SourceColumns[i], r.typedField(source, field)))
	}
	for i, field := range relationship.TargetFields() {
		pairs = append(pairs, linked(link.TargetColumns[i], r.typedField(target, field)))
	}
	return r.Qualified(link.Schema, link.Object) + " " + alias, strings.Join(pairs, " AND ")
}

// Same returns the condition that each field of the row in scope equals the SQL at its position in values.
func (r *Renderer) Same(scope *Scope, fields []*model.Field, values []string) string {
	pairs := make([]string, len(fields))
	for i, field := range fields {
		pairs[i] = r.Compare(r.typedField(scope, field), query.Equal, Typed{r.Dialect.Comparable(values[i], field.Type()), field.Type()})
	}
	return strings.Join(pairs, " AND ")
}
