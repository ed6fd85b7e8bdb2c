package hasura

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// permissionKind is one of the four kinds of permission.
type permissionKind struct {
	key, action string
	// known lists the keys of such a permission.
	known string
}

var permissionKinds = []permissionKind{
	{"select_permissions", "read", "columns filter limit allow_aggregations computed_fields query_root_fields subscription_root_fields"},
	{"insert_permissions", "create", "columns check set backend_only validate_input"},
	{"update_permissions", "update", "columns filter check set backend_only validate_input"},
	{"delete_permissions", "delete", "filter backend_only validate_input"},
}

func (k permissionKind) takes(key string) bool { return slices.Contains(strings.Fields(k.known), key) }

func (k permissionKind) describe(role string, t *table) string {
	return fmt.Sprintf("the %s permission of the role %q on %s", strings.TrimSuffix(k.key, "_permissions"), role, t.name)
}

type grantKey struct{ role, action string }

// permission is what one role may do in one action.
type permission struct {
	part
	// columns is sorted as the table has them, and counts only without allColumns.
	columns       []string
	allColumns    bool
	filter, check condition
	presets       []value
	backendOnly   bool
	// hook names the handler of its validate_input, if it has one.
	hook string

	limit      *int
	aggregates bool
	computed   []string
	// roots is nil when the role has every root field.
	roots []string
	// masks is keyed by the name of a column or a computed field.
	masks map[string]condition
	// parents lists the permissions, none of them inherited, that an inherited read is made of.
	parents []*permission
}

func (g *permission) has(column string) bool {
	return g.allColumns || slices.Contains(g.columns, column)
}

// covers reports whether the permission exists, and has each of columns in every row.
func (g *permission) covers(columns []string) bool {
	return g != nil && !slices.ContainsFunc(columns, func(name string) bool { return !g.has(name) || g.masks[name] != always })
}

func (p *translation) readPermissions(t *table) {
	t.permissions = map[grantKey]*permission{}
	for _, kind := range permissionKinds {
		for _, n := range p.entries(t.settings().Get(kind.key)) {
			key := grantKey{p.name(n.Get("role")), kind.action}
			if _, repeated := t.permissions[key]; repeated {
				p.fail(n.Get("role"), "the role %q is listed twice", key.role)
			}
			t.permissions[key] = nil
			g := &permission{part: part{at: n, what: kind.describe(key.role, t)}}
			if key.role != admin && p.needs(n.Get("permission"), jsonvalue.Object) && p.includes(g.part, p.readPermission(t, kind, g)) {
				t.permissions[key] = g
			}
		}
		for _, role := range p.roles.inherited {
			p.inherit(t, kind, role)
		}
	}
}

func (p *translation) readPermission(t *table, kind permissionKind, g *permission) error {
	n := g.at.Get("permission")
	var problems [7]error
	for _, setting := range n.Members() {
		if setting.Given() && !isKnown(setting.Key) {
			problems[0] = cannotTranslate(setting, "this key is unknown, and may be a limit")
		}
	}
	g.hook, problems[1] = p.readHook(t, kind, g)
	if kind.takes("columns") {
		problems[2] = p.readColumnList(t, g, n.Get("columns"), kind.action == "create")
	}
	if kind.takes("filter") && p.needs(n.Get("filter"), jsonvalue.Object) {
		g.filter, problems[3] = p.rule(t, n.Get("filter"))
	}
	if check := n.Get("check"); kind.action == "create" || kind.action == "update" && check.Given() {
		g.check, problems[4] = p.rule(t, check)
	}
	if kind.takes("set") {
		g.presets, problems[5] = p.presets(t, p.object(n.Get("set")))
	}
	if kind.action == "read" {
		problems[6] = p.readLimits(t, g, n)
	} else {
		g.backendOnly = p.flag(n.Get("backend_only"))
		if t.relation.ReadOnly {
			problems[6] = cannotTranslate(nil, "the database accepts no write to this view")
		}
	}
	return cmp.Or(problems[:]...)
}

// isKnown reports whether a key belongs to some kind of permission, or is one that Hasura's console once wrote.
// Hasura passes over those that do not belong where they stand.
func isKnown(key string) bool {
	return slices.Contains([]string{"comment", "allow_upsert", "localPresets"}, key) ||
		slices.ContainsFunc(permissionKinds, func(kind permissionKind) bool { return kind.takes(key) })
}

func (p *translation) readColumnList(t *table, g *permission, n *config.Node, optional bool) error {
	g.allColumns = n.Text == "*" || optional && !n.Given()
	if g.allColumns || !p.needs(n, jsonvalue.Array) {
		return nil
	}
	names, err := p.columnNames(t, n)
	for _, c := range t.relation.Columns {
		if slices.Contains(names, c.Name) {
			g.columns = append(g.columns, c.Name)
		}
	}
	if slices.Contains(names, config.Wildcard) {
		return cannotTranslate(n, "a config would read the column * as all columns")
	}
	return err
}

