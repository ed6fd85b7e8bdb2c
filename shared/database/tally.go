package database

import (
	"slices"

	"github.com/rowgate/rowgate/shared/value"
)

// Outcome is what became of one of a batch's objects.
type Outcome string

// The outcomes. Unmatched is no written row: it says which objects a group's Inserted rows came from.
const (
	Inserted  Outcome = "i"
	Updated   Outcome = "u"
	Unmatched Outcome = "n"
)

// Tally collects what a database reports of a batch, and traces each written row to its object.
type Tally struct {
	batch  *Batch
	traced []WrittenRow
	// inOrder holds each group's rows that came without a position, and unmatched the ordinals that they can have.
	inOrder   [][]WrittenRow
	unmatched [][]int
}

// NewTally returns an empty tally.
func NewTally(batch *Batch) *Tally {
	return &Tally{batch: batch, inOrder: make([][]WrittenRow, len(batch.Groups)), unmatched: make([][]int, len(batch.Groups))}
}

// Add notes one outcome. The parameter position counts the group's objects from 1. It is 0 when the database
// cannot tell, and such rows must then come in the order of their objects.
func (t *Tally) Add(group, position int, outcome Outcome, captured []value.Value) {
	row := WrittenRow{Ordinal: -1, Updated: outcome == Updated, Values: captured}
	if position == 0 {
		t.inOrder[group] = append(t.inOrder[group], row)
		return
	}
	row.Ordinal = t.batch.Groups[group].Ordinals[position-1]
	if outcome == Unmatched {
		t.unmatched[group] = append(t.unmatched[group], row.Ordinal)
	} else {
		t.traced = append(t.traced, row)
	}
}

// Written returns the outcome of the batch.
func (t *Tally) Written() Written {
	rows := t.traced
	for i, group := range t.batch.Groups {
		ordinals := t.unmatched[i]
		if ordinals == nil {
			ordinals = group.Ordinals
		} else {
			slices.Sort(ordinals)
		}
		// If some objects wrote no row there is no telling which, so a Traced group's rows get no ordinal.
		complete := len(t.inOrder[i]) == len(ordinals)
		for at, row := range t.inOrder[i] {
			if complete || !group.Traced && at < len(ordinals) {
				row.Ordinal = ordinals[at]
			}
			rows = append(rows, row)
		}
	}
	if len(t.batch.Capture) == 0 {
		return Written{Count: len(rows)}
	}
	return Written{Count: len(rows), Rows: rows}
}
