package conn

import (
	"maps"

	"github.com/rowgate/rowgate/shared/database"
)

// WithoutClaims returns what all callers of a session's role have in common, such as the database's role and the time limit.
func WithoutClaims(session database.Session) database.Session {
	common := maps.Clone(session)
	delete(common, claimsSetting)
	delete(common, hasuraSetting)
	if len(common) == 0 {
		return nil
	}
	return common
}
