package kriti

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// maxWork bounds one evaluation, in units of jsonvalue's Weight. A loop inside a loop could otherwise take any time.
const maxWork = 4 * jsonvalue.MaxValues

var errTooMuchWork = errors.New("the template makes too large a value of this input")

type node interface {
	evaluate(*evaluator) (value, error)
}

type evaluator struct {
	Scope
	// bound holds the variables of the loops that are running, the innermost last, each with its name as Key.
	bound []value
	work  int
}

// evaluate returns a node's value, and counts its size as work.
func (e *evaluator) evaluate(n node) (value, error) {
	result, err := n.evaluate(e)
	result.Key = ""
	return result, cmp.Or(err, e.spend(result.Weight()))
}

func (e *evaluator) spend(work int) error {
	e.work += work
	if e.work > maxWork {
		return errTooMuchWork
	}
	return nil
}

type constant value

func (c constant) evaluate(*evaluator) (value, error) { return value(c), nil }

type variable string

func (v variable) evaluate(e *evaluator) (value, error) {
	for _, bound := range slices.Backward(e.bound) {
		if bound.Key == string(v) {
			return bound, nil
		}
	}
	if found, known := e.Variables[string(v)]; known {
		return found, nil
	}
	return null, fmt.Errorf("there is no variable %s", v)
}

// text is a string. It has a literal before, between and after its expressions.
type text struct {
	literals    []string
	expressions []node
}

func (t *text) evaluate(e *evaluator) (value, error) {
	var out strings.Builder
	out.WriteString(t.literals[0])
	for i, expression := range t.expressions {
		part, err := e.evaluate(expression)
		if err != nil {
			return null, err
		}
		out.WriteString(spell(part))
		out.WriteString(t.literals[i+1])
	}
	return jsonvalue.Text(out.String()), nil
}

type array []node

func (a array) evaluate(e *evaluator) (_ value, err error) {
	list := value{Kind: jsonvalue.Array, Items: make([]value, len(a))}
	for i, item := range a {
		list.Items[i], err = e.evaluate(item)
		if err != nil {
			return null, err
		}
	}
	return list, nil
}

type member struct{ key, value node }

type object []member

func (o object) evaluate(e *evaluator) (value, error) {
	members := make([]value, len(o))
	for i, m := range o {
		key, err := e.evaluate(m.key)
		if err == nil {
			members[i], err = e.evaluate(m.value)
		}
		if err != nil {
			return null, err
		}
		members[i].Key = key.Text
	}
	return objectOf(members), nil
}

// objectOf lets the last of the members with one key win.
func objectOf(members []value) value {
	result, positions := value{Kind: jsonvalue.Object}, make(map[string]int, len(members))
	for _, m := range members {
		if position, repeated := positions[m.Key]; repeated {
			result.Items[position] = m
		} else {
			positions[m.Key], result.Items = len(result.Items), append(result.Items, m)
		}
	}
	return result
}

type step struct {
	key      node
	optional bool
}

type path struct {
	from  node
	steps []step
	// optional is set when the path ends in a question mark.
	optional bool
	source   string
}

func (p *path) evaluate(e *evaluator) (value, error) {
	// Only what a path ends at counts as work, so that a large variable costs nothing to step into.
	current, err := p.from.evaluate(e)
	if _, isVariable := p.from.(variable); err != nil && isVariable && (p.optional || p.steps[0].optional) {
		return null, nil
	}
	if err != nil {
		return null, err
	}
	optional := p.optional
	for _, s := range p.steps {
		key, err := e.evaluate(s.key)
		err = cmp.Or(err, e.spend(len(current.Items)/64))
		if err != nil {
			return null, err
		}
		current, optional = child(current, key), optional || s.optional
		if current.Kind == jsonvalue.Absent && optional {
			return null, nil
		}
		if current.Kind == jsonvalue.Absent {
			return null, fmt.Errorf("there is nothing at %s", p.source)
		}
	}
	return current, nil
}

func child(container, key value) value {
	if key.Kind == jsonvalue.String {
		return container.Get(key.Text)
	}
	position, err := strconv.Atoi(key.Text)
	if err != nil || container.Kind != jsonvalue.Array || position < 0 || position >= len(container.Items) {
		return value{}
	}
	return container.Items[position]
}

type call struct {
	name     string
	argument node
}

func (c *call) evaluate(e *evaluator) (value, error) {
	argument, err := e.evaluate(c.argument)
	if err != nil {
		return null, err
	}
	function := e.Functions[c.name]
	if function == nil {
		function = builtIn(c.name)
	}
	if function == nil {
		return null, fmt.Errorf("there is no function %s", c.name)
	}
	result, err := function(argument)
	if err != nil {
		return null, fmt.Errorf("%s: %w", c.name, err)
	}
	return result, nil
}

