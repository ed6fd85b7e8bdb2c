package action

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Input checks a call's arguments and returns them as the handler is sent them: with defaults, and without what is absent.
// The error names every field at fault.
func (a *Action) Input(arguments jsonvalue.Value) (jsonvalue.Value, error) {
	var c inputChecker
	input := c.object(arguments, a.Arguments, "", 0)
	return input, fault.Join(c.problems)
}

type inputChecker struct {
	problems []*fault.Error
	// defaults counts the values that defaults have added, since one default may bring others.
	defaults int
}

func (c *inputChecker) fail(path, reason string, err error) {
	if len(c.problems) < fault.MaxProblems {
		const longestPath = 200
		path = strings.ToValidUTF8(path[:min(len(path), longestPath)], "")
		c.problems = append(c.problems, fault.Prefix(err, "argument '%s'", path).WithReason(reason, path))
	}
}

func (c *inputChecker) object(given jsonvalue.Value, fields []*Field, prefix string, depth int) jsonvalue.Value {
	for _, member := range given.Items {
		if fieldNamed(fields, member.Key) == nil {
			c.fail(prefix+member.Key, fault.UnknownField, fault.New(fault.BadRequest, "there is no such argument or field"))
		}
	}
	checked := jsonvalue.Value{Kind: jsonvalue.Object}
	for _, field := range fields {
		member := given.Get(field.Name)
		if member.Kind == jsonvalue.Absent && field.Default.Kind != jsonvalue.Absent {
			member = field.Default
			c.defaults += member.Weight()
		}
		if member.Kind == jsonvalue.Absent && !field.Type.NonNull {
			continue
		}
		member = c.value(member, field.Type, prefix+field.Name, depth+1)
		member.Key = field.Name
		checked.Items = append(checked.Items, member)
	}
	return checked
}

func (c *inputChecker) value(given jsonvalue.Value, t *TypeRef, path string, depth int) jsonvalue.Value {
	switch {
	case depth > jsonvalue.MaxDepth || c.defaults > jsonvalue.MaxValues:
		c.fail(path, fault.InvalidValue, fault.New(fault.BadValue, "with its defaults, the value is too deep or too large"))
	case !given.Given() && t.NonNull:
		c.fail(path, fault.Required, fault.New(fault.BadRequest, "a value is required"))
	case !given.Given():
	case t.Element != nil:
		return c.list(given, t.Element, path, depth)
	case t.Named.Kind == Object && given.Kind == jsonvalue.Object:
		return c.object(given, t.Named.Fields, path+".", depth)
	case t.Named.Kind == Object:
		c.fail(path, fault.InvalidValue, fault.New(fault.BadValue, "expected an object, but got %s", given.Kind))
	case t.Named.Kind == Enum:
		if given.Kind != jsonvalue.String || !slices.Contains(t.Named.Values, given.Text) {
			c.fail(path, fault.InvalidValue, fault.New(fault.BadValue, "expected one of %s", strings.Join(t.Named.Values, ", ")))
		}
	default:
		converted, err := scalarInput(t.Named, given)
		if err != nil {
			c.fail(path, fault.InvalidValue, err)
		}
		return converted
	}
	return given
}

// list takes a lone value for a list of one, as GraphQL does.
func (c *inputChecker) list(given jsonvalue.Value, element *TypeRef, path string, depth int) jsonvalue.Value {
	items := given.Items
	if given.Kind != jsonvalue.Array {
		items = []jsonvalue.Value{given}
	}
	checked := jsonvalue.Value{Kind: jsonvalue.Array, Items: make([]jsonvalue.Value, len(items))}
	for i, item := range items {
		checked.Items[i] = c.value(item, element, path+"["+strconv.Itoa(i)+"]", depth+1)
	}
	return checked
}
