package action

import (
	"cmp"
	"fmt"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Output checks the shape of a handler's answer, and cuts it down to the declared fields. A missing field becomes null.
// The error names only declared fields, so it is safe to log.
//
// Hasura checks neither a scalar's type nor the nulls of a nested object, and working handlers rely on that.
func (a *Action) Output(answer jsonvalue.Value) (jsonvalue.Value, error) {
	var c outputChecker
	return c.value(answer, cmp.Or(a.Answer, a.Returns), "the result", 0)
}

type outputChecker struct{ values int }

// value checks one value. The parameter depth counts the objects around it.
func (c *outputChecker) value(given jsonvalue.Value, t *TypeRef, name string, depth int) (jsonvalue.Value, error) {
	c.values++
	switch {
	case c.values > 2*jsonvalue.MaxValues:
		return given, fmt.Errorf("with its missing fields, the result has over %d values", 2*jsonvalue.MaxValues)
	case !given.Given() && t.NonNull && depth <= 1:
		return given, fmt.Errorf("%s is null or missing, but its type is not nullable", name)
	case !given.Given():
		return jsonvalue.Value{Kind: jsonvalue.Null}, nil
	case t.Element != nil:
		return c.list(given, t.Element, name, depth)
	case t.Named.Kind == Object:
		return c.object(given, t.Named, name, depth)
	case depth == 0 && !given.Scalar() && (t.Named.Kind == Enum || t.Named.JSONType() != ""):
		return given, fmt.Errorf("%s is %s, but its type is %s", name, given.Kind, t.Named.Name)
	default:
		return given, nil
	}
}

func (c *outputChecker) list(given jsonvalue.Value, element *TypeRef, name string, depth int) (_ jsonvalue.Value, err error) {
	if given.Kind != jsonvalue.Array {
		return given, fmt.Errorf("%s is %s, but its type is a list", name, given.Kind)
	}
	list := jsonvalue.Value{Kind: jsonvalue.Array, Items: make([]jsonvalue.Value, len(given.Items))}
	for i, item := range given.Items {
		list.Items[i], err = c.value(item, element, name, depth)
		if err != nil {
			return given, err
		}
	}
	return list, nil
}

func (c *outputChecker) object(given jsonvalue.Value, t *Type, name string, depth int) (_ jsonvalue.Value, err error) {
	if given.Kind != jsonvalue.Object {
		return given, fmt.Errorf("%s is %s, but its type is the object %s", name, given.Kind, t.Name)
	}
	object := jsonvalue.Value{Kind: jsonvalue.Object, Items: make([]jsonvalue.Value, len(t.Fields))}
	for i, field := range t.Fields {
		object.Items[i], err = c.value(given.Get(field.Name), field.Type, field.Name, depth+1)
		if err != nil {
			return given, err
		}
		object.Items[i].Key = field.Name
	}
	return object, nil
}
