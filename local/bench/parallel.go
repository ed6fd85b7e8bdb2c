package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

// parallel measures whether upserts of different rows wait for each other.
func (l *lab) parallel(ctx context.Context) error {
	d, err := l.dataset(ctx, "slow")
	if err != nil {
		return err
	}
	server, err := startRowgate(ctx, d)
	if err != nil {
		return err
	}
	defer server.stop()
	var table [][]string
	for _, upsert := range [][2]string{
		{"`on_conflict`", "on_conflict: {constraint: slot_pkey, update_columns: [taken]}"},
		{"`if_matched`, on the key", "if_matched: {match_columns: [slot_id], update_columns: [taken]}"},
		{"`if_matched`, on a column that is not unique", "if_matched: {match_columns: [code], update_columns: [taken]}"},
	} {
		twoRows := graphQL("mutation { insert_slot(objects: [{slot_id: 1KEY, code: 1KEY, taken: 1}, {slot_id: 2KEY, code: 2KEY, "+
			"taken: 1}], "+
			upsert[1]+") { affected_rows } }", "{}")
		atOnce := func(writers int) trial {
			return func() (float64, error) {
				failures, started := make([]error, writers), time.Now()
				var running sync.WaitGroup
				for i := range writers {
					running.Go(func() { failures[i] = rows{object{"affected_rows": "2"}}.expect(ctx, server, twoRows.withKey(i)) })
				}
				running.Wait()
				return milliseconds(time.Since(started)), errors.Join(failures...)
			}
		}
		times, err := interleave(l.rounds, []trial{atOnce(1), atOnce(connections)})
		if err != nil {
			return fmt.Errorf("%s: %w", upsert[0], err)
		}
		table = append(table, l.withinTwice(upsert[0], times, 0))
	}
	l.report.table("Slow upserts of two rows each", "Upsert | One, ms | Eight at once, ms | Ratio | Target", table)
	return nil
}
