package driver

import (
	"context"

	"github.com/rowgate/rowgate/shared/fault"
)

// Sandbox is a transaction that is never committed. While it is open, all that its driver runs goes through its one
// connection, one piece of work at a time, and a Tx's Commit only makes that Tx's writes visible to the later work.
type Sandbox interface {
	// Close rolls everything back. Counters such as sequences know no rollback, so it sets back those that it safely can,
	// and returns the names of the others. Its error may also say why work in the sandbox was not run as it would be outside.
	Close(ctx context.Context) (advanced []string, err error)
}

// WouldCommit is the refusal of a routine that ends the transaction which it is called in.
func WouldCommit(routine string) error {
	return fault.New(fault.Unsupported, "%s manages its own transaction, so a test could not undo it and does not run it", routine)
}
