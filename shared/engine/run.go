package engine

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/hook"
	"github.com/rowgate/rowgate/shared/internal/idempotency"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/work"
)

// A stage is one thing that every unit of work goes through. One that does not apply to a unit returns nil.
type stage struct {
	name string
	run  func(*run, context.Context) error
}

// stages is the one list of a request's stages. A new feature is a line here.
var stages struct {
	// before runs once, however often the transaction does. The exception is a script, whose steps each pass it
	// as they come, inside the transaction: a stage must not call out while r.tx is set.
	before []stage
	// inside runs in the transaction, and again with each retry. A unit that only reads has none, and skips it.
	// A stage after "steps" that may refuse the commit, or stores anything, must say so in earlyCommit.
	inside []stage
	// after runs once the transaction has committed, so it must not fail the request.
	after []stage
}

// The list is filled in here because a script's steps lead back to it.
func init() {
	stages.before = []stage{
		{"cost", (*run).limitCost},
		{"idempotency key", (*run).takeKey},
		{"authorize", (*run).authorize},
		{"prepare events", (*run).prepareEvents},
		{"replay", (*run).replayBeforeHandlers},
		{"hooks", (*run).askHooks},
		{"actions", (*run).callActions},
	}
	stages.inside = []stage{
		{"claim key", (*run).claimKey},
		{"steps", (*run).runSteps},
		{"expected rows", (*run).checkExpectedRows},
		{"deferred checks", (*run).runDeferredChecks},
		{"respond", (*run).respond},
		{"fit", (*run).fit},
		{"save answer", (*run).saveAnswer},
		{"commit", (*run).commit},
	}
	stages.after = []stage{
		{"wake", (*run).wakeWorker},
	}
}

// run is one unit of work on its way through the stages.
type run struct {
	*Session
	unit    work.Unit
	steps   []step
	results []work.Result
	answer  work.Answer
	// answered is set by a stage that has the answer already. The stages after it are skipped.
	answered bool
	// key is nil unless the unit writes under an idempotency key.
	key *idempotency.Entry
	// costBefore is what the request had spent before this unit.
	costBefore int
	// raisesEvents is set when the commit may add to the outbox.
	raisesEvents bool
	// hooked holds the steps that hooks bind, as the caller wrote them. It is nil if there are none.
	hooked *hook.Plans
}

// Run carries out a unit of work and returns its answer. Its writes are committed only if
// their checks hold and the answer can be delivered.
func (s *Session) Run(ctx context.Context, unit work.Unit) (work.Answer, error) {
	r := s.newRun(unit)
	if err := r.withinTimeLimit(ctx, r.runStages); err != nil {
		return work.Answer{}, err
	}
	return r.answer, nil
}

func (r *run) runStages(ctx context.Context) error {
	if err := r.through(ctx, stages.before); err != nil || r.answered {
		return err
	}
	if r.onlyReads() {
		return r.through(ctx, readStages)
	}
	if err := r.writeIdempotently(ctx); err != nil || r.answered {
		return err
	}
	return r.through(ctx, stages.after)
}

// readStages takes the place of the transaction for a unit that only reads.
var readStages = []stage{{"read", (*run).read}, {"respond", (*run).respond}}

func (s *Session) newRun(unit work.Unit) *run {
	r := &run{Session: s, unit: unit, steps: make([]step, len(unit.Steps))}
	for i := range unit.Steps {
		r.steps[i].Step = &unit.Steps[i]
	}
	return r
}

// runStep runs a unit of one step that has no answer to word.
func (s *Session) runStep(ctx context.Context, only work.Step) (work.Result, error) {
	r := s.newRun(work.Unit{Steps: []work.Step{only}})
	if err := r.withinTimeLimit(ctx, r.runStages); err != nil {
		return work.Result{}, withoutPosition(err)
	}
	return r.results[0], nil
}

func (r *run) through(ctx context.Context, list []stage) error {
	for _, next := range list {
		start := time.Now()
		err := next.run(r, ctx)
		r.scope.Ended(scope.Event{Kind: scope.Stage, Name: next.name, Start: start, Err: err})
		if err != nil || r.answered {
			return err
		}
	}
	return nil
}

func (r *run) onlyReads() bool {
	return r.unit.Script == nil && !r.unit.OnWriter && r.key == nil && !slices.ContainsFunc(r.steps, func(s step) bool {
		return s.Writes() || s.resultFields != nil
	})
}

// authorize refuses what the role may not do, and adds its policies and presets to the rest.
func (r *run) authorize(context.Context) error {
	r.hooked = hook.Copy(r.Role(), r.unit.Steps)
	for i := range r.steps {
		if err := r.authorizeStep(&r.steps[i]); err != nil {
			return &work.StepError{Position: i, Refused: true, Err: err}
		}
	}
	return nil
}

// runSteps sends each step to the database, and judges its checks.
func (r *run) runSteps(ctx context.Context) (err error) {
	if r.unit.Script != nil {
		r.hookLog.Rewind()
		r.scope.Cost = r.costBefore // an earlier attempt's steps are not paid for twice
		r.answer, err = r.unit.Script(ctx, func(next work.Step) (work.Result, error) { return r.runScriptStep(ctx, next) })
		return cmp.Or(r.hookLog.Waiting(), err)
	}
	r.results = make([]work.Result, len(r.steps))
	held := 0
	for i := range r.steps {
		if i == len(r.steps)-1 {
			r.tx.early = r.earlyCommit(ctx)
		}
		r.results[i], err = r.execute(ctx, r.tx, &r.steps[i])
		if err != nil {
			return &work.StepError{Position: i, Err: err}
		}
		held += resultBytes(r.results[i])
		if i > 0 && held > maxHeldBytes && r.tx.early == nil {
			return database.TooManyBytes.Fault("", nil)
		}
	}
	return nil
}

// maxHeldBytes bounds the results of all a unit's steps, as the drivers bound those of one. No more than this could be delivered.
const maxHeldBytes = 48 << 20

func resultBytes(result work.Result) (size int) {
	for _, json := range result.Returned {
		size += len(json)
	}
	for _, set := range result.Call.Sets {
		for _, row := range set.Rows {
			for _, cell := range row {
				size += len(cell)
			}
		}
	}
	return size
}

func (r *run) runScriptStep(ctx context.Context, next work.Step) (work.Result, error) {
	part := r.newRun(work.Unit{Steps: []work.Step{next}})
	if err := part.through(ctx, stages.before); err != nil {
		return work.Result{}, withoutPosition(err)
	}
	return r.execute(ctx, r.tx, &part.steps[0])
}

func (r *run) respond(context.Context) (err error) {
	if r.unit.Respond != nil {
		r.answer, err = r.unit.Respond(r.results)
	}
	return err
}

// fit undoes a write whose answer could not be delivered, since its caller would take that for a failure.
func (r *run) fit(context.Context) error {
	switch {
	case len(r.answer.Body) == 0:
		return nil
	case r.unit.Fits != nil:
		return r.unit.Fits(r.answer.Body)
	case r.scope.Fits != nil:
		return r.scope.Fits(r.answer.Body)
	default:
		return nil
	}
}

func (r *run) commit(ctx context.Context) error {
	defer r.waitedSince(time.Now())
	return r.tx.Commit(ctx)
}

// waitedSince reports time that was spent on the database.
func (s *Session) waitedSince(start time.Time) {
	s.scope.Ended(scope.Event{Kind: scope.Database, Start: start})
}
