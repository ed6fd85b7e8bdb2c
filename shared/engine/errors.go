package engine

import (
	"errors"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
)

// withoutPosition returns the error of a unit's only step as that step's own.
func withoutPosition(err error) error {
	if failed, ok := errors.AsType[*work.StepError](err); ok {
		return failed.Err
	}
	return err
}

// knows reports whether the role may know that a field exists.
func (s *Session) knows(field *model.Field) bool {
	permission := field.Entity().Permission(s.Role())
	return permission[model.Read].Allows(field) || permission[model.Create].Allows(field) || permission[model.Update].Allows(field)
}

// nameViolation adds to a constraint's error the names of the fields at fault, if the role may know of them.
func (s *Session) nameViolation(entity *model.Entity, err error) error {
	violation, ok := errors.AsType[*database.Violation](err)
	if !ok || violation.Object != "" && !strings.EqualFold(violation.Object, entity.Object) {
		return err
	}
	unknown := func(field *model.Field) bool { return !s.knows(field) }
	fields := entity.FieldsWhere(func(field *model.Field) bool { return strings.EqualFold(field.Column.Name, violation.Column) })
	for _, unique := range entity.Uniques {
		if strings.EqualFold(unique.Name, violation.Constraint) {
			fields = entity.FieldsNamed(unique.FieldNames)
		}
	}
	switch {
	case len(fields) > 0 && !slices.ContainsFunc(fields, unknown):
		return fault.Prefix(err, "%s (%s)", entity.Name, model.Names(fields))
	case violation.Constraint != "" && !slices.ContainsFunc(entity.Fields, unknown):
		return fault.Prefix(err, "%s (constraint %s)", entity.Name, violation.Constraint)
	default:
		return err
	}
}

// nameRefusedValue adds the name of the field whose value the database refused, if the role may know of it.
// The value may be a preset or a claim, so the caller need not have named the field.
func (s *Session) nameRefusedValue(err error) error {
	refused, ok := errors.AsType[*database.RefusedValue](err)
	if !ok {
		return err
	}
	field := s.engine.Model.FieldOfType(refused.Of)
	if field == nil || !s.knows(field) {
		return err
	}
	named := fault.Prefix(err, "field '%s'", field.Name)
	if failed, ok := errors.AsType[*work.StepError](err); ok {
		return &work.StepError{Position: failed.Position, Err: named}
	}
	return named
}
