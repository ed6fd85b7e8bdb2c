package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	bulkRows = 10000

	insertStock = `INSERT INTO stock (stock_id, name, quantity, price)
SELECT * FROM json_to_recordset($1) AS given (stock_id integer, name text, quantity integer, price numeric)`
	upsertStock = insertStock + `
ON CONFLICT (stock_id) DO UPDATE SET name = excluded.name, quantity = excluded.quantity, price = excluded.price`

	// resetStock takes the number of rows to leave for an upsert to find.
	resetStock = `TRUNCATE stock; INSERT INTO stock SELECT n, 'old', 0, 0 FROM generate_series(1, %d) n; ANALYZE stock`
	countStock = `SELECT count(*) FROM stock WHERE (name, quantity, price) = ('Item ' || stock_id, stock_id % 100, stock_id % 50 + 0.25)`
)

// bulkWrite is a request and the hand-written statement that does the same.
type bulkWrite struct {
	title  string
	stored int
	call   call
	sql    string
}

func (l *lab) bulk(ctx context.Context) error {
	d, err := l.dataset(ctx, "stock")
	if err != nil {
		return err
	}
	server, err := startRowgate(ctx, d)
	if err != nil {
		return err
	}
	defer server.stop()
	conn, err := pgx.Connect(ctx, d.url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)

	objects := stockObjects()
	var table [][]string
	for _, write := range bulkWrites(objects) {
		times, err := interleave(l.repeats, []trial{
			write.timed(ctx, conn, func() error {
				_, err := conn.Exec(ctx, write.sql, objects)
				return err
			}),
			write.timed(ctx, conn, func() error {
				_, err := write.call.send(ctx, server.origin)
				return err
			}),
		})
		if err != nil {
			return fmt.Errorf("%s: %w", write.title, err)
		}
		table = append(table, l.withinTwice(write.title, times, 1))
	}
	l.report.table("Writing 10,000 rows", "Write | Hand-written, ms | Rowgate, ms | Ratio | Target", table)
	return nil
}

// withinTwice returns the row for a pair of timings, of which the second may be twice the first.
func (l *lab) withinTwice(title string, times []samples, decimals int) []string {
	ratio := times[1].over(times[0]).median()
	return []string{title, fixed(times[0].median(), decimals), fixed(times[1].median(), decimals), fixed(ratio, 2),
		l.report.atMost(ratio, 2)}
}

func stockObjects() string {
	objects := make([]string, bulkRows)
	for i := range objects {
		key := i + 1
		objects[i] = fmt.Sprintf(`{"stock_id":%d,"name":"Item %[1]d","quantity":%d,"price":%d.25}`, key, key%100, key%50)
	}
	return "[" + strings.Join(objects, ",") + "]"
}

func bulkWrites(objects string) []bulkWrite {
	mutation := func(clause string) call {
		return graphQL("mutation ($rows: [stock_insert_input!]!) { insert_stock(objects: $rows"+clause+") { affected_rows } }",
			`{"rows":`+objects+"}")
	}
	const update = "update_columns: [name, quantity, price]"
	return []bulkWrite{
		{"GraphQL insert", 0, mutation(""), insertStock},
		{"GraphQL upsert, `on_conflict`", bulkRows / 2, mutation(", on_conflict: {constraint: stock_pkey, " + update + "}"), upsertStock},
		{"GraphQL upsert, `if_matched`", bulkRows / 2, mutation(", if_matched: {match_columns: [stock_id], " + update + "}"), upsertStock},
		{"REST insert, returning the rows", 0, call{target: "/api/stock", body: objects},
			"WITH written AS (" + insertStock + " RETURNING *) SELECT json_agg(written) FROM written"},
	}
}

// timed resets the table, times the write alone, and checks what it stored.
func (w bulkWrite) timed(ctx context.Context, conn *pgx.Conn, write func() error) trial {
	return func() (float64, error) {
		if _, err := conn.Exec(ctx, fmt.Sprintf(resetStock, w.stored)); err != nil {
			return 0, err
		}
		started := time.Now()
		if err := write(); err != nil {
			return 0, err
		}
		elapsed := time.Since(started)
		var correct int
		if err := conn.QueryRow(ctx, countStock).Scan(&correct); err != nil {
			return 0, err
		}
		if correct != bulkRows {
			return 0, fmt.Errorf("%d of %d rows were stored as sent", correct, bulkRows)
		}
		return milliseconds(elapsed), nil
	}
}
