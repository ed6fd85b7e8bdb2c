package service

import (
	"context"
	"maps"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/procedures"
	"github.com/rowgate/rowgate/shared/query"
)

// call answers a function, which is a GET, or an action, which is a POST.
func (x *exchange) call(ctx context.Context, operation *edm.Set, segments []string) (response gateway.Response, err error) {
	x.logAs("call", operation)
	if err := x.checkCall(operation, segments); err != nil {
		return response, err
	}
	given, err := x.arguments(operation.Entity, segments[0])
	if err != nil {
		return response, err
	}
	call, err := procedures.Bind(operation.Entity, procedures.Arguments{Given: given})
	if err != nil {
		return response, err
	}
	call.Alone = x.run == nil
	if set := x.view.Returned(operation); set != nil {
		return x.entities(ctx, call, set)
	}
	return x.submit(ctx, work.Step{Call: call}, func(result work.Result) (gateway.Response, error) {
		return x.result(operation, result.Call), nil
	})
}

func (x *exchange) checkCall(operation *edm.Set, segments []string) error {
	var methods []string
	asFunction, asAction := x.view.Calls(operation.Entity)
	if asFunction {
		methods = append(methods, http.MethodGet)
	}
	if asAction {
		methods = append(methods, http.MethodPost)
	}
	switch {
	case methods == nil:
		return fault.New(fault.Forbidden, "the role %s may not call %s", fault.Quote(x.outer.Caller.Role), operation.Name)
	case !slices.Contains(methods, x.method):
		return gateway.WrongMethod(methods, "the role %s may call %s only with %s", fault.Quote(x.outer.Caller.Role), operation.Name,
			strings.Join(methods, " or "))
	case len(segments) > 1:
		return expression.Unsupported("a path after the call of %s", operation.Name)
	}
	applicable := []string{"$format"}
	if x.view.Returned(operation) != nil {
		applicable = append(applicable, "$filter", "$search", "$orderby", "$top", "$skip", "$count", "$select", "$expand")
	}
	for _, name := range optionNames() {
		if x.options[name] != "" && !slices.Contains(applicable, name) {
			return expression.Unsupported("the option %s on the result of %s", name, operation.Name)
		}
	}
	if err := x.refuseETags(); err != nil {
		return err
	}
	return x.negotiate()
}

// arguments reads a function's from its parentheses, or without any from the aliases, and an action's from the body.
func (x *exchange) arguments(entity *model.Entity, segment string) (given []jsonvalue.Value, err error) {
	_, inner, hasParentheses, err := cutParentheses(segment)
	switch {
	case err != nil:
	case x.method == http.MethodPost && inner != "":
		err = badRequest("an action takes its parameters in the body")
	case x.method == http.MethodPost:
		var body jsonvalue.Value
		body, err = x.object()
		given = slices.DeleteFunc(body.Items, func(member jsonvalue.Value) bool { return strings.Contains(member.Key, "@") })
	case hasParentheses:
		given, err = x.parameters(inner)
	default:
		var pairs []string
		for _, alias := range slices.Sorted(maps.Keys(x.aliases)) {
			pairs = append(pairs, alias[1:]+"="+alias)
		}
		given, err = x.parameters(strings.Join(pairs, ","))
	}
	if err != nil {
		return nil, err
	}
	names := make([]string, len(entity.Procedure.Arguments))
	for i, argument := range entity.Procedure.Arguments {
		names[i] = edm.Identifier(argument.Name)
	}
	for i, input := range given {
		at := slices.Index(names, input.Key)
		if at < 0 { // some catalogs do not keep letter case
			at = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, input.Key) })
		}
		if at < 0 {
			return nil, suggest.Among(input.Key, names,
				badRequest("%s has no parameter %s; write each as name=value", entity.Name, fault.Quote(input.Key)))
		}
		name := entity.Procedure.Arguments[at].Name
		if slices.ContainsFunc(given[:i], func(earlier jsonvalue.Value) bool { return earlier.Key == name }) {
			return nil, badRequest("the parameter '%s' is given twice", name)
		}
		if t := entity.Procedure.ArgumentType(name); t != nil {
			given[i], err = payload.Input(t, input)
			if err != nil {
				return nil, fault.Prefix(err, "parameter '%s'", name)
			}
		}
		given[i].Key = name
	}
	return given, nil
}

