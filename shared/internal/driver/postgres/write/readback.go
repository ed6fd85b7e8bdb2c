package write

import (
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// readBack is a write's follow-up over certain rows, as statements of its own that see what triggers did.
type readBack struct {
	*write
	requests []conn.Request
	rows     []database.WrittenRow
	// guessed is set when it was not known whether the rows would be inserted or updated, so that both checks ran on all.
	guessed bool
	// found has, for each of rows, the stored rows with its identity. It is nil unless those were asked for.
	found   []candidateRows
	results [][]byte
}

// readBackByGivenKeys returns the reading of the rows that have the given keys.
func (w *write) readBackByGivenKeys(keys [][]value.Value) *readBack {
	r := &readBack{write: w, guessed: true, rows: make([]database.WrittenRow, len(keys))}
	for i, key := range keys {
		r.rows[i].Values = key // the key is captured first
	}
	r.render(w.effects.After || w.effects.Hides())
	return r
}

// readBackOf returns the reading of rows. It can also look each of them up.
func (w *write) readBackOf(rows []database.WrittenRow, withLookUp bool) *readBack {
	r := &readBack{write: w, rows: rows}
	r.render(withLookUp)
	return r
}

func (r *readBack) render(withLookUp bool) {
	if withLookUp {
		r.found = make([]candidateRows, len(r.rows))
	}
	if withLookUp && len(r.rows) > 0 {
		// What a rule reports could be any row of the table.
		r.requests = append(r.requests, r.lookUp(r.identity, r.identitiesOf(r.rows),
			lookUpFilter{writtenByThisTx: r.effects.Instead && r.readsSystemColumns() && !r.updates}, r.found))
	}
	if r.then == nil {
		return
	}
	givens := map[*query.Given]*query.Given{}
	for _, placeholder := range []*query.Given{r.then.All, r.then.Inserted, r.then.Updated} {
		given := &query.Given{Fields: placeholder.Fields, Whole: placeholder.Whole}
		for _, row := range r.rows {
			if r.guessed || placeholder == r.then.All || row.Updated == (placeholder == r.then.Updated) {
				given.Rows = append(given.Rows, row.Values[:len(placeholder.Fields)])
			}
		}
		givens[placeholder] = given
	}
	reads := make([]*query.Read, len(r.then.Reads))
	for i, read := range r.then.Reads {
		over := *read
		over.Given, reads[i] = givens[read.Given], &over
	}
	s := render.NewStatement()
	r.results = make([][]byte, len(reads))
	r.requests = append(r.requests,
		conn.Request{Statement: s, SQL: "SELECT " + s.Reads(reads, render.Origin{}), Visit: conn.IntoJSON(r.results)})
}

// reread returns the reading of rows, which is the earlier one if that will do.
func (w *write) reread(ctx context.Context, earlier *readBack, rows []database.WrittenRow, withLookUp bool) (*readBack, error) {
	if earlier != nil && earlier.covers(rows) && (!withLookUp || earlier.found != nil) {
		return earlier, nil
	}
	r := w.readBackOf(rows, withLookUp)
	if len(rows) == 0 && r.answerForNone() {
		return r, nil
	}
	return r, w.RunAll(ctx, r.requests...)
}

func (r *readBack) covers(rows []database.WrittenRow) bool {
	if r.then == nil {
		return false
	}
	width := len(r.then.All.Fields)
	return slices.EqualFunc(r.rows, rows, func(read, row database.WrittenRow) bool {
		sameKind := !r.checked || r.guessed && row.Updated == rows[0].Updated || !r.guessed && row.Updated == read.Updated
		return sameKind && slices.Equal(read.Values[:width], row.Values[:width])
	})
}

// answerForNone supplies the results for no rows without asking, or reports false.
func (r *readBack) answerForNone() bool {
	for i := range r.results {
		switch r.then.Reads[i].Shape {
		case query.List:
			r.results[i] = []byte("[]")
		case query.One:
			r.results[i] = []byte("null")
		case query.Total:
			r.results[i] = []byte("0")
		default:
			return false
		}
	}
	return true
}

// resultsFor returns the results, with those of a check that was run on a guess and does not apply set to none.
func (r *readBack) resultsFor(rows []database.WrittenRow) [][]byte {
	if r.guessed {
		other := r.then.Updated
		if rows[0].Updated {
			other = r.then.Inserted
		}
		for i, read := range r.then.Reads {
			if read.Given == other {
				r.results[i] = []byte("0")
			}
		}
	}
	return r.results
}
