package catalog

// Logic is what the database does of its own accord when a relation is written. It covers the relation's
// partitions and children, and for a view the relations under it. The zero value is a plain table.
type Logic struct {
	Insert Effects `json:"insert,omitzero"`
	Update Effects `json:"update,omitzero"`
	Delete Effects `json:"delete,omitzero"`
	// Children is set when other tables inherit from this one, so that its unique keys do not cover all of its rows.
	Children bool `json:"children,omitempty"`
	// Part is set for a partition or a child, whose rows are also those of another table.
	Part bool `json:"part,omitempty"`
	// Foreign is set when some of the rows are stored on another server.
	Foreign bool `json:"foreign,omitempty"`
	// RowSecurity is set when the database has row-level policies on the relation.
	RowSecurity bool `json:"row-security,omitempty"`
	// CodeOnRead is set when reading the relation reaches code that could leave state in the session.
	CodeOnRead bool `json:"code-on-read,omitempty"`
	// Stateless is set for a view, or a table with row-level policies, when all the code that reading it reaches was
	// followed and can leave none. Earlier releases did not follow it all, so without this CodeOnRead proves nothing.
	Stateless bool `json:"stateless,omitempty"`
	// Lockable is set for a PostgreSQL view whose rows are each one row of a table, so that FOR UPDATE holds them.
	Lockable bool `json:"lockable,omitempty"`
	// CodeOnWrite is set when a default or a constraint calls one, or a foreign key's action fires a trigger.
	CodeOnWrite bool `json:"code-on-write,omitempty"`
	// Rewrites is set when a T-SQL AFTER trigger may change the relation's own rows.
	Rewrites bool `json:"rewrites,omitempty"`
	// Versioned is set for a SQL Server table that keeps the history of its rows.
	Versioned bool `json:"versioned,omitempty"`
	// MemoryOptimized is set for a SQL Server table that takes no locks, and no MERGE.
	MemoryOptimized bool `json:"memory-optimized,omitempty"`
}

// ReadsStatelessly reports whether reading a PostgreSQL table or view is known to leave nothing in the session. L may be nil.
func (l *Logic) ReadsStatelessly(view bool) bool {
	return l != nil && !l.CodeOnRead && (l.Stateless || !view && !l.RowSecurity)
}

// Effects describes the triggers and rules that one kind of statement fires.
type Effects struct {
	// Adjusts is set for a row trigger that runs first and always lets the row through, though perhaps changed.
	Adjusts bool `json:"adjusts,omitempty"`
	// Before is set for any other row trigger that runs first. It may also skip the row, or store it elsewhere.
	Before bool `json:"before,omitempty"`
	// Quiet is set for a trigger that may skip a row, but is known to store nothing in its place.
	Quiet bool `json:"quiet,omitempty"`
	// Instead is set for an INSTEAD OF trigger or a DO INSTEAD rule. What the statement reports need not be what was stored.
	Instead bool `json:"instead,omitempty"`
	// After is set for an AFTER trigger, a statement trigger or a DO ALSO rule. It may change a row that was already reported.
	After bool `json:"after,omitempty"`
	// Deferred is set when a trigger may wait for the commit.
	Deferred bool `json:"deferred,omitempty"`
	// Rules is set for any rule. PostgreSQL then refuses the statement inside WITH, and ON CONFLICT.
	Rules bool `json:"rules,omitempty"`
	// Mute is set when the statement cannot report its rows at all.
	Mute bool `json:"mute,omitempty"`
}

// ModifiesRow reports whether a BEFORE trigger may change the row, but always lets it through.
func (e Effects) ModifiesRow() bool { return e.Adjusts }

// MayRedirectRow reports whether a BEFORE trigger may also skip the row, or store it elsewhere.
func (e Effects) MayRedirectRow() bool { return e.Before }

// MaySkipRow reports whether a trigger may skip the row, and stores nothing in its place.
func (e Effects) MaySkipRow() bool { return e.Quiet }

// NoReturning reports whether the statement can have no RETURNING or OUTPUT clause.
func (e Effects) NoReturning() bool { return e.Mute }

// Any reports whether the statement fires any trigger or rule.
func (e Effects) Any() bool { return e != Effects{} }

// Hides reports whether the statement may leave a row that the database accepted out of its count and its report.
func (e Effects) Hides() bool { return e.Before || e.Quiet || e.Instead }

// With returns the effects of both.
func (e Effects) With(other Effects) Effects {
	return Effects{
		Adjusts: e.Adjusts || other.Adjusts, Before: e.Before || other.Before, Quiet: e.Quiet || other.Quiet,
		Instead: e.Instead || other.Instead,
		After:   e.After || other.After, Deferred: e.Deferred || other.Deferred, Rules: e.Rules || other.Rules, Mute: e.Mute || other.Mute,
	}
}
