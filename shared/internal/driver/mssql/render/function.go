package render

import (
	"cmp"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Argument implements sqltext.Invoker. A variable gives the value the parameter's very type, by which Babelfish finds the function.
func (b *Batch) Argument(t *catalog.Type, v value.Value) string {
	return b.argument(&catalog.Parameter{Type: *t}, map[string]value.Value{"": v})
}

// WholeRow implements sqltext.Invoker.
func (*Batch) WholeRow(*sqltext.Scope, *model.Entity) string {
	panic("mssql: T-SQL has no row types, so no function takes a row")
}

// Invoke implements sqltext.Invoker.
func (b *Batch) Invoke(routine *catalog.Routine, arguments []string) string {
	for i, parameter := range routine.Parameters {
		if arguments[i] == "" && parameter.Type.Kind == catalog.Table {
			arguments[i] = b.tableArgument(&parameter.Type, value.Null)
		}
		arguments[i] = cmp.Or(arguments[i], "DEFAULT")
	}
	return b.Qualified(routine.Schema, routine.Name) + "(" + Commas(arguments) + ")"
}

// Returned implements sqltext.Invoker.
func (*Batch) Returned(call string, _ *catalog.Routine, _ *model.Entity, row *sqltext.Scope) string {
	return call + " " + row.Alias
}

// resolveNow replaces value.Now, for which T-SQL has no literal, by the time in UTC. It is the same throughout a batch.
func (b *Batch) resolveNow(t *catalog.Type, v value.Value) value.Value {
	layout := value.LayoutOf(t)
	if layout == "" || v.Text != value.Now {
		return v
	}
	if b.now.IsZero() {
		b.now = time.Now().UTC()
	}
	return value.Value{Text: b.now.Format(layout)}
}
