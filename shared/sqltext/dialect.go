// Package sqltext renders the parts of a plan that every SQL dialect writes alike:
// boolean structure, joins along relationships and sort keys. A Dialect supplies the rest.
package sqltext

import (
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Dialect is one statement's builder. Its string arguments are SQL that is already rendered.
type Dialect interface {
	// Quote makes a catalog name an identifier.
	Quote(name string) string
	// Constant binds a value to compare with.
	Constant(c query.Constant) string
	// Comparable adapts a value of type t so that it can be compared, sorted and grouped.
	Comparable(sql string, t *catalog.Type) string
	// AsText converts a value of type t to text.
	AsText(sql string, t *catalog.Type) string
	// Test renders an operator other than the six comparisons.
	Test(left string, t *catalog.Type, operator query.Operator, right query.Constant) string
	// In tests against a list that is not empty.
	In(left string, t *catalog.Type, values []value.Value) string
	// Beyond compares two tuples with > or <.
	Beyond(left, right []string, operator string) string
	JSONMatch(column string, match query.JSONMatch) string
	JSONScalar(column string, scalar query.JSONScalar) string
	// Aggregate applies a function to comparable columns.
	Aggregate(aggregate query.Aggregate, columns []string) string
	// First selects one value of at most one row. From starts with FROM.
	First(selected, from string) string
}

// Renderer renders one statement.
type Renderer struct {
	Dialect Dialect
	// Fence ends a subquery that the database must plan on its own. It is empty for a database that needs none.
	Fence string
	// ReadsCode is set once the statement names a relation whose reading may leave state in a PostgreSQL session.
	ReadsCode bool
	// Uses, if set, collects what is rendered.
	Uses    *Uses
	aliases int
	// doublings is how deeply subqueries that are planned twice nest in what has been rendered of the current one.
	doublings int
}

// Uses is what a part of a statement refers to.
type Uses struct {
	Entities []*model.Entity
	Fields   []*model.Field
	// Others is set for any object that is no entity, such as a linking table or a function.
	Others bool
	// OtherNames has their qualified names.
	OtherNames []string
}

// Scope is a row that SQL can refer to, inside the rows that lead to it.
type Scope struct {
	Alias string
	Outer *Scope
	// Copied is set when the alias has a table's columns but not its row type. Whole, if set, is a column that holds the row.
	Copied bool
	Whole  string

	standIns *standIns
	// joins counts the subqueries under an outermost row that may become joins.
	joins int
	// refersToOuterRow is set once something in the scope has referred to an outer row.
	refersToOuterRow bool
}

// Alias returns a table alias that the statement has not used.
func (r *Renderer) Alias() string {
	r.aliases++
	return "t" + strconv.Itoa(r.aliases)
}

// Enter returns a new scope inside outer, which may be nil.
func (r *Renderer) Enter(outer *Scope) *Scope { return &Scope{Alias: r.Alias(), Outer: outer} }

func (s *Scope) up(steps int) *Scope {
	for range steps {
		s.refersToOuterRow = true
		s = s.Outer
	}
	return s
}

// Table returns the qualified name of an entity's source.
func (r *Renderer) Table(entity *model.Entity) string {
	r.ReadsCode = r.ReadsCode || !entity.Logic.ReadsStatelessly(entity.View)
	if r.Uses != nil {
		r.Uses.Entities = append(r.Uses.Entities, entity)
	}
	return r.Dialect.Quote(entity.Schema) + "." + r.Dialect.Quote(entity.Object)
}

// Qualified returns the qualified name of any object.
func (r *Renderer) Qualified(schema, name string) string {
	qualified := r.Dialect.Quote(schema) + "." + r.Dialect.Quote(name)
	if r.Uses != nil {
		r.Uses.Others, r.Uses.OtherNames = true, append(r.Uses.OtherNames, qualified)
	}
	return qualified
}

// Name returns the identifier of a field's column.
func (r *Renderer) Name(field *model.Field) string { return r.Dialect.Quote(field.Column.Name) }

// Column returns a field of the row in scope, as it is stored.
func (r *Renderer) Column(scope *Scope, field *model.Field) string {
	if sql := scope.standIn(field); sql != "" {
		return sql
	}
	if field.Computed != nil {
		return r.Invocation(field.Computed, field.Entity(), scope)
	}
	if r.Uses != nil {
		r.Uses.Fields = appendNew(r.Uses.Fields, field)
	}
	return scope.Alias + "." + r.Name(field)
}

// Columns is Column for each of fields.
func (r *Renderer) Columns(scope *Scope, fields []*model.Field) []string {
	return Each(fields, func(field *model.Field) string { return r.Column(scope, field) })
}

// Compared returns a field of the row in scope, fit to be compared.
func (r *Renderer) Compared(scope *Scope, field *model.Field) string {
	return r.Dialect.Comparable(r.Column(scope, field), field.Type())
}

// Each renders each item.
func Each[T any](items []T, render func(T) string) []string {
	rendered := make([]string, len(items))
	for i, item := range items {
		rendered[i] = render(item)
	}
	return rendered
}

// Hinter is a Dialect in which some tables need a clause after their alias.
type Hinter interface {
	// Hint returns that clause, with a space before it, or nothing.
	Hint(entity *model.Entity) string
}

// From returns the FROM item that brings an entity's rows into scope.
func (r *Renderer) From(entity *model.Entity, scope *Scope) string {
	item := r.Table(entity) + " " + scope.Alias
	if hinter, hints := r.Dialect.(Hinter); hints {
		return item + hinter.Hint(entity)
	}
	return item
}
