package driver

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/query"
)

// ReadBack answers a FollowUp in a round trip of its own, for a write that could not take it along.
// The written rows' values start with the FollowUp's fields.
func ReadBack(ctx context.Context, tx Tx, written database.Written, then *database.FollowUp) (Outcome, error) {
	outcome := Outcome{Written: written}
	if then == nil {
		return outcome, nil
	}
	outcome.Unseen = max(written.Unseen, written.Count-len(written.Rows))
	rows := map[*query.Given]*query.Given{then.All: new(*then.All), then.Inserted: new(*then.Inserted), then.Updated: new(*then.Updated)}
	for _, row := range written.Rows {
		values, all, kind := row.Values[:len(then.All.Fields)], rows[then.All], rows[then.Inserted]
		if row.Updated {
			kind = rows[then.Updated]
		}
		all.Rows, kind.Rows = append(all.Rows, values), append(kind.Rows, values)
	}

	outcome.Results = make([][]byte, len(then.Reads))
	var reads []*query.Read
	var positions []int
	for i, read := range then.Reads {
		if read.Given != then.All && len(rows[read.Given].Rows) == 0 { // a check of no rows
			outcome.Results[i] = []byte("0")
			continue
		}
		over := *read
		over.Given = rows[read.Given]
		reads, positions = append(reads, &over), append(positions, i)
	}
	if len(reads) == 0 {
		return outcome, nil
	}
	results, err := tx.Read(ctx, reads)
	for i, json := range results {
		outcome.Results[positions[i]] = json
	}
	return outcome, err
}

// UpdateThenInsert is UpdateOrInsert in two steps, for a table whose update and insert cannot be sent together.
func UpdateThenInsert(ctx context.Context, tx Tx, put *database.Put) (Outcome, error) {
	outcome, err := tx.Update(ctx, put.Update, put.Batch.Capture, put.AfterUpdate)
	if err != nil || outcome.Count > 0 {
		return outcome, err
	}
	outcome, err = tx.Insert(ctx, put.Batch, put.AfterInsert)
	outcome.Inserted = outcome.Count > 0
	return outcome, err
}
