package bundler

import (
	"encoding/json"
	"testing"

	"github.com/rowgate/rowgate/shared/model"
)

func granting(actions string) string {
	return `"author": {"source": "author", NONE},
		"e": {"source": "book", "mappings": {"owner": "holder"}, "relationships": {"author": {"cardinality": "one", "target.entity": "author"}},
			"permissions": [{"role": "Editor", "actions": [` + actions + "]}]}"
}

func TestTheWildcardSpreadsItsLimits(t *testing.T) {
	const policy, check = "@item.author.name eq @claims.sub or @item.id eq 1", "@item.title ne 'x'"
	got := buildClean(t, granting(`{"action": "*", "fields": {"include": ["id", "title", "owner"], "exclude": ["owner"]},
		"policy": {"database": "`+policy+`", "check": "`+check+`"}, "presets": {"holder": "@claims.sub", "notes": null}}`)).
		Entity("e").Permissions
	hidden := []string{"author_id", "holder", "notes"}
	presets := map[string]json.RawMessage{"holder": []byte(`"@claims.sub"`), "notes": []byte("null")}
	expect(t, "permissions", got, map[string]model.Permission{"editor": {
		model.Create: {Hidden: hidden, Check: "(" + policy + ") and (" + check + ")", Presets: presets},
		model.Read:   {Hidden: hidden, Policy: policy},
		model.Update: {Hidden: hidden, Policy: policy, Check: check, Presets: presets},
		model.Delete: {Hidden: hidden, Policy: policy},
	}})
}

func TestFieldLists(t *testing.T) {
	for fields, hidden := range map[string]int{
		`{}`: 0, `{"include": ["*"]}`: 0, `{"include": []}`: 5, `{"exclude": ["*"]}`: 5, `{"exclude": []}`: 0,
	} {
		grant := buildClean(t, granting(`{"action": "read", "fields": `+fields+"}")).Entity("e").Grant("editor", model.Read)
		expect(t, fields, len(grant.Hidden), hidden)
	}
}

func TestAReadOnlyViewAndARoleWithNoActions(t *testing.T) {
	e := buildClean(t,
		`"e": {"source": "sales", "permissions": [{"role": "anonymous", "actions": ["*"]}, {"role": "banned", "actions": []}]}`).Entity("e")
	expect(t, "anonymous", e.Permission("anonymous"), model.Permission{model.Read: {}})
	expect(t, "banned", len(e.Permission("banned")), 0)
}

func TestFaultsOfPermissions(t *testing.T) {
	t.Setenv("TEST_WORD", "seven")
	expectFaults(t, [][2]string{
		{granting(`{"action": "read", "fields": {"exclude": ["note"]}}`), `no column "note"; did you mean "notes"?`},
		{granting(`{"action": "read", "fields": {"exclude": ["holder"]}}`), "that is an alias"},
		{granting(`{"action": "read", "fields": {"include": [""]}}`), "the name is empty"},
		{granting(`{"action": "read", "policy": {"database": "@item.owner eq 'x'"}}`), `takes its exposed name, "holder"`},
		{granting(`{"action": "read", "policy": {"database": "@item.id = 1"}}`), "a policy reads like"},
		{granting(`{"action": "*", "policy": {"check": "@item.titel eq 'x'"}}`), `did you mean "title"?`},
		{granting(`{"action": "read", "policy": {"database": "@item.id eq @env('UNSET')"}}`),
			"warning: not checked, because the environment variable UNSET"},
		{granting(`{"action": "create", "presets": {"owner": "x"}}`), `takes its exposed name, "holder"`},
		{granting(`{"action": "create", "presets": {"id": 1}}`), "the database generates"},
		{granting(`{"action": "create", "presets": {"title": null}}`), "cannot be null"},
		{granting(`{"action": "create", "presets": {"author_id": "x"}}`), "give a value of type int4"},
		{granting(`{"action": "create", "presets": {"author_id": "@env('TEST_WORD')"}}`), "not valid once its @env() is expanded"},
		{granting(`{"action": "create", "presets": {"title": "more than twenty characters"}}`), "too long"},
		{granting(`{"action": "create", "presets": {"holder": "@claim.sub"}}`), "does not name a claim"},
		{`"e": {"source": "sales", "permissions": [{"role": "r", "actions": ["update"]}]}`, "warning: update is not granted"},
	})
}