func (p *translation) readLimits(t *table, g *permission, n *config.Node) (err error) {
	g.aggregates = p.flag(n.Get("allow_aggregations"))
	if limit := n.Get("limit"); p.is(limit, jsonvalue.Number) {
		rows, invalid := strconv.ParseUint(limit.Text, 10, 63)
		g.limit = new(int(min(rows, math.MaxInt32)))
		if invalid != nil {
			p.fail(limit, "expected a whole number from 0 up")
		}
	}
	p.noteSubscriptionRoots(n, g.what)
	if roots := n.Get("query_root_fields"); roots.Given() {
		g.roots = []string{}
		for _, root := range p.list(roots) {
			way, known := map[string]string{"select": "list", "select_by_pk": "by-key", "select_aggregate": "aggregate"}[p.name(root)]
			g.roots = append(g.roots, way)
			if !known {
				p.fail(root, "expected select, select_by_pk or select_aggregate")
			}
		}
	}
	for _, field := range p.list(n.Get("computed_fields")) {
		g.computed = append(g.computed, p.name(field))
		if !t.declaresComputed(field.Text) {
			err = cannotTranslate(field, "%s has no computed field %q", t.name, field.Text)
		}
	}
	return err
}

func (p *translation) presets(t *table, set *config.Node) (presets []value, err error) {
	for _, n := range sorted(set) {
		c, err := p.column(t, n.Key, n)
		if err != nil {
			return nil, err
		}
		preset := n.Value()
		switch claim, err := claimOf(n); {
		case err != nil:
			return nil, err
		case claim != "" && c.Type.Kind == catalog.JSON:
			preset = text("json(" + claim + ")")
		case claim != "":
			preset = text(claim)
		case expands(preset.JSON()) || strings.Contains(strings.ToLower(preset.Text), "@claim"):
			return nil, cannotTranslate(n, "a config would read this constant as a reference")
		}
		presets = append(presets, member(c.exposed(), preset))
	}
	return presets, nil
}

func (p *translation) tablePermissions(t *table) value {
	entries := []value{object(member("role", text(admin)), member("actions", texts([]string{config.Wildcard})))}
	for _, role := range p.roles.imported {
		var actions []value
		for _, kind := range permissionKinds {
			if g := t.permissions[grantKey{role, kind.action}]; g != nil {
				p.written[fmt.Sprintf("%s.permissions[%d].actions[%d]", t.key(), len(entries), len(actions))] = g.part
				actions = append(actions, p.action(t, kind.action, g, t.permissions[grantKey{role, "read"}]))
			}
		}
		p.Permissions += len(actions)
		if len(actions) > 0 {
			entries = append(entries, object(member("role", text(role)), member("actions", list(actions...))))
		}
	}
	return list(entries...)
}

// action writes a permission. Read is the same role's, or nil.
func (p *translation) action(t *table, name string, g, read *permission) value {
	// The columns are listed even when they are all, so that one which is added later stays hidden as in Hasura.
	fields := []value{member("include", when(!g.allColumns && name != "delete", texts(g.columns)))}
	var limits []value
	if name == "read" {
		fields = append(fields, member("computed", when(len(t.computed) > 0, texts(t.computedFor(g)))))
		limits = p.readSettings(t, g)
	} else {
		// Hasura holds neither the filter of a write nor its returned rows to the select filter.
		ignores := read != nil && read.filter != always && (name != "delete" || read.filter != g.filter)
		backendOnly := text("root") // Hasura hides only the root fields
		if name == "delete" {
			backendOnly = yes
		}
		limits = []value{
			member("presets", object(g.presets...)), member("ignore-read-policy", when(ignores, yes)),
			member("backend-only", when(g.backendOnly, backendOnly)),
		}
	}
	action := object(append([]value{
		member("action", text(name)),
		member("fields", object(fields...)),
		member("policy", object(member("database", text(g.filter.text)), member("check", text(g.check.text)))),
	}, limits...)...)
	if len(action.Items) == 1 {
		return text(name)
	}
	return action
}

func (p *translation) readSettings(t *table, g *permission) []value {
	var masks []value
	for _, c := range t.relation.Columns {
		masks = append(masks, member(t.columns[p.objects.fold(c.Name)].exposed(), text(g.masks[c.Name].text)))
	}
	for _, field := range t.computed {
		masks = append(masks, member(field.name, text(g.masks[field.name].text)))
	}
	var limit value
	if g.limit != nil {
		limit = value{Kind: jsonvalue.Number, Text: strconv.Itoa(*g.limit)}
	}
	return []value{
		member("masks", object(masks...)), member("limit", limit),
		// Hasura sorts by the aggregates of a relationship whether or not it shows them.
		member("aggregate", when(!g.aggregates, text("sort"))),
		member("root", when(g.roots != nil, texts(g.roots))),
	}
}
