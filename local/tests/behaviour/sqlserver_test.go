package behaviour

import (
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

// TestSQLServer tries T-SQL databases that have logic and features of their own.
func TestSQLServer(t *testing.T) {
	t.Parallel()
	logic := newLogicSite(t, openMSSQL(t))
	for _, part := range []struct {
		name string
		run  func(*testing.T, *site)
	}{
		{"instead_of", insteadOfTriggers},
		{"after", afterTriggers},
		{"views", viewsWithoutOutput},
		{"own_transactions", ownTransactions},
		{"sessions", sessionsStartClean},
		{"values", tsqlValues},
		{"connecting", tsqlConnecting},
		{"catalog", tsqlCatalog},
		{"round_trips", tsqlRoundTrips},
		{"locks", upsertLocks},
	} {
		t.Run(part.name, func(t *testing.T) { part.run(t, logic) })
	}
	t.Run("microsoft", func(t *testing.T) { microsoftFeatures(t, logic.engine) })
}

func newLogicSite(t *testing.T, e *engine) *site {
	t.Helper()
	s := newDatabase(t, e, readFile(t, "logic.mssql.sql"))
	s.tables = strings.Fields("trail member badge parcel parcel_item inbox inbox_note seat tally visit slip slip_line moment " +
		"instant sheet word")
	s.seed = "INSERT INTO member (id, name, score) VALUES (1, N'ANN', 1), (2, N'BOB', 5); INSERT INTO badge VALUES (1, 1), (2, 2);"
	s.changed = true
	s.reset(t)
	s.seeded = s.dump(t, s.tables)
	return s.withLogic(t, nil)
}

func leadsTo(name, target, from, to string) object {
	return object{name: object{
		"cardinality": "many", "target.entity": target, "source.fields": []string{from}, "target.fields": []string{to},
	}}
}

func viewByID(name string) object {
	return object{"type": "view", "object": name, "key-fields": []string{"id"}}
}

// withLogic serves logic.mssql.sql, with some dotted keys of the config replaced.
func (s *site) withLogic(t *testing.T, changes object) *site {
	t.Helper()
	return s.serve(t, s.logicConfig(t, changes))
}

func (s *site) logicConfig(t *testing.T, changes object) []byte {
	t.Helper()
	root := object{}
	for _, table := range s.tables {
		set(root, "entities."+table+".source", table)
	}
	for _, routine := range s.snapshot.Routines {
		set(root, "entities."+routine.Name+".source", object{"type": "stored-procedure", "object": routine.Name})
	}
	for key, setting := range (object{
		"active.source": viewByID("ActiveMember"), "active.relationships": leadsTo("badges", "badge", "id", "member_id"),
		"holder.source": viewByID("BadgeHolder"), "loose_holder.source": object{"type": "view", "object": "BadgeHolder"},
		"ratio.source": viewByID("ratio"), "ratio.relationships": leadsTo("badges", "badge", "id", "member_id"),
		"session_state.source": object{"type": "view", "object": "session_state"},
		"member.relationships": leadsTo("badges", "badge", "id", "member_id"),
		"parcel.relationships": leadsTo("items", "parcel_item", "id", "parcel_id"),
		"inbox.relationships":  leadsTo("notes", "inbox_note", "id", "inbox_id"),
		"slip.relationships":   leadsTo("lines", "slip_line", "number", "number"),
	}) {
		set(root, "entities."+key, setting)
	}
	settings := object{}
	for key, setting := range changes {
		if strings.HasPrefix(key, "entities.") {
			set(root, key, setting)
		} else {
			settings[key] = setting
		}
	}
	settings["entities"] = root["entities"]
	return s.config(t, settings)
}

// checking gives an entity's creates and updates a check.
func checking(entity, check string) object {
	policy := object{"check": check}
	return object{"entities." + entity + ".permissions": []object{{"role": "anonymous", "actions": []any{
		"read", object{"action": "create", "policy": policy}, object{"action": "update", "policy": policy},
	}}}}
}

// supposing returns the site as if its catalog said something else, so that one engine can run the SQL meant for another.
func (s *site) supposing(change func(*catalog.Snapshot)) *site {
	snapshot := *s.snapshot
	snapshot.Relations, snapshot.Routines = slices.Clone(snapshot.Relations), slices.Clone(snapshot.Routines)
	for i := range snapshot.Relations {
		relation := &snapshot.Relations[i]
		logic := *relation.Logic
		relation.Columns, relation.Logic = slices.Clone(relation.Columns), &logic
	}
	change(&snapshot)
	return &site{engine: s.engine, fixture: &fixture{store: s.store, snapshot: &snapshot}}
}

// servingAsIf serves a config that was bundled under a supposed catalog.
func (s *site) servingAsIf(t *testing.T, change func(*catalog.Snapshot), config []byte) *site {
	t.Helper()
	served := s.supposing(change).serve(t, config)
	served.fixture = s.fixture
	return served
}

func relationIn(snapshot *catalog.Snapshot, name string) *catalog.Relation {
	return &snapshot.Relations[slices.IndexFunc(snapshot.Relations, func(r catalog.Relation) bool { return r.Name == name })]
}

func columnIn(snapshot *catalog.Snapshot, relation, name string) *catalog.Column {
	columns := relationIn(snapshot, relation).Columns
	return &columns[slices.IndexFunc(columns, func(c catalog.Column) bool { return c.Name == name })]
}

func withoutOutput(snapshot *catalog.Snapshot) {
	for _, relation := range snapshot.Relations {
		relation.Logic.Insert.Mute, relation.Logic.Update.Mute = true, true
	}
}

func trail(messages string) want {
	return stored("SELECT message FROM trail ORDER BY message", messages)
}

func (s *site) expectRefusedBundle(t *testing.T, config []byte, mentions ...string) {
	t.Helper()
	_, err := s.build(t, config)
	for _, text := range mentions {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want an error that mentions %s", err, text)
		}
	}
}
