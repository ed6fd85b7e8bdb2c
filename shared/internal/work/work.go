// Package work describes what a front end asks of the engine: steps, as data, and how to word the answer.
// The engine's Run does the rest, so no front end holds a transaction or a rule of writing.
package work

import (
	"context"
	"net/http"

	"github.com/rowgate/rowgate/shared/query"
)

// Unit is the work of one request, or of one part of a batch. Its steps succeed or fail together.
// The engine takes ownership of their plans.
type Unit struct {
	Steps []Step
	// Respond words the answer from each step's result, before the commit. It runs again with each retry, so it has no effects.
	Respond func(results []Result) (Answer, error)
	// Script takes the place of Steps and Respond when a step depends on what an earlier one found, as OData's links do.
	// It runs inside the transaction, again with each retry. Each step that it hands to run passes the same stages as any other.
	Script func(ctx context.Context, run Runner) (Answer, error)
	// Size, unless it is zero, promises that Respond cannot fail and bounds its answer.
	// The database can then judge by itself whether the answer will fit, and commit with the last write.
	Size SizeBound
	// OnWriter keeps steps that only read off the replica, which may lag.
	OnWriter bool
	// Fits, if set, takes the place of the scope's test of the answer's size. A part of a batch has less room than a whole response.
	Fits func(body []byte) error
	// Expected holds the numbers of rows that Steps must write.
	Expected []ExpectedRows
	// State, if set, points to what Respond or Script leaves behind for the front end. Under an idempotency key it is stored
	// as JSON beside the answer, and put back for a repeat, which runs neither.
	State any
}

// Runner runs one step of a Script.
type Runner func(Step) (Result, error)

// Answer is a front end's response. It converts to a gateway.Response, and the engine looks only at its size.
type Answer struct {
	Status      int
	ContentType string
	Header      http.Header
	Body        []byte
}

// Step is one write, call or read:
//
//	Insert              an insert or upsert, with the inserts nested in it
//	Update              an update
//	Update and Insert   an update by key, and the insert of that row if it is absent
//	Delete              a delete
//	Call                a call of a routine
//	Call and Reads      a call, and reads over the entity's rows that it returns
//	Reads               reads
//	Action and Reads    a call of an action, and the reads of its relationships
//
// An update or delete by key that touches several rows is refused.
type Step struct {
	Insert *query.Insert
	Update *query.Update
	Delete *query.Delete
	Call   *query.Call
	Action *ActionCall
	Reads  []*query.Read

	// Paged makes the first of Reads a page. The second, if there is one, counts the rows of all pages.
	Paged bool
	// InsertWithUpdate has the step's Insert sent together with its Update, where the database can do so.
	InsertWithUpdate bool
	// ByKey has the further demands of an update or delete that must find its row. Without it, finding none is no error.
	ByKey *ByKey
}

// ByKey is what a write demands of the one row that it addresses. When it finds none, its error has a Miss.
type ByKey struct {
	// Precondition joins the write's own condition, so that nothing can come between the test and the write.
	Precondition query.Expr
	// Unchanged holds values that the caller sent back but may not write. Each must be as the role would be shown it.
	Unchanged []query.Cell
	// DistinguishPolicy asks for one more read after a miss, to tell a row outside the policy from an absent one.
	DistinguishPolicy bool
}

// Writes reports whether the step may change the database. A stable function that returns an entity's rows is only a read.
func (s *Step) Writes() bool {
	if s.Call != nil {
		return len(s.Reads) == 0 || !s.Call.Routine.Stable
	}
	return s.Insert != nil || s.Update != nil || s.Delete != nil
}

// Result is the outcome of a step.
type Result struct {
	// Affected counts the rows written, nested inserts included, whether or not the role may read them.
	// A row that a trigger or rule took over without an error counts too.
	Affected int
	// Inserted is set when a step with an Update and an Insert has inserted.
	Inserted bool
	// Returned holds the JSON of each of the step's Reads, or of its write's Returning.
	Returned [][]byte
	Call     query.CallResult
	// Page is set for a Paged step.
	Page *query.Page
}
