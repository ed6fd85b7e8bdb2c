package introspect

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

//go:embed logic.sql
var logicSQL string

// describedLogic is the JSON that logic.sql returns.
type describedLogic struct {
	Login     string
	Roles     []string
	Functions map[int64]*triggerFunction
	Relations map[int64]*logicalRelation

	// defers is set when any trigger of the database may wait for the commit.
	defers bool
}

type logicalRelation struct {
	catalog.ObjectName
	Kind, Owner                        string
	Part, RowSecurity, Invoker, Simple bool
	Bypassing                          []string
	Children, Cascades, Reads          []int64
	Base                               int64
	Origins                            map[string]string
	Triggers                           []describedTrigger
	Rules                              []describedRule
	Uniques                            map[string]struct{ NullsEqual, Temporal bool }

	// codeOnRead and codeOnStore are set when reading the relation, or storing a row in it, may write or leave state in the session.
	codeOnRead, codeOnStore bool
	// relation is nil for what the snapshot leaves out, and logic until it has been worked out.
	relation *catalog.Relation
	logic    *catalog.Logic
	// escapes holds what bypasses has found of a view, by role.
	escapes map[string]bool
}

type describedRule struct {
	Event                  string
	Instead, Returns, Acts bool
}

// The values of pg_class.relkind.
const (
	viewKind        = "v"
	partitionedKind = "p"
	foreignKind     = "f"
)

// event is a kind of write, as pg_trigger and pg_rewrite each spell it.
type event struct {
	triggerBit int
	ruleType   string
}

var onInsert, onUpdate, onDelete = event{1 << 2, "3"}, event{1 << 4, "2"}, event{1 << 3, "4"}

func (e event) of(logic *catalog.Logic) *catalog.Effects {
	switch e {
	case onInsert:
		return &logic.Insert
	case onUpdate:
		return &logic.Update
	default:
		return &logic.Delete
	}
}

// introspectLogic adds to a snapshot what the database does of its own accord.
func introspectLogic(ctx context.Context, writer *conn.Pool, snapshot *catalog.Snapshot) error {
	var raw, rawGraph [][]byte
	err := writer.With(ctx, nil, func(c conn.Conn) (err error) {
		raw, err = c.JSONRow(ctx, render.NewStatement(), logicSQL, 1)
		if err != nil {
			return err
		}
		rawGraph, err = c.JSONRow(ctx, render.NewStatement(), sessionStateSQL, 1)
		return err
	})
	if err != nil {
		return err
	}
	var d describedLogic
	if err := json.Unmarshal(raw[0], &d); err != nil {
		return fmt.Errorf("reading the catalog's triggers and rules: %w", err)
	}
	var graph codeGraph
	if err := json.Unmarshal(rawGraph[0], &graph); err != nil {
		return fmt.Errorf("reading what the catalog's code depends on: %w", err)
	}
	graph.markRoutines(snapshot.Routines)
	graph.markRelations(d.Relations)
	byName := make(map[catalog.ObjectName]*catalog.Relation, len(snapshot.Relations))
	for i := range snapshot.Relations {
		relation := &snapshot.Relations[i]
		relation.Logic = &catalog.Logic{Stateless: relation.View} // this stays only for a materialized view
		byName[catalog.ObjectName{Schema: relation.Schema, Name: relation.Name}] = relation
	}
	for _, r := range d.Relations {
		r.relation = byName[r.ObjectName]
		d.defers = d.defers || slices.ContainsFunc(r.Triggers, func(t describedTrigger) bool { return t.Deferrable })
	}
	for _, r := range d.Relations {
		if r.relation != nil {
			d.record(r)
		}
	}
	snapshot.Roles = d.Roles
	return nil
}

func (d *describedLogic) record(r *logicalRelation) {
	logic := *d.logicOf(r)
	logic.CodeOnRead = r.codeOnRead
	logic.Stateless = !r.codeOnRead && (r.Kind == viewKind || logic.RowSecurity)
	logic.CodeOnWrite = d.reaches(r,
		func(r *logicalRelation) []int64 { return slices.Concat(r.Cascades, r.Children, []int64{r.Base}) },
		func(other *logicalRelation) bool {
			return other.codeOnStore || other != r && len(other.Triggers)+len(other.Rules) > 0
		}) && (r.Kind != viewKind || !r.relation.ReadOnly)
	// Any code may write a table whose trigger waits. Rows without a key cannot be checked again, so there only its own count.
	if d.defers && (r.Kind == viewKind || len(r.relation.Uniques) > 0 && r.relation.Uniques[0].Primary) {
		for _, effects := range []*catalog.Effects{&logic.Insert, &logic.Update} {
			effects.Deferred = effects.Any() && *effects != catalog.Effects{Quiet: true}
		}
	}
	r.relation.Logic = &logic
	for i := range r.relation.Uniques {
		unique := &r.relation.Uniques[i]
		unique.NullsEqual, unique.Temporal = r.Uniques[unique.Name].NullsEqual, r.Uniques[unique.Name].Temporal
	}
	if d.bypasses(r, d.Login) {
		r.relation.Bypassing = []string{""}
	}
	for _, role := range d.Roles {
		if d.bypasses(r, role) {
			r.relation.Bypassing = append(r.relation.Bypassing, role)
		}
	}
}

