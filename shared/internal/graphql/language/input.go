package language

import (
	"cmp"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// inputs turns a request's literals and variables into checked values.
type inputs struct {
	schema *Schema
	// variables are sorted by name.
	variables []jsonvalue.Value
	// count is the values checked so far. Variables and fragments let a small request use a large value many times.
	count int
	// writes is set in a mutation, whose errors list every field at fault, for a form to show.
	writes bool
}

func newInputs(s *Schema, operation *ast.OperationDefinition, given jsonvalue.Value) (inputs, error) {
	in := inputs{schema: s, writes: operation.Operation == ast.Mutation}
	if len(operation.VariableDefinitions) == 0 {
		return in, nil
	}
	in.variables = given.Items
	slices.SortFunc(in.variables, byKey)
	var defaults []jsonvalue.Value
	for _, definition := range operation.VariableDefinitions {
		variable := in.variable(definition.Variable)
		if variable.Kind == jsonvalue.Absent && definition.DefaultValue != nil {
			var err error
			variable, err = in.literal(definition.DefaultValue, 0)
			if err != nil {
				return in, err
			}
			variable.Key = definition.Variable
			defaults = append(defaults, variable)
		}
		if definition.Type.NonNull && !variable.Given() {
			return in, fault.New(fault.BadRequest, "expecting a value for non-nullable variable: %s", fault.Quote(definition.Variable))
		}
	}
	in.variables = append(in.variables, defaults...)
	slices.SortFunc(in.variables, byKey)
	return in, nil
}

func byKey(a, b jsonvalue.Value) int { return strings.Compare(a.Key, b.Key) }

func (in *inputs) variable(name string) jsonvalue.Value {
	if at, found := slices.BinarySearchFunc(in.variables, jsonvalue.Value{Key: name}, byKey); found {
		return in.variables[at]
	}
	return jsonvalue.Value{}
}

// arguments returns a field's arguments as an object. A variable that the request leaves out stays in it as Absent.
func (in *inputs) arguments(given ast.ArgumentList, defined ast.ArgumentDefinitionList) (jsonvalue.Value, error) {
	arguments := jsonvalue.Value{Kind: jsonvalue.Object, Items: make([]jsonvalue.Value, len(given))}
	for i, a := range given {
		item, err := in.literal(a.Value, 0)
		if definition := defined.ForName(a.Name); err == nil && (item.Kind != jsonvalue.Absent || definition.DefaultValue == nil) {
			err = in.coerce(&item, definition.Type)
		}
		if fault.Is(err, fault.BadRequest) {
			err = fault.Of(err).WithCode(Invalid)
		}
		if err != nil {
			return arguments, At(err, ".args."+a.Name)
		}
		item.Key = a.Name
		arguments.Items[i] = item
	}
	return arguments, nil
}

func (in *inputs) literal(literal *ast.Value, depth int) (jsonvalue.Value, error) {
	switch literal.Kind {
	case ast.Variable:
		variable := in.variable(literal.Raw)
		return variable, in.countValue(variable.Weight())
	case ast.NullValue:
		return jsonvalue.Value{Kind: jsonvalue.Null}, nil
	case ast.BooleanValue:
		return jsonvalue.Value{Kind: jsonvalue.Bool, Text: literal.Raw}, nil
	case ast.IntValue, ast.FloatValue:
		return jsonvalue.Value{Kind: jsonvalue.Number, Text: literal.Raw}, nil
	case ast.ListValue, ast.ObjectValue:
		return in.container(literal, depth+1)
	default:
		text := jsonvalue.Text(literal.Raw)
		return text, in.countValue(text.Weight() - 1)
	}
}

func (in *inputs) container(literal *ast.Value, depth int) (container jsonvalue.Value, err error) {
	if depth > jsonvalue.MaxDepth {
		return container, tooDeep()
	}
	if err := in.countValue(len(literal.Children)); err != nil {
		return container, err
	}
	container = jsonvalue.Value{Kind: jsonvalue.Array, Items: make([]jsonvalue.Value, len(literal.Children))}
	if literal.Kind == ast.ObjectValue {
		container.Kind = jsonvalue.Object
	}
	for i, child := range literal.Children {
		container.Items[i], err = in.literal(child.Value, depth)
		if err != nil {
			return container, err
		}
		container.Items[i].Key = child.Name
	}
	return container, nil
}

func (in *inputs) countValue(values int) error {
	in.count += values
	if in.count > 2*jsonvalue.MaxValues {
		return fault.New(fault.RequestTooLarge, "the arguments are too large once variables and fragments are expanded; send them in parts")
	}
	return nil
}

// coerce checks v against t, and wraps a lone value where a list is expected.
func (in *inputs) coerce(v *jsonvalue.Value, t *ast.Type) error {
	switch {
	case !v.Given() && t.NonNull:
		return UnexpectedNull(t.Name())
	case !v.Given():
		return nil
	case t.Elem == nil:
		return in.coerceNamed(v, t.NamedType)
	case v.Kind != jsonvalue.Array:
		*v = jsonvalue.Value{Kind: jsonvalue.Array, Key: v.Key, Items: []jsonvalue.Value{*v}}
	}
	var problems fault.Collector
	for i := range v.Items {
		err := AtIndex(in.coerce(&v.Items[i], t.Elem), i)
		if err != nil && (!in.writes || !problems.AddInRow(err, i)) {
			return cmp.Or(problems.Err(), err)
		}
	}
	return problems.Err()
}

func (in *inputs) coerceNamed(v *jsonvalue.Value, name string) error {
	switch name {
	case "String":
		return Expect(v.Kind == jsonvalue.String, "a string", name, v)
	case "Boolean":
		return Expect(v.Kind == jsonvalue.Bool, "a boolean", name, v)
	}
	switch t := in.schema.lookup(name); t.definition.Kind {
	case ast.InputObject:
		return in.coerceObject(v, t)
	case ast.Scalar:
		return in.schema.dialect.CheckScalar(name, v)
	case ast.Enum:
		if v.Kind != jsonvalue.String || v.Text == Placeholder || t.definition.EnumValues.ForName(v.Text) == nil {
			if err := in.schema.explainHiddenName(v.Text, name); err != nil {
				return err
			}
			return fault.New(fault.BadRequest, "%s is not a usable value of the enum '%s'", fault.Quote(v.Text), name)
		}
	}
	return nil
}

func (in *inputs) coerceObject(v *jsonvalue.Value, t *namedType) error {
	if v.Kind != jsonvalue.Object {
		return Expect(false, "an object", t.definition.Name, v)
	}
	var problems fault.Collector
	collect := func(err error, reason, name string) bool {
		return in.writes && problems.Add(fault.OfField(At(err, "."+name), reason, name))
	}
	for i := range v.Items {
		var err error
		member, reason := &v.Items[i], fault.InvalidValue
		if definition := t.fields[member.Key]; definition == nil || member.Key == Placeholder {
			err, reason = in.schema.unknownName(member.Key, t.definition.Name), fault.UnknownField
		} else if member.Kind != jsonvalue.Absent || definition.DefaultValue == nil {
			err = in.coerce(member, definition.Type)
		}
		if reason == fault.InvalidValue && !member.Given() {
			reason = fault.Required
		}
		if err != nil && !collect(err, reason, member.Key) {
			return cmp.Or(problems.Err(), At(err, "."+member.Key))
		}
	}
	for _, name := range t.required {
		if slices.ContainsFunc(v.Items, func(member jsonvalue.Value) bool { return member.Key == name }) {
			continue // a null has been refused above
		}
		err := fault.New(fault.BadRequest, "missing required field '%s'", name)
		if !collect(err, fault.Required, name) {
			return cmp.Or(problems.Err(), At(err, "."+name))
		}
	}
	return problems.Err()
}

// Expect refuses v, as not what a type wants, unless holds.
func Expect(holds bool, wanted, typeName string, v *jsonvalue.Value) error {
	if holds {
		return nil
	}
	return fault.New(fault.BadRequest, "expected %s for type '%s', but found %s", wanted, typeName, v.Kind)
}
