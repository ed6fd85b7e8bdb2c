package bundler

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
)

func bookWithRules(rules ...string) string {
	return `"book": {"source": "book", "permissions": [{"role": "r", "actions": [` + strings.Join(rules, ",\n") + `]}]}`
}

func TestReadRulesBecomeOnePolicyAndMasks(t *testing.T) {
	grant := buildClean(t, bookWithRules(
		`{"action": "read", "policy": {"database": "@item.id eq 1"}, "fields": {"include": ["id", "title"]}, "limit": 5}`,
		`{"action": "read", "policy": {"database": "@item.id eq 2"}, "fields": {"exclude": ["notes"]}, "limit": 5, "masks": {"owner": "false"}}`,
	)).Entity("book").Grant("r", model.Read)
	expect(t, "policy", grant.Policy, "(@item.id eq 1) or (@item.id eq 2)")
	expect(t, "hidden", grant.Hidden, []string{"notes"})
	expect(t, "masks", grant.Masks, map[string]string{"author_id": "@item.id eq 2", "owner": "(@item.id eq 2) and (false)"})
	expect(t, "limit", *grant.Limit, 5)
}

func TestABackendHasItsOwnRulesBesideTheOthers(t *testing.T) {
	book := buildClean(t, bookWithRules(
		`{"action": "update", "fields": {"include": ["title"]}}`,
		`{"action": "update", "fields": {"include": ["notes"]}, "backend-only": true}`,
	)).Entity("book")
	expect(t, "plain", model.Names(book.FieldsWhere(book.Grant("r", model.Update).Accepts)), "title")
	expect(t, "backend", model.Names(book.FieldsWhere(book.Grant(model.AsBackend("r"), model.Update).Accepts)), "title, notes")
}

func TestRulesThatDisagree(t *testing.T) {
	const some = `"policy": {"database": "@item.id eq 1"}`
	expectFaults(t, [][2]string{
		{bookWithRules(`{"action": "create", "presets": {"owner": "a"}}`, `{"action": "create", "presets": {"owner": "b"}}`),
			"presets.owner: this preset conflicts with that of the create rule on line 2"},
		{bookWithRules(`{"action": "create", "presets": {"owner": "a"}, `+some+`}`,
			`{"action": "create", "fields": {"exclude": ["owner"]}}`),
			`takes the same writes but may not set "owner"`},
		{bookWithRules(`{"action": "delete", `+some+`}`, `{"action": "delete", "ignore-read-policy": true}`),
			"differ in ignore-read-policy"},
		{bookWithRules(`{"action": "read", "limit": 5}`, `{"action": "read", `+some+`}`), "warning: actions[0].limit: this has no effect"},
		{bookWithRules(`"read"`, `{"action": "read", `+some+`}`), "warning: one of the two has no limits"},
		{bookWithRules(`"*"`, `{"action": "read", `+some+`}`), "repeats an action"},
		{bookWithRules(`{"action": "read", "check-references": true}`), "read writes no reference"},
	})
}

func TestAFaultInANamedPolicySaysWhereThatStands(t *testing.T) {
	text := strings.TrimSuffix(string(configOf(bookWithRules(`{"action": "read", "policy": {"database": "@policies.own"}}`))), "}") +
		",\n" + `"policies": {"own": {"database": "@item.ownr eq @claims.sub"}}}`
	_, err := Build(t.Context(), "c.json", []byte(text), optionsFor(shop()))
	if faults, _ := errors.AsType[configcheck.Faults](err); len(faults) != 1 ||
		!strings.Contains(faults.Error(), "@policies.own at c.json:2") {
		t.Errorf("got %v", err)
	}
}

func TestUnguardedReferencesAreWarnedOf(t *testing.T) {
	const limited = `"author": {"source": "author", "permissions": [{"role": "r", "actions": [
		{"action": "read", "policy": {"database": "@item.name eq @claims.sub"}}]}]}, `
	withRoutine := shop()
	withRoutine.Routines = []catalog.Routine{{
		Schema: "public", Name: "retire", Kind: catalog.VoidFunction,
		Parameters: []catalog.Parameter{{Name: "p_author_id", Type: integer, Input: true}},
	}}
	routine := func(action string) string {
		return fmt.Sprintf(
			`"retire": {"source": {"object": "retire", "type": "stored-procedure"}, "permissions": [{"role": "r", "actions": [%s]}]}`,
			action)
	}
	for entities, want := range map[string]string{
		limited + bookWithRules(`"create"`): `"r" may create book with author_id pointing at a row of author`,
		limited + bookWithRules(`"update"`): `"r" may update book with author_id`,
		limited + routine(`"execute"`):      `"r" may call retire with p_author_id naming a row of author`,

		limited + strings.Replace(bookWithRules(`"create"`), `"r"`, `"authenticated"`, 1): `"r" may create book`,

		limited + bookWithRules(`{"action": "create", "check-references": true}`):                    "",
		limited + bookWithRules(`{"action": "create", "check-references": false}`):                   "",
		limited + bookWithRules(`{"action": "create", "presets": {"author_id": "@claims.id"}}`):      "",
		limited + bookWithRules(`{"action": "update", "fields": {"exclude": ["author_id"]}}`):        "",
		limited + bookWithRules(`{"action": "create", "policy": {"check": "@item.author_id eq 1"}}`): "",
		limited + routine(`{"action": "execute", "check-references": false}`):                        "",
		`"author": {"source": "author", NONE}, ` + bookWithRules(`"create"`):                         "",
	} {
		if _, warnings := build(t, withRoutine, entities); (len(warnings) == 0) != (want == "") ||
			!strings.Contains(warnings.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", entities, warnings, want)
		}
	}
}