// entities answers for a routine that returns a set's rows. A next link would call it again, so too many rows are an error.
func (x *exchange) entities(ctx context.Context, call *query.Call, set *edm.Set) (response gateway.Response, err error) {
	s, err := x.planner(x.pageSize()).plan(set.Entity, nil, x.options, false, 0)
	if err != nil {
		return response, err
	}
	s.Call, s.Cap, s.Stable = call, x.runtime.Pagination.MaxPageSize, len(s.Order) > 0
	if s.top != math.MaxInt {
		s.Limit, s.Limited = s.top, true
	}
	reads := []*query.Read{s.Read}
	if s.counted {
		reads = append(reads, s.Counted())
	}
	return x.submit(ctx, work.Step{Call: call, Reads: reads}, func(result work.Result) (gateway.Response, error) {
		body := x.format.Open(nil, "#"+set.Name+s.list)
		if s.counted {
			body = x.format.AppendCount(body, result.Returned[1])
		}
		body = x.appendOutcome(body, call.Entity, result.Call)
		body, _ = x.format.AppendList(jsonvalue.AppendKey(body, "value"), result.Returned[0], s.shape, math.MaxInt, nil)
		return x.json(append(body, '}')), nil
	})
}

// result answers with a routine's rows, or failing those its output parameters. What else it gave back is in annotations.
func (x *exchange) result(operation *edm.Set, result query.CallResult) gateway.Response {
	entity := operation.Entity
	sets := slices.DeleteFunc(slices.Clone(result.Sets), func(set query.ResultSet) bool { return len(set.Columns) == 0 })
	if len(entity.Fields)+len(sets)+len(result.Output.Columns) == 0 && result.ReturnValue == 0 {
		return gateway.Response{Status: http.StatusNoContent}
	}
	out := x.appendOutcome(x.format.Open(nil, "#"+x.view.ResultType(operation)), entity, result)
	if entity.Procedure.AllResultSets {
		out = append(jsonvalue.AppendKey(out, "@"+edm.Namespace+".resultSets"), '[')
		for _, set := range result.Sets {
			out = x.appendResultSet(jsonvalue.AppendComma(out), operation, set)
		}
		out = append(out, ']')
	}
	// Rows that the catalog does not know of may come beside output parameters.
	if len(sets) > 0 && !edm.ReturnsRows(entity) {
		out = x.appendResultSet(jsonvalue.AppendKey(out, "@"+edm.Namespace+".rows"), operation, sets[0])
	} else if edm.ReturnsRows(entity) {
		out = x.appendResultSet(jsonvalue.AppendKey(out, "value"), operation, append(sets, query.ResultSet{})[0])
	}
	return x.json(append(out, '}'))
}

// appendOutcome appends the return value and the output parameters, which beside a list are an annotation.
func (x *exchange) appendOutcome(out []byte, entity *model.Entity, result query.CallResult) []byte {
	if result.ReturnValue != 0 {
		out = strconv.AppendInt(jsonvalue.AppendKey(out, "@"+edm.Namespace+".returnValue"), result.ReturnValue, 10)
	}
	if len(result.Output.Columns) == 0 {
		return out
	}
	outputs, columns := edm.Outputs(entity), make([]column, len(result.Output.Columns))
	for i, name := range result.Output.Columns {
		columns[i].name = edm.Identifier(name)
		if at := slices.IndexFunc(outputs, func(p catalog.Parameter) bool { return p.Name == name }); at >= 0 {
			columns[i].t = &outputs[at].Type
		}
	}
	if !edm.ReturnsRows(entity) {
		return x.appendCells(out, columns, result.Output.Rows[0])
	}
	out = append(jsonvalue.AppendKey(out, "@"+edm.Namespace+".output"), '{')
	return append(x.appendCells(out, columns, result.Output.Rows[0]), '}')
}

// column is a column of a routine's result. Its type is nil if the catalog does not describe it.
type column struct {
	name string
	t    *catalog.Type
}

func (x *exchange) appendResultSet(out []byte, operation *edm.Set, set query.ResultSet) []byte {
	columns := make([]column, len(set.Columns))
	names, _ := x.view.Columns(operation)
	for i, key := range procedures.Keys(operation.Entity, set) {
		columns[i].name = edm.Identifier(key)
		if names.Entity.Field(key) != nil {
			columns[i] = column{names.Spell(key), names.Entity.Field(key).Type()}
		}
	}
	out = append(out, '[')
	for _, row := range set.Rows {
		out = append(x.appendCells(append(jsonvalue.AppendComma(out), '{'), columns, row), '}')
	}
	return append(out, ']')
}

// appendCells appends a row's members to an open object.
func (x *exchange) appendCells(out []byte, columns []column, row [][]byte) []byte {
	for i, c := range columns {
		out = jsonvalue.AppendKey(out, c.name)
		if c.t == nil {
			out = append(out, row[i]...)
		} else {
			out = x.format.AppendValue(out, row[i], c.t)
		}
	}
	return out
}
