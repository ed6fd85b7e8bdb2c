package scaffold

import (
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

func TestAFunctionIsBoundToTheTableWhoseRowsItReturns(t *testing.T) {
	book, hidden := table("public", "book", "id", "year"), table("public", "hidden", "id", "pin")
	twins := []catalog.Relation{table("public", "north", "id", "total"), table("public", "south", "id", "total")}
	function := func(name string, of catalog.Relation, declared bool) catalog.Routine {
		routine := catalog.Routine{Schema: "public", Name: name, Kind: catalog.TableFunction, Result: of.Columns}
		if declared {
			routine.RowsOf = &catalog.ObjectName{Schema: of.Schema, Name: of.Name}
		}
		return routine
	}
	_, m := scaffolded(t, &catalog.Snapshot{DefaultSchema: "public", Relations: append(twins, book, hidden), Routines: []catalog.Routine{
		function("declared", twins[1], true), function("alike", book, false), function("unclear", twins[0], false),
		function("excluded", hidden, true),
		function("mixed", book, true), function("mixed", twins[0], true), function("mixed", book, true),
	}}, Options{Exclude: []string{"hidden"}})
	for name, want := range map[string]string{"declared": "south", "alike": "book", "unclear": "", "excluded": "", "mixed": ""} {
		if got := m.Entity(name).Procedure.Returns; got != want {
			t.Errorf("%s returns %q, want %q", name, got, want)
		}
	}
}
