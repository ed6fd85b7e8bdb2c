//go:build linux

package sam

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

const succeeded = "Successfully created/updated stack"

// newUser returns a terminal in an empty folder with a shop's database in DATABASE_URL, and the path of the CLI.
func newUser(t *testing.T) (_ terminal, rowgate, database string) {
	t.Helper()
	s, kit := newTerminal(t), t.TempDir()
	s.in(checkout).run(0, "make", "--silent", "kit", "KIT="+kit)
	database = dbtest.Postgres(t, demo.SQL)
	return s.with("DATABASE_URL=" + database), filepath.Join(kit, "rowgate"), database
}

func (s terminal) expectAnswers(origin, restPath, graphqlPath string) {
	s.Helper()
	s.expect(s.request(origin+restPath+"/product/id/1", ""), "Basil")
	s.expect(s.request(origin+graphqlPath, `{"query": "mutation { insert_tag_one(object: {name: \"fresh\"}) { name } }"}`),
		`{"name":"fresh"}`)
	s.expect(s.request(origin+"/procedures/search_products", `{"term": "mint"}`), "Peppermint")
}

func TestFromAnEmptyFolderToACheckedAPI(t *testing.T) {
	user, rowgate, database := newUser(t)
	user.expect(user.run(0, rowgate, "init", "--grant", "anonymous:*"), "Next: rowgate package\n")
	user.expect(user.run(0, rowgate, "package"), "directly: cd deploy && sam deploy --guided\n")
	folder := user.in(filepath.Join(user.dir, "deploy"))
	folder.run(0, "sam", "validate")
	folder.expect(folder.answer("sam deploy --guided", map[string]string{"DatabaseUrl": database}), succeeded)
	folder.expect(folder.deployed(), "Path: /api/{proxy+}", "rowgate check https://")

	// The second deployment follows the config, and keeps the user's answers and edits. A needless build is not in its way.
	folder.run(0, "sam", "build")
	folder.edit("samconfig.toml", `AccessLog=\"false\"`, `AccessLog=\"true\" RestPath=\"/api\"`)
	folder.edit("template.yaml", "Description: Rowgate GraphQL", "Description: Ours")
	user.edit("rowgate.json", `"/api"`, `"/data"`)
	user.expect(user.run(0, rowgate, "package"), "directly: cd deploy && sam deploy\n")
	folder.expect(folder.run(0, "sam", "deploy"), succeeded)
	stack := folder.deployed()
	folder.expect(stack, "Path: /data/{proxy+}", "Description: Ours", "AccessLog\ttrue")
	if strings.Contains(stack, "/api") {
		t.Errorf("the old path is still in:\n%s", stack)
	}

	origin := folder.startAPI(database)
	user.expectAnswers(origin, "/data", "/graphql")
	user.expect(folder.run(0, rowgate, "check", origin), "/data/{proxy+} arrives at RestFunction", "The deployment works.")

	user.edit("rowgate.json", `"/graphql"`, `"/gql"`)
	user.run(0, rowgate, "bundle")
	user.expect(user.run(4, rowgate, "check", origin), "STALE  route     /gql", "STALE  bundle", "ok     database")
	if err := os.Remove(filepath.Join(user.dir, "bundle.json")); err != nil {
		t.Fatal(err)
	}
	user.edit("rowgate.json", `"/gql"`, `"/graphql"`)

	// The server may be shared, so only this database is shut.
	address, _ := url.Parse(database)
	for _, statement := range []string{"ALTER DATABASE NAME ALLOW_CONNECTIONS false",
		"SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = 'NAME'"} {
		if err := devdb.Exec(t.Context(), dbtest.AdminURL(t), strings.Replace(statement, "NAME", address.Path[1:], 1)); err != nil {
			t.Fatal(err)
		}
	}
	user.expect(user.run(1, rowgate, "check", origin), "ok     bundle", "FAIL   database", "not taking connections")
}

func TestFromACheckout(t *testing.T) {
	user, rowgate, database := newUser(t)
	user.run(0, rowgate, "init", "--grant", "anonymous:*")
	user.edit("rowgate.json", `"/api"`, `"/data"`)
	user.edit("rowgate.json", `"/graphql"`, `"/data/graphql"`)
	user.run(0, rowgate, "bundle")

	// SAM writes into the folder that it runs in, so it gets a copy.
	clone := user.in(t.TempDir())
	user.in(checkout).run(0, "sh", "-c", `git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "$0"`, clone.dir)
	clone.run(0, "sam", "validate")
	clone.expect(clone.run(1, "sam", "build"), "there is no bundle")
	clone.with("BUNDLE="+filepath.Join(user.dir, "bundle.json")).run(0, "sam", "build")

	// Two stacks, since moto cannot update one whose first deployment left parameters out.
	clone.expect(clone.run(0, "sam", "deploy", "--stack-name", "unguided", "--parameter-overrides", "DatabaseUrl="+database,
		"RestPath=/data"), succeeded)
	clone.expect(clone.answer("sam deploy --guided",
		map[string]string{"DatabaseUrl": database, "ReaderDatabaseUrl": "none", "JwtSecret": "none"}), succeeded)

	clone.edit("local/env.json", `"DATABASE_URL"`, `"UNUSED"`) // the file would win over the shell
	origin := clone.startAPI(database)
	user.expectAnswers(origin, "/data", "/data/graphql")
	user.expect(clone.run(0, rowgate, "check", origin), "The deployment works.")
}
