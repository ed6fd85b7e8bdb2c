//go:build unix

package cli

import (
	"bufio"
	"errors"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// startDemo returns the shell commands that the demo prints, and a function
// that sends it a signal and checks that it ends well and leaves nothing behind.
func startDemo(t *testing.T, program string, flags ...string) (commands string, stop func(syscall.Signal)) {
	t.Helper()
	// The database's user must be able to enter this folder, which rules out t.TempDir.
	temp, err := os.MkdirTemp("/tmp", "rowgate-demo-test-")
	err = errors.Join(err, os.Chmod(temp, 0o755))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(temp) })

	// The user's own variables must be neither used nor in the way.
	user := shell{t.TempDir(), []string{"TMPDIR=" + temp, "DATABASE_URL=not a URL", "JWT_SECRET=short"}}
	demo := user.command(program, append([]string{"demo", "--addr", "127.0.0.1:0", "--quiet"}, flags...)...)
	demo.Stderr, demo.SysProcAttr = t.Output(), &syscall.SysProcAttr{Setpgid: true}
	output, err := demo.StdoutPipe()
	err = errors.Join(err, demo.Start())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if demo.ProcessState == nil {
			_ = errors.Join(demo.Process.Signal(syscall.SIGTERM), demo.Wait()) // the test has failed already
		}
	})
	for lines := bufio.NewScanner(output); lines.Scan() && !strings.HasPrefix(lines.Text(), "Ctrl-C"); {
		if !strings.HasPrefix(lines.Text(), "The demo is at") {
			commands += lines.Text() + "\n"
		}
	}
	clusters := filepath.Join(temp, "rowgate-postgres-*")
	if running, _ := filepath.Glob(clusters); len(running) != 1 {
		t.Fatalf("the demo's databases are %v, and it printed %q", running, commands)
	}
	return commands, func(ending syscall.Signal) {
		// A terminal signals the whole process group.
		if err := errors.Join(syscall.Kill(-demo.Process.Pid, ending), demo.Wait()); err != nil {
			t.Errorf("after %v: %v", ending, err)
		}
		if left, _ := filepath.Glob(clusters); len(left) > 0 {
			t.Errorf("after %v, %v remains", ending, left)
		}
	}
}

func TestDemo(t *testing.T) {
	program := filepath.Join(t.TempDir(), "rowgate")
	shell{dir: checkout}.run(t, "go", "build", "-o", program, "./local/rowgate")

	t.Run("the printed requests work when pasted", func(t *testing.T) {
		need(t, "curl")
		commands, stop := startDemo(t, program)
		answers := shell{variables: []string{"no_proxy=*"}}.run(t, "sh", "-ec", commands)
		stop(syscall.SIGINT)
		expectInOrder(t, strings.NewReplacer(": ", ":", " : ", ":").Replace(answers),
			`"Peppermint"`, `"easy"`, `"Rosemary"`, // REST
			`"Boston fern"`, `"Snake plant"`, // the criterion
			`"data"`, `"Herbs"`, `"Houseplants"`, // GraphQL
			`"name":"Peppermint"`,                                          // the function
			`"customer":"customer-1"`, `"id":5`, `"customer":"customer-1"`, // the policy and the preset
			`"new_stock":5`,       // the procedure
			`"days":2`, `"Basil"`, // the action
			`"name":"hardy"`, `"reason":"tag_name_key"`) // the hook and the message
		if strings.Count(answers, `"error`) != 1 || strings.Contains(answers, "customer-2") {
			t.Errorf("the answers are:\n%s", answers)
		}
	})
	for _, ending := range []syscall.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		t.Run("cleans up on "+ending.String(), func(t *testing.T) {
			if signal.Ignored(ending) {
				t.Skip("the tests run under nohup, which the demo inherits")
			}
			_, stop := startDemo(t, program)
			stop(ending)
		})
	}
}
