package language

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
)

// The codes of the language's own errors.
const (
	// NotARequest is for a body that is not a GraphQL request at all.
	NotARequest = "invalid-json"
	// Invalid is for a value that its type does not allow. That shows only during planning, once the variables are known.
	Invalid = "validation-failed"
)

// At returns err with a step put before its path. A path is built on the way out, so it costs nothing without an error.
func At(err error, step string) error {
	if err == nil {
		return nil
	}
	located := *fault.Of(err)
	if located.Kind != fault.MissingClaim {
		located.Path = step + located.Path
	}
	return &located
}

// AtIndex is At for an item of a list.
func AtIndex(err error, index int) error { return At(err, "["+strconv.Itoa(index)+"]") }

// InField is At for a selected field.
func InField(err error, s Selection) error { return At(err, ".selectionSet."+s.Name) }

// UnexpectedNull refuses a null where a type allows none.
func UnexpectedNull(typeName string) error {
	return fault.New(fault.BadRequest, "unexpected null value for type '%s'", typeName)
}

// withGraphQLNames respells the fields of a write's error as the schema has them.
func withGraphQLNames(err error, step work.Step) error {
	failure := *fault.Of(err)
	details := failure.Details()
	var entity *model.Entity
	switch {
	case len(details.Fields) == 0:
		return err
	case step.Insert != nil:
		entity = step.Insert.Entity
	case step.Update != nil:
		entity = step.Update.Entity
	default:
		return err
	}
	details.Fields = slices.Clone(details.Fields)
	for i, name := range details.Fields {
		if field := entity.Field(name); field != nil {
			details.Fields[i] = field.GraphQL
		}
	}
	return failure.WithDetails(details)
}
