package scope

import "github.com/rowgate/rowgate/shared/identity"

// Socket is what is known of an operation that came over a WebSocket, and what became of it.
type Socket struct {
	// Caller was identified when the socket opened.
	Caller identity.Caller
	// Fits returns nil if a message can carry this response.
	Fits func(body []byte) error

	// Failed is set when the response is an error.
	Failed bool
	// Subscribes is set when the operation is a subscription that the caller may have. There is then no response.
	Subscribes bool
}
