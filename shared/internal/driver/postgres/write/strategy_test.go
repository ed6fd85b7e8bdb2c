package write

import (
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

func TestChooseStrategy(t *testing.T) {
	for name, c := range map[string]struct {
		effects catalog.Effects
		view    bool
		rows    int
		want    strategy
	}{
		"a plain table":                            {rows: 100, want: singleStatement},
		"a plain table, with an unknown count":     {want: singleStatement},
		"a view":                                   {view: true, rows: 1, want: readByKey},
		"a trigger that modifies the one row":      {effects: catalog.Effects{Adjusts: true}, rows: 1, want: singleStatement},
		"a trigger that modifies several rows":     {effects: catalog.Effects{Adjusts: true}, rows: 2, want: readByKey},
		"a trigger that modifies an unknown count": {effects: catalog.Effects{Adjusts: true}, want: readByKey},
		"a deferred trigger":                       {effects: catalog.Effects{Deferred: true}, rows: 1, want: readByKey},
		"a rule that adds nothing to the row":      {effects: catalog.Effects{Rules: true}, rows: 1, want: readByKey},
		"a trigger that may skip the row":          {effects: catalog.Effects{Quiet: true}, rows: 1, want: searchIfShort},
		"a trigger that may redirect the row":      {effects: catalog.Effects{Before: true, Adjusts: true}, rows: 1, want: searchIfShort},
		"an AFTER trigger":                         {effects: catalog.Effects{After: true, Quiet: true}, rows: 1, want: alwaysSearch},
		"an INSTEAD OF trigger":                    {effects: catalog.Effects{Instead: true}, view: true, rows: 1, want: alwaysSearch},
		"a statement that cannot have a RETURNING": {effects: catalog.Effects{Mute: true}, rows: 1, want: alwaysSearch},
	} {
		if got := chooseStrategy(c.effects, !c.view, c.rows); got != c.want {
			t.Errorf("%s: got strategy %d, want %d", name, got, c.want)
		}
	}
}
