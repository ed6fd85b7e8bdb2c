package outbox

import (
	"context"
	"strconv"
	"time"
)

// Health is what the alarms watch.
type Health struct {
	// OldestPending is 0 when nothing is pending.
	OldestPending time.Duration
	Parked        int
}

// Health covers every name, including those that the config no longer has.
func (s *Store) Health(ctx context.Context) (Health, error) {
	oldest := "created_at FROM rowgate.outbox {committed} WHERE UPPER(state) = 'PENDING' ORDER BY seq"
	rows, err := s.run(ctx, "", newStatement("SELECT {until oldest}, parked FROM (SELECT "+
		s.pick("(SELECT "+oldest+" LIMIT 1)", "(SELECT TOP (1) "+oldest+")")+
		" AS oldest, (SELECT COUNT(*) FROM rowgate.outbox {committed} WHERE state = 'parked') AS parked) found"))
	if err != nil {
		return Health{}, err
	}
	return Health{OldestPending: max(-duration(rows[0][0]), 0), Parked: number(rows[0][1])}, nil
}

// Tally counts the rows of one name in one state.
type Tally struct {
	Name, State string
	Count       int
	Oldest      time.Time
}

// Tallies counts all rows, in the order of their names.
func (s *Store) Tallies(ctx context.Context) ([]Tally, error) {
	rows, err := s.run(ctx, "", newStatement(
		"SELECT name, state, COUNT(*), {utc MIN(created_at)} FROM rowgate.outbox {committed} GROUP BY name, state ORDER BY name, state"))
	tallies := make([]Tally, len(rows))
	for i, row := range rows {
		tallies[i] = Tally{Name: row[0], State: row[1], Count: number(row[2]), Oldest: moment(row[3])}
	}
	return tallies, err
}

// Filter picks rows. A field that is empty picks all.
type Filter struct{ Name, ID, State string }

// condition returns the filter's SQL and its parameters.
func (f Filter) condition() (string, []string) {
	sql := "1 = 1"
	var args []string
	for _, test := range [][3]string{{"name", "text", f.Name}, {"id", "uuid", f.ID}, {"state", "text", f.State}} {
		if column, macro, wanted := test[0], test[1], test[2]; wanted != "" {
			args = append(args, wanted)
			sql += " AND " + column + " = {" + macro + " $" + strconv.Itoa(len(args)) + "}"
		}
	}
	return sql, args
}

// Entry describes a row, less its data.
type Entry struct {
	ID, Name, State, LastError string
	CreatedAt, DueAt           time.Time
	Tries                      int
}

// List returns the first rows that pass a filter: parked ones, then those that have failed, and the oldest first.
func (s *Store) List(ctx context.Context, filter Filter, most int) ([]Entry, error) {
	condition, args := filter.condition()
	query := `{id id}, name, state, last_error, {utc created_at}, {utc due_at}, tries FROM rowgate.outbox {committed} WHERE ` + condition +
		" ORDER BY CASE WHEN state = 'parked' THEN 0 WHEN last_error IS NOT NULL THEN 1 ELSE 2 END, seq"
	limit := strconv.Itoa(most)
	rows, err := s.run(ctx, "", newStatement(s.pick("SELECT "+query+" LIMIT "+limit, "SELECT TOP ("+limit+") "+query), args...))
	entries := make([]Entry, len(rows))
	for i, row := range rows {
		entries[i] = Entry{
			ID: row[0], Name: row[1], State: row[2], LastError: row[3], CreatedAt: moment(row[4]), DueAt: moment(row[5]),
			Tries: number(row[6]),
		}
	}
	return entries, err
}

// Retry makes the parked and failed rows that pass a filter due now, with all their tries, and counts them.
// It leaves those that a worker has.
func (s *Store) Retry(ctx context.Context, filter Filter) (int, error) {
	return s.changeEachName(ctx, filter, func(condition string, args []string) []statement {
		return []statement{newStatement(s.counted("UPDATE rowgate.outbox SET state = 'pending', due_at = {now}, tries = 0"+
			" WHERE state <> 'waiting' AND lease IS NULL AND last_error IS NOT NULL AND "+condition), args...)}
	})
}

// Drop deletes the rows that pass a filter, and counts them. The events that waited for them go on.
func (s *Store) Drop(ctx context.Context, filter Filter) (int, error) {
	return s.changeEachName(ctx, filter, func(condition string, args []string) []statement {
		return []statement{
			newStatement(s.resumeNext(condition), args...),
			newStatement(s.counted("DELETE FROM rowgate.outbox WHERE "+condition), args...),
		}
	})
}

// counted makes a statement return the number of rows that it changed.
func (s *Store) counted(change string) string {
	return s.pick("WITH changed AS ("+change+" RETURNING 1) SELECT COUNT(*) FROM changed", change+"; SELECT @@ROWCOUNT")
}

// changeEachName runs a change under the lock of each name that has rows to change.
func (s *Store) changeEachName(ctx context.Context, filter Filter, change func(condition string, args []string) []statement) (int, error) {
	condition, args := filter.condition()
	names, err := s.run(ctx, "", newStatement("SELECT DISTINCT name FROM rowgate.outbox {committed} WHERE "+condition, args...))
	if err != nil {
		return 0, err
	}
	total := 0
	for _, name := range names {
		filter.Name = name[0]
		rows, err := s.run(ctx, filter.Name, change(filter.condition())...)
		if err != nil {
			return total, err
		}
		total += number(rows[0][0])
	}
	return total, nil
}
