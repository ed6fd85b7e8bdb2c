package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

// inMultiTenantGuide moves to a copy of the guide's folder, and gives it a database with its schema.
func inMultiTenantGuide(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", os.DirFS(filepath.Join(checkout, "docs/how-to/multi-tenant"))); err != nil {
		t.Fatal(err)
	}
	t.Setenv(demo.DatabaseVariable, dbtest.Postgres(t, read(t, "schema.sql")))
	unset(t, demo.SecretVariable)
}

func TestTheMultiTenantGuide(t *testing.T) {
	inMultiTenantGuide(t)
	_, stderr := rowgate(t, exitOK, "validate")
	expectNotIn(t, stderr, "warning")
	tested, _ := rowgate(t, exitOK, "test")

	rowgate(t, exitOK, "bundle")
	alterShop(t, "ALTER TABLE job ADD margin numeric")
	changes, _ := rowgate(t, exitExposes, "diff")
	expectIn(t, changes, "may now read the field margin")

	// All that the guide quotes is in the files, or in what the commands printed.
	quotable := tested + changes
	for _, name := range []string{"schema.sql", defaultConfig, "policies.json", "entities/job.json", "entities/line.json", defaultCases} {
		quotable += read(t, name)
	}
	dense := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	guide := read(t, filepath.Join(checkout, "docs/how-to/multi-tenant.md"))
	for _, block := range regexp.MustCompile("(?s)```(?:json|sql|text)\n(.*?)```").FindAllStringSubmatch(guide, -1) {
		expectIn(t, dense(quotable), dense(block[1]))
	}

	put(t, "entities/line.json", strings.Replace(read(t, "entities/line.json"), `, "check-references": true`, "", 1))
	stdout, stderr := rowgate(t, exitFailed, "test")
	expectIn(t, stderr, filepath.FromSlash("entities/line.json:6: warning:"), "job_id pointing at a row of job")
	expectIn(t, stdout, "FAIL  nobody adds a line to another organization's job", "status: got 201, want 403")
}

func TestAListUnderTheGuidesMembershipPolicyUsesAnIndex(t *testing.T) {
	inMultiTenantGuide(t)
	alterShop(t, `INSERT INTO org SELECT n, n FROM generate_series(1, 1000) n;
		INSERT INTO member SELECT n, 1 + n % 1000 FROM generate_series(1, 3000) n;
		INSERT INTO job (org_id, title) SELECT 1 + n % 1000, n FROM generate_series(1, 20000) n; ANALYZE`)
	explained, _ := rowgate(t, exitOK, "explain", "--role", "authenticated", "--subject", "7", "/api/job")
	var parameters [][]byte
	for _, parameter := range regexp.MustCompile(`(?m)^-- \$\d+ = "(.*)"$`).FindAllStringSubmatch(explained, -1) {
		parameters = append(parameters, []byte(parameter[1]))
	}
	conn, err := pgx.Connect(t.Context(), os.Getenv(demo.DatabaseVariable))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	result := conn.PgConn().ExecParams(t.Context(), "EXPLAIN (FORMAT YAML)\n"+explained, parameters, nil, nil, nil).Read()
	if result.Err != nil {
		t.Fatal(result.Err, explained)
	}
	expectIn(t, string(result.Rows[0][0]), "job_org", "member_pkey")
	expectNotIn(t, string(result.Rows[0][0]), "Seq Scan")
}

func TestServeReloadsAnIncludedFile(t *testing.T) {
	inMultiTenantGuide(t)
	t.Setenv(demo.SecretVariable, testSecret)
	s := startServe(t)
	const public = `{"entities": {"names": {"source": "org", "permissions": [{"role": "anonymous", "actions": ["read"]}]}}}`
	s.save(t, "entities/public.json", public, "Reloaded")
	s.expect(t, "GET /api/names", "", 200, "[]")
}
