package hook

import (
	"maps"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// element is one item of a hook's input.
type element struct {
	entity *model.Entity
	action model.Action
	// step is its step's position in the unit, and ordinal its own among that step's elements.
	step, ordinal int
	// row is its position in the request's list of rows, or nil if there is no such list.
	row  *int
	show func() jsonvalue.Value
	// change applies to the plan what differs between the element as it was sent and as the hook returned it.
	change func(sent, answered jsonvalue.Value) error
}

func (e element) in(row *int) element {
	e.row = row
	return e
}

func rowElement(role string, entity *model.Entity, row *query.Row) element {
	return element{
		show: func() jsonvalue.Value { return showRow(row) },
		change: func(sent, answered jsonvalue.Value) error {
			return eachChange(entity, entity.Grant(role, model.Create), sent, answered, func(cell query.Cell, removed bool) error {
				setCell(row, cell, removed)
				return nil
			})
		},
	}
}

func showRow(row *query.Row) jsonvalue.Value {
	shown := showCells(row.Cells)
	for _, related := range row.Related {
		data := jsonvalue.Value{Kind: jsonvalue.Array}
		for i := range related.Rows {
			data.Items = append(data.Items, showRow(&related.Rows[i]))
		}
		if !related.Relationship.Many && len(data.Items) == 1 {
			data = data.Items[0]
		}
		if shown.Get(related.Relationship.Name).Kind == jsonvalue.Absent {
			shown.Items = append(shown.Items, named(related.Relationship.Name, object(named("data", data))))
		}
	}
	return shown
}

func showCells(cells []query.Cell) jsonvalue.Value {
	shown := jsonvalue.Value{Kind: jsonvalue.Object, Items: make([]jsonvalue.Value, len(cells))}
	for i, cell := range cells {
		shown.Items[i] = named(cell.Field.Name, showValue(cell.Field.Type(), cell.Value))
	}
	return shown
}

func setCell(row *query.Row, cell query.Cell, removed bool) {
	row.Cells = slices.DeleteFunc(row.Cells, func(other query.Cell) bool { return other.Field == cell.Field })
	if !removed {
		row.Cells = append(row.Cells, cell)
	}
}

// differences returns the members of answered that differ from those sent, and an Absent one for each that it lacks.
func differences(sent, answered jsonvalue.Value) (changed []jsonvalue.Value) {
	for _, member := range answered.Items {
		if !same(sent.Get(member.Key), member) {
			changed = append(changed, member)
		}
	}
	for _, member := range sent.Items {
		if answered.Get(member.Key).Kind == jsonvalue.Absent {
			changed = append(changed, jsonvalue.Value{Key: member.Key})
		}
	}
	return changed
}

// eachChange converts each field that a hook has set or removed. It passes over nested rows, and fields whose presets win.
func eachChange(entity *model.Entity, grant *model.Grant, sent, answered jsonvalue.Value, apply func(query.Cell, bool) error) error {
	for _, member := range differences(sent, answered) {
		field := entity.Field(member.Key)
		switch {
		case field == nil && sent.Get(member.Key).Kind != jsonvalue.Absent, field != nil && grant.Preset(field):
			continue
		case field == nil:
			return badAnswer("its answer has a field that " + entity.Name + " lacks")
		}
		parsed, err := value.ParseStored(field.Type(), member)
		if err != nil {
			return badAnswer("its value for " + field.Name + " does not fit the type " + field.Type().Name)
		}
		if err := apply(query.Cell{Field: field, Value: parsed}, member.Kind == jsonvalue.Absent); err != nil {
			return err
		}
	}
	return nil
}

// changeKeys gives Hasura's argument for each kind of assignment. It has no _default and no _json.
var changeKeys = [...]string{
	query.Set: "_set", query.SetDefault: "_default", query.Increment: "_inc", query.SetJSON: "_json", query.Append: "_append",
	query.Prepend: "_prepend", query.DeleteKey: "_delete_key", query.DeleteElement: "_delete_elem", query.DeleteAtPath: "_delete_at_path",
}

func showAssignments(assignments []query.Assignment) []jsonvalue.Value {
	var byChange [len(changeKeys)][]jsonvalue.Value
	for _, a := range assignments {
		change, shown := a.Change, boolean(true)
		switch column := a.Field.Column; {
		case change == query.SetDefault && !column.HasDefault:
			change, shown = query.Set, jsonvalue.Value{Kind: jsonvalue.Null}
		case change != query.SetDefault && change != query.SetJSON:
			shown = showValue(a.Value.Of, a.Value.Value)
		}
		byChange[change] = append(byChange[change], named(a.Field.Name, shown))
	}
	var arguments []jsonvalue.Value
	for change, members := range byChange {
		// A handler may count on some change being named, even if a request sets nothing.
		if members != nil || len(assignments) == 0 && change == int(query.Set) {
			arguments = append(arguments, named(changeKeys[change], object(members...)))
		}
	}
	return arguments
}

// showAddress gives a key as pk_columns, and any other condition as where.
func showAddress(entity *model.Entity, key []value.Value, where query.Expr) jsonvalue.Value {
	address := object()
	if len(key) > 0 {
		cells := make([]query.Cell, len(key))
		for i := range key {
			cells[i] = query.Cell{Field: entity.Key()[i], Value: key[i]}
		}
		address.Items = append(address.Items, named("pk_columns", showCells(cells)))
	}
	if len(key) == 0 || where != nil {
		address.Items = append(address.Items, named("where", showFilter(where)))
	}
	return address
}

// eachSetChange is eachChange for an update, of which a hook may change only _set.
func eachSetChange(role string, entity *model.Entity, sent, answered jsonvalue.Value, apply func(query.Cell, bool) error) error {
	for _, member := range differences(sent, answered) {
		switch {
		case member.Kind == jsonvalue.Absent && member.Key != "_set":
		case member.Key != "_set" || member.Kind != jsonvalue.Object:
			return badAnswer("of an update it may change only _set, which must stay an object")
		}
	}
	return eachChange(entity, entity.Grant(role, model.Update), sent.Get("_set"), answered.Get("_set"), apply)
}

func updateElement(role string, update *query.Update) element {
	apply := func(cell query.Cell, removed bool) error {
		update.Set = slices.DeleteFunc(update.Set, func(a query.Assignment) bool { return a.Field == cell.Field })
		if !removed {
			update.Set = append(update.Set, query.SetTo(cell))
		}
		return nil
	}
	return element{
		show: func() jsonvalue.Value {
			return object(append(showAddress(update.Entity, update.Key, update.Where).Items, showAssignments(update.Set)...)...)
		},
		change: func(sent, answered jsonvalue.Value) error {
			return eachSetChange(role, update.Entity, sent, answered, apply)
		},
	}
}

// upsertElement is the update that a row of an upsert would be, if it matched.
func upsertElement(role string, entity *model.Entity, row *query.Row, match *query.Match) element {
	cellOf := func(field *model.Field) (query.Cell, bool) {
		if at := slices.IndexFunc(row.Cells, func(cell query.Cell) bool { return cell.Field == field }); at >= 0 {
			return row.Cells[at], true
		}
		return query.Cell{Field: field, Value: value.Null}, false
	}
	show := func() jsonvalue.Value {
		var matched []value.Value
		for _, field := range match.On {
			cell, _ := cellOf(field)
			matched = append(matched, cell.Value)
		}
		address := showAddress(entity, nil, query.All(query.Equals(match.On, matched), match.Where))
		if slices.Equal(match.On, entity.Key()) {
			address = showAddress(entity, matched, match.Where)
		}
		var assignments []query.Assignment
		for _, field := range match.Update {
			if cell, given := cellOf(field); given {
				assignments = append(assignments, query.SetTo(cell))
			} else {
				assignments = append(assignments, query.Assignment{Field: field, Change: query.SetDefault})
			}
		}
		return object(append(address.Items, showAssignments(assignments)...)...)
	}
	apply := func(cell query.Cell, removed bool) error {
		// All the rows of an upsert update the same fields.
		if removed || !slices.Contains(match.Update, cell.Field) {
			return badAnswer("of an upsert it may change the values in _set, but not add or remove " + cell.Field.Name)
		}
		setCell(row, cell, false)
		return nil
	}
	return element{show: show, change: func(sent, answered jsonvalue.Value) error {
		return eachSetChange(role, entity, sent, answered, apply)
	}}
}

func deleteElement(del *query.Delete) element {
	return element{
		show:   func() jsonvalue.Value { return showAddress(del.Entity, del.Key, del.Where) },
		change: func(_, _ jsonvalue.Value) error { return badAnswer("it cannot change a delete") },
	}
}

func callElement(call *query.Call) element {
	parameter := func(name string) *catalog.Parameter {
		at := slices.IndexFunc(call.Routine.Parameters, func(p catalog.Parameter) bool { return p.Input && p.Name == name })
		if at < 0 || name == call.Entity.Procedure.SessionArgument {
			return nil
		}
		return &call.Routine.Parameters[at]
	}
	show := func() jsonvalue.Value {
		arguments := object()
		for _, name := range slices.Sorted(maps.Keys(call.Arguments)) {
			if p := parameter(name); p != nil {
				arguments.Items = append(arguments.Items, named(name, showValue(&p.Type, call.Arguments[name])))
			}
		}
		return arguments
	}
	change := func(sent, answered jsonvalue.Value) error {
		for _, member := range differences(sent, answered) {
			p := parameter(member.Key)
			if p == nil || member.Kind == jsonvalue.Absent {
				return badAnswer("its answer lacks an argument, or has one that " + call.Entity.Name + " does not take")
			}
			parsed, err := value.ParseStored(&p.Type, member)
			if err != nil {
				return badAnswer("its value for " + p.Name + " does not fit the type " + p.Type.Name)
			}
			call.Arguments[p.Name] = parsed
		}
		return nil
	}
	return element{show: show, change: change}
}
