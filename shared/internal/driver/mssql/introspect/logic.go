package introspect

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// The values of sys.trigger_events.type.
const onInsert, onUpdate, onDelete = 1, 2, 3

// modules answers questions that span the database's code.
type modules struct {
	*described
	// named has the objects of each name in lower case, whatever their schema.
	named   map[string][]record
	sources map[int64]source
	logic   map[int64]*catalog.Logic
}

func newModules(d *described) *modules {
	m := &modules{described: d, named: map[string][]record{}, sources: map[int64]source{}, logic: map[int64]*catalog.Logic{}}
	for _, objects := range d.objects {
		name := strings.ToLower(objects[0].Name)
		m.named[name] = append(m.named[name], objects[0])
	}
	for id, triggers := range d.triggers {
		if name := strings.ToLower(triggers[0].Name); d.objects[id] == nil { // the login may reach it through a view
			m.named[name] = append(m.named[name], record{ID: id, Kind: "U"})
		}
	}
	for _, synonym := range d.synonyms {
		name := strings.ToLower(synonym.Name)
		m.named[name] = append(m.named[name], d.objects[synonym.Target]...)
	}
	return m
}

func (m *modules) sourceOf(id int64, definition string) source {
	if _, read := m.sources[id]; !read {
		m.sources[id] = tokenize(definition)
	}
	return m.sources[id]
}

func (m *modules) find(names []string) (objects []record) {
	for _, name := range names {
		objects = append(objects, m.named[name]...)
	}
	return objects
}

// anyReachable reports whether a module passes a test, or any procedure that it executes does.
func (m *modules) anyReachable(module record, test func(definition string, words source) bool) bool {
	seen := map[int64]bool{}
	var visit func(record) bool
	visit = func(module record) bool {
		if seen[module.ID] {
			return false
		}
		seen[module.ID] = true
		words := m.sourceOf(module.ID, module.Definition)
		return test(module.Definition, words) || slices.ContainsFunc(m.find(words.called()), visit)
	}
	return visit(module)
}

func (m *modules) leavesState(module record) bool {
	quirks := render.QuirksOf(m.server)
	// Babelfish shows a login only the procedures that it may execute itself.
	hidden := func(name string) bool {
		return quirks.Babelfish && m.named[name] == nil && startsName(name) && name != "as" && !strings.HasPrefix(name, "sp_")
	}
	return m.anyReachable(module, func(definition string, words source) bool {
		return leavesState(quirks, definition) || slices.ContainsFunc(words.called(), hidden)
	})
}

func (m *modules) ownsTransaction(procedure record) bool {
	return m.anyReachable(procedure, func(_ string, words source) bool { return words.ownsTransaction() })
}

// moduleOf returns a trigger's own record. The catalog's row for it has its table as the id.
func moduleOf(trigger record) record {
	return record{ID: trigger.Target, Definition: trigger.Definition}
}

func (m *modules) triggersLeaveState() bool {
	for _, triggers := range m.triggers {
		if slices.ContainsFunc(triggers, func(trigger record) bool { return m.leavesState(moduleOf(trigger)) }) {
			return true
		}
	}
	return false
}

// relationsReadBy returns the relations that a view reads. If its text is hidden, that may be any table.
func (m *modules) relationsReadBy(view record) (relations []record) {
	if view.Definition == "" {
		for id := range m.triggers {
			relations = append(relations, m.objects[id]...)
		}
		return slices.DeleteFunc(relations, func(r record) bool { return r.Kind != "U" })
	}
	return slices.DeleteFunc(m.find(m.sourceOf(view.ID, view.Definition).unfiltered().selectedFrom()), func(r record) bool {
		return r.ID == view.ID || r.Kind != "U" && r.Kind != "V"
	})
}

