package sqltext

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// Invoker is a Dialect that can call the database's own functions inside a statement.
type Invoker interface {
	// Argument binds the value of a parameter.
	Argument(t *catalog.Type, v value.Value) string
	// WholeRow returns the row in scope as one value of the entity's row type.
	WholeRow(scope *Scope, entity *model.Entity) string
	// Invoke returns a call, given the SQL of each of the routine's parameters. One that is empty takes its default.
	Invoke(routine *catalog.Routine, arguments []string) string
	// Returned returns the FROM item for the rows of a call, which are rows of entity.
	Returned(call string, routine *catalog.Routine, entity *model.Entity, row *Scope) string
}

func (r *Renderer) invoker() Invoker {
	invoker, ok := r.Dialect.(Invoker)
	if !ok {
		panic("sqltext: this dialect calls no functions")
	}
	return invoker
}

// Invocation returns the call of a function. Entity and scope give the row, if the function takes any of it.
func (r *Renderer) Invocation(c *model.Computation, entity *model.Entity, scope *Scope) string {
	invoker, arguments := r.invoker(), make([]string, len(c.Routine.Parameters))
	for i := range c.Routine.Parameters {
		parameter := &c.Routine.Parameters[i]
		if given, isGiven := c.Values[parameter.Name]; isGiven {
			arguments[i] = invoker.Argument(&parameter.Type, given)
		} else if name, isColumn := c.ColumnArguments[parameter.Name]; isColumn {
			arguments[i] = r.Column(scope, entity.Field(name))
		} else if parameter.Name == c.RowArgument {
			arguments[i] = invoker.WholeRow(scope, entity)
			if r.Uses != nil {
				r.Uses.Fields = appendNew(r.Uses.Fields, entity.Fields...)
			}
		} else if parameter.Name == c.SessionArgument {
			panic("sqltext: a function that takes the session has not been authorized")
		}
	}
	return invoker.Invoke(&c.Routine, arguments)
}

// Called returns the FROM item for the rows of entity that a routine returns.
func (r *Renderer) Called(routine *catalog.Routine, arguments map[string]value.Value, entity *model.Entity, row *Scope) string {
	return r.invoker().Returned(r.Invocation(&model.Computation{Routine: *routine, Values: arguments}, nil, nil), routine, entity, row)
}

// Target returns the FROM item in which row finds the rows of entity: its table, or the function of a computed relationship.
func (r *Renderer) Target(entity *model.Entity, relationship *model.Relationship, parent, row *Scope) string {
	if relationship == nil || relationship.Computed == nil {
		return r.From(entity, row)
	}
	call := r.Invocation(relationship.Computed, relationship.Source(), parent)
	return r.invoker().Returned(call, &relationship.Computed.Routine, entity, row)
}
