package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"sync/atomic"
	"time"
)

func (l *lab) catalog(ctx context.Context) error {
	sizes, err := l.bothSizes(ctx)
	if err != nil {
		return err
	}
	var table [][]string
	var counts [2]int64
	for i, d := range sizes {
		started := time.Now()
		counts[i], err = countQueries(d.url, func(relayed string) error { return d.writeBundle(ctx, relayed) })
		if err != nil {
			return err
		}
		table = append(table, []string{fmt.Sprint(d.tables), fixed(milliseconds(time.Since(started)), 0), fmt.Sprint(counts[i]), ""})
	}
	table[1][3] = l.report.judge(counts[0] > 0 && counts[1] == counts[0], "the same number")
	l.report.table("Bundling", "Tables | ms | Catalog queries | Target", table)
	return nil
}

// countQueries gives work the URL of a relay to the database, and counts the statements on the wire.
func countQueries(databaseURL string, work func(relayed string) error) (int64, error) {
	var count atomic.Int64
	counter, err := startRelay(databaseURL, func(server io.Writer, client io.Reader) {
		countStatements(io.TeeReader(client, server), &count)
	})
	if err != nil {
		return 0, err
	}
	err = work(counter.url)
	counter.stop()
	return count.Load(), err
}

// countStatements reads a PostgreSQL client's messages to their end, and counts those of the types Query and Execute.
func countStatements(stream io.Reader, count *atomic.Int64) {
	// A message is a type, a length that includes its own four bytes, and a body. The first has no type.
	var kind [1]byte
	for {
		var length uint32
		if binary.Read(stream, binary.BigEndian, &length) != nil {
			return
		}
		if _, err := io.CopyN(io.Discard, stream, int64(length)-4); err != nil {
			return
		}
		if _, err := io.ReadFull(stream, kind[:]); err != nil {
			return
		}
		if kind[0] == 'Q' || kind[0] == 'E' {
			count.Add(1)
		}
	}
}
