package main

import (
	"fmt"
	"net/url"
	"os"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb"
)

func initLine(connectionString string, more ...string) []string {
	return append([]string{"init", "--database-type", "postgresql", "--connection-string", connectionString}, more...)
}

func TestInitWritesAConfigThatServesUnedited(t *testing.T) {
	inShop(t)
	stdout, stderr := rowgate(t, exitOK,
		initLine("@env('DATABASE_URL')", "--grant", "anonymous:read,create", "-o", "new folder/shop.json")...)
	expectIn(t, stderr, "Reading the database")
	expectIn(t, stdout, "6 tables, 1 view, 2 routines", "rowgate serve -c 'new folder/shop.json'",
		"Next: rowgate package -c 'new folder/shop.json'\n")
	rowgate(t, exitOK, "bundle", "-c", "new folder/shop.json")

	s := startServe(t, "--bundle", "new folder/bundle.json")
	s.expect(t, "GET /api/product/id/1", "", 200, `"Basil"`)
	s.expect(t, "POST /api/tag", `{"name": "new"}`, 201, `"new"`)
	s.expect(t, "DELETE /api/tag/id/1", "", 403, "")
}

func TestInitWritesNoPassword(t *testing.T) {
	inShop(t)
	address, _ := url.Parse(os.Getenv(demo.DatabaseVariable))
	password, given := address.User.Password()
	if !given {
		t.Skipf("%s has no password", devdb.URLVariable)
	}
	stdout, stderr := rowgate(t, exitOK, initLine(address.String(), "-o", "shop.json")...)
	expectNotIn(t, read(t, "shop.json")+stdout+stderr, password)
	expectIn(t, read(t, "shop.json"), "@env(")
}

func TestInitTakesOnlyTheNamedSchemas(t *testing.T) {
	inShop(t)
	alterShop(t, `CREATE SCHEMA "a,b"; CREATE TABLE "a,b".shelf (id int PRIMARY KEY)`)
	stdout, _ := rowgate(t, exitOK, initLine("@env('DATABASE_URL')", "--schema", "a,b", "-o", "shelf.json")...)
	expectIn(t, stdout, "1 table, 0 views")
}

func TestFailedInitWritesNothing(t *testing.T) {
	inShop(t)
	port, err := devdb.FreePort()
	if err != nil {
		t.Fatal(err)
	}
	unset(t, "NO_SUCH_URL")
	for want, line := range map[string][]string{
		"never overwrites": initLine("@env('DATABASE_URL')"),
		"NO_SUCH_URL":      initLine("@env('NO_SUCH_URL')", "-o", "new.json"),
		"raed":             initLine("@env('DATABASE_URL')", "--grant", "anonymous:raed", "-o", "new.json"),
		"refused":          initLine(fmt.Sprintf("postgres://app:hunter2@127.0.0.1:%d/shop", port), "-o", "new.json"),
		"connection":       initLine("postgres://app:hunter2@127.0.0.1:port/shop", "-o", "new.json"),
	} {
		_, stderr := rowgate(t, exitFailed, line...)
		expectIn(t, stderr, want)
		expectNotIn(t, stderr, "hunter2")
	}
	expectFiles(t, defaultConfig)
	if read(t, defaultConfig) != demo.Config {
		t.Error("the config was overwritten")
	}
}
