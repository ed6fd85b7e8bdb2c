package write

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// writeLog is the table variable that has an entry for each outcome of a write. OUTPUT fills it where it can be believed.
// Elsewhere the log gets the values by which each row should be found, and the rows are looked up afterwards.
type writeLog struct {
	*render.Batch
	entity  *model.Entity
	name    string
	capture []*model.Field
	// logged is the fields that the entries have.
	logged []*model.Field
	// findsAgain is set when the rows are looked up by locator, which is empty if nothing tells them apart.
	findsAgain bool
	locator    []*model.Field
	// order sorts the entries that have no position as their objects were.
	order []string
}

// The columns of the log, besides the position and the fields.
const (
	logSequence = "[rowgate:sequence]"
	logGroup    = "[rowgate:group]"
	logOutcome  = "[rowgate:outcome]"
	logSeen     = "[rowgate:seen]"
)

var inserted = &sqltext.Scope{Alias: "inserted"}

// outputUnreliable reports whether OUTPUT is refused for an action, or would report what a trigger did not store.
func outputUnreliable(entity *model.Entity, action model.Action) bool {
	effects := entity.Effects(action)
	return effects.Instead || effects.NoReturning()
}

// locators lists the sets of fields that tell a row from the others, best first.
func locators(entity *model.Entity) (candidates [][]*model.Field) {
	candidates = append(candidates, entity.Key(),
		entity.FieldsWhere(func(field *model.Field) bool { return field.Column.Identity && !entity.View }))
	for _, unique := range entity.Uniques {
		candidates = append(candidates, entity.FieldsNamed(unique.FieldNames))
	}
	return slices.DeleteFunc(candidates, func(fields []*model.Field) bool {
		return len(fields) == 0 || slices.ContainsFunc(fields, func(field *model.Field) bool { return field.Column.Masked })
	})
}

// newLog plans a log. The parameter unreported is set when some of the statements will have no OUTPUT.
func newLog(b *render.Batch, entity *model.Entity, capture []*model.Field, unreported bool) *writeLog {
	l := &writeLog{Batch: b, entity: entity, capture: capture, logged: capture, order: []string{logSequence}}
	l.findsAgain = len(capture) > 0 && (unreported || entity.Logic != nil && entity.Logic.Rewrites)
	if l.findsAgain {
		l.findBy(slices.Concat(locators(entity), [][]*model.Field{nil})[0])
	}
	return l
}

func (l *writeLog) findBy(locator []*model.Field) { l.locator, l.logged = locator, locator }

// begin declares the log.
func (l *writeLog) begin() {
	l.logged = sqltext.Distinct(l.OutputFields(l.entity, l.logged))
	declared := []string{logSequence + " int IDENTITY", logGroup + " int", render.Position + " int", logOutcome + " char(1)"}
	l.name = l.OutputTable(l.entity, append(declared, l.Declare(l.logged)...))
}

// columns names the log with the columns of an entry that has the given fields.
func (l *writeLog) columns(fields []*model.Field) string {
	return l.name + " (" + render.Commas(append([]string{logGroup, render.Position, logOutcome}, sqltext.Each(fields, l.Name)...)) + ")"
}

func entry(group int, place, outcome string, values []string) string {
	return render.Commas(append([]string{strconv.Itoa(group), place, outcome}, values...))
}

// output returns the clause that logs a statement's rows. OUTPUT needs INTO on a table that has triggers.
func (l *writeLog) output(group int, place, outcome string) string {
	return " OUTPUT " + entry(group, place, outcome, l.Copies(inserted, l.logged)) + " INTO " + l.columns(l.logged)
}

func quoted(outcome database.Outcome) string { return "'" + string(outcome) + "'" }

