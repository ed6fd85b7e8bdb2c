package apidiff

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// condition is a policy in a form that two bundles share. It names tables and columns,
// so that neither layout, nor the names of variables, nor aliases make a difference.
type condition struct {
	kind conditionKind
	// text is a test's, or the join of an exists.
	text  string
	parts []condition
}

type conditionKind int

const (
	allOf conditionKind = iota // with no parts it always holds
	anyOf
	negation
	exists
	test
)

func both(a, b condition) condition { return condition{kind: allOf, parts: []condition{a, b}} }

// conditionOf parses a policy. One with a variable may mean anything in a deployment, so it equals only its own text.
func conditionOf(entity *model.Entity, policy string) condition {
	if policy == "" {
		return condition{}
	}
	parsed, err := odata.ParsePolicy(entity, policy)
	if err != nil || config.HasEnv(policy) {
		return condition{kind: test, text: policy}
	}
	return convert(parsed)
}

func convert(e query.Expr) condition {
	joined := func(kind conditionKind, parts ...query.Expr) condition {
		c := condition{kind: kind}
		for _, part := range parts {
			c.parts = append(c.parts, convert(part))
		}
		return c
	}
	switch e := e.(type) {
	case nil:
		return condition{}
	case query.And:
		return joined(allOf, e...)
	case query.Or:
		return joined(anyOf, e...)
	case query.Not:
		return joined(negation, e.Of)
	case query.Exists:
		return condition{kind: exists, text: spell(reflect.ValueOf(e.Step)), parts: []condition{convert(e.Where)}}
	case query.In:
		var tests []query.Expr
		for _, v := range e.Values {
			tests = append(tests, query.Compare{Left: e.Left, Operator: query.Equal, Right: query.Constant{Value: v}})
		}
		return joined(anyOf, tests...)
	case query.Compare:
		left, isConstant := e.Left.(query.Constant)
		if right, _ := e.Right.(query.Constant); isConstant && left.Of == query.BooleanType && e.Operator == query.Equal &&
			right.Of == left.Of {
			if left.Value == right.Value {
				return condition{}
			}
			return condition{kind: anyOf}
		}
	}
	return condition{kind: test, text: spell(reflect.ValueOf(e))}
}

// spell writes out any part of a plan. Reflection keeps a new kind of operand from being passed over.
func spell(v reflect.Value) string {
	if v.Kind() == reflect.Interface && !v.IsNil() {
		v = v.Elem()
	}
	if !v.CanInterface() {
		return fmt.Sprint(v)
	}
	switch part := v.Interface().(type) {
	case *model.Field:
		return storedAs(part)
	case *model.Relationship:
		return joinOf(part)
	case *catalog.Type:
		return ""
	}
	var parts []string
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			parts = append(parts, spell(v.Field(i)))
		}
	case reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, spell(v.Index(i)))
		}
	default:
		return fmt.Sprintf("%#v", v.Interface())
	}
	return v.Type().Name() + "(" + strings.Join(parts, ",") + ")"
}

// storedAs names the column or the function behind a field.
func storedAs(field *model.Field) string {
	if field.Computed != nil {
		return field.Computed.Routine.Schema + "." + field.Computed.Routine.Name + "()"
	}
	return field.Column.Name
}

func joinOf(r *model.Relationship) string {
	if r.Computed != nil {
		return r.Computed.Routine.Schema + "." + r.Computed.Routine.Name + "()"
	}
	join := fmt.Sprint(sourceOf(r.Target()), spell(reflect.ValueOf(r.SourceFields())), spell(reflect.ValueOf(r.TargetFields())))
	if r.Link != nil {
		join += fmt.Sprint(r.Link.Schema, ".", r.Link.Object, r.Link.SourceColumns, r.Link.TargetColumns)
	}
	return join
}

func sourceOf(entity *model.Entity) string { return entity.Schema + "." + entity.Object }

// implies reports whether each row that passes c is sure to pass other. It goes by their structure, so false may mean "cannot tell".
func (c condition) implies(other condition) bool {
	steps := 200_000 // alternating ands and ors could take exponential time
	return implies(c, other, &steps)
}

func implies(a, b condition, steps *int) bool {
	*steps--
	fromPart := func(part condition) bool { return implies(part, b, steps) }
	toPart := func(part condition) bool { return implies(a, part, steps) }
	switch {
	case *steps < 0:
		return false
	case reflect.DeepEqual(a, b):
		return true
	case b.kind == allOf:
		return every(b.parts, toPart)
	case a.kind == anyOf:
		return every(a.parts, fromPart)
	case a.kind == allOf && slices.ContainsFunc(a.parts, fromPart), b.kind == anyOf && slices.ContainsFunc(b.parts, toPart):
		return true
	case a.kind == negation && b.kind == negation:
		return implies(b.parts[0], a.parts[0], steps)
	case a.kind == exists && b.kind == exists:
		return a.text == b.text && implies(a.parts[0], b.parts[0], steps)
	default:
		return false
	}
}

func every[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
