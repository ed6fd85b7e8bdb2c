package language

import (
	"maps"
	"slices"
	"strconv"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// maxIntrospectionBytes stops aliases from multiplying a large schema without end.
const maxIntrospectionBytes = 64 << 20

// meta answers a root field that needs no database.
func (p *Operation) meta(rootType string, s Selection) ([]byte, error) {
	switch s.Name {
	case "__typename":
		return jsonvalue.AppendString(nil, rootType), nil
	case noQueries:
		return jsonvalue.AppendString(nil, "This role may read no table, view or function."), nil
	}
	i := introspector{Operation: p, whole: p.schema.shown(), collected: map[*ast.Field][]Selection{}}
	if s.Name == "__schema" {
		return i.append(nil, s, resolver(i.schemaField))
	}
	arguments, err := p.ArgumentsOf(s)
	if err != nil {
		return nil, err
	}
	return i.append(nil, s, i.definition(i.whole.Types[arguments.Get("name").Text]))
}

const exportAdvice = "write the schema to a file with `rowgate export graphql`"

// resolver gives an object's fields by name: nil, a string, a bool, a resolver, or a list of them.
type resolver func(name string) any

type introspector struct {
	*Operation
	whole     *ast.Schema
	collected map[*ast.Field][]Selection
}

func (i *introspector) append(out []byte, s Selection, result any) (_ []byte, err error) {
	if i.introspected+len(out) > maxIntrospectionBytes {
		return nil, fault.New(fault.ResponseTooLarge, "the introspection result is too large; %s", exportAdvice)
	}
	switch result := result.(type) {
	case string:
		return jsonvalue.AppendString(out, result), nil
	case bool:
		return strconv.AppendBool(out, result), nil
	case []any:
		out = append(out, '[')
		for _, item := range result {
			out, err = i.append(jsonvalue.AppendComma(out), s, item)
			if err != nil {
				return nil, err
			}
		}
		return append(out, ']'), nil
	case resolver:
		return i.appendObject(out, s, result)
	default:
		return append(out, "null"...), nil
	}
}

func (i *introspector) appendObject(out []byte, s Selection, object resolver) (_ []byte, err error) {
	children, known := i.collected[s.Field]
	if !known || len(s.merged) > 0 {
		children, err = i.Collect(s.Children())
		if err != nil {
			return nil, err
		}
		if len(s.merged) == 0 {
			i.collected[s.Field] = children
		}
	}
	out = append(out, '{')
	for _, child := range children {
		var result any = s.Definition.Type.Name()
		if child.Name != "__typename" {
			result = object(child.Name)
		}
		out, err = i.append(jsonvalue.AppendKey(out, child.Alias), child, result)
		if err != nil {
			return nil, err
		}
	}
	return append(out, '}'), nil
}

func each[T any](items []T, resolve func(T) any) []any {
	list := make([]any, len(items))
	for position, item := range items {
		list[position] = resolve(item)
	}
	return list
}

func sorted[T any](byName map[string]T) []T {
	var items []T
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		items = append(items, byName[name])
	}
	return items
}

func (i *introspector) schemaField(name string) any {
	switch name {
	case "types":
		return each(sorted(i.whole.Types), i.definition)
	case "queryType":
		return i.definition(i.whole.Query)
	case "mutationType":
		return i.definition(i.whole.Mutation)
	case "subscriptionType":
		return i.definition(i.whole.Subscription)
	case "directives":
		return each(sorted(i.whole.Directives), i.directive)
	default:
		return nil
	}
}

// described resolves the fields that all named things share, and leaves the rest to more.
func described(name, description string, more resolver) resolver {
	return func(field string) any {
		switch {
		case field == "name":
			return name
		case field == "description" && description != "":
			return description
		case field == "isDeprecated":
			return false
		case more != nil:
			return more(field)
		default:
			return nil
		}
	}
}

func (i *introspector) definition(d *ast.Definition) any {
	if d == nil {
		return nil
	}
	return described(d.Name, d.Description, func(name string) any {
		switch {
		case name == "kind":
			return string(d.Kind)
		case name == "fields" && d.Kind == ast.Object, name == "inputFields" && d.Kind == ast.InputObject:
			return each(d.Fields, func(f *ast.FieldDefinition) any {
				return i.typed(f.Name, f.Description, f.Type, f.DefaultValue, f.Arguments)
			})
		case name == "interfaces" && d.Kind == ast.Object:
			return []any{}
		case name == "enumValues" && d.Kind == ast.Enum:
			return each(d.EnumValues, func(v *ast.EnumValueDefinition) any { return described(v.Name, v.Description, nil) })
		case name == "isOneOf" && d.Kind == ast.InputObject:
			return false
		default:
			return nil
		}
	})
}

// typed resolves a __Field or an __InputValue.
func (i *introspector) typed(name, description string, t *ast.Type, byDefault *ast.Value, arguments ast.ArgumentDefinitionList) any {
	return described(name, description, func(field string) any {
		switch {
		case field == "type":
			return i.reference(t)
		case field == "args":
			return each(arguments, i.argument)
		case field == "defaultValue" && byDefault != nil:
			return byDefault.String()
		default:
			return nil
		}
	})
}

func (i *introspector) argument(a *ast.ArgumentDefinition) any {
	return i.typed(a.Name, a.Description, a.Type, a.DefaultValue, nil)
}

func (i *introspector) reference(t *ast.Type) any {
	kind, inner := "LIST", t.Elem
	if t.NonNull {
		kind, inner = "NON_NULL", &ast.Type{NamedType: t.NamedType, Elem: t.Elem}
	}
	if inner == nil {
		return i.definition(i.whole.Types[t.NamedType])
	}
	return resolver(func(name string) any {
		switch name {
		case "kind":
			return kind
		case "ofType":
			return i.reference(inner)
		default:
			return nil
		}
	})
}

func (i *introspector) directive(d *ast.DirectiveDefinition) any {
	return described(d.Name, d.Description, func(name string) any {
		switch name {
		case "locations":
			return each(d.Locations, func(location ast.DirectiveLocation) any { return string(location) })
		case "args":
			return each(d.Arguments, i.argument)
		case "isRepeatable":
			return d.IsRepeatable
		default:
			return nil
		}
	})
}
