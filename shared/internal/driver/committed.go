package driver

import "github.com/rowgate/rowgate/shared/fault"

// AfterOwnCommits adds to the error of a procedure that ran outside a transaction that its writes may have stayed.
// The result asks for no retry. It is nil if err is.
func AfterOwnCommits(err error) error {
	if err == nil {
		return nil
	}
	failure := *fault.Of(err)
	if _, retries := RetryOf(err); retries || failure.Kind == fault.Interrupted {
		// The message of either would say that nothing was written.
		failure = fault.Error{
			Kind: fault.Interrupted, Message: "the call was cut short", Detail: failure.Detail, Cause: causeOf(failure.Cause),
		}
	}
	return failure.Advising("the procedure manages its own transaction, and what it had committed by then remains")
}

// causeOf takes a request for a retry off a fault's cause.
func causeOf(cause error) error {
	if marked, isRetry := cause.(*retryError); isRetry { //nolint:errorlint // WithRetry puts it outermost
		return marked.cause
	}
	return cause
}
