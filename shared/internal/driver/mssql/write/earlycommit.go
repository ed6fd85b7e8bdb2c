package write

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// AllowEarlyCommit implements driver.Tx.
func (t *transaction) AllowEarlyCommit(conditions *driver.EarlyCommit) { t.early = conditions }

// earlyCommit adds to a write's batch the statements that commit if the engine's conditions hold.
// If they do not, the transaction stays open, and the engine judges the results as usual.
type earlyCommit struct {
	*driver.EarlyCommit
	b *render.Batch
	// verdict is the variable that is 1 if the batch is to commit, and started the one with the time at which it began.
	verdict, started string
	// count is the variable for @@ROWCOUNT.
	count string
	later []*render.Level
}

// newEarlyCommit starts a batch that may commit. It returns nil if the write must leave that to Commit: when a trigger
// may take over the row or the transaction, or when the connection is in doubt, since then the batch may be sent again.
func (t *transaction) newEarlyCommit(b *render.Batch, entity *model.Entity, returning []*query.Read, actions ...model.Action) *earlyCommit {
	if t.early == nil || t.Sandbox() != nil || t.Lease != nil && t.Lease.LongIdle || t.depth != 0 && t.depth != FullDepth {
		return nil
	}
	hasTriggers := slices.ContainsFunc(actions, func(action model.Action) bool { return !entity.Plain(action) })
	if hasTriggers || entity.Logic.Rewrites || !render.Measurable(returning...) || !render.Measurable(t.early.Returning...) {
		return nil
	}
	e := &earlyCommit{EarlyCommit: t.early, b: b, verdict: b.Variable(), count: b.Variable()}
	b.Add("DECLARE ", e.verdict, " int = 0, ", e.count, " int")
	if !e.Deadline.IsZero() {
		e.started = b.Variable()
		b.Add("DECLARE ", e.started, " datetime2 = ", b.Clock())
	}
	// XACT_ABORT does not end a batch for the RAISERROR of a trigger that is newer than the bundle, or that a cascade sets off.
	b.Add("BEGIN TRY SET ", e.verdict, " = 0")
	return e
}

// allowIf has the batch commit if the count of written rows is in range and the further conditions hold.
func (e *earlyCommit) allowIf(count string, conditions ...string) {
	conditions = append(conditions, count+" >= "+strconv.Itoa(e.MinRows))
	if e.MaxRows > 0 {
		conditions = append(conditions, count+" <= "+strconv.Itoa(e.MaxRows))
	}
	conditions = slices.DeleteFunc(conditions, func(condition string) bool { return condition == "" })
	e.b.Add("IF ", strings.Join(conditions, " AND "), " SET ", e.verdict, " = 1")
}

// selectRowCount returns the count of the statement before it. Unless early is nil, it has the batch judge that and the conditions.
func selectRowCount(b *render.Batch, early *earlyCommit, conditions ...string) *render.Result {
	if early == nil {
		return b.SelectResult("@@ROWCOUNT", nil, nil, "")
	}
	b.Add("SET ", early.count, " = @@ROWCOUNT")
	early.allowIf(early.count, conditions...)
	return b.SelectResult(early.count, nil, nil, "")
}

func returningOf(then *database.FollowUp) []*query.Read {
	returning, _ := driver.SplitFollowUp(then)
	return returning
}

// reads adds returning reads and checks, and returns their levels and the conditions on them.
// The parameter rowsOf gives the number of rows that a check has to find.
func (e *earlyCommit) reads(returning, checks []*query.Read, rowsOf func(*query.Given) string) ([]*render.Level, []string) {
	levels, fits := e.b.Measure(returning, render.Origin{}, e.MaxBytes)
	conditions := []string{fits}
	for i := 0; i < len(checks); i += 2 {
		foundLevel, found := e.b.Count(checks[i])
		passingLevel, passing := e.b.Count(checks[i+1])
		levels = append(levels, foundLevel, passingLevel)
		conditions = append(conditions, found+" = "+passing, found+" >= "+rowsOf(checks[i].Given))
	}
	return levels, conditions
}

// laterReads adds the reads of what earlier writes stored, and returns the conditions on them.
func (e *earlyCommit) laterReads() (conditions []string) {
	e.later, conditions = e.reads(e.Returning, e.Checks, func(given *query.Given) string { return e.b.Integer(len(given.Rows)) })
	return conditions
}

// writeLast sends a batch that changes rows. Unless early is nil, it ends the batch with the commit.
func (t *transaction) writeLast(ctx context.Context, b *render.Batch, early *earlyCommit) (later [][]byte, err error) {
	if early == nil {
		return nil, t.write(ctx, b)
	}
	b.Add("END TRY BEGIN CATCH THROW; END CATCH")
	tooLate := "@@TRANCOUNT <> " + strconv.Itoa(FullDepth)
	if early.started != "" { // a server that has lost its client would otherwise commit whenever it got its locks
		allowed := int(early.TimeToCommit(time.Now()).Milliseconds())
		tooLate += " OR DATEDIFF(millisecond, " + early.started + ", " + b.Clock() + ") >= " + b.Integer(allowed)
	}
	b.Add("IF ", tooLate, " SET ", early.verdict, " = 0")
	b.Add("IF ", early.verdict, " = 1 BEGIN", strings.Repeat(" COMMIT;", FullDepth), " END")
	committed := b.SelectResult(early.verdict, nil, nil, "")
	if err := t.write(ctx, b); err != nil {
		return nil, driver.Unconfirmed(err)
	}
	if committed.First() == 1 {
		t.depth, t.open = 0, false
	}
	if len(early.later) == 0 {
		return nil, nil
	}
	return render.JSONOf(early.later)
}

// WithoutEarlyCommit returns a recorded batch without the statements that judge and commit it.
// A batch that is only planned must hold no COMMIT, and Babelfish cannot plan an IF.
func WithoutEarlyCommit(batch string) string {
	statements := regexp.MustCompile(`(?m)^(BEGIN TRY SET .*|END TRY BEGIN CATCH THROW; END CATCH|` +
		`IF .* SET @\w+ = [01]|IF @\w+ = 1 BEGIN( COMMIT;)+ END);\n`)
	return statements.ReplaceAllString(batch, "")
}
