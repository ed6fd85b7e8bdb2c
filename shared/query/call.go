package query

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// Call runs one overload of a procedure or function.
type Call struct {
	Entity  *model.Entity
	Routine *catalog.Routine
	// Arguments is keyed by parameter name. A parameter that is left out takes its SQL default.
	Arguments map[string]value.Value
	// Alone is set when the call is the request's only work, so that the routine may commit on its own.
	Alone bool
}

// CallResult is all that a routine gave back.
type CallResult struct {
	Sets []ResultSet
	// Output has one row with the output parameters, or no columns if there are none.
	Output      ResultSet
	ReturnValue int64
}

// ResultSet is a table whose cells are JSON.
type ResultSet struct {
	Columns []string
	Rows    [][][]byte
}

// ArgumentValues converts what a caller gives a computed field. Each of given has one of its Arguments' names as Key.
func ArgumentValues(computation *model.Computation, given []jsonvalue.Value) (map[string]value.Value, error) {
	values := make(map[string]value.Value, len(given))
	for _, input := range given {
		converted, err := value.ParseStored(&computation.Parameter(input.Key).Type, input)
		if err != nil {
			return nil, fault.Prefix(err, "argument '%s'", input.Key)
		}
		values[input.Key] = converted
	}
	return values, nil
}
