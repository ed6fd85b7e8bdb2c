package main

import (
	"crypto/rand"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

// newRole makes a role with a name of its own, since roles belong to the whole server.
func newRole(t *testing.T, adminURL, options string) string {
	t.Helper()
	name := "role_" + strings.ToLower(rand.Text())
	execute(t, adminURL, "CREATE ROLE "+name+" "+options)
	t.Cleanup(func() { execute(t, adminURL, "DROP OWNED BY "+name+"; DROP ROLE "+name) })
	return name
}

// inShopAsLogin is inShop with an ordinary login. A superuser's catalog lists the roles that other tests are making.
func inShopAsLogin(t *testing.T) (login, adminURL string) {
	t.Helper()
	inShop(t)
	adminURL = os.Getenv(demo.DatabaseVariable)
	login = newRole(t, adminURL, "LOGIN PASSWORD 'test-password'")
	execute(t, adminURL, "GRANT ALL ON ALL TABLES IN SCHEMA public TO "+login)
	address, err := url.Parse(adminURL)
	if err != nil {
		t.Fatal(err)
	}
	address.User = url.UserPassword(login, "test-password")
	t.Setenv(demo.DatabaseVariable, address.String())
	return login, adminURL
}

func TestASavedCatalogStandsInForTheDatabase(t *testing.T) {
	inShop(t)
	address, _ := url.Parse(os.Getenv(demo.DatabaseVariable))
	rowgate(t, exitOK, "bundle", "-o", "live.json")
	rowgate(t, exitOK, "init", "--grant", "anonymous:read", "-o", "live-config.json")
	stdout, _ := rowgate(t, exitOK, "catalog")
	expectIn(t, stdout, "Next: rowgate package --catalog catalog.json")
	expectNotIn(t, read(t, defaultCatalog), address.Host, address.Path[1:], "Basil")

	unset(t, demo.DatabaseVariable, demo.SecretVariable)
	rowgate(t, exitOK, "validate", "--catalog", defaultCatalog)
	rowgate(t, exitOK, "bundle", "--catalog", defaultCatalog)
	stdout, _ = rowgate(t, exitOK, "init", "--catalog", defaultCatalog, "--grant", "anonymous:read", "-o", "saved-config.json")
	expectIn(t, stdout, "Next: rowgate package -c saved-config.json --catalog catalog.json")
	if read(t, "bundle.json") != read(t, "live.json") || read(t, "saved-config.json") != read(t, "live-config.json") {
		t.Error("the saved catalog gave another bundle or config than the database did")
	}
}

func TestACatalogCanComeBeforeTheConfig(t *testing.T) {
	inShop(t)
	t.Chdir(t.TempDir())
	stdout, _ := rowgate(t, exitOK, "catalog")
	expectIn(t, stdout, "Next: rowgate init --catalog catalog.json")
	unset(t, demo.DatabaseVariable)
	_, stderr := rowgate(t, exitUsage, "catalog")
	expectIn(t, stderr, "set DATABASE_URL")
}

func TestOnlyTheLoginsOwnRolesMakeACatalogStale(t *testing.T) {
	login, adminURL := inShopAsLogin(t)
	rowgate(t, exitOK, "catalog")
	role := newRole(t, adminURL, "NOLOGIN")
	rowgate(t, exitOK, "catalog", "--check")
	execute(t, adminURL, "GRANT "+role+" TO "+login)
	stdout, _ := rowgate(t, exitDrift, "catalog", "--check")
	expectIn(t, stdout, "the login's role "+role+" was added")
}

func TestAStaleCatalogIsFoundOut(t *testing.T) {
	_, adminURL := inShopAsLogin(t)
	rowgate(t, exitOK, "catalog")
	rowgate(t, exitOK, "catalog", "--check")
	execute(t, adminURL, "ALTER TABLE tag ADD colour text; CREATE TABLE shelf (id int PRIMARY KEY)")
	stdout, stderr := rowgate(t, exitDrift, "catalog", "--check")
	expectIn(t, stdout+stderr, "public.shelf was added", "public.tag changed", "rowgate catalog -o catalog.json")

	put(t, defaultConfig, editedSample(t, `"entities": {`, `"entities": {"shelf": {"source": "shelf", "permissions": []},`))
	_, stderr = rowgate(t, exitFaultyConfig, "bundle", "--catalog", defaultCatalog)
	expectIn(t, stderr, "shelf", "stale or from another database", "rowgate catalog -o catalog.json")
	expectFiles(t, "catalog.json rowgate.json")
}

func TestACutOffOrForeignCatalogIsRefused(t *testing.T) {
	inShop(t)
	rowgate(t, exitOK, "catalog")
	whole := read(t, defaultCatalog)
	put(t, "cut.json", whole[:len(whole)/2])
	for file, want := range map[string]string{
		"cut.json": "cut off", defaultConfig: "but a config", "absent.json": "no catalog at absent.json",
	} {
		for _, command := range []string{"init -o new.json", "validate", "bundle"} {
			_, stderr := rowgate(t, exitFailed, append(strings.Fields(command), "--catalog", file)...)
			expectIn(t, stderr, want, "rowgate catalog")
		}
	}
	put(t, defaultConfig, editedSample(t, `"postgresql"`, `"mssql"`))
	_, stderr := rowgate(t, exitFailed, "bundle", "--catalog", defaultCatalog)
	expectIn(t, stderr, "saved from a postgresql database")
	rowgate(t, exitUsage, "bundle", "--catalog", defaultCatalog, "-o", defaultCatalog)
	expectFiles(t, "catalog.json cut.json rowgate.json")
}
