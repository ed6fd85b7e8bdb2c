package conn

import (
	"cmp"
	"strconv"
	"time"

	"github.com/rowgate/rowgate/shared/database"
)

// timeoutSetting is in a session that has a time limit. The server then stops a statement even if no cancel request reaches it.
const timeoutSetting = "statement_timeout"

// unknownTimeout is a connection's state when a change may not have reached the server. No session asks for it, so the next sets its own.
const unknownTimeout = "unknown"

// WithTimeout adds a time limit to a session, which may be nil.
func WithTimeout(session database.Session, timeout time.Duration) database.Session {
	if timeout == 0 {
		return session
	}
	if session == nil {
		session = database.Session{}
	}
	session[timeoutSetting] = strconv.FormatInt(timeout.Milliseconds(), 10)
	return session
}

// showsCaller reports whether the session tells the database who calls.
func (c Conn) showsCaller() bool {
	return c.session != nil && (len(c.session) == 0 || c.session[claimsSetting] != "" || c.session[roleSetting] != "")
}

// withConnectionTimeout puts before a round trip's steps the one that changes the connection's time limit, if that must change.
// A connection of our own keeps its limit from one request to the next, which spares most of them a statement.
// Behind a pooler, callerSettings sets it for each transaction instead.
func (c Conn) withConnectionTimeout(steps []step) []step {
	wanted := c.session[timeoutSetting]
	if c.pool.Pooled || wanted == c.state.timeout {
		return steps
	}
	c.state.timeout = wanted
	change := step{sql: "SET statement_timeout TO " + cmp.Or(wanted, "DEFAULT"), flush: true}
	if len(steps) == 0 {
		steps = []step{{}} // the empty statement
	}
	// The step before one that runs after an error commits by itself, so no later failure undoes the change.
	steps[0].runsAfterError = true
	return append([]step{change}, steps...)
}