// logicOf returns the triggers that a write to a table or view fires.
func (m *modules) logicOf(relation record) *catalog.Logic {
	if known := m.logic[relation.ID]; known != nil {
		return known
	}
	logic := &catalog.Logic{}
	m.logic[relation.ID] = logic
	effects := map[int]*catalog.Effects{onInsert: &logic.Insert, onUpdate: &logic.Update, onDelete: &logic.Delete}
	for _, trigger := range m.triggers[relation.ID] {
		if e := effects[trigger.Position]; e != nil {
			*e = e.With(catalog.Effects{Instead: trigger.Instead, After: !trigger.Instead})
		}
		logic.Rewrites = logic.Rewrites ||
			!trigger.Instead && trigger.Position != onDelete && m.mayChange(moduleOf(trigger), relation, map[int64]bool{})
	}
	for _, trait := range m.traits[relation.ID] {
		logic.MemoryOptimized, logic.Versioned, logic.RowSecurity = trait.Memory, trait.Versioned, trait.Secured
		logic.Insert.Rules, logic.Update.Rules = trait.Rules, trait.Rules
		// Without a key, OUTPUT names every column, and it may name none whose function reads data.
		mute := trait.Reading && !slices.ContainsFunc(m.uniques[relation.ID], func(key record) bool { return key.Primary })
		logic.Insert.Mute, logic.Update.Mute = mute, mute
	}
	if relation.Kind != "V" {
		return logic
	}
	mute := catalog.Effects{Mute: m.server.Product != render.Babelfish && m.sourceOf(relation.ID, relation.Definition).refusesOutput()}
	logic.Insert, logic.Update = logic.Insert.With(mute), logic.Update.With(mute)
	for _, base := range m.relationsReadBy(relation) {
		below := m.logicOf(base)
		logic.Insert, logic.Update, logic.Delete = logic.Insert.With(below.Insert), logic.Update.With(below.Update),
			logic.Delete.With(below.Delete)
		logic.Rewrites, logic.RowSecurity = logic.Rewrites || below.Rewrites, logic.RowSecurity || below.RowSecurity
	}
	return logic
}

// mayChange reports whether a module could change a table's rows: itself, by a view or procedure, or by another table's trigger.
func (m *modules) mayChange(module, table record, seen map[int64]bool) bool {
	if seen[module.ID] {
		return false
	}
	seen[module.ID] = true
	words := m.sourceOf(module.ID, module.Definition)
	if len(words) == 0 || slices.ContainsFunc(words.called(),
		func(name string) bool { return name == "(" || name == "sp_executesql" || strings.HasPrefix(name, "@") }) {
		return true
	}
	body := words[slices.IndexFunc(words, func(w token) bool { return w.is("as") })+1:]
	changes := module.Kind == "V" || body.has("update", "delete", "merge")
	for _, w := range body {
		for _, named := range m.named[strings.ToLower(w.text)] {
			switch {
			case named.ID == table.ID && changes:
				return true
			case named.ID == table.ID:
			case (named.Kind == "P" || named.Kind == "V" && changes) && m.mayChange(named, table, seen):
				return true
			case slices.ContainsFunc(m.triggers[named.ID], func(trigger record) bool {
				return m.mayChange(moduleOf(trigger), table, seen)
			}):
				return true
			}
		}
	}
	return false
}

// maskOf returns the mask that a column has, or takes from the column of its name under a view.
func (m *modules) maskOf(relation record, column string, depth int) (mask record, masked bool) {
	const deepestView = 32
	for _, special := range m.specials[relation.ID] {
		if special.Masked && strings.EqualFold(special.Name, column) {
			return special, true
		}
	}
	if relation.Kind == "V" && relation.Definition != "" && len(m.specials) > 0 && depth < deepestView {
		for _, base := range m.relationsReadBy(relation) {
			if mask, masked := m.maskOf(base, column, depth+1); masked {
				return mask, true
			}
		}
	}
	return record{}, false
}

// complete adds to a relation what its code and its kind of table imply.
func (m *modules) complete(relation *catalog.Relation, object record) {
	relation.Logic = m.logicOf(object)
	relation.ReadOnly = slices.ContainsFunc(m.traits[object.ID], func(trait record) bool { return trait.History })
	for i := range relation.Columns {
		column := &relation.Columns[i]
		mask, masked := m.maskOf(object, column.Name, 0)
		column.Masked, column.Unmasked, column.Filled = masked, mask.Unmasked, relation.Logic.Insert.Instead
	}
}
