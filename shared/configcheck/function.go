package configcheck

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// checkFunctions applies the rules on source.returns, computed fields and enums that need no database.
func checkFunctions(e *config.Entity, file *config.File, report *Report) {
	refuse := func(suggestion, message string, nodes ...*config.Node) {
		for _, n := range nodes {
			if n.Given() {
				report.Fail(n, suggestion, "%s", message)
			}
		}
	}
	if !e.Source.Routine {
		refuse(`remove it, or set source.type to "stored-procedure"`, "only a routine has this", e.Source.Returns.At,
			e.Source.SessionArgument.At)
	} else {
		refuse("put it on a table or view", "a routine cannot have this", e.At.Get("computed-fields"), e.At.Get("enum"))
		checkReturned(e.Source.Returns, file, report)
	}
	if e.Source.Returns.At.Given() {
		refuse("set them on the entity that it returns", "the fields are those of the returned entity", e.At.Get("fields"))
		if e.Source.AllResultSets {
			refuse("remove it", "the other result sets would get round the returned entity's read limits",
				e.At.Get("source", "result-sets"))
		}
	}
	for _, field := range e.Computed {
		if strings.TrimSpace(field.Name) == "" || field.Name == config.Wildcard {
			report.Fail(field.At, "name it after what it computes", "a computed field needs a name")
		}
		if slices.ContainsFunc(e.Relationships, func(r config.Relationship) bool { return r.Name == field.Name }) {
			report.Fail(field.At, "choose another name", "%s already has a relationship %q", e.Name, field.Name)
		}
		if len(field.ColumnArguments) > 0 {
			refuse("keep one of the two", "column-arguments takes the place of the row", field.RowArgument.At)
		}
		checkReturned(field.Returns, file, report)
	}
	for _, permission := range e.Permissions {
		for _, action := range permission.Actions {
			if name := action.Name.Value; name != "read" && name != config.Wildcard || e.Source.Routine {
				refuse("move it to the read action of a table or view", "computed fields can only be read", action.Computed.At)
			}
		}
	}
}

func checkReturned(returns config.Text, file *config.File, report *Report) {
	if slices.ContainsFunc(file.Entities, func(e *config.Entity) bool { return e.Name == returns.Value && e.Source.Routine }) {
		report.Fail(returns.At, "choose a table or view", "%q is a routine, which has no rows to return", returns.Value)
	}
	checkTarget(returns, file, report)
}
