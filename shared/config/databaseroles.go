package config

import "strings"

// DatabaseRoles holds data-source.options.database-roles.
type DatabaseRoles struct {
	// ByRole is keyed by API role in lower case.
	ByRole map[string]string
}

// For returns the database role of an API role, or "" if it keeps the login's. A token can name any role,
// so one that is not listed takes the entry of authenticated, as it does among an entity's permissions.
func (d *DatabaseRoles) For(role string) string {
	if d == nil {
		return ""
	}
	role = strings.ToLower(role)
	if mapped, listed := d.ByRole[role]; listed || role == "anonymous" {
		return mapped
	}
	return d.ByRole["authenticated"]
}

func (r *reader) databaseRoles(n *Node, databaseType string) *DatabaseRoles {
	if len(n.Members()) == 0 {
		return nil
	}
	if databaseType == MSSQL {
		r.fail(n, "remove it, and test SESSION_CONTEXT('roles') in the security policy", "database-roles works only on PostgreSQL")
		return nil
	}
	const longestName = 63
	roles := &DatabaseRoles{ByRole: map[string]string{}}
	for _, member := range n.Members() {
		role := strings.ToLower(member.Key)
		name, known := r.scalar(member)
		switch _, repeated := roles.ByRole[role]; {
		case repeated:
			r.fail(member, "list it once", "the role %q is already mapped; letter case does not count", member.Key)
		case !known:
		// PostgreSQL takes "none" to mean the login, and cuts a long name short.
		case name == "" || name == "none" || len(name) > longestName || strings.ContainsRune(name, 0):
			r.fail(member, "name a role of the database", "%s cannot be a database role", quoteAsWritten(member))
		default:
			roles.ByRole[role] = name
		}
	}
	return roles
}
