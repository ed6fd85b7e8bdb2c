package hasura

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

type relationship struct {
	name   string
	many   bool
	target *table
	// from and to are the joined columns, pair by pair.
	from, to []string
	// refers is set when a nested insert writes the target's row first.
	refers bool
}

func (t *table) relationship(name string) *relationship {
	at := slices.IndexFunc(t.relationships, func(r *relationship) bool { return r.name == name })
	if at < 0 {
		return nil
	}
	return t.relationships[at]
}

func (p *translation) readRelationships(t *table) {
	for _, key := range []string{"object_relationships", "array_relationships"} {
		for _, n := range p.entries(t.settings().Get(key)) {
			r := &relationship{name: p.name(n.Get("name")), many: key == "array_relationships"}
			if t.relationship(r.name) != nil {
				p.fail(n.Get("name"), "%s has two relationships called %q", t.name, r.name)
			}
			candidate := part{at: n, what: fmt.Sprintf("the relationship %q of %s", r.name, t.name)}
			if p.needs(n.Get("using"), jsonvalue.Object) && p.includes(candidate, p.join(t, r, n.Get("using"))) {
				t.relationships, p.written[t.key()+".relationships."+r.name] = append(t.relationships, r), candidate
			}
		}
	}
}

func (p *translation) join(t *table, r *relationship, using *config.Node) (err error) {
	manual, key := using.Get("manual_configuration"), using.Get("foreign_key_constraint_on")
	columns := key
	if key.Kind == jsonvalue.Object {
		columns = key.Get("columns")
		if !columns.Given() {
			columns = key.Get("column")
		}
	}
	switch {
	case manual.Given() == key.Given():
		p.fail(using, "expected either foreign_key_constraint_on or manual_configuration")
		return cannotTranslate(using, "it is broken")
	case manual.Given():
		return p.manualJoin(t, r, p.object(manual))
	case key.Get("table").Given() || r.many:
		r.target, err = p.trackedTable(key.Get("table"))
		if err == nil {
			r.to, r.from, _, err = p.foreignKey(r.target, columns, t)
		}
	default:
		r.from, r.to, r.target, err = p.foreignKey(t, columns, nil)
		r.refers = true
	}
	return err
}

// foreignKey finds the key on the given columns of t. It must lead to a tracked table, and to wanted if that is given.
func (p *translation) foreignKey(t *table, columns *config.Node, wanted *table) (from, to []string, target *table, err error) {
	names, err := p.columnNames(t, columns)
	if err != nil {
		return nil, nil, nil, err
	}
	for _, key := range t.relation.ForeignKeys {
		leadsTo := p.tracked[p.objects.key(objectName{key.TargetSchema, key.TargetName})]
		if leadsTo == nil || leadsTo != cmp.Or(wanted, leadsTo) || !sameSet(key.Columns, names) {
			continue
		}
		if target != nil && (target != leadsTo || !sameSet(to, key.TargetColumns)) {
			return nil, nil, nil, cannotTranslate(columns, "several foreign keys of %s are on these columns", t.name)
		}
		from, to, target = key.Columns, key.TargetColumns, leadsTo
	}
	if target == nil {
		err = cannotTranslate(columns, "%s has no foreign key on these columns that leads to the tracked table", t.name)
	}
	return from, to, target, err
}

func sameSet(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

func (p *translation) manualJoin(t *table, r *relationship, manual *config.Node) (err error) {
	if native := manual.Get("remote_native_query"); native.Given() {
		return cannotTranslate(native, "it leads to a native query")
	}
	order := manual.Get("insertion_order")
	if !slices.Contains([]string{"", "before_parent", "after_parent"}, p.text(order)) {
		p.fail(order, "expected before_parent or after_parent")
	}
	r.refers = !r.many && order.Text != "after_parent"
	mapping := manual.Get("column_mapping")
	p.needs(mapping, jsonvalue.Object)
	r.target, err = p.trackedTable(manual.Get("remote_table"))
	if err != nil {
		return err
	}
	for _, pair := range mapping.Members() {
		from, fromErr := p.column(t, pair.Key, pair)
		to, toErr := p.column(r.target, p.name(pair), pair)
		if err := cmp.Or(fromErr, toErr); err != nil {
			return err
		}
		r.from, r.to = append(r.from, from.Name), append(r.to, to.Name)
	}
	if len(r.from) == 0 {
		return cannotTranslate(mapping, "it joins no columns")
	}
	return nil
}

func (p *translation) relationships(t *table) value {
	var members []value
	for _, r := range t.relationships {
		p.Relationships++
		cardinality, first := "one", "source"
		if r.many {
			cardinality = "many"
		}
		if r.refers {
			first = "target"
		}
		// Where a foreign key makes it plain which row refers to the other, the config need not say.
		forward := hasKey(t.relation, r.from, r.target.relation)
		plain := forward == r.refers && (forward || r.many || hasKey(r.target.relation, r.to, t.relation))
		members = append(members, member(r.name, object(
			member("cardinality", text(cardinality)), member("target.entity", text(r.target.entity)),
			member("source.fields", texts(r.from)), member("target.fields", texts(r.to)),
			member("insert-first", when(!plain, text(first))),
			member("allow-hidden-join", p.hiddenJoin(t, r)),
		)))
	}
	return object(members...)
}

func hasKey(from *catalog.Relation, columns []string, to *catalog.Relation) bool {
	return slices.ContainsFunc(from.ForeignKeys, func(key catalog.ForeignKey) bool {
		return key.TargetSchema == to.Schema && key.TargetName == to.Name && sameSet(key.Columns, columns)
	})
}

// hiddenJoin lifts Rowgate's rules on joined columns, if they would take the relationship from a role that has it in Hasura.
func (p *translation) hiddenJoin(t *table, r *relationship) (allowed value) {
	for _, role := range p.roles.imported {
		both := func(action string) (near, far *permission, found bool) {
			near, far = t.permissions[grantKey{role, action}], r.target.permissions[grantKey{role, action}]
			return near, far, near != nil && far != nil
		}
		nearRead, farRead, reads := both("read")
		nearShown, farShown := nearRead.covers(r.from), farRead.covers(r.to)
		if reads && (!nearShown || !farShown) {
			allowed = text("read")
		}
		near, far, inserts := both("create")
		barred := !far.covers(r.to) || farRead != nil && !nearShown
		if r.refers {
			barred = !near.covers(r.from) || nearRead != nil && !farShown
		}
		// On SQL Server Hasura nests no inserts, so there a role could never fill a column that way.
		if inserts && barred && p.options.DatabaseType == config.PostgreSQL {
			return yes
		}
	}
	return allowed
}
