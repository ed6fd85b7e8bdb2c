//go:build linux

package sam

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/devdb"
)

// This needs no Docker.
func TestTheReadmesPathWithoutAndWithTheOptionalFeatures(t *testing.T) {
	user, rowgate, database := newUser(t)
	folder := user.in(filepath.Join(user.dir, "deploy"))
	const awkward = `Server=db\one;User Id=app;Password="a b's"`
	user.run(0, rowgate, "init", "--grant", "anonymous:read")
	user.expect(user.run(0, rowgate, "package"), "Next: rowgate deploy\n")
	folder.run(0, "sam", "validate")
	user.expect(user.answer(rowgate+" deploy", map[string]string{"DatabaseUrl": awkward}), "Creating the stack", succeeded,
		"Next: rowgate check")
	plain := folder.deployed()
	// Unlike CloudFormation, moto shows a hidden parameter.
	folder.expect(plain, "DatabaseUrl\t"+awkward)
	if strings.Contains(plain, "WorkerFunction") {
		t.Errorf("a plain config deployed:\n%s", plain)
	}

	// A second project gets its own stack.
	second := user.in(t.TempDir()).with("JWT_SECRET="+strings.Repeat("secret", 6),
		"MODERATE_URL=https://moderate.example", "NOTIFY_URL=https://notify.example")
	secondFolder := second.in(filepath.Join(second.dir, "deploy"))
	if err := devdb.Exec(t.Context(), database, "CREATE TABLE note (id serial PRIMARY KEY, owner text, body text)"); err != nil {
		t.Fatal(err)
	}
	config := regexp.MustCompile("(?s)```jsonc\n(.*?)```").FindStringSubmatch(user.in(checkout).run(0, "cat", "README.md"))[1]
	if err := os.WriteFile(filepath.Join(second.dir, "rowgate.json"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	second.run(0, rowgate, "install")
	second.run(0, rowgate, "package")
	secondFolder.run(0, "sam", "validate")
	enter := map[string]string{"DatabaseUrl": database, "JwtSecret": "", "ModerateUrl": "", "NotifyUrl": ""}
	second.expect(second.answer(rowgate+" deploy", enter), "Creating the stack", succeeded)
	second.expect(secondFolder.deployed(), "WorkerFunction", "SubscriptionsFunction", "NotifyUrl\thttps://notify.example")
	if folder.deployed() != plain {
		t.Error("the second project changed the first one's stack")
	}
}
