package model

import "github.com/rowgate/rowgate/shared/catalog"

// Effects returns the triggers and rules that a Create, Update or Delete fires. An old bundle lists none.
func (e *Entity) Effects(action Action) catalog.Effects {
	switch {
	case e.Logic == nil:
		return catalog.Effects{}
	case action == Create:
		return e.Logic.Insert
	case action == Update:
		return e.Logic.Update
	case action == Delete:
		return e.Logic.Delete
	default:
		return catalog.Effects{}
	}
}

// Plain reports whether a write is known to store the rows that it reports, and to run no code of the database's own.
func (e *Entity) Plain(action Action) bool {
	return e.Logic != nil && !e.View && !e.Logic.Foreign && !e.Effects(action).Any()
}
