package render

// The messages of the errors that a batch raises itself.
const (
	MatchedTwice         = "rowgate:matched twice"
	LockRefused          = "rowgate:lock refused"
	ArgumentTooLong      = "rowgate:argument too long"
	TransactionDisturbed = "rowgate:transaction disturbed"
)

// Raise returns the statement that fails a batch with one of those messages.
func Raise(message string) string { return "THROW 50000, '" + message + "', 1" }
