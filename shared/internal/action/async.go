package action

import (
	"cmp"
	"slices"
)

// GraphQLName is the action's field. As in Hasura, the query for a result has the name of the mutation that started it.
func (a *Action) GraphQLName() string { return cmp.Or(a.ResultOf, a).Name }

// makeAsynchronous has an action return an id, and adds the query that reads its result by that id.
func (r *reader) makeAsynchronous(set *Set, a *Action) {
	at, name := a.At.Get("asynchronous"), a.Name+"_result"
	switch {
	case a.Query:
		r.fail(at, "remove it", "only a mutation can be asynchronous")
	case r.types[a.Name] != nil:
		r.fail(at, "rename the type or the action", "the result's type is named after the action, but types has %q already", a.Name)
	case set.Find(name) != nil:
		r.fail(at, "rename one of them", "the result is read as %s, which is another action's name", name)
	}
	field := func(name, notation string) *Field { return &Field{Name: name, Type: r.parseType(at, notation)} }
	output := *a.Returns
	output.NonNull = false // until the handler has answered
	result := &Type{
		Name: a.Name, Description: "A call of " + a.Name + ". Its output and errors are both null until it ends.", At: a.At, Kind: Object,
		Fields: []*Field{field("id", "uuid!"), field("created_at", "timestamptz!"), {Name: "output", Type: &output},
			field("errors", "json")},
	}
	mark(result, func(t *Type) *bool { return &t.InOutput })
	a.Answer, a.Returns = a.Returns, r.parseType(at, "uuid!")
	set.Types = append(set.Types, result)
	set.Actions = append(set.Actions, &Action{
		Name: name, Description: "Reads the result of your own call of " + a.Name + ".", At: a.At, Query: true, ResultOf: a,
		Arguments: []*Field{field("id", "uuid!")}, Returns: &TypeRef{Named: result}, Handler: a.Handler, Roles: slices.Clone(a.Roles),
	})
}
