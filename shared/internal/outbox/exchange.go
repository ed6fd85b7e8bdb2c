package outbox

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"
)

// MaxDataBytes is the most that any handler takes. Larger data is left in the database.
const MaxDataBytes = 6 << 20

// Event is a row that a worker has claimed.
type Event struct {
	Seq, ID string
	// RowKey is empty unless the event is ordered.
	RowKey string
	// Data is a JSON object, or empty if Bytes is over MaxDataBytes.
	Data  string
	Bytes int
	// Session and TraceParent are what the writer's settings held, which may be anything.
	Session, TraceParent string
	CreatedAt            time.Time
	// Try counts from 1.
	Try int
}

// Verdict is what becomes of a claimed event.
type Verdict int

// The verdicts.
const (
	Delivered Verdict = iota
	Retry
	Park
	Release // the try was cut short, and does not count
)

// Outcome is the end of one try.
type Outcome struct {
	Seq     string
	Verdict Verdict
	Wait    time.Duration
	Reason  string
}

// Claim asks for the events of one name that have been due longest.
type Claim struct {
	Name string
	// Lease stands for the worker. Only it can settle what it claimed, until another has claimed that after LeaseFor.
	Lease    string
	LeaseFor time.Duration
	// Count is the most rows to look at. No event is claimed once those before it have Bytes of data.
	Count, Bytes int
	// From is the Reached of an earlier batch, or zero. It spares a long drain the index entries of all that it has deleted.
	// An event that commits late can be due before it, so a worker starts from zero again from time to time.
	From time.Time
}

// Batch is what a claim got.
type Batch struct {
	Events []Event
	// Held counts the rows that were set waiting.
	Held    int
	Reached time.Time
}

// Exchange records the outcomes of earlier events and claims more, in one round trip.
// A try is counted as it is claimed, so that an event which kills its worker does not come back for ever.
func (s *Store) Exchange(ctx context.Context, outcomes []Outcome, claim Claim) (Batch, error) {
	statements := s.settle(outcomes, claim)
	statements = append(statements, newStatement(s.pick(postgresClaim, mssqlClaim), claim.Name, claim.Lease, milliseconds(claim.LeaseFor),
		strconv.Itoa(claim.Count), strconv.Itoa(claim.Bytes), strconv.Itoa(MaxDataBytes), claim.From.Format(timeLayout)))
	rows, err := s.run(ctx, claim.Name, statements...)
	if err != nil {
		return Batch{}, err
	}
	batch := Batch{Reached: claim.From}
	for _, row := range rows {
		if due := moment(row[1]); due.After(batch.Reached) {
			batch.Reached = due
		}
		if row[0] == Waiting {
			batch.Held++
			continue
		}
		batch.Events = append(batch.Events, Event{
			Seq: row[2], ID: row[3], RowKey: row[4], Data: row[5], Bytes: number(row[6]), Session: row[7], TraceParent: row[8],
			CreatedAt: moment(row[9]), Try: number(row[10]),
		})
	}
	slices.SortFunc(batch.Events, func(a, b Event) int { return cmp.Compare(number(a.Seq), number(b.Seq)) })
	return batch, nil
}

// hasEarlier is a condition on the row o: an earlier event of its row has yet to be delivered.
const hasEarlier = `o.row_key IS NOT NULL AND (SELECT MAX(e.seq) FROM rowgate.outbox e {committed}
    WHERE e.name = o.name AND e.row_key = o.row_key AND e.seq < o.seq) IS NOT NULL`

const postgresClaim = `WITH due AS MATERIALIZED (
    SELECT seq, due_at, octet_length(data) AS bytes, ` + hasEarlier + ` AS held FROM rowgate.outbox o
    WHERE state = 'pending' AND name = {text $1} AND due_at BETWEEN {time $7} AND {now} ORDER BY due_at LIMIT $4::int
), taken AS MATERIALIZED (
    SELECT * FROM (SELECT *, SUM(CASE WHEN held OR bytes > $6::int THEN 0 ELSE bytes END)
        OVER (ORDER BY due_at, seq ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier_bytes FROM due) summed
    WHERE COALESCE(earlier_bytes, 0) < $5::int
)
UPDATE rowgate.outbox o SET state = CASE WHEN t.held THEN 'waiting' ELSE 'pending' END, due_at = {after $3},
    lease = CASE WHEN NOT t.held THEN {text $2} END, tries = o.tries + CASE WHEN t.held THEN 0 ELSE 1 END
FROM taken t WHERE o.seq = t.seq AND o.seq = ANY (ARRAY(SELECT seq FROM taken))
RETURNING o.state, {utc t.due_at}, o.seq, o.id, o.row_key, CASE WHEN NOT t.held AND t.bytes <= $6::int THEN o.data END, t.bytes,
    o.session_variables, o.trace_parent, {utc o.created_at}, o.tries`

