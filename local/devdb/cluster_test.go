//go:build unix

package devdb

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const holdVariable = "DEVDB_TEST_HOLD_CLUSTER"

// TestMain doubles as a process that starts a cluster and never stops it.
func TestMain(m *testing.M) {
	if os.Getenv(holdVariable) == "" {
		os.Exit(m.Run())
	}
	cluster, err := Start(context.Background())
	if err != nil {
		panic(err)
	}
	fmt.Println(cluster.URL, cluster.dir)
	time.Sleep(time.Minute)
}

func started(t *testing.T, patterns []string) *Cluster {
	t.Helper()
	cluster, err := start(t.Context(), patterns)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := cluster.Stop(); err != nil {
			t.Error(err)
		}
	})
	return cluster
}

func ask(t *testing.T, databaseURL, query string) (answer string) {
	t.Helper()
	connection, err := pgx.Connect(t.Context(), databaseURL)
	if err != nil {
		t.Fatal(err)
	}
	defer connection.Close(t.Context())
	if err := connection.QueryRow(t.Context(), query).Scan(&answer); err != nil {
		t.Fatal(err)
	}
	return answer
}

// leftover says what remains of a cluster, or "" if nothing does.
func leftover(databaseURL, dir string) string {
	address, _ := url.Parse(databaseURL)
	if connection, err := net.Dial("tcp", address.Host); err == nil {
		connection.Close()
		return "the server"
	}
	if _, err := os.Stat(dir); err == nil {
		return dir
	}
	return ""
}

func TestClusterIsPrivateAndRemovedOnStop(t *testing.T) {
	// Neither a folder that the server's user cannot enter nor the user's own settings may get in the way.
	private := t.TempDir()
	if err := os.Chmod(private, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Chdir(private)
	t.Setenv("TMPDIR", private)
	t.Setenv("TZ", "Asia/Tokyo")
	t.Setenv("PGDATA", private)
	cluster := started(t, searchPatterns())

	for setting, want := range map[string]string{
		"listen_addresses": "127.0.0.1", "unix_socket_directories": "", "server_encoding": "UTF8",
		"timezone": "UTC", "fsync": "off", "max_connections": "200",
	} {
		if got := ask(t, cluster.URL, "SHOW "+setting); got != want {
			t.Errorf("%s is %q, want %q", setting, got, want)
		}
	}
	if got := ask(t, cluster.URL, "SELECT datcollate::text FROM pg_database WHERE datname = 'template0'"); got != "C" {
		t.Errorf("the locale is %q", got)
	}

	guessed, _ := url.Parse(cluster.URL)
	guessed.User = url.UserPassword("postgres", "postgres")
	err := Exec(t.Context(), guessed.String(), "SELECT 1")
	if refusal, ok := errors.AsType[*pgconn.PgError](err); !ok || refusal.Code != "28P01" {
		t.Errorf("a wrong password gave %v", err)
	}

	if err := cluster.Stop(); err != nil {
		t.Fatal(err)
	}
	if left := leftover(cluster.URL, cluster.dir); left != "" {
		t.Errorf("Stop left %s", left)
	}
}

func TestClusterIsRemovedWhenItsProcessDies(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			holder := exec.CommandContext(t.Context(), os.Args[0])
			holder.Env, holder.Stderr = append(os.Environ(), holdVariable+"=1"), os.Stderr
			output, err := holder.StdoutPipe()
			err = errors.Join(err, holder.Start())
			if err != nil {
				t.Fatal(err)
			}
			line, err := bufio.NewReader(output).ReadString('\n')
			if err != nil {
				t.Fatal(err)
			}
			databaseURL, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
			if left := leftover(databaseURL, dir); left != "the server" {
				t.Fatal("the server is not running")
			}
			if err := holder.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			_ = holder.Wait() // it reports the signal
			for deadline := time.Now().Add(time.Minute); leftover(databaseURL, dir) != ""; time.Sleep(20 * time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatalf("%s remains", leftover(databaseURL, dir))
				}
			}
		})
	}
}

func TestFailedStartSaysWhyAndLeavesNothing(t *testing.T) {
	dir := openDir(t)
	fakeServer(t, filepath.Join(dir, "bin"), "echo 'the disk is full' >&2; exit 1")
	t.Setenv(BinVariable, filepath.Join(dir, "bin"))
	t.Setenv("TMPDIR", dir)
	if _, err := Start(t.Context()); err == nil || !strings.Contains(err.Error(), "the disk is full") {
		t.Errorf("got %v", err)
	}

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Start(cancelled); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled start gave %v", err)
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "rowgate-postgres-*")); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

// openDir returns a temporary folder that the server's user can enter, unlike t.TempDir.
func openDir(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "devdb-test-")
	err = errors.Join(err, os.Chmod(dir, 0o755))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}
