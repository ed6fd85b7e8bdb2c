//go:build unix

package cli

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// This tests the last commit rather than the working tree, so it also catches a file that was never added.
func TestInstallFromAClone(t *testing.T) {
	need(t, "git")
	if _, err := os.Stat(filepath.Join(checkout, ".git")); err != nil {
		t.Skip("this copy of the source is not a git repository")
	}
	clone, bin := t.TempDir(), t.TempDir()
	user := shell{clone, []string{"GOBIN=" + bin}}
	user.run(t, "git", "clone", "--quiet", "file://"+checkout, ".")
	user.run(t, "go", "install", "./local/rowgate")
	program := filepath.Join(bin, "rowgate")
	expectInOrder(t, user.run(t, program, "package", "--bundle", "config/bundle.json"), "Wrote deploy for x86_64")
	if err := os.RemoveAll(clone); err != nil {
		t.Fatal(err)
	}

	expectInOrder(t, shell{}.run(t, program, "version"), "rowgate version ")
	commands, stop := startDemo(t, program)
	expectInOrder(t, commands, "curl")
	stop(syscall.SIGINT)
}
