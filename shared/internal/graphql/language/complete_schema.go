package language

import (
	"strings"
	"sync"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"
	"github.com/vektah/gqlparser/v2/validator"

	"github.com/rowgate/rowgate/shared/model"
)

// noQueries keeps the query type valid for a role that may read nothing.
const noQueries = "no_queries_available"

// prelude holds the built-in scalars, directives and introspection types.
var prelude = sync.OnceValue(func() *ast.Schema {
	// The extensions are newer than the parser's prelude, and graphql-js can ask for them.
	built, err := validator.LoadSchema(validator.Prelude, &ast.Source{BuiltIn: true, Input: `
		extend type __Directive { isDeprecated: Boolean! deprecationReason: String }`})
	if err != nil {
		panic(err)
	}
	built.Types["__Schema"].Fields.ForName("directives").Arguments = built.Types["__Type"].Fields.ForName("fields").Arguments
	delete(built.Directives, "defer")
	return built
})

// introspectionRoot returns __schema or __type, or nil.
func (s *Schema) introspectionRoot(name string) *ast.FieldDefinition {
	switch {
	case !s.Settings.AllowIntrospection || s.Settings.DenyIntrospection.Has(model.PlainRole(s.Role)):
		return nil
	case name == "__schema":
		return Field(name, Required(Named("__Schema")))
	case name == "__type":
		return Field(name, Named("__Type"), Argument("name", Required(Named("String"))))
	default:
		return nil
	}
}

func (s *Schema) buildComplete() *ast.Schema {
	var namespaces []*ast.Definition
	root := func(name string) *ast.Definition { return s.completeRoot(name, &namespaces) }
	whole := &ast.Schema{Query: root(s.queryType), Types: map[string]*ast.Definition{}, Directives: prelude().Directives}
	if len(whole.Query.Fields) == 0 {
		whole.Query.Fields = ast.FieldList{Field(noQueries, Required(Named("String")))}
	}
	pending := []*ast.Definition{whole.Query, s.lookup("__Schema").definition}
	if mutation := root(s.mutationType); len(mutation.Fields) > 0 {
		whole.Mutation, whole.Directives = mutation, directivesWithExpect()
		pending = append(pending, mutation, s.lookup("Int").definition) // @expect takes one
	}
	if s.subscriptionType != "" {
		if subscription := root(s.subscriptionType); len(subscription.Fields) > 0 {
			whole.Subscription, pending = subscription, append(pending, subscription)
		}
	}
	pending = append(pending, namespaces...) // they are taken first, and so are known when their fields are reached
	reach := func(t *ast.Type) {
		if whole.Types[t.Name()] == nil {
			pending = append(pending, s.lookup(t.Name()).definition)
		}
	}
	for len(pending) > 0 {
		next := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if whole.Types[next.Name] != nil {
			continue
		}
		whole.Types[next.Name] = next
		for _, f := range next.Fields {
			reach(f.Type)
			for _, a := range f.Arguments {
				reach(a.Type)
			}
		}
	}
	return whole
}

// SDL returns the schema in GraphQL's schema language.
func (s *Schema) SDL() string {
	var text strings.Builder
	formatter.NewFormatter(&text, formatter.WithIndent("  ")).FormatSchema(s.shown())
	return text.String()
}
