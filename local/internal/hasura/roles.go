package hasura

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// admin is the role that Hasura builds in. The config spells its permissions out.
const admin = "admin"

// roles is the roles that the metadata names.
type roles struct {
	// imported lists those that the config has, sorted, without admin.
	imported []string
	// inherited lists the inherited roles, each after its parents.
	inherited []inheritedRole
}

type inheritedRole struct {
	at      *config.Node
	name    string
	parents []string
}

func (p *translation) readRoles() {
	places := map[string]*config.Node{}
	found := func(n *config.Node) {
		if name := p.name(n); places[name] == nil && name != admin {
			places[name] = n
		}
	}
	for _, t := range p.tables {
		for _, kind := range permissionKinds {
			for _, n := range p.entries(t.settings().Get(kind.key)) {
				found(n.Get("role"))
			}
		}
	}
	for _, callable := range slices.Concat(p.entries(p.source.Get("functions")), p.entries(p.actionSection("actions"))) {
		for _, n := range p.entries(callable.Get("permissions")) {
			found(n.Get("role"))
		}
	}
	p.roles = &roles{inherited: p.inheritedRoles()}
	for _, role := range p.roles.inherited {
		found(role.at.Get("role_name"))
	}
	// Of names that differ only in case, the one in lower case goes first.
	folded := map[string]string{admin: admin}
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(places))) {
		var problem error
		if twin := folded[strings.ToLower(name)]; twin != "" {
			problem = cannotTranslate(nil, "a config cannot tell it from the role %q, which differs only in letter case", twin)
		} else if strings.Contains(name, ",") || name != strings.TrimSpace(name) || expands(name) {
			problem = cannotTranslate(nil, "a request cannot name it")
		}
		if p.includes(part{at: places[name], what: fmt.Sprintf("the role %q and all its permissions", name)}, problem) {
			folded[strings.ToLower(name)], p.roles.imported = name, append(p.roles.imported, name)
		}
	}
	slices.Reverse(p.roles.imported)
	p.Roles = append([]string{admin}, p.roles.imported...)
}

func (p *translation) inheritedRoles() (ordered []inheritedRole) {
	declared := map[string]inheritedRole{}
	for _, n := range p.entries(p.root.Get("inherited_roles")) {
		p.needs(n.Get("role_set"), jsonvalue.Array)
		role := inheritedRole{n, p.name(n.Get("role_name")), p.names(n.Get("role_set"))}
		if declared[role.name].at != nil || role.name == admin {
			p.fail(n.Get("role_name"), "the role %q is already defined", role.name)
		}
		declared[role.name] = role
	}
	finished := map[string]bool{}
	var visit func(role inheritedRole)
	visit = func(role inheritedRole) {
		if done, begun := finished[role.name]; begun || role.at == nil {
			if begun && !done {
				p.fail(role.at.Get("role_set"), "the role %q inherits from itself, directly or through others", role.name)
			}
			return
		}
		finished[role.name] = false
		for _, parent := range role.parents {
			visit(declared[parent])
		}
		finished[role.name], ordered = true, append(ordered, role)
	}
	for _, name := range slices.Sorted(maps.Keys(declared)) {
		visit(declared[name])
	}
	return ordered
}

// withInheritingRoles adds to a set of roles those that inherit from one of them.
func (r *roles) withInheritingRoles(holders map[string]bool) {
	for _, role := range r.inherited {
		if slices.ContainsFunc(role.parents, func(parent string) bool { return holders[parent] }) {
			holders[role.name] = true
		}
	}
}
