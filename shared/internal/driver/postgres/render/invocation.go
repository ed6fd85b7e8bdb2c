package render

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// RoutineCall returns the routine's name and arguments.
func (s *Statement) RoutineCall(call *query.Call) string {
	arguments := make([]string, len(call.Routine.Parameters))
	for i := range call.Routine.Parameters {
		parameter := &call.Routine.Parameters[i]
		argument, given := call.Arguments[parameter.Name]
		if !parameter.Input {
			argument, given = value.Null, call.Routine.Kind == catalog.Procedure // CALL wants a placeholder for an OUT parameter
		}
		if given {
			arguments[i] = s.Argument(&parameter.Type, argument)
		}
	}
	procedure := call.Entity.Procedure
	return s.renderCall(call.Routine, arguments, procedure != nil && (len(procedure.Overloads) > 1 || procedure.Returns != ""))
}

// renderCall takes the SQL of each parameter, or "" for one that is left out. Those after it go by name.
func (s *Statement) renderCall(routine *catalog.Routine, arguments []string, overloaded bool) string {
	var given []string
	firstNamed := len(arguments)
	if overloaded {
		firstNamed = firstByName(routine.Parameters, arguments)
	}
	for i, sql := range arguments {
		if sql == "" {
			firstNamed = min(firstNamed, i)
			continue
		}
		if i >= firstNamed {
			sql = Quote(routine.Parameters[i].Name) + " => " + sql
		}
		if routine.Parameters[i].Variadic {
			sql = "VARIADIC " + sql
		}
		given = append(given, sql)
	}
	s.callsRoutine = true
	return s.Qualified(routine.Schema, routine.Name) + "(" + Commas(given) + ")"
}

// firstByName returns the position from which arguments go by name even if none is left out.
// Names tell apart the overloads whose types are the same.
func firstByName(parameters []catalog.Parameter, arguments []string) (first int) {
	for i, parameter := range parameters {
		// PostgreSQL does not find a variadic routine by names unless its last argument is among them.
		if parameter.Variadic && arguments[i] == "" {
			return len(parameters)
		}
		if parameter.Unnamed {
			first = i + 1
		}
	}
	return first
}

// FunctionCall returns a statement with the JSON of each column of a function's result.
func (s *Statement) FunctionCall(call *query.Call) string {
	routine, invocation := call.Routine, s.RoutineCall(call)
	name := func(column catalog.Column) string { return Quote(column.Name) }
	columns, row, from := routine.Result, "r.", " FROM "+invocation+" r"
	if routine.Kind == catalog.CursorFunction {
		columns = OutputsOf(routine)
	}
	switch {
	case routine.Kind == catalog.VoidFunction:
		return "SELECT " + invocation
	case len(columns) == 0:
		if routine.Kind == catalog.TableFunction {
			s.expectRefusal(fault.Internal, "the function must be told the columns of its result; declare them with fields[].type",
				"0A000", "42804")
		}
		return "SELECT pg_catalog.to_json(" + invocation + ")"
	case routine.Kind == catalog.ScalarFunction:
		from += "(" + name(columns[0]) + ")"
	case routine.Kind == catalog.TableFunction && routine.Undescribed:
		s.expectRefusal(fault.Internal, "the function's result does not have the columns that fields[].type declares", "42804", "42P13")
		from += "(" + Commas(sqltext.Each(columns, func(c catalog.Column) string { return name(c) + " " + c.Type.SQL })) + ")"
	case routine.Single: // in FROM, a null result could not be told from a row of nulls
		row, from = "(r).", " FROM (SELECT "+invocation+" AS r OFFSET 0) "+s.Alias()+" WHERE num_nonnulls(r) = 1"
	}
	return "SELECT " + Commas(sqltext.Each(columns, func(c catalog.Column) string { return encode(row+name(c), &c.Type) })) + from
}
