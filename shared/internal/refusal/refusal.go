// Package refusal gives a database's error the reason, fields and row that an application can act on, and the config's own message.
// It names only what the caller's role may know of.
package refusal

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Write is what a failed statement was for.
type Write struct {
	Entity *model.Entity
	Role   string
	// Rows holds the rows of an insert of several, so that the one at fault can be found.
	Rows []query.Row
	// Indirect is set for a delete, a call or a commit, whose error need not be about the entity's own fields.
	Indirect bool
	// FromDatabase is runtime.errors.from-database.
	FromDatabase bool
}

// Explain returns err with all that can be said of it. Any error but a constraint's or a routine's own is returned as it is.
func (w Write) Explain(err error) error {
	report, _ := errors.AsType[*driver.Report](err)
	report = cmp.Or(report, &driver.Report{})
	if violation, violated := errors.AsType[*database.Violation](err); violated {
		return w.violation(*fault.Of(err), violation, report)
	}
	if fault.Is(err, fault.Raised) {
		return w.raised(*fault.Of(err), report)
	}
	return err
}

// Knows reports whether the role may know that a field exists.
func Knows(role string, field *model.Field) bool {
	permission := field.Entity().Permission(role)
	return permission[model.Read].Allows(field) || permission[model.Create].Allows(field) || permission[model.Update].Allows(field)
}

func (w Write) knowsAll(fields []*model.Field) bool {
	return w.Entity.Procedure != nil || !slices.ContainsFunc(fields, func(field *model.Field) bool { return !Knows(w.Role, field) })
}

func (w Write) violation(failure fault.Error, violation *database.Violation, report *driver.Report) error {
	details := fault.Details{Reason: reasonOf(&failure)}
	var fields []*model.Field
	own := !w.Indirect && (violation.Object == "" || strings.EqualFold(violation.Object, w.Entity.Object))
	if own {
		var declared bool
		fields, declared = w.fieldsOf(violation, report)
		known := len(fields) > 0 && w.knowsAll(fields)
		mayName := violation.Constraint != "" && w.knowsAll(w.Entity.Fields)
		switch {
		case known && declared:
			failure.Message = w.Entity.Name + " (" + model.Names(fields) + "): " + failure.Message
		case mayName:
			failure.Message = w.Entity.Name + " (constraint " + violation.Constraint + "): " + failure.Message
		}
		if known {
			details.Fields = namesOf(fields)
		}
		// SQL Server makes up names such as PK__note__3213E83F, which differ in each database.
		if (mayName || known && declared) && violation.Constraint != "" && !strings.Contains(violation.Constraint, "__") {
			details.Reason = violation.Constraint
		}
		if known || mayName {
			details.Row = w.rowOf(violation, report, fields)
		}
	}
	w.reword(&failure, &details, violation.Constraint, fields)
	return failure.WithDetails(details)
}

func reasonOf(failure *fault.Error) string {
	switch {
	case failure.Kind == fault.Duplicate:
		return "duplicate"
	case failure.Message == database.NotNull.Message:
		return fault.Required
	case failure.Message == database.ForeignKey.Message:
		return "foreign_key"
	default:
		return "constraint"
	}
}

// fieldsOf returns the fields of a violated constraint. It reports whether the database or the bundle declared them as such.
func (w Write) fieldsOf(violation *database.Violation, report *driver.Report) (fields []*model.Field, declared bool) {
	entity := w.Entity
	for _, unique := range entity.Uniques {
		if strings.EqualFold(unique.Name, violation.Constraint) {
			return entity.FieldsNamed(unique.FieldNames), true
		}
	}
	if field := entity.ResultField(violation.Column); field != nil {
		return []*model.Field{field}, true
	}
	for _, column := range report.KeyColumns {
		fields = append(fields, entity.ResultField(column))
	}
	if len(fields) > 0 && !slices.Contains(fields, nil) {
		return fields, false
	}
	references := slices.DeleteFunc(slices.Clone(entity.Relationships), func(r *model.Relationship) bool {
		return !r.Refers || report.Referenced == "" || !strings.EqualFold(r.Target().Object, report.Referenced)
	})
	if len(references) == 1 {
		return references[0].SourceFields(), false
	}
	// PostgreSQL names a constraint on one column after it.
	return entity.FieldsWhere(func(field *model.Field) bool {
		suffix, named := strings.CutPrefix(violation.Constraint, entity.Object+"_"+field.Column.Name)
		return named && (suffix == "_check" || suffix == "_fkey")
	}), false
}

// reword applies the config's message for a constraint, unless it is about a field that the role may not know of.
func (w Write) reword(failure *fault.Error, details *fault.Details, constraint string, violated []*model.Field) {
	for name, message := range w.Entity.Messages {
		if !strings.EqualFold(name, constraint) {
			continue
		}
		about := violated
		if message.Fields != nil {
			about = w.Entity.FieldsNamed(message.Fields)
		}
		if w.knowsAll(about) {
			failure.Message, details.Reason = message.Text, name
			if message.Fields != nil {
				details.Fields = message.Fields
			}
		}
	}
}

// raised explains the error of a routine or trigger. T-SQL's THROW has only a number and a message, so that may be a JSON object.
func (w Write) raised(failure fault.Error, report *driver.Report) error {
	details, column := fault.Details{Reason: "raised"}, ""
	if w.FromDatabase {
		details.Hint, column = report.Hint, report.Column
		details.Reason = cmp.Or(report.Constraint, details.Reason)
		if report.Status >= 400 && report.Status < 600 {
			details.Status = report.Status
		}
		if described, _ := jsonvalue.Parse([]byte(failure.Message)); described.Get("message").Kind == jsonvalue.String {
			failure.Message, details.Reason = described.Get("message").Text, cmp.Or(described.Get("reason").Text, details.Reason)
			details.Hint, column = cmp.Or(described.Get("hint").Text, details.Hint), cmp.Or(described.Get("column").Text, column)
		}
	}
	if field := w.Entity.ResultField(column); w.Entity.Procedure == nil && field != nil && Knows(w.Role, field) {
		details.Fields = []string{field.Name}
	} else if w.Entity.Procedure != nil && w.Entity.Procedure.ArgumentType(column) != nil {
		details.Fields = []string{column}
	}
	w.reword(&failure, &details, report.Constraint, nil)
	return failure.WithDetails(details)
}

func namesOf(fields []*model.Field) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	return names
}
