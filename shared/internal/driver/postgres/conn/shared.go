package conn

import "github.com/rowgate/rowgate/shared/database"

// WithoutClaims returns what all callers of a session's role have in common: the database's role, if they are given one.
func WithoutClaims(session database.Session) database.Session {
	if role, given := session[roleSetting]; given {
		return database.Session{roleSetting: role}
	}
	return nil
}