// findAgain replaces the log with one that has each row as it is now stored, or marks it as not seen.
func (l *writeLog) findAgain() {
	found, fields := l.Variable(), sqltext.Distinct(l.capture)
	declared := []string{logSequence + " int", logGroup + " int", render.Position + " int", logOutcome + " char(1)", logSeen + " int"}
	l.Add("DECLARE ", found, " TABLE (", render.Commas(append(declared, l.Declare(fields)...)), ")")
	logged, row, stored := l.Enter(nil), l.Enter(nil), l.Enter(nil)
	same := sqltext.False
	if len(l.locator) > 0 {
		same = l.Same(row, l.locator, l.Columns(logged, l.locator))
	}
	l.Add("INSERT INTO ", found, " SELECT ", render.Commas(append([]string{
		logged.Alias + "." + logSequence, logGroup, render.Position, logOutcome, "COALESCE(" + logSeen + ", 0)",
	}, l.Copies(stored, fields)...)),
		" FROM (SELECT ", render.Commas(append([]string{"ROW_NUMBER() OVER (ORDER BY " + render.Commas(l.order) + ") AS " + logSequence,
			logGroup, render.Position, logOutcome},
			sqltext.Each(l.locator, l.Name)...)), " FROM ", l.name, ") ", logged.Alias,
		" OUTER APPLY (SELECT TOP (1) 1 AS ", logSeen, ", ", render.Commas(l.Columns(row, fields)), " FROM ", l.From(l.entity, row),
		" WHERE ", same, ") ", stored.Alias)
	l.name, l.order = found, []string{logSequence}
}

// finish adds the SELECT of the log. Its rows have the group's position, the object's position
// in the group or 0, the outcome, whether the row was seen, and then the captured fields.
func (l *writeLog) finish() *render.Result {
	seen := "1"
	if l.findsAgain {
		l.findAgain()
		seen = logSeen
	}
	selected, types := []string{render.Position, logOutcome, seen}, []*catalog.Type{query.IntegerType, query.TextType, query.IntegerType}
	for _, field := range l.capture {
		t := *field.Type()
		selected = append(selected, render.ForTransfer(l.Name(field), &t))
		if t.Kind == catalog.JSON {
			t.Kind = catalog.Text // it has to go back exactly as it is stored
		}
		types = append(types, &t)
	}
	return l.SelectResult(logGroup, selected, types, " FROM "+l.name+render.OrderBy(l.order))
}

// entryAt reads a row of what finish selected. The values are nil for a row that was not seen.
func entryAt(log *render.Result, row int) (place int, outcome database.Outcome, values []value.Value) {
	if render.Number(log.Cell(row, 2)) == 1 {
		values = log.Values(row, 3)
	}
	return render.Number(log.Cell(row, 0)), database.Outcome(bytes.Trim(log.Cell(row, 1), `"`)), values
}

// declareGivens lets the reads of a FollowUp take their rows from a finished log.
func (l *writeLog) declareGivens(then *database.FollowUp) {
	if l.Givens == nil {
		l.Givens = map[*query.Given]string{}
	}
	declareRows := func(given *query.Given, outcomes ...database.Outcome) {
		if given == nil {
			return
		}
		seen := ""
		if l.findsAgain {
			seen = logSeen + " = 1"
		}
		l.Givens[given] = "(SELECT ROW_NUMBER() OVER (ORDER BY " + render.Commas(append([]string{render.Position}, l.order...)) + ") AS " +
			render.Position + ", " +
			render.Commas(sqltext.Each(given.Fields, l.Name)) + " FROM " + l.name +
			sqltext.Where(logOutcome+" IN ("+render.Commas(sqltext.Each(outcomes, quoted))+")", seen) + ")"
	}
	declareRows(then.Inserted, database.Inserted)
	declareRows(then.Updated, database.Updated)
	declareRows(then.All, database.Inserted, database.Updated)
}

// countOf returns the number of the log's entries that have one of the outcomes.
func (l *writeLog) countOf(outcomes ...database.Outcome) string {
	return "(SELECT COUNT(*) FROM " + l.name + " WHERE " + logOutcome + " IN (" + render.Commas(sqltext.Each(outcomes, quoted)) + "))"
}
