// Package signin names the refusals of a caller that a front end must tell apart, since its clients expect a code for each.
package signin

// Each is the Detail of a fault.
const (
	// MissingToken is a request without credentials, where tokens are set up as in Hasura.
	MissingToken = "token: missing"
	// InvalidVariable is a token with a session variable that is not a string.
	InvalidVariable = "token: session variable"
	// UnknownRole is a role that the caller holds, but that the config's list of roles lacks.
	UnknownRole = "unknown role"
	// InvalidHeader is a header of an API key's request that cannot be read.
	InvalidHeader = "invalid header"
)
