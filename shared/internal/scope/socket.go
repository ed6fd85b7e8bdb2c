package scope

import "github.com/rowgate/rowgate/shared/identity"

// Socket is what is known of an operation that came over a WebSocket, and what became of it.
type Socket struct {
	// Caller was identified when the socket opened.
	Caller identity.Caller
	// Room is the size of the largest response that a message can carry, and TooLarge returns the error for a larger one.
	Room     int
	TooLarge func() error

	// Failed is set when the response is an error.
	Failed bool
	// Subscribes is set when the operation is a subscription that the caller may have. There is then no response.
	Subscribes bool
}
