package hook

import (
	"slices"

	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Plans holds copies of the steps that hooks bind, as the caller wrote them. Authorization changes the steps themselves.
type Plans struct {
	role string
	// Steps is by position in the unit. One that no hook binds is nil. A copy's write has no Returning.
	Steps []*work.Step
	// changes holds what hooks have changed, by step.
	changes map[int][]change
}

// change is a handler's new version of an element.
type change struct {
	handler        string
	ordinal        int
	sent, answered jsonvalue.Value
}

func (p *Plans) apply(e element, c change) error {
	if p.changes == nil {
		p.changes = map[int][]change{}
	}
	p.changes[e.step] = append(p.changes[e.step], c)
	return e.change(c.sent, c.answered)
}

// Copy returns the steps that hooks bind for a role, or nil if there are none. Call it before they are authorized.
func Copy(role string, steps []work.Step) *Plans {
	var p *Plans
	for i := range steps {
		if !isHooked(role, &steps[i]) {
			continue
		}
		if p == nil {
			p = &Plans{role: role, Steps: make([]*work.Step, len(steps))}
		}
		p.Steps[i] = copyStep(steps[i])
	}
	return p
}

// ChangedBy names the handler that changed a step, or is "" if none did.
func (p *Plans) ChangedBy(step int) string {
	changes := p.changes[step]
	if len(changes) == 0 {
		return ""
	}
	return changes[len(changes)-1].handler
}

// Binds reports whether any hook binds a role's action.
func Binds(role string, entity *model.Entity, action model.Action) bool {
	return len(entity.HooksFor(role, action)) > 0
}

func isHooked(role string, step *work.Step) bool {
	return step.Update != nil && Binds(role, step.Update.Entity, model.Update) ||
		step.Insert != nil && rowsAreHooked(role, step.Insert.Entity, step.Insert.Rows, step.Insert.Match) ||
		step.Delete != nil && Binds(role, step.Delete.Entity, model.Delete) ||
		slices.ContainsFunc(callsOf(step), func(call *query.Call) bool { return Binds(role, call.Entity, model.Execute) })
}

func rowsAreHooked(role string, entity *model.Entity, rows []query.Row, match *query.Match) bool {
	if Binds(role, entity, model.Create) || updates(match) && Binds(role, entity, model.Update) {
		return true
	}
	for i := range rows {
		for _, related := range rows[i].Related {
			if rowsAreHooked(role, related.Relationship.Target(), related.Rows, related.Match) {
				return true
			}
		}
	}
	return false
}

func updates(match *query.Match) bool { return match != nil && len(match.Update) > 0 }

// callsOf returns a step's call, or those of the functions that its reads start from.
func callsOf(step *work.Step) (calls []*query.Call) {
	if step.Call != nil {
		return []*query.Call{step.Call}
	}
	for _, read := range step.Reads {
		rows := &read.Rows
		for rows.Groups != nil {
			rows = &rows.Groups.Of
		}
		if rows.Call != nil && !slices.Contains(calls, rows.Call) {
			calls = append(calls, rows.Call)
		}
	}
	return calls
}

// copyStep shares a call with the original, since a change of its arguments needs no authorization.
func copyStep(step work.Step) *work.Step {
	if step.Insert != nil {
		insert := *step.Insert
		insert.Rows, insert.Match, insert.Returning, insert.ReturnKeys = copyRows(insert.Rows), copyMatch(insert.Match), nil, false
		step.Insert = &insert
	}
	if step.Update != nil {
		update := *step.Update
		update.Set, update.Returning = slices.Clone(update.Set), nil
		step.Update = &update
	}
	if step.Delete != nil {
		step.Delete = new(*step.Delete)
	}
	return &step
}

func copyRows(rows []query.Row) []query.Row {
	rows = slices.Clone(rows)
	for i := range rows {
		row := &rows[i]
		row.Cells, row.Related = slices.Clone(row.Cells), slices.Clone(row.Related)
		for j := range row.Related {
			row.Related[j].Rows, row.Related[j].Match = copyRows(row.Related[j].Rows), copyMatch(row.Related[j].Match)
		}
	}
	return rows
}

func copyMatch(match *query.Match) *query.Match {
	if match == nil {
		return nil
	}
	return new(*match)
}

// groups sorts the elements by entity and action, in the order in which those first appear.
func (p *Plans) groups() (groups []*group) {
	for _, e := range p.elements() {
		at := slices.IndexFunc(groups, func(g *group) bool { return g.entity == e.entity && g.action == e.action })
		if at < 0 {
			at, groups = len(groups), append(groups, &group{entity: e.entity, action: e.action})
		}
		groups[at].elements = append(groups[at].elements, e)
	}
	return groups
}

// elements returns those of every step that some hook binds, parents before the rows nested in them.
func (p *Plans) elements() []element {
	g := gatherer{role: p.role}
	for position, step := range p.Steps {
		if step == nil {
			continue
		}
		g.step, g.ordinal = position, 0
		if step.Update != nil {
			g.add(step.Update.Entity, model.Update, updateElement(p.role, step.Update))
		}
		if step.Insert != nil {
			g.addRows(step.Insert.Entity, step.Insert.Rows, step.Insert.Match, nil, true)
		}
		if step.Delete != nil {
			g.add(step.Delete.Entity, model.Delete, deleteElement(step.Delete))
		}
		for _, call := range callsOf(step) {
			g.add(call.Entity, model.Execute, callElement(call))
		}
	}
	return g.elements
}

type gatherer struct {
	role          string
	step, ordinal int
	elements      []element
}

func (g *gatherer) add(entity *model.Entity, action model.Action, e element) {
	if Binds(g.role, entity, action) {
		e.entity, e.action, e.step, e.ordinal = entity, action, g.step, g.ordinal
		g.elements = append(g.elements, e)
		g.ordinal++
	}
}

// addRows adds rows, and then those nested in them. A nested row has the position of the outermost row around it.
func (g *gatherer) addRows(entity *model.Entity, rows []query.Row, match *query.Match, outer *int, outermost bool) {
	position := func(i int) *int {
		if outermost && len(rows) > 1 {
			return &i
		}
		return outer
	}
	for i := range rows {
		if updates(match) {
			g.add(entity, model.Update, upsertElement(g.role, entity, &rows[i], match).in(position(i)))
		}
		g.add(entity, model.Create, rowElement(g.role, entity, &rows[i]).in(position(i)))
	}
	for i := range rows {
		for _, related := range rows[i].Related {
			g.addRows(related.Relationship.Target(), related.Rows, related.Match, position(i), false)
		}
	}
}
