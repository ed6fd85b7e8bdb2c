package scaffold

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
)

// linkReturned gives each routine the entity whose rows all of its overloads return, so that this entity's read limits bind it.
func linkReturned(s *catalog.Snapshot, entities []*entity) {
	tables, routines := map[catalog.ObjectName]*entity{}, map[catalog.ObjectName]*entity{}
	byFirstColumn := map[string][]*entity{}
	for _, e := range entities {
		if name := (catalog.ObjectName{Schema: e.schema, Name: e.object}); e.relation == nil {
			routines[name] = e
		} else {
			first := e.relation.Columns[0].Name
			tables[name], byFirstColumn[first] = e, append(byFirstColumn[first], e)
		}
	}
	seen := map[*entity]bool{}
	for _, routine := range s.Routines {
		e := routines[catalog.ObjectName{Schema: routine.Schema, Name: routine.Name}]
		if e == nil {
			continue
		}
		var returned *entity
		if routine.RowsOf != nil {
			returned = tables[*routine.RowsOf]
		} else if routine.Kind == catalog.TableFunction && len(routine.Result) > 1 {
			returned = onlyMatch(byFirstColumn[routine.Result[0].Name], routine.Result)
		}
		if seen[e] && e.returns != returned {
			returned = nil
		}
		e.returns, seen[e] = returned, true
	}
}

// onlyMatch returns the one table with exactly these columns, which is all that T-SQL tells of a function's rows.
func onlyMatch(tables []*entity, result []catalog.Column) *entity {
	tables = slices.DeleteFunc(slices.Clone(tables), func(e *entity) bool {
		return !slices.EqualFunc(e.relation.Columns, result, func(a, b catalog.Column) bool {
			return a.Name == b.Name && a.Type.Name == b.Type.Name
		})
	})
	if len(tables) != 1 {
		return nil
	}
	return tables[0]
}
