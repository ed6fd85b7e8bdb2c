package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

const shopMetadata = `{"version": 3, "actions": [{"name": "checkout"}], "sources": [{"name": "shop", "kind": "postgres", "tables": [
	{"table": "state", "is_enum": true},
	{"table": {"schema": "public", "name": "purchase"}, "select_permissions": [
		{"role": "customer", "permission": {"columns": ["id"], "filter": {"customer": {"_eq": "X-Hasura-User-Id"}}, "limit": 5}}]}]}]}`

func TestImportWritesAConfigThatValidates(t *testing.T) {
	inShop(t)
	t.Setenv("HASURA_GRAPHQL_JWT_SECRET", `{"type": "HS256", "key": "`+testSecret+`"}`)
	t.Setenv("HASURA_GRAPHQL_ADMIN_SECRET", "an admin secret that is long enough too")
	put(t, "metadata.json", shopMetadata)
	alterShop(t, "CREATE TABLE state (name text PRIMARY KEY); INSERT INTO state VALUES ('paid'); "+
		"ALTER TABLE purchase ADD state text REFERENCES state")
	stdout, _ := rowgate(t, exitOK, "import", "hasura", "metadata.json", "--connection-string", os.Getenv(demo.DatabaseVariable),
		"-o", "new.json")
	expectIn(t, stdout, "Wrote new.json: 2 tables,", "the roles admin, customer", "metadata.json:1: actions[0]: ", "checkout",
		"Subscriptions", "rowgate serve -c new.json")
	expectNotIn(t, stdout+read(t, "new.json"), "long enough")
	stdout, _ = rowgate(t, exitOK, "validate", "-c", "new.json", "--permissions")
	expectIn(t, stdout, "where @item.customer eq @claims.x-hasura-user-id; at most 5 rows; aggregates only to sort by")
	expectNotIn(t, stdout, "inherited")
	stdout, _ = rowgate(t, exitOK, "export", "graphql", "-c", "new.json", "--role", "admin")
	expectIn(t, stdout, "state: state_enum", "paid")
	rowgate(t, exitOK, "bundle", "-c", "new.json")

	rowgate(t, exitOK, "catalog")
	unset(t, demo.DatabaseVariable)
	stdout, _ = rowgate(t, exitOK, "import", "hasura", "metadata.json", "--catalog", "catalog.json", "-o", "offline.json")
	expectIn(t, stdout, "list them in its enum.values")
	expectIn(t, read(t, "offline.json"), "@env('DATABASE_URL')", "@claims.x-hasura-user-id")
}

func TestImportRefersToTheVariableThatHasuraConnectsWith(t *testing.T) {
	inShop(t)
	connection := os.Getenv(demo.DatabaseVariable)
	unset(t, demo.DatabaseVariable)
	t.Setenv("HASURA_GRAPHQL_DATABASE_URL", connection)
	t.Setenv("SHOP_URL", connection)
	const shop = `{"name": "shop", "tables": [{"table": "purchase"}], "configuration": {"connection_info": {"database_url": {"from_env": "SHOP_URL"}}}}`
	put(t, "two.json", `{"version": 2, "tables": [{"table": "purchase"}]}`)
	put(t, "three.json", `{"sources": [`+shop+`]}`)
	put(t, "several.json", `{"sources": [{"name": "other", "tables": []}, `+shop+`]}`)
	for _, c := range []struct {
		want      string
		arguments []string
	}{
		{"HASURA_GRAPHQL_DATABASE_URL", []string{"two.json"}},
		{"SHOP_URL", []string{"three.json"}},
		{"SHOP_URL", []string{"three.json", "--connection-string", connection}},
		{"SHOP_URL", []string{"several.json", "--source", "shop"}},
	} {
		output := filepath.Join(t.TempDir(), "new.json")
		rowgate(t, exitOK, append([]string{"import", "hasura", "-o", output}, c.arguments...)...)
		expectIn(t, read(t, output), `"connection-string": "@env('`+c.want+`')"`)
		rowgate(t, exitOK, "validate", "-c", output)
	}
	_, stderr := rowgate(t, exitUsage, "import", "hasura", "several.json", "-o", "new.json")
	expectIn(t, stderr, "--connection-string")
}

func TestAnImportedConfigIsPackaged(t *testing.T) {
	inShop(t)
	put(t, "metadata.json", shopMetadata)
	rowgate(t, exitOK, "import", "hasura", "metadata.json", "-o", "new.json")
	line := []string{"package", "-c", "new.json", "--functions", fakeKit(t)}
	t.Setenv("HASURA_GRAPHQL_UNAUTHORIZED_ROLE", "customer")
	stdout, _ := rowgate(t, exitOK, line...)
	expectIn(t, stdout, "Anyone on the internet may read 1 table")
	unset(t, "HASURA_GRAPHQL_UNAUTHORIZED_ROLE")
	stdout, _ = rowgate(t, exitOK, line...)
	expectIn(t, stdout, "may do nothing")
	// An application may have no token, no admin secret or no unauthorized role.
	expectIn(t, read(t, "deploy/template.yaml"), "SkipsHasuraGraphqlJwtSecret", "SkipsHasuraGraphqlAdminSecret",
		"@env('HASURA_GRAPHQL_UNAUTHORIZED_ROLE'). Empty gives")
}

func TestImportSaysThatAShortAdminSecretWillNotDo(t *testing.T) {
	inShop(t)
	t.Setenv("HASURA_GRAPHQL_ADMIN_SECRET", "myadminsecretkey")
	put(t, "metadata.json", shopMetadata)
	stdout, _ := rowgate(t, exitOK, "import", "hasura", "metadata.json", "-o", "new.json")
	expectIn(t, stdout, "will not start", "too short")
	expectNotIn(t, stdout, "myadminsecretkey")
}

func TestImportRefusals(t *testing.T) {
	inShop(t)
	put(t, "metadata.json", shopMetadata)
	put(t, "broken.json", "{\"version\": 2, \"tables\": [\n{\"table\": \"purchase\", \"delete_permissions\": 1}]}")
	_, stderr := rowgate(t, exitFailed, "import", "hasura", "metadata.json")
	expectIn(t, stderr, "never overwrites")
	_, stderr = rowgate(t, exitFaultyConfig, "import", "hasura", "broken.json", "-o", "new.json")
	expectIn(t, stderr, "broken.json:2: tables[0].delete_permissions: expected a list")
	_, stderr = rowgate(t, exitFailed, "import", "hasura", ".", "-o", "new.json")
	expectIn(t, stderr, "holds no Hasura metadata")
	rowgate(t, exitUsage, "import")
	rowgate(t, exitUsage, "import", "hasura")
	expectFiles(t, "broken.json metadata.json "+defaultConfig)
}
