package introspect

import (
	"slices"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

func TestWhatATriggerMayDoIsReadFromItsSource(t *testing.T) {
	adjusts, skips, unknown := catalog.Effects{Adjusts: true}, catalog.Effects{Adjusts: true, Quiet: true}, catalog.Effects{Before: true}
	columns := []string{"a", "B", "c"}
	for _, c := range []struct {
		body    string
		effects catalog.Effects
		filled  []string
	}{
		{`NEW.A := 1; new."B" = 2; RETURN NEW;`, adjusts, []string{"a", "B"}},
		{`IF new.c = 1 THEN new.a[1] := new.c; END IF; RETURN coalesce(NEW, OLD);`, adjusts, []string{"a"}},
		{`SELECT 1, 2 INTO STRICT new.a, new.c FROM t WHERE x = new."B"; RETURN new;`, adjusts, []string{"a", "c"}},
		{`INSERT INTO log VALUES (new.a, new.c); RETURN new;`, adjusts, nil},
		{"-- RETURN NULL;\n /* a /* b */ return null; */ RAISE NOTICE 'it''s; return null;', E'\\'; return', $q$ return ' $q$; RETURN new;",
			adjusts, nil},
		{`IF row(new.*) IS NOT DISTINCT FROM row(old.*) THEN RETURN NULL; END IF; RETURN new;`, skips, nil},
		{`IF saved(new) THEN RETURN NULL; END IF; RETURN new;`, unknown, nil},
		{`IF mine.lower(new.a) THEN RETURN NULL; END IF; RETURN new;`, unknown, nil},
		{`EXECUTE 'x' USING new; RETURN NULL;`, unknown, columns},
		{`new := fill(new); RETURN new;`, unknown, columns},
		{`RETURN fill(new);`, unknown, columns},
		{`RETURN "" ( 'unclosed`, skips, columns},
	} {
		function := &triggerFunction{Language: "plpgsql", Source: "BEGIN " + c.body + " END"}
		trigger := describedTrigger{Type: rowBit | beforeBit | onInsert.triggerBit}
		filled := slices.DeleteFunc(slices.Clone(columns), func(column string) bool { return !trigger.fills(function, column) })
		if effects := trigger.effects(function, onInsert); effects != c.effects || !slices.Equal(filled, c.filled) {
			t.Errorf("%s\nhas %+v and fills %v", c.body, effects, filled)
		}
	}
}
