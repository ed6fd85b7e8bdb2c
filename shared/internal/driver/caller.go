package driver

import (
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Caller is what a driver may show the database's own code of whoever made a request.
type Caller struct {
	database.Caller
	// Namespace holds the claims that the token keeps under Hasura's key.
	Namespace jsonvalue.Value
	// Timeout, unless it is 0, is the longest that the database should let one of the caller's statements run.
	Timeout time.Duration
}

// FlatClaims returns a session with one entry for each of the caller's claims, and the role under "roles".
func (c Caller) FlatClaims() database.Session {
	claims := database.Session{}
	for _, claim := range slices.Concat(c.Claims.Items, c.Namespace.Items) {
		if claim.Scalar() {
			claims[claim.Key] = claim.Text
		} else if claim.Kind != jsonvalue.Null {
			claims[claim.Key] = claim.JSON()
		}
	}
	claims["roles"] = c.Role
	return claims
}
