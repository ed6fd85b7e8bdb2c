package bundler

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
)

// expectWarning checks for one warning that holds each of parts, or with no parts for none.
func expectWarning(t *testing.T, snapshot *catalog.Snapshot, entities string, parts ...string) {
	t.Helper()
	_, warnings := build(t, snapshot, entities)
	lacking := func(part string) bool { return !strings.Contains(warnings.Error(), part) }
	if len(warnings) != min(len(parts), 1) || slices.ContainsFunc(parts, lacking) {
		t.Errorf("%s\ngot  %v\nwant %q", entities, warnings, parts)
	}
}

func allowing(role, actions string) string {
	return `"permissions": [{"role": "` + role + `", "actions": [` + actions + `]}]`
}

func TestARelationshipThatARoleLosesIsNamed(t *testing.T) {
	entities := func(authorActions string) string {
		return `"author": {"source": "author", ` + allowing("anonymous", authorActions) + `},
			"book": {"source": "book", "relationships": {"writer": {"cardinality": "one", "target.entity": "author"}}, ` +
			allowing("clerk", `{"action": "read", "fields": {"exclude": ["author_id"]}}`) + "}"
	}
	expectWarning(t, shop(), entities(`"read"`), `"clerk"`, `"writer"`, "book.author_id")
	expectWarning(t, shop(), entities(`"create"`))
	expectWarning(t, shop(), entities(`{"action": "read", "fields": {"exclude": ["id"]}}`))
}

func TestAnUpdateThatCanLeaveItsPolicyIsNamed(t *testing.T) {
	const owns = `"policy": {"database": "@item.holder eq @claims.sub"`
	for action, parts := range map[string][]string{
		`"update", ` + owns + `}`: {`"Editor" may write holder`, `"check"`},
		`"*", "policy": {"database": "@item.author.name eq @claims.sub"}`:       {"may write author_id,"},
		`"update", ` + owns + `, "check": "true"}`:                              nil,
		`"update", ` + owns + `}, "fields": {"exclude": ["owner"]}`:             nil,
		`"update", ` + owns + `}, "presets": {"holder": "@claims.sub"}`:         nil,
		`"update", "policy": {"database": "@item.id eq 1 or @claims.a eq 'b'"}`: nil,
		`"read", ` + owns + `}`: nil,
	} {
		expectWarning(t, shop(), granting(`{"action": `+action+"}"), parts...)
	}
}

func TestARoutineThatBypassesReadLimitsIsNamed(t *testing.T) {
	snapshot := shop()
	tag := snapshot.Relations[4]
	snapshot.Routines = []catalog.Routine{
		{Schema: "public", Name: "declared", Kind: catalog.TableFunction, Result: tag.Columns,
			RowsOf: &catalog.ObjectName{Schema: "public", Name: "tag"}},
		{Schema: "public", Name: "alike", Kind: catalog.TableFunction, Result: tag.Columns},
	}
	for _, name := range []string{"declared", "alike"} {
		routine := `"f": {"source": {"type": "stored-procedure", "object": "` + name + `"}, ` + allowing("clerk", `"execute"`) + "}"
		with := func(actions string) string {
			return routine + `, "tag": {"source": "tag", ` + allowing("clerk", actions) + "}"
		}
		expectWarning(t, snapshot, with(`{"action": "read", "fields": {"exclude": ["label"]}}`), `"clerk" may call f`, "rows of tag",
			"only in part")
		expectWarning(t, snapshot, with(`{"action": "read", "policy": {"database": "@item.id eq 1"}}`), "only in part")
		expectWarning(t, snapshot, with(`"create"`), "may not read")
		expectWarning(t, snapshot, with(`"read"`))
		if name == "declared" {
			expectWarning(t, snapshot, routine, "may not read")
		}
	}
}

func TestWhatAnyoneMayReadAndLooksSecretIsNamed(t *testing.T) {
	snapshot := shop()
	snapshot.Relations = append(snapshot.Relations, table("users", "id", "password_hash"), table("schema_migrations", "version"))
	entity := func(source, role, action string) string {
		return `"e": {"source": "` + source + `", ` + allowing(role, action) + "}"
	}
	expectWarning(t, snapshot, entity("users", "anonymous", `"*"`), "password_hash", "credential")
	expectWarning(t, snapshot, entity("schema_migrations", "anonymous", `"read"`), "migration records")
	expectWarning(t, snapshot, entity("users", "admin", `"read"`))
	expectWarning(t, snapshot, entity("users", "anonymous", `{"action": "read", "fields": {"exclude": ["password_hash"]}}`))
	expectWarning(t, snapshot, entity("users", "anonymous", `{"action": "read", "fields": {"include": ["password_hash"]}}`))
}

func TestAFailedConnectionIsListedWithTheOtherFaults(t *testing.T) {
	_, err := Build(t.Context(), "c.json", configOf(`"e": {"source": "gone", `+allowing("r", `"reed"`)+"}"), Options{
		Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) {
			return nil, fault.New(fault.Unavailable, "connection refused")
		},
	})
	for _, part := range []string{`"reed"`, "could not be reached, so tables and columns were not checked: connection refused"} {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want %s", err, part)
		}
	}
}
