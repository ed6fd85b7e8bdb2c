package conn

import (
	"maps"
	"slices"
	"sync"
	"unicode/utf16"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// The limits of SESSION_CONTEXT, and the most names that one process keeps track of.
const (
	maxSessionKey   = 128
	maxSessionValue = 4000
	maxSessionKeys  = 500
)

// sessionKeys holds every key that any of a pool's connections has been given. SQL Server forgets a
// session's context when the driver resets the connection, but Babelfish does not, so each request sets them all.
type sessionKeys struct {
	mutex sync.Mutex
	seen  map[string]bool
}

// with adds a session's keys and returns them all, or nil if there would be too many.
func (k *sessionKeys) with(session database.Session) []string {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	seen := maps.Clone(k.seen)
	if seen == nil {
		seen = map[string]bool{}
	}
	for key := range session {
		if key != "" && len(key) <= maxSessionKey {
			seen[key] = true
		}
	}
	if len(seen) > maxSessionKeys {
		return nil
	}
	k.seen = seen
	return slices.Sorted(maps.Keys(seen))
}

// setSession adds the statements that make the session's context hold this caller's claims and no other's.
func setSession(b *render.Batch, session database.Session, known *sessionKeys) {
	keys := known.with(session)
	if keys == nil {
		b.Err = fault.New(fault.MissingClaim, "tokens have used more than %d claim names, too many for set-session-context", maxSessionKeys)
	}
	// RDS Proxy does not know the context, and could give the next batch another session. This option pins one, and is off already.
	b.Add("SET XACT_ABORT OFF")
	// The others are cleared first, since the server may take two spellings for one key.
	for _, key := range keys {
		if _, claimed := session[key]; !claimed {
			b.Add("EXEC sp_set_session_context ", b.Parameter(key), ", NULL")
		}
	}
	for _, key := range keys {
		claim, claimed := session[key]
		if len(utf16.Encode([]rune(claim))) > maxSessionValue {
			b.Err = fault.New(fault.MissingClaim, "the claim %s is longer than the %d characters that SESSION_CONTEXT holds",
				fault.Quote(key), maxSessionValue)
		}
		if claimed {
			variable := b.Variable()
			b.Add("DECLARE ", variable, " nvarchar(4000) = ", b.BindText(claim))
			b.Add("EXEC sp_set_session_context ", b.Parameter(key), ", ", variable)
		}
	}
}
