package write

import (
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// writeResult is what is known of a write's rows once it has run.
type writeResult struct {
	// count and reported are what the statements said. Tally, if set, has yet to be added to them.
	count    int
	returned []database.WrittenRow
	tally    *database.Tally

	// The rest is known only where a trigger or rule may hide rows.
	// Matched holds the rows that were to be updated, as they were, and set what was to be done to them.
	matched []database.WrittenRow
	set     []query.Assignment
	// objects holds what was to be inserted, and earlier counts the stored rows that could be taken for them, by identity.
	objects []database.Group
	earlier map[string]int
	// skipped holds the ordinals of those that turned out to have a match.
	skipped map[int]bool
}

// accepted returns the number of rows that the database took without an error.
func (a *writeResult) accepted() int {
	meant := len(a.matched)
	for _, group := range a.objects {
		meant += len(group.Rows)
	}
	return max(a.count, len(a.returned), meant)
}

// assignOrdinals gives the inserted rows the ordinals of their objects if all were reported, and otherwise none.
func (a *writeResult) assignOrdinals() {
	var ordinals, inserted []int
	for _, group := range a.objects {
		ordinals = append(ordinals, group.Ordinals...)
	}
	for at, row := range a.returned {
		if !row.Updated {
			inserted = append(inserted, at)
		}
	}
	for i, at := range inserted {
		if len(inserted) == len(ordinals) {
			a.returned[at].Ordinal = ordinals[i]
		} else if len(a.returned) < a.accepted() {
			a.returned[at].Ordinal = -1
		}
	}
}

// finishWrite runs a write's last requests, finds its rows and reads them. Expected, if not nil, has the keys that they will
// probably have, so that they can be read in the same round trip.
func (w *write) finishWrite(
	ctx context.Context, requests []conn.Request, a *writeResult, expected [][]value.Value,
) (driver.Outcome, error) {
	var answer *readBack
	if w.then != nil && expected != nil {
		answer = w.readBackByGivenKeys(expected)
		requests = append(requests, answer.requests...)
	}
	if err := w.RunAll(ctx, requests...); err != nil {
		return driver.Outcome{}, err
	}
	if a.tally != nil {
		tallied := a.tally.Written()
		a.count, a.returned = a.count+tallied.Count, append(a.returned, tallied.Rows...)
	}
	if len(a.objects) > 0 {
		a.dropSkipped()
		a.assignOrdinals()
	}
	written := database.Written{Count: a.accepted()}
	w.bulk = written.Count >= render.BulkRows
	if len(w.capture) == 0 {
		return driver.Outcome{Written: written}, nil
	}
	if database.IsDryRun(ctx) {
		return w.finishDryRun(ctx, answer)
	}
	var err error
	written.Rows = inOrder(w.candidates(a))
	if w.returningIsUnreliable(a) && len(w.identity) > 0 {
		answer, err = w.reread(ctx, answer, written.Rows, true)
		if err == nil {
			written.Rows, written.Unseen, err = w.find(ctx, a, written.Rows, answer.found)
		}
	} else {
		written.Unseen = w.unverifiedCount(a, len(written.Rows))
	}
	if err == nil {
		answer, err = w.reread(ctx, answer, written.Rows, false)
	}
	if err != nil {
		return driver.Outcome{}, err
	}
	w.markAccounted(written.Rows)
	for i := range written.Rows {
		written.Rows[i].Values = written.Rows[i].Values[:w.requested]
	}
	return driver.Outcome{Written: written, Results: answer.resultsFor(written.Rows)}, nil
}

func (w *write) finishDryRun(ctx context.Context, answer *readBack) (_ driver.Outcome, err error) {
	if answer == nil {
		answer = w.readBackOf(nil, false)
		err = w.RunAll(ctx, answer.requests...)
	}
	return driver.Outcome{Results: answer.results}, err
}

// returningIsUnreliable reports whether the stored rows may be others than the returned ones.
func (w *write) returningIsUnreliable(a *writeResult) bool {
	chosen := w.strategy(0)
	return chosen == alwaysSearch || chosen == searchIfShort && len(a.returned) < a.accepted()
}

// unverifiedCount returns the number of rows that nothing is known of, when they are not looked for.
func (w *write) unverifiedCount(a *writeResult, known int) int {
	switch {
	case w.effects == catalog.Effects{Quiet: true, Adjusts: w.effects.ModifiesRow()}: // what was skipped is as it was
		return 0
	case w.checked && len(w.entity.Key()) == 0 && (w.returningIsUnreliable(a) || w.effects.Deferred):
		return a.accepted()
	default:
		return max(0, a.accepted()-known)
	}
}

// candidates returns the rows that the write probably stored: those reported, and those that an update matched but did not report.
func (w *write) candidates(a *writeResult) []database.WrittenRow {
	rows := slices.Clone(a.returned)
	if len(a.matched) == 0 || len(w.identity) == 0 {
		return rows
	}
	hidden, listed := w.effects.Instead || len(rows) < a.accepted(), map[string]int{}
	for at, row := range rows {
		listed[textOf(w.identityOf(row.Values))] = at + 1
	}
	for _, row := range a.matched {
		old := row.Values
		// A trigger may or may not have heeded a new key.
		for _, row.Values = range [][]value.Value{old, valuesAfterUpdate(w.capture, old, a.set)} {
			switch identity := textOf(w.identityOf(row.Values)); {
			case listed[identity] > 0:
				rows[listed[identity]-1].Ordinal = row.Ordinal
			case hidden:
				rows = append(rows, row)
				listed[identity] = len(rows)
			}
		}
	}
	return rows
}

// inOrder sorts rows as their objects were listed.
func inOrder(rows []database.WrittenRow) []database.WrittenRow {
	slices.SortStableFunc(rows, func(a, b database.WrittenRow) int { return a.Ordinal - b.Ordinal })
	return rows
}

func (w *write) identitiesOf(rows []database.WrittenRow) [][]value.Value {
	identities := make([][]value.Value, len(rows))
	for i, row := range rows {
		identities[i] = w.identityOf(row.Values)
	}
	return identities
}

// markAccounted notes rows as accounted for, so that a later search of the transaction's rows passes over them.
func (w *write) markAccounted(rows []database.WrittenRow) {
	if !w.effects.Any() || len(w.identity) == 0 {
		return
	}
	if w.accounted == nil {
		w.accounted = map[accountedRow]bool{}
	}
	for _, row := range rows {
		w.accounted[accountedRow{w.entity, textOf(w.identityOf(row.Values))}] = true
	}
}

type accountedRow struct {
	entity   *model.Entity
	identity string
}
