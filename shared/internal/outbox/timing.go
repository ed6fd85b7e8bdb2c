package outbox

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"
)

// Due says when a name's next event may be claimed. A wait that is not positive has passed.
type Due struct {
	Name string
	Wait time.Duration
	// Leased is set when another worker has that event, so that there is nothing to do unless it dies.
	Leased bool
}

// Survey returns, for each of the names that has any, the next event that a worker has and the next that none has.
func (s *Store) Survey(ctx context.Context, names []string) ([]Due, error) {
	if len(names) == 0 {
		return nil, nil
	}
	listed := s.pick("unnest(string_to_array($1::text, ',')) names (value)", "STRING_SPLIT($1, ',') names")
	first := func(condition string) string {
		from := "due_at FROM rowgate.outbox o {committed} WHERE state = 'pending' AND name = {text names.value}" + condition +
			" ORDER BY due_at"
		return s.pick("(SELECT "+from+" LIMIT 1)", "(SELECT TOP (1) "+from+")")
	}
	rows, err := s.run(ctx, "", newStatement(fmt.Sprintf(
		"SELECT value, {until next_due}, {until next_free} FROM (SELECT value, %s AS next_due, %s AS next_free FROM %s) found",
		first(""), first(" AND lease IS NULL"), listed), strings.Join(names, ",")))
	var due []Due
	for _, row := range rows {
		if row[1] != row[2] {
			due = append(due, Due{Name: row[0], Wait: duration(row[1]), Leased: true})
		}
		if row[2] != "" {
			due = append(due, Due{Name: row[0], Wait: duration(row[2])})
		}
	}
	return due, err
}

// SetTimer records that the caller will look at the outbox after wait. It reports false if another worker has promised to look by then.
func (s *Store) SetTimer(ctx context.Context, wait time.Duration) (bool, error) {
	update := "UPDATE rowgate.outbox_timer SET rings_at = {after $1} WHERE rings_at <= {now} OR rings_at > {after $2}"
	const slack = time.Second // by which two workers' reckonings of one time may differ
	rows, err := s.run(ctx, "", newStatement(update+s.pick(" RETURNING 1", "; SELECT 1 WHERE @@ROWCOUNT = 1"),
		milliseconds(wait), milliseconds(wait+slack)))
	return len(rows) > 0, err
}

// keepRuns outlasts the day for which Scheduler repeats an invocation, and the six hours for which Lambda then does.
const keepRuns = 3 * 24 * time.Hour

// RecordRun adds a schedule's planned time to the outbox, and reports false if it was recorded before.
// The event's id follows from the name and the time.
func (s *Store) RecordRun(ctx context.Context, schedule string, planned time.Time) (bool, error) {
	name, at := ScheduleName(schedule), planned.UTC().Format(timeLayout)
	id := uuid.NewSHA1(uuid.NameSpaceURL, []byte("rowgate:"+name+"@"+at)).String()
	const isNew = "NOT EXISTS (SELECT 1 FROM rowgate.schedule_runs WHERE name = {text $1} AND planned_at = {time $2})"
	rows, err := s.run(ctx, name,
		newStatement("DELETE FROM rowgate.schedule_runs WHERE name = {text $1} AND planned_at < {time $2}",
			name, planned.Add(-keepRuns).UTC().Format(timeLayout)),
		newStatement("INSERT INTO rowgate.outbox (name, id, data) SELECT {text $1}, {uuid $3}, $4 WHERE "+isNew,
			name, at, id, `{"scheduled_time":"`+at+`Z"}`),
		newStatement("INSERT INTO rowgate.schedule_runs (name, planned_at) SELECT {text $1}, {time $2} WHERE "+isNew+
			s.pick(" RETURNING 1", "; SELECT 1 WHERE @@ROWCOUNT = 1"), name, at))
	return len(rows) > 0, err
}
