package write

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// write is one insert, upsert, update or delete on its way.
type write struct {
	*transaction
	entity *model.Entity
	// effects describes the triggers and rules that the write may fire.
	effects catalog.Effects
	// updates is set when stored rows may change, and upserts when objects are matched to them.
	updates, upserts bool
	// unreadable is set when row-level security is known to hide the written rows from the caller.
	unreadable bool
	bulk       bool
	// then is nil when nothing is read with the write, and checked is set when a check will be applied to its rows.
	then    *database.FollowUp
	checked bool
	// capture lists the fields that are returned of each row. capture[:requested] came from the engine;
	// the rest are tableoid and ctid, added to find the row again.
	capture   []*model.Field
	requested int
	// identity lists those by which a row is found again. It is empty if there are none.
	identity []*model.Field
	// unused lists those that nothing reads, so that they need no privilege.
	unused []*model.Field
}

func (t *transaction) newWrite(entity *model.Entity, actions ...model.Action) *write {
	w := &write{transaction: t, entity: entity, updates: slices.Contains(actions, model.Update)}
	for _, action := range actions {
		w.effects = w.effects.With(entity.Effects(action))
	}
	if !w.mayUse(bundledTriggers) {
		w.effects = w.effects.With(catalog.Effects{Before: true, After: true})
	}
	if entity.Logic == nil || entity.Logic.CodeOnWrite || w.effects.Any() {
		t.ResetAtEnd()
	}
	return w
}

// planCapture decides what is returned of each row, and how it is found again.
func (w *write) planCapture(capture []*model.Field, then *database.FollowUp, checked bool) *write {
	w.capture, w.requested, w.then, w.checked = capture, len(capture), then, checked
	switch key := w.entity.Key(); {
	case len(capture) == 0:
	case len(key) > 0:
		w.identity = key
	case (w.effects.Hides() || w.effects.After && checked) && w.readsSystemColumns():
		w.identity = []*model.Field{systemField("tableoid", "oid"), systemField("ctid", "tid")}
		w.capture = slices.Concat(capture, w.identity)
		w.effects.Mute = w.effects.NoReturning() || w.effects.Instead // a rule's RETURNING has no system columns
	}
	return w
}

func systemField(name, sqlType string) *model.Field {
	return &model.Field{Column: catalog.Column{Name: name, Type: render.StockType(sqlType)}}
}

// narrowCapture leaves out of a keyless row the fields that the reads do not use.
func (w *write) narrowCapture() {
	if w.then != nil && w.then.All.Whole {
		s := render.NewStatement()
		_, used, _ := s.ReadsUsing(w.entity, w.then.Reads, func(*query.Read) render.Origin { return render.Origin{Table: "written"} })
		w.unused = w.entity.FieldsWhere(func(field *model.Field) bool { return !slices.Contains(used, field) })
	}
}

// captured returns the text of each captured field of the row in scope.
func (w *write) captured(s *render.Statement, row *sqltext.Scope) []string {
	if len(w.capture) > w.requested {
		w.tryOptimization(s, systemColumns)
	}
	return sqltext.Each(w.capture, func(field *model.Field) string {
		if slices.Contains(w.unused, field) {
			return "NULL::text"
		}
		return render.ExactText(s.Column(row, field), field.Type())
	})
}

func (w *write) identityOf(captured []value.Value) []value.Value {
	values := make([]value.Value, len(w.identity))
	for i, field := range w.identity {
		values[i] = captured[slices.Index(w.capture, field)]
	}
	return values
}

// textOf returns a text that is equal for equal lists of values.
func textOf(values []value.Value) string {
	var text strings.Builder
	for _, v := range values {
		text.WriteString(v.Text)
		if v.Null {
			text.WriteByte(0)
		}
		text.WriteString("\x00,")
	}
	return text.String()
}

// isLocalTable reports whether the entity is a table of this server, whose rows can be locked and have system columns.
func (w *write) isLocalTable() bool {
	return !w.entity.View && w.entity.Logic != nil && !w.entity.Logic.Foreign
}

func (w *write) hasRowSecurity() bool { return w.entity.Logic != nil && w.entity.Logic.RowSecurity }

func (w *write) readsSystemColumns() bool {
	return (w.isLocalTable() || w.entity.Logic == nil && !w.entity.View) && w.mayUse(systemColumns)
}

// number reads a count that the database wrote. NULL is 0.
func number(cell []byte) int {
	n, _ := strconv.Atoi(string(cell))
	return n
}
