package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// nestedRows is the rows that all of a table's rows nest under one relationship with one upsert clause.
// Writing them together keeps the number of statements independent of the number of rows.
type nestedRows struct {
	relationship *model.Relationship
	match        *query.Match
	rows         []query.Row
	// owners has, for each of rows, the position of the row that it is nested in.
	owners []int
}

func gatherNested(rows []query.Row) []*nestedRows {
	type clause struct {
		relationship *model.Relationship
		match        string
	}
	var gathered []*nestedRows
	known := map[clause]*nestedRows{}
	for owner, row := range rows {
		for _, related := range row.Related {
			key := clause{related.Relationship, related.MatchText}
			n := known[key]
			if n == nil {
				n = &nestedRows{relationship: related.Relationship, match: related.Match}
				known[key], gathered = n, append(gathered, n)
			}
			for _, nested := range related.Rows {
				n.rows, n.owners = append(n.rows, nested), append(n.owners, owner)
			}
		}
	}
	return gathered
}

// referenced writes the rows that owners refer to, and copies each key into its owner.
func (run *insertion) referenced(ctx context.Context, owners []query.Row, n *nestedRows) error {
	from, _ := n.relationship.Copied()
	for _, round := range splitRepeats(n) {
		written, err := run.table(ctx, tableInsert{entity: n.relationship.Target(), rows: round.rows, match: n.match, wanted: from})
		if err != nil {
			return err
		}
		for ordinal, positions := range round.positions {
			run.affected += len(positions) - 1
			for _, position := range positions {
				if err := run.copyKey(&owners[n.owners[position]], n.relationship, written, ordinal); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// dependants copies each owner's key into the rows nested in it, and writes them. The parameter last says that the insert ends with them.
func (run *insertion) dependants(ctx context.Context, owners storedRows, n *nestedRows, last bool) error {
	for i := range n.rows {
		if err := run.copyKey(&n.rows[i], n.relationship, owners, n.owners[i]); err != nil {
			return err
		}
	}
	rounds := splitRepeats(n)
	for i, round := range rounds {
		next := tableInsert{entity: n.relationship.Target(), rows: round.rows, match: n.match, last: last && i == len(rounds)-1}
		if _, err := run.table(ctx, next); err != nil {
			return err
		}
	}
	return nil
}

// copyKey gives row the key of the written row that came from the object at ordinal.
func (run *insertion) copyKey(row *query.Row, relationship *model.Relationship, written storedRows, ordinal int) error {
	at, found := slices.BinarySearchFunc(written.rows, ordinal, func(w database.WrittenRow, ordinal int) int {
		return cmp.Compare(w.Ordinal, ordinal)
	})
	if !found && written.unseen {
		return fault.New(fault.Unsupported, "a row whose key is needed for '%s' cannot be found again, "+
			"because a trigger or rule took it over; give its key, or insert the two apart", relationship.Name)
	}
	if !found {
		return fault.New(fault.Unsupported, "a row whose key is needed for '%s' was skipped; "+
			"give its upsert update_columns and no condition that the row fails", relationship.Name)
	}
	if at+1 < len(written.rows) && written.rows[at+1].Ordinal == ordinal {
		return fault.New(fault.Unsupported, "a row whose key is needed for '%s' matched several rows; match on a unique key",
			relationship.Name)
	}
	from, to := relationship.Copied()
	row.Cells = slices.Clone(row.Cells)
	for i, field := range to {
		cell := query.Cell{Field: field, Value: written.rows[at].Values[slices.Index(written.capture, from[i])]}
		existing := slices.IndexFunc(row.Cells, func(c query.Cell) bool { return c.Field == field })
		switch {
		case existing < 0:
			row.Cells = append(row.Cells, cell)
		case row.Cells[existing] != cell && !field.Entity().Grant(run.session.Role(), model.Create).Preset(field):
			return fault.New(fault.BadRequest, "'%s' is given a value and also set through the relationship '%s'", field.Name,
				relationship.Name)
		}
	}
	return nil
}

// round is nested rows that can share a statement. Positions lists, for each, the nested rows that it stands for.
type round struct {
	rows      []query.Row
	positions [][]int
}

// splitRepeats lets the objects nested in different owners upsert the same row, as they could if written
// one by one: a repeat that changes nothing shares the earlier write, and any other waits for a later round.
func splitRepeats(n *nestedRows) []round {
	type place struct{ round, ordinal int }
	var rounds []round
	latest := map[string]place{}
	for position, row := range n.rows {
		key, matchable := matchKey(row, n.match)
		at, repeated := latest[key]
		if matchable && repeated {
			if earlier := &rounds[at.round]; n.relationship.Refers && len(n.match.Update) > 0 && len(row.Related) == 0 &&
				slices.Equal(row.Cells, earlier.rows[at.ordinal].Cells) {
				earlier.positions[at.ordinal] = append(earlier.positions[at.ordinal], position)
				continue
			}
			at.round++
		}
		if at.round == len(rounds) {
			rounds = append(rounds, round{})
		}
		r := &rounds[at.round]
		if matchable {
			latest[key] = place{at.round, len(r.rows)}
		}
		r.rows, r.positions = append(r.rows, row), append(r.positions, []int{position})
	}
	return rounds
}
