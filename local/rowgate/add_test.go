package main

import (
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

const newObjects = `
	CREATE TABLE review (id int PRIMARY KEY, product_id int NOT NULL REFERENCES product, body text);
	CREATE VIEW praise AS SELECT body FROM review;
	CREATE FUNCTION latest_reviews() RETURNS SETOF review LANGUAGE sql STABLE AS 'SELECT * FROM review';
	CREATE SCHEMA audit; CREATE TABLE audit.log (id int PRIMARY KEY)`

// expectOnlyInsertions checks that after has every byte of before, in order.
func expectOnlyInsertions(t *testing.T, before, after string) {
	t.Helper()
	rest := after
	for _, character := range before {
		var found bool
		_, rest, found = strings.Cut(rest, string(character))
		if !found {
			t.Fatalf("some of the config was lost:\n%s", after)
		}
	}
}

func TestNewObjectsAreNamedUntilAddedOrExcluded(t *testing.T) {
	inShop(t)
	before := "// Ours.\n" + demo.Config
	put(t, defaultConfig, before)
	_, stderr := rowgate(t, exitOK, "validate")
	expectNotIn(t, stderr, "lacks")

	alterShop(t, newObjects)
	for _, line := range [][]string{{"validate"}, {"package", "--functions", fakeKit(t)}} {
		_, stderr = rowgate(t, exitOK, line...)
		expectIn(t, stderr, "4 objects that rowgate.json lacks", "audit.log", "review", "praise", "latest_reviews", "rowgate add")
	}

	stdout, _ := rowgate(t, exitOK, "add", "--exclude", "audit.*")
	expectIn(t, stdout, "1 table, 1 view, 1 routine, 2 relationships", "Nothing is granted")
	after := read(t, defaultConfig)
	expectOnlyInsertions(t, before, after)
	expectIn(t, after, `"exclude": ["audit.*"]`, `"returns": "review"`,
		"\n        \"reviews\": {\"cardinality\": \"many\", \"target.entity\": \"review\"")
	stdout, stderr = rowgate(t, exitOK, "validate", "--permissions")
	expectNotIn(t, stdout, "review", "praise")
	expectNotIn(t, stderr, "lacks")

	stdout, _ = rowgate(t, exitOK, "add")
	expectIn(t, stdout, "nothing to add")
	stdout, _ = rowgate(t, exitOK, "add", "audit.log", "--grant", "manager:read")
	expectIn(t, stdout, "The new entities are audit_log.")
	stdout, _ = rowgate(t, exitOK, "validate", "--permissions")
	expectIn(t, strings.Join(strings.Fields(stdout), " "), "manager audit_log read")

	_, stderr = rowgate(t, exitFailed, "add", "reveiw")
	expectIn(t, stderr, `did you mean "review"`)
}

func TestAddRespectsTheConfigsNamesAndFiles(t *testing.T) {
	inShop(t)
	alterShop(t, newObjects)
	put(t, defaultConfig, `{"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
		"include": ["part.json"], "entities": {"review": {"source": "tag", "permissions": []}}}`)
	put(t, "part.json", `{"entities": {"Item": {"source": "product", "mappings": {"cost": "reviews"}, "permissions": []}}}`)
	rowgate(t, exitOK, "add", "review")
	expectIn(t, read(t, defaultConfig), `"review_2": {`, `"target.entity": "Item"`)
	expectIn(t, read(t, "part.json"), `{"cardinality": "many", "target.entity": "review_2"`)
	expectNotIn(t, read(t, "part.json"), `"reviews": {`)
	rowgate(t, exitOK, "validate")
}

func TestANewLinkingTableIsNotShownWithoutAGrant(t *testing.T) {
	inShop(t)
	alterShop(t, "CREATE TABLE shortlist (category_id int REFERENCES category, tag_id int REFERENCES tag)")
	const link = `"linking.object": "shortlist"`
	stdout, _ := rowgate(t, exitOK, "add", "--grant", "manager:read")
	expectIn(t, stdout, "Left out the relationship category.tags", "the role anonymous", link)
	expectNotIn(t, read(t, defaultConfig), link)

	put(t, defaultConfig, demo.Config)
	rowgate(t, exitOK, "add", "--grant", "anonymous:read")
	expectIn(t, read(t, defaultConfig), link)
}

func TestWhatInitLeavesOutIsNotMissing(t *testing.T) {
	inShop(t)
	alterShop(t, newObjects)
	rowgate(t, exitOK, "init", "-o", "new.json", "--schema", "public", "--exclude", "praise")
	expectIn(t, read(t, "new.json"), `"exclude": ["praise", "audit.*"]`)
	_, stderr := rowgate(t, exitOK, "validate", "-c", "new.json")
	expectNotIn(t, stderr, "lacks")
}
