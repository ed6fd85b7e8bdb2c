//go:build unix

// Package cli tests the built program as a user gets it: from a checkout, a clone or the archive.
package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

var checkout, _ = filepath.Abs("../../..")

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

// need skips the test if a tool is missing, or fails it when CI=true.
func need(t *testing.T, tools ...string) {
	t.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil && os.Getenv("CI") == "true" {
			t.Fatal(err)
		} else if err != nil {
			t.Skipf("%s is not installed", tool)
		}
	}
}

// shell is a folder and the environment variables that are set on top of this process's.
type shell struct {
	dir       string
	variables []string
}

func (s shell) command(program string, arguments ...string) *exec.Cmd {
	command := exec.Command(program, arguments...)
	command.Dir = s.dir
	command.Env = append(command.Environ(), s.variables...)
	return command
}

// run returns the standard output of a command that must succeed.
func (s shell) run(t *testing.T, program string, arguments ...string) string {
	t.Helper()
	var problems strings.Builder
	command := s.command(program, arguments...)
	command.Stderr = &problems
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", command, err, output, &problems)
	}
	return strings.TrimSpace(string(output))
}

// expectInOrder checks that text holds the parts, one after another.
func expectInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		var found bool
		_, rest, found = strings.Cut(rest, part)
		if !found {
			t.Fatalf("%q is missing or out of place in:\n%s", part, text)
		}
	}
}
