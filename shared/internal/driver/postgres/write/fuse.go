package write

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// The columns that a fused write has beside those of its rows.
const (
	outcomeColumn  = `"rowgate:outcome"`
	positionColumn = "rowgate:position"
)

// fusedWrite is a write and its follow-up as one statement, whose reads take their rows from RETURNING.
// It needs no key, but the reads see every table as it was before the write.
type fusedWrite struct {
	*render.Statement
	write *write
	// fields lists what the write must return for the reads.
	fields []*model.Field
	reads  string
	listed bool

	count          int
	results, later [][]byte
}

// fuse renders the follow-up, or returns nil if it could miss something that the write does.
// The parameter set lists the fields that are changed in stored rows, and rows is the most that are written, or 0 if that is unknown.
func (w *write) fuse(set []*model.Field, rows int, listed bool) *fusedWrite {
	// A write without reads is wrapped only so that the database can judge its count.
	wanted := w.then != nil || len(w.capture) == 0 && w.commitsEarly()
	if !wanted || w.strategy(rows) != singleStatement {
		return nil
	}
	var reads []*query.Read
	if w.then != nil {
		reads = w.then.Reads
	}
	listed = listed && len(reads) > 0
	if listed {
		reads = slices.Clone(reads)
		position := query.Column{Field: systemField(positionColumn, "int8")}
		for i, read := range reads {
			if read.Shape != query.Total && len(read.Order) == 0 {
				ordered := *read
				ordered.Order, reads[i] = []query.Order{{By: position}}, &ordered
			}
		}
	}
	f := &fusedWrite{Statement: render.NewStatement(), write: w, listed: listed, results: make([][]byte, len(reads))}
	var uses *sqltext.Uses
	f.reads, f.fields, uses = f.ReadsUsing(w.entity, reads, func(read *query.Read) render.Origin {
		switch read.Given {
		case w.then.Inserted:
			return render.Origin{Table: "(SELECT * FROM written WHERE " + outcomeColumn + " = " +
				render.Literal(string(database.Inserted)) + ")"}
		case w.then.Updated:
			return render.Origin{Table: "(SELECT * FROM written WHERE " + outcomeColumn + " = " +
				render.Literal(string(database.Updated)) + ")"}
		default:
			return render.Origin{Table: "written"}
		}
	})
	// A foreign key may pass a change of a unique field on to other rows, and fire their triggers.
	cascades := w.changesUniqueField(set)
	code := w.entity.Logic.CodeOnWrite
	if uses.Others || cascades && code || len(uses.Entities) > 0 && (w.effects.ModifiesRow() || cascades || code) ||
		slices.ContainsFunc(uses.Entities, w.dependsOnWrite) {
		return nil
	}
	return f
}

// dependsOnWrite reports whether reading another entity could show a row of the written one, or depend on one.
func (w *write) dependsOnWrite(other *model.Entity) bool {
	inFamily := func(e *model.Entity) bool { return e.Partitioned || e.Logic.Children || e.Logic.Part }
	return other.Logic == nil || other.View || other.Logic.Foreign || other.Logic.RowSecurity ||
		other.Schema == w.entity.Schema && other.Object == w.entity.Object || inFamily(other) && inFamily(w.entity)
}

// returning returns the list that the write must return of the row in scope.
func (f *fusedWrite) returning(outcome string, row *sqltext.Scope) string {
	return render.Commas(append([]string{outcome + " AS " + outcomeColumn}, f.Columns(row, f.fields)...))
}

// request returns the whole statement, given any steps before the write, and a query of what that returns.
func (f *fusedWrite) request(steps []string, returned string) conn.Request {
	w := f.write
	if f.listed {
		steps = append(steps, "listed AS ("+returned+")")
		returned = "SELECT *, row_number() OVER () AS " + render.Quote(positionColumn) + " FROM listed"
	}
	w.distrustBundleOnError(f.Statement)
	selected := "(SELECT count(*) FROM written), " + w.newTriggers(f.Statement, w.events())
	if f.reads != "" {
		selected += ", " + f.reads
	}
	result := "SELECT " + selected
	if w.commitsEarly() {
		result = w.selectIf(f.Statement, selected, 2+len(f.results), f.conditions())
	}
	keep := conn.IntoJSON(f.results)
	return conn.Request{
		Statement: f.Statement,
		SQL:       "WITH " + render.Commas(append(steps, "written AS ("+returned+")")) + " " + result,
		Visit: func(cells [][]byte) error {
			f.count = number(cells[0])
			if string(cells[1]) == "t" {
				return w.disableOptimization(bundledTriggers, nil)
			}
			return keep(cells[2:])
		},
	}
}

// conditions returns what must hold of the statement's columns for it to commit early.
func (f *fusedWrite) conditions() []string {
	w, ifNone := f.write, always
	if w.events()&insertBit != 0 && (w.effects.Any() || w.entity.Logic.CodeOnWrite) {
		ifNone = "" // a trigger or a default has run for the object, though it was not stored
	}
	returning, checks := driver.SplitFollowUp(w.then)
	return slices.Concat([]string{"NOT c1"}, w.countConditions(ifNone), w.readConditions(2, returning, checks))
}

// distrustBundleOnError has the transaction run again if the statement fails for a rule that is newer than the bundle,
// or because it may not look for newer triggers.
func (w *write) distrustBundleOnError(s *render.Statement) {
	s.AlsoMapError(func(refusal *pgconn.PgError) error {
		newRule := refusal.Code == "0A000" && refusal.Routine == "RewriteQuery"
		if newRule || refusal.Code == sqlstate.InsufficientPrivilege && strings.Contains(refusal.Message, "pg_trigger") {
			return w.disableOptimization(bundledTriggers, refusal)
		}
		return nil
	})
}

// The bits of pg_trigger.tgtype that say when a trigger runs.
const (
	beforeRowBits = 1<<0 | 1<<1
	insertBit     = 1 << 2
	deleteBit     = 1 << 3
	updateBit     = 1 << 4
)

// newTriggers returns the condition that the table has gained a trigger which the reads would miss.
// A migration may add one before the new bundle is deployed.
func (w *write) newTriggers(s *render.Statement, events int) string {
	sql := "EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = " + render.Literal(s.Table(w.entity)) +
		"::regclass AND NOT tgisinternal AND tgenabled <> 'D' AND tgtype & " + strconv.Itoa(events) + " <> 0"
	if w.entity.RaisesEvents { // Rowgate's own write only to the outbox
		sql += " AND NOT pg_catalog.starts_with(tgname::text, 'rowgate_event_')"
	}
	if w.effects.ModifiesRow() {
		sql += " AND tgtype & " + strconv.Itoa(beforeRowBits) + " <> " + strconv.Itoa(beforeRowBits)
	}
	return sql + ")"
}

func (f *fusedWrite) outcome() driver.Outcome {
	return driver.Outcome{Written: database.Written{Count: f.count}, Results: f.results, Later: f.later}
}

// events returns the triggers' bits for what an insert, upsert or update may do.
func (w *write) events() (bits int) {
	if w.updates {
		bits = updateBit
	}
	if !w.updates || w.upserts {
		bits |= insertBit
	}
	return bits
}