// logicOf works out a relation's logic from that of the relations which take its writes, and with it what fills its columns.
func (d *describedLogic) logicOf(r *logicalRelation) *catalog.Logic {
	if r == nil {
		return &catalog.Logic{}
	}
	if r.logic != nil {
		return r.logic
	}
	r.logic = &catalog.Logic{
		Children: len(r.Children) > 0 && r.Kind != partitionedKind, Part: r.Part, Foreign: r.Kind == foreignKind,
		RowSecurity: r.RowSecurity,
	}
	base := d.logicOf(d.Relations[r.Base])
	r.logic.Foreign, r.logic.RowSecurity = r.logic.Foreign || base.Foreign, r.logic.RowSecurity || base.RowSecurity
	if r.Kind == viewKind && r.Simple && len(r.Reads) == 1 && d.Relations[r.Base] != nil && !base.RowSecurity && !base.Foreign {
		r.logic.Lockable = d.Relations[r.Base].Kind != viewKind || base.Lockable
	}
	for _, e := range []event{onInsert, onUpdate, onDelete} {
		effects := d.ownEffects(r, e)
		if !effects.Instead || effects.Rules {
			effects = effects.With(*e.of(base))
		}
		for _, oid := range r.Children {
			child := d.logicOf(d.Relations[oid])
			reached := *e.of(child)
			if e == onUpdate && r.Kind == partitionedKind { // a row that moves is deleted and inserted
				reached = reached.With(child.Insert).With(child.Delete)
			}
			reached.Instead, reached.Rules, reached.Mute = false, false, false // only the rules of the table that is named apply
			effects, r.logic.Foreign = effects.With(reached), r.logic.Foreign || child.Foreign
		}
		*e.of(r.logic) = effects
	}
	d.markFilled(r)
	return r.logic
}

func (d *describedLogic) ownEffects(r *logicalRelation, e event) (effects catalog.Effects) {
	for _, trigger := range r.Triggers {
		if trigger.Type&e.triggerBit != 0 {
			effects = effects.With(trigger.effects(d.Functions[trigger.Function], e))
		}
	}
	replaced, returns := false, false
	for _, rule := range r.Rules {
		if rule.Event == e.ruleType {
			effects = effects.With(catalog.Effects{Rules: true, Instead: rule.Instead, After: !rule.Instead})
			replaced, returns = replaced || rule.Instead, returns || rule.Returns
		}
	}
	effects.Mute = replaced && !returns
	return effects
}

// markFilled notes the columns that an insert need not give. A view's column also takes on what its table generates.
func (d *describedLogic) markFilled(r *logicalRelation) {
	if r.relation == nil {
		return
	}
	for i := range r.relation.Columns {
		column := &r.relation.Columns[i]
		if r.Kind != viewKind && column.Nullable && !column.RefusesNull {
			continue
		}
		column.Filled = slices.ContainsFunc(r.Triggers, func(t describedTrigger) bool {
			return t.fills(d.Functions[t.Function], column.Name)
		}) ||
			slices.ContainsFunc(r.Rules, func(rule describedRule) bool {
				return rule.Event == onInsert.ruleType && rule.Instead && rule.Acts
			}) ||
			r.Kind == partitionedKind && slices.ContainsFunc(r.Children, func(oid int64) bool {
				return d.columnOf(oid, column.Name).Filled
			})
		if r.Kind == viewKind && !r.relation.ReadOnly && !d.ownEffects(r, onInsert).Instead && !d.ownEffects(r, onUpdate).Instead {
			origin := d.columnOf(r.Base, r.Origins[column.Name])
			supplied := origin.Filled || !origin.Nullable && origin.HasDefault
			column.ReadOnly, column.Filled = column.ReadOnly || origin.ReadOnly, supplied
			column.RefusesNull = column.RefusesNull || supplied && (!origin.Nullable || origin.RefusesNull)
		}
	}
}

func (d *describedLogic) columnOf(oid int64, name string) catalog.Column {
	if r := d.Relations[oid]; r != nil && r.relation != nil {
		if at := slices.IndexFunc(r.relation.Columns, func(c catalog.Column) bool { return c.Name == name }); at >= 0 {
			return r.relation.Columns[at]
		}
	}
	return catalog.Column{}
}

// reaches reports whether a relation, or one that the edges lead to from it, is wanted.
func (d *describedLogic) reaches(from *logicalRelation, edges func(*logicalRelation) []int64, wanted func(*logicalRelation) bool) bool {
	queue, queued := []*logicalRelation{from}, map[*logicalRelation]bool{from: true, nil: true}
	for ; len(queue) > 0; queue = queue[1:] {
		if wanted(queue[0]) {
			return true
		}
		for _, oid := range edges(queue[0]) {
			if next := d.Relations[oid]; !queued[next] {
				queue, queued[next] = append(queue, next), true
			}
		}
	}
	return false
}

// bypasses reports whether a role that reads the relation escapes some table's row-level security. A view reads as its owner.
func (d *describedLogic) bypasses(r *logicalRelation, role string) bool {
	if r == nil {
		return false
	}
	if r.Kind != viewKind {
		return slices.Contains(r.Bypassing, role)
	}
	if !r.Invoker {
		role = r.Owner
	}
	if r.escapes == nil {
		r.escapes = map[string]bool{}
	}
	if _, known := r.escapes[role]; !known {
		r.escapes[role] = false // views can be made to refer to each other
		r.escapes[role] = slices.ContainsFunc(r.Reads, func(oid int64) bool { return d.bypasses(d.Relations[oid], role) })
	}
	return r.escapes[role]
}
