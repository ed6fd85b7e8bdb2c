package procedures

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/authz"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Arguments is what a request passes to a routine.
type Arguments struct {
	// Given holds the values, each with its parameter's name as Key.
	Given []jsonvalue.Value
	// FromURL is set when every value is text, whatever it stands for.
	FromURL bool
}

// Bind picks the overload that suits the arguments best, and gives each of its parameters
// the request's value, else the config's default, else nothing so that the SQL default applies.
func Bind(entity *model.Entity, arguments Arguments) (*query.Call, error) {
	var best *query.Call
	var bestCost int
	var refusal error
	for i := range entity.Procedure.Overloads {
		routine := &entity.Procedure.Overloads[i]
		if slices.ContainsFunc(arguments.Given, func(given jsonvalue.Value) bool { return !takes(routine, given.Key) }) {
			continue
		}
		call, cost, err := bindOverload(entity, routine, arguments)
		if err != nil && (refusal == nil || fault.Is(err, fault.BadValue)) {
			refusal = err
		}
		if err == nil && (best == nil || cost < bestCost) {
			best, bestCost = call, cost
		}
	}
	switch {
	case best != nil:
		return best, nil
	case refusal != nil:
		return nil, refusal
	default:
		return nil, fault.New(fault.BadRequest, "no overload of %s takes these arguments together", entity.Name)
	}
}

func takes(routine *catalog.Routine, name string) bool {
	return slices.ContainsFunc(routine.Parameters, func(p catalog.Parameter) bool { return p.Input && p.Name == name })
}

// bindOverload returns the call, and a cost that grows with each default used and each conversion made.
func bindOverload(entity *model.Entity, routine *catalog.Routine, arguments Arguments) (*query.Call, int, error) {
	const defaultCost = 100
	call := &query.Call{Entity: entity, Routine: routine, Arguments: map[string]value.Value{}}
	given, cost, skipped := jsonvalue.Value{Kind: jsonvalue.Object, Items: arguments.Given}, 0, ""
	for i := range routine.Parameters {
		parameter := &routine.Parameters[i]
		if !parameter.Input || parameter.Name == entity.Procedure.SessionArgument { // the engine supplies the session
			continue
		}
		input, configured := given.Get(parameter.Name), argumentNamed(entity, parameter.Name).Default
		var err error
		switch {
		case input.Kind != jsonvalue.Absent:
			if arguments.FromURL {
				input = value.FromText(&parameter.Type, input.Text)
			}
			call.Arguments[parameter.Name], err = value.ParseStored(&parameter.Type, input)
			cost += conversionCost(input, &parameter.Type, arguments.FromURL)
		case configured != nil:
			call.Arguments[parameter.Name], err = authz.Configured(&parameter.Type, configured)
			cost += defaultCost
		case parameter.Optional:
			cost, skipped = cost+defaultCost, parameter.Name
			continue
		default:
			return nil, 0, missing(entity, parameter.Name)
		}
		if err != nil {
			return nil, 0, fault.Prefix(err, "argument '%s'", parameter.Name)
		}
		if skipped != "" && (parameter.Unnamed || slices.ContainsFunc(routine.Parameters, isVariadic)) {
			return nil, 0, missing(entity, skipped).
				Advising("the database can use its default only if '" + parameter.Name + "' is left out too")
		}
	}
	return call, cost, nil
}

// isVariadic marks a routine whose arguments, like unnamed ones, PostgreSQL finds only by their position.
func isVariadic(parameter catalog.Parameter) bool { return parameter.Variadic }

func missing(entity *model.Entity, name string) *fault.Error {
	return fault.New(fault.BadRequest, "%s needs the argument '%s'", entity.Name, name).WithCode("DatabaseInputError")
}

// conversionCost prefers the type that a value looks like: a number for 5, text for "5", and in a URL anything but text.
func conversionCost(input jsonvalue.Value, t *catalog.Type, fromURL bool) int {
	switch {
	case t.Kind == catalog.Text && input.Kind == jsonvalue.String && !fromURL:
		return 0
	case t.Kind == catalog.Text || t.Kind == catalog.JSON && input.Scalar():
		return 3
	case t.Kind == catalog.Integer, t.Kind == catalog.Boolean && input.Kind == jsonvalue.Bool:
		return 1
	default:
		return 2
	}
}

// argumentNamed finds an argument by its name, or failing that whatever its letter case, which some catalogs do not keep.
func argumentNamed(entity *model.Entity, name string) *model.Argument {
	var folded *model.Argument
	for _, argument := range entity.Procedure.Arguments {
		if argument.Name == name {
			return argument
		}
		if strings.EqualFold(argument.Name, name) {
			folded = argument
		}
	}
	return folded
}
