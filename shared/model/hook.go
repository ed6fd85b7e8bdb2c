package model

import (
	"slices"
	"strings"
)

// Hook is a handler that is asked before a write or a call.
type Hook struct {
	On      []Action `json:"on"`
	Handler string   `json:"handler"`
	// Roles are in lower case. With none, the hook binds every role.
	Roles     []string `json:"roles,omitempty"`
	MayChange bool     `json:"may-change,omitempty"`
}

// HooksFor returns the hooks that bind a role's action, in the config's order.
// A role that takes another's permissions takes its hooks too, or it would be a way round them.
func (e *Entity) HooksFor(role string, action Action) []*Hook {
	if len(e.Hooks) == 0 {
		return nil
	}
	role = PlainRole(strings.ToLower(role))
	var hooks []*Hook
	for _, hook := range e.Hooks {
		binds := len(hook.Roles) == 0 || slices.Contains(hook.Roles, role) || slices.Contains(hook.Roles, e.standsAs(role))
		if binds && slices.Contains(hook.On, action) {
			hooks = append(hooks, hook)
		}
	}
	return hooks
}

// standsAs returns the listed role whose permissions role has.
func (e *Entity) standsAs(role string) string {
	if _, listed := e.Permissions[role]; listed || e.ExactRoles || role == Anonymous {
		return role
	}
	if _, listed := e.Permissions[Authenticated]; listed {
		return Authenticated
	}
	return Anonymous
}

// Message is the config's own wording for a violated constraint.
type Message struct {
	Text string `json:"message"`
	// Fields holds exposed names.
	Fields []string `json:"fields,omitempty"`
}

// Joins reports whether a relationship from or to the entity joins on the named field. It decodes every entity.
func (e *Entity) Joins(name string) bool {
	for _, other := range e.model.All() {
		for _, r := range other.Relationships {
			from := other == e && slices.Contains(r.SourceNames, name)
			if from || r.TargetName == e.Name && slices.Contains(r.TargetNames, name) {
				return true
			}
		}
	}
	return false
}