// mssqlClaim counts characters as bytes. The handler's own limit catches the rest.
const mssqlClaim = `DECLARE @taken TABLE (seq bigint PRIMARY KEY, due_at datetime2(6), bytes bigint, held int);
INSERT INTO @taken SELECT seq, due_at, bytes, held FROM (
    SELECT seq, due_at, bytes, held, SUM(CASE WHEN held = 1 OR bytes > CAST($6 AS int) THEN 0 ELSE bytes END)
        OVER (ORDER BY due_at, seq ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier_bytes
    FROM (
        SELECT TOP (CAST($4 AS int)) seq, due_at, CAST(LEN(data) AS bigint) AS bytes, CASE WHEN ` + hasEarlier + ` THEN 1 ELSE 0 END AS held
        FROM rowgate.outbox o {committed} WHERE state = 'pending' AND name = {text $1} AND due_at BETWEEN {time $7} AND {now} ORDER BY due_at
    ) due
) summed WHERE COALESCE(earlier_bytes, 0) < CAST($5 AS int);
UPDATE rowgate.outbox SET state = 'waiting', lease = NULL WHERE seq IN (SELECT seq FROM @taken WHERE held = 1);
UPDATE rowgate.outbox SET due_at = {after $3}, lease = {text $2}, tries = tries + 1 WHERE seq IN (SELECT seq FROM @taken WHERE held = 0);
SELECT o.state, {utc t.due_at}, o.seq, {id o.id}, o.row_key,
    CAST(CASE WHEN t.held = 0 AND t.bytes <= CAST($6 AS int) THEN o.data END AS nvarchar(max)), t.bytes,
    o.session_variables, o.trace_parent, {utc o.created_at}, o.tries
FROM @taken t JOIN rowgate.outbox o {committed} ON o.seq = t.seq`

// settle returns the statements that record outcomes. Those that say the same share one.
func (s *Store) settle(outcomes []Outcome, claim Claim) []statement {
	groups := map[Outcome][]string{}
	for _, outcome := range outcomes {
		seq := outcome.Seq
		outcome.Seq = ""
		groups[outcome] = append(groups[outcome], seq)
	}
	const mine = "seq {among $1} AND lease = {text $2}"
	var statements []statement
	for outcome, seqs := range groups {
		list := strings.Join(seqs, ",")
		switch outcome.Verdict {
		case Delivered:
			statements = append(statements, newStatement(s.resumeNext(mine), list, claim.Lease),
				newStatement("DELETE FROM rowgate.outbox WHERE "+mine, list, claim.Lease))
		case Retry:
			statements = append(statements,
				newStatement("UPDATE rowgate.outbox SET lease = NULL, due_at = {after $3}, last_error = $4 WHERE "+mine,
					list, claim.Lease, milliseconds(outcome.Wait), storable(outcome.Reason)))
		case Park:
			statements = append(statements,
				newStatement("UPDATE rowgate.outbox SET lease = NULL, state = 'parked', last_error = $3 WHERE "+mine,
					list, claim.Lease, storable(outcome.Reason)))
		case Release:
			statements = append(statements,
				newStatement("UPDATE rowgate.outbox SET lease = NULL, due_at = {now}, tries = tries - 1 WHERE "+mine, list, claim.Lease))
		}
	}
	return statements
}

// resumeNext returns the statement that lets the next event of each row go on, before the rows that pass a condition are deleted.
func (s *Store) resumeNext(condition string) string {
	next := `SELECT (SELECT MIN(n.seq) FROM rowgate.outbox n {committed} WHERE n.name = d.name AND n.row_key = d.row_key AND n.seq > d.seq)
    FROM rowgate.outbox d {committed} WHERE row_key IS NOT NULL AND ` + condition
	// The state is tested so that no index applies, or a plan could go through every waiting row.
	return "UPDATE rowgate.outbox SET state = 'pending', due_at = {now} WHERE UPPER(state) = 'WAITING' AND seq " +
		s.pick("= ANY (ARRAY("+next+"))", "IN ("+next+")")
}

// storable fits a reason into the column last_error, on one line.
func storable(reason string) string {
	const longest = 500
	printable := []rune(strings.Map(func(r rune) rune { return max(r, ' ') }, reason))
	return string(printable[:min(len(printable), longest)])
}
