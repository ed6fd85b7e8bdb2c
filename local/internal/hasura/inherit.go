package hasura

import (
	"slices"
)

// inherit gives an inherited role the permission that its parents have, unless it has one of its own.
func (p *translation) inherit(t *table, kind permissionKind, role inheritedRole) {
	key := grantKey{role.name, kind.action}
	if _, own := t.permissions[key]; own {
		return
	}
	var parents []*permission
	for _, parent := range role.parents {
		if g, has := t.permissions[grantKey{parent, kind.action}]; has {
			parents = append(parents, g)
		}
	}
	if len(parents) == 0 {
		return
	}
	candidate := part{at: role.at, what: kind.describe(role.name, t), derived: true}
	var g *permission
	var problem error
	switch carried := slices.DeleteFunc(slices.Clone(parents), func(g *permission) bool { return g == nil }); {
	case kind.action == "read" && len(carried) > 0: // with a parent fewer it can only show less
		g = combined(t, carried)
	case len(carried) < len(parents):
		problem = cannotTranslate(nil, "it inherits from one that was left out")
	case slices.ContainsFunc(parents, func(other *permission) bool {
		return other.hook != parents[0].hook ||
			p.action(t, kind.action, other, nil).JSON() != p.action(t, kind.action, parents[0], nil).JSON()
	}):
		problem = cannotTranslate(nil, "those of its parents differ, so Hasura does not grant it either")
	default:
		g = new(*parents[0])
	}
	t.permissions[key] = nil
	if p.includes(candidate, problem) {
		g.part, t.permissions[key] = candidate, g
	}
}

// combined returns the read that shows the rows of any of reads, and in each row the cells of those that pass it.
func combined(t *table, reads []*permission) *permission {
	g := &permission{allColumns: true, roots: []string{}, masks: map[string]condition{}}
	for _, read := range reads {
		own := read.parents
		if own == nil {
			own = []*permission{read}
		}
		for _, parent := range own {
			if !slices.Contains(g.parents, parent) {
				g.add(parent)
			}
		}
	}
	g.filter, _ = g.parentCondition(func(*permission) bool { return true })
	// shows masks a field by the parents that have it, and reports whether any does.
	shows := func(name string, has func(*permission) bool) bool {
		mask, holders := g.parentCondition(has)
		if holders > 0 && mask != g.filter {
			g.masks[name] = mask
		}
		return holders > 0
	}
	for _, c := range t.relation.Columns {
		if shows(c.Name, func(parent *permission) bool { return parent.has(c.Name) }) {
			g.columns = append(g.columns, c.Name)
		}
	}
	for _, field := range t.computed {
		if shows(field.name, func(parent *permission) bool { return slices.Contains(parent.computed, field.name) }) {
			g.computed = append(g.computed, field.name)
		}
	}
	return g
}

// add widens an inherited read by all of a parent's but its rows and cells.
func (g *permission) add(parent *permission) {
	g.parents = append(g.parents, parent)
	g.allColumns = g.allColumns && parent.allColumns
	g.aggregates = g.aggregates || parent.aggregates
	// The largest limit wins. As in Hasura, a parent that has none does not lift another's.
	if parent.limit != nil && (g.limit == nil || *parent.limit > *g.limit) {
		g.limit = parent.limit
	}
	if parent.roots == nil {
		g.roots = nil
	}
	for _, root := range parent.roots {
		if g.roots != nil && !slices.Contains(g.roots, root) {
			g.roots = append(g.roots, root)
		}
	}
}

// parentCondition returns the condition that some parent among those chosen passes a row, and their number.
func (g *permission) parentCondition(chosen func(*permission) bool) (condition, int) {
	var filters []condition
	for _, parent := range g.parents {
		if chosen(parent) {
			filters = append(filters, parent.filter)
		}
	}
	return anyOf(filters...), len(filters)
}
