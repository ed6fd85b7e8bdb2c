package main

import (
	"context"
	"fmt"
)

// largeAnswers is enough in a row for the garbage of one to meet the next.
const largeAnswers = 10

func (l *lab) memory(ctx context.Context) error {
	d, err := l.dataset(ctx, "wide")
	if err != nil {
		return err
	}
	if err := buildFunctions(ctx, d, rowgateFunctions); err != nil {
		return err
	}
	notes, err := storedRows(ctx, d, "SELECT json_agg(note ORDER BY note_id) FROM note")
	if err != nil {
		return err
	}
	var table [][]string
	for _, f := range rowgateFunctions {
		row, err := l.memoryOf(ctx, f, d, notes)
		if err != nil {
			return fmt.Errorf("%s: %w", f.title, err)
		}
		table = append(table, row)
	}
	l.report.table(fmt.Sprintf("Memory at %d tables", d.tables),
		"Function | Resident, MB | Target | Large answer, MB | Peak, MB | Target", table)
	return nil
}

func (l *lab) memoryOf(ctx context.Context, f function, d *dataset, notes rows) ([]string, error) {
	track, err := byKey.wanted(ctx, d)
	if err != nil {
		return nil, err
	}
	s, err := f.start(ctx, d)
	if err != nil {
		return nil, err
	}
	defer s.stop()
	for range 1000 {
		if _, err := s.expect(f.small.withKey(checkedKey), track); err != nil {
			return nil, err
		}
	}
	resident, err := s.megabytes(residentNow)
	if err != nil {
		return nil, err
	}
	var large outcome
	for range largeAnswers {
		large, err = s.expect(f.large, notes)
		if err != nil {
			return nil, err
		}
	}
	peak, err := s.megabytes(residentPeak)
	if err != nil {
		return nil, err
	}
	return []string{f.title, fixed(resident, 1), l.report.under(resident, 40),
		fixed(float64(len(large.payload))/1e6, 1), fixed(peak, 1), l.report.under(peak, 64)}, nil
}