type conditional struct{ condition, then, otherwise node }

func (c *conditional) evaluate(e *evaluator) (value, error) {
	condition, err := e.evaluate(c.condition)
	switch {
	case err != nil:
		return null, err
	case condition.Kind != jsonvalue.Bool:
		return null, fmt.Errorf("if needs a boolean, but got %s", condition.Kind)
	case condition.True():
		return c.then.evaluate(e)
	default:
		return c.otherwise.evaluate(e)
	}
}

type loop struct {
	index, element string
	over, body     node
}

func (l *loop) evaluate(e *evaluator) (value, error) {
	over, err := e.evaluate(l.over)
	if err != nil {
		return null, err
	}
	if over.Kind != jsonvalue.Array {
		return null, fmt.Errorf("range needs a list, but got %s", over.Kind)
	}
	outer := len(e.bound)
	defer func() { e.bound = e.bound[:outer] }()
	list := value{Kind: jsonvalue.Array, Items: make([]value, len(over.Items))}
	for i, element := range over.Items {
		index := integer(i)
		index.Key, element.Key = l.index, l.element
		e.bound = append(e.bound[:outer], index, element)
		list.Items[i], err = e.evaluate(l.body)
		if err != nil {
			return null, err
		}
	}
	return list, nil
}

type binary struct {
	operator    string
	left, right node
}

func (b *binary) evaluate(e *evaluator) (value, error) {
	left, err := e.evaluate(b.left)
	logical := b.operator == "&&" || b.operator == "||"
	if err != nil || b.operator == "??" && left.Given() || logical && left.Kind == jsonvalue.Bool && left.True() == (b.operator == "||") {
		return left, err
	}
	right, err := e.evaluate(b.right)
	switch {
	case err != nil || b.operator == "??":
		return right, err
	case logical && (left.Kind != jsonvalue.Bool || right.Kind != jsonvalue.Bool):
		return null, fmt.Errorf("%s needs two booleans, but got %s and %s", b.operator, left.Kind, right.Kind)
	case logical:
		return right, nil
	case b.operator == "in" && right.Kind == jsonvalue.Object && left.Kind == jsonvalue.String:
		return boolean(right.Get(left.Text).Kind != jsonvalue.Absent), nil
	case b.operator == "in" && right.Kind == jsonvalue.Array:
		return boolean(slices.ContainsFunc(right.Items, func(item value) bool { return compare(left, item) == 0 })), nil
	case b.operator == "in":
		return null, fmt.Errorf("in cannot look for %s in %s", left.Kind, right.Kind)
	}
	switch order := compare(left, right); {
	case b.operator == "!=":
		return boolean(order != 0), nil
	case order == 0:
		return boolean(strings.Contains(b.operator, "=")), nil
	default:
		return boolean(order < 0 && b.operator[0] == '<' || order > 0 && b.operator[0] == '>'), nil
	}
}

// compare orders any two values. Those of different kinds are never equal.
func compare(a, b value) int {
	switch {
	case a.Kind != b.Kind:
		return cmp.Compare(a.Kind, b.Kind)
	case a.Kind == jsonvalue.Number:
		return compareNumbers(a.Text, b.Text)
	case a.Kind == jsonvalue.Array:
		return slices.CompareFunc(a.Items, b.Items, compare)
	case a.Kind == jsonvalue.Object:
		byKey := func(x, y value) int { return strings.Compare(x.Key, y.Key) }
		return slices.CompareFunc(slices.SortedFunc(slices.Values(a.Items), byKey), slices.SortedFunc(slices.Values(b.Items), byKey),
			func(x, y value) int { return cmp.Or(byKey(x, y), compare(x, y)) })
	default:
		return strings.Compare(a.Text, b.Text)
	}
}

// compareNumbers tells apart the whole numbers that a float64 would not, such as two long ids.
func compareNumbers(a, b string) int {
	const longestExact = 100
	if len(a) <= longestExact && len(b) <= longestExact {
		x, xIsWhole := new(big.Int).SetString(a, 10)
		y, yIsWhole := new(big.Int).SetString(b, 10)
		if xIsWhole && yIsWhole {
			return x.Cmp(y)
		}
	}
	x, _ := strconv.ParseFloat(a, 64) // one that is out of range becomes infinite
	y, _ := strconv.ParseFloat(b, 64)
	return cmp.Compare(x, y)
}
