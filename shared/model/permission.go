package model

import (
	"encoding/json"
	"slices"
	"strings"
)

// Action is something that a role may be granted.
type Action string

// The actions. A config's "*" is expanded before it reaches the model.
const (
	Create  Action = "create"
	Read    Action = "read"
	Update  Action = "update"
	Delete  Action = "delete"
	Execute Action = "execute"
)

// The roles that exist without being named in a token.
const (
	Anonymous     = "anonymous"
	Authenticated = "authenticated"
)

// Permission is what one role may do with one entity.
type Permission map[Action]*Grant

// Grant holds the limits on one granted action. Policy, Check and Presets may hold @env() references.
type Grant struct {
	// Hidden lists the exposed names of the fields that the action may not use.
	Hidden []string `json:"hidden,omitempty"`
	// Policy selects the stored rows that the action may touch. A create has none.
	Policy string `json:"policy,omitempty"`
	// Check must hold for each row as written. A create's policy.database is part of it.
	Check string `json:"check,omitempty"`
	// Message is what a caller is told when Policy or Check refuses a write. It may be empty.
	Message string `json:"message,omitempty"`
	// Presets maps an exposed name to a constant or to a string "@claims.NAME".
	Presets map[string]json.RawMessage `json:"presets,omitempty"`
	// IgnoresReadPolicy frees a write's filter and its returned rows from the role's read policy.
	IgnoresReadPolicy bool `json:"ignore-read-policy,omitempty"`
	// ChecksReferences demands that each of the entity's References that a caller writes leads to a row that the role may read.
	ChecksReferences bool `json:"check-references,omitempty"`
	// NestedOnly limits a create to nested inserts, and an update to upserts.
	NestedOnly bool `json:"nested-only,omitempty"`

	// Computed lists the exposed names of the computed fields that a read may use.
	Computed []string `json:"computed,omitempty"`
	// Masks maps an exposed name to a policy. The field reads as NULL in a row that does not pass it.
	Masks map[string]string `json:"masks,omitempty"`
	// Limit, if set, is the most rows that one list of a read holds.
	Limit       *int        `json:"limit,omitempty"`
	Aggregation Aggregation `json:"aggregation,omitempty"`
	// Closed lists the ways in which a read may not start at the entity.
	Closed []RootRead `json:"closed,omitempty"`

	// Rules is set when the role has several rules for the action. The other fields then hold what any of them allows,
	// and a create or an update must also pass one of them as a whole.
	Rules []*Grant `json:"rules,omitempty"`
}

// Direct reports whether the write is granted, and may be one by itself.
func (g *Grant) Direct() bool { return g != nil && !g.NestedOnly }

// Permission returns what role may do. Unless ExactRoles is set, a role that the entity does not list
// takes the entry of authenticated, and that one the entry of anonymous.
func (e *Entity) Permission(role string) Permission {
	role, backend := strings.CutSuffix(strings.ToLower(role), backendMark)
	permission, listed := e.Permissions[role]
	if !listed && !e.ExactRoles && role != Anonymous {
		role = Authenticated
		permission, listed = e.Permissions[role]
		if !listed {
			role, permission = Anonymous, e.Permissions[Anonymous]
		}
	}
	if backend && e.BackendPermissions[role] != nil {
		return e.BackendPermissions[role]
	}
	return permission
}

// Grant returns role's grant of action, or nil if the action is denied.
func (e *Entity) Grant(role string, action Action) *Grant { return e.Permission(role)[action] }

// Allows reports whether the action is granted and may use field. A nil grant allows nothing.
func (g *Grant) Allows(field *Field) bool {
	if g != nil && field.Computed != nil {
		return slices.Contains(g.Computed, field.Name)
	}
	return g != nil && !slices.Contains(g.Hidden, field.Name)
}

// AllowsAll reports whether the action is granted and may use every one of fields.
func (g *Grant) AllowsAll(fields []*Field) bool {
	return g != nil && !slices.ContainsFunc(fields, func(field *Field) bool { return !g.Allows(field) })
}

// Accepts reports whether a caller may supply a value for field.
func (g *Grant) Accepts(field *Field) bool {
	return g.Allows(field) && !field.Column.ReadOnly && !g.Preset(field)
}

// Preset reports whether the grant itself supplies field's value.
func (g *Grant) Preset(field *Field) bool { return g != nil && g.Presets[field.Name] != nil }

// FieldsWhere returns the entity's fields that pass keep, such as a grant's Allows or Accepts.
func (e *Entity) FieldsWhere(keep func(*Field) bool) []*Field {
	kept := make([]*Field, 0, len(e.Fields))
	for _, field := range e.Fields {
		if keep(field) {
			kept = append(kept, field)
		}
	}
	return kept
}

// ReadableFields returns the fields that role may read.
func (e *Entity) ReadableFields(role string) []*Field {
	return e.FieldsWhere(e.Grant(role, Read).Allows)
}

// MayFollow reports whether role may use the relationship. It must be able to read both entities,
// and a joined field may be hidden only if its partner is too, since either reveals the other.
func (r *Relationship) MayFollow(role string) bool {
	source, target := r.source.Grant(role, Read), r.Target().Grant(role, Read)
	if source == nil || target == nil {
		return false
	}
	if r.Computed != nil {
		return slices.Contains(source.Computed, r.Name)
	}
	if r.Link != nil || r.AllowsHiddenJoin {
		return true
	}
	targetFields := r.TargetFields()
	for i, sourceField := range r.SourceFields() {
		if source.Allows(sourceField) && !target.Reveals(targetFields[i]) ||
			target.Allows(targetFields[i]) && !source.Reveals(sourceField) {
			return false
		}
	}
	return true
}

// Followable returns the names of the relationships that role may use.
func (e *Entity) Followable(role string) (names []string) {
	for _, relationship := range e.Relationships {
		if relationship.MayFollow(role) {
			names = append(names, relationship.Name)
		}
	}
	return names
}

// MayInsert reports whether role may nest an insert through the relationship. It must be able to
// write the fields that receive the key, and must not learn a hidden key from them.
func (r *Relationship) MayInsert(role string) bool {
	if r.Link != nil || r.Computed != nil || r.source.Grant(role, Create) == nil || r.Target().Grant(role, Create) == nil {
		return false
	}
	if r.AllowsHiddenInsert {
		return true
	}
	from, to := r.Copied()
	for i, field := range to {
		create := field.entity.Grant(role, Create)
		if !create.Accepts(field) && !create.Preset(field) || field.Readable(role) && !from[i].entity.Grant(role, Read).Reveals(from[i]) {
			return false
		}
	}
	return true
}

// Readable reports whether role may read the field.
func (f *Field) Readable(role string) bool { return f.entity.Grant(role, Read).Allows(f) }
