package behaviour

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

// Round robin hands each transaction a different session, so any reliance on session state shows.
const pgBouncerConfig = `[databases]
* = host=%s port=%d user=%s %s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 16
server_round_robin = 1
`

func openPgBouncer(t *testing.T) *engine {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves PgBouncer out")
	}
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/pgbouncer")
		if err != nil {
			t.Skip("pgbouncer is not installed")
		}
	}
	server, err := pgconn.ParseConfig(dbtest.AdminURL(t))
	must(t, err)
	password := ""
	if server.Password != "" {
		password = "password='" + server.Password + "'"
	}
	free := listen(t, "127.0.0.1:0")
	address := free.Addr().String()
	must(t, free.Close())
	_, port, err := net.SplitHostPort(address)
	must(t, err)

	file := filepath.Join(t.TempDir(), "pgbouncer.ini")
	settings := fmt.Appendf(nil, pgBouncerConfig, server.Host, server.Port, server.User, password, port)
	must(t, os.WriteFile(file, settings, 0o600))
	arguments := []string{file}
	if os.Geteuid() == 0 {
		arguments = []string{"-u", "nobody", file} // it refuses to run as root
	}
	process := exec.CommandContext(t.Context(), program, arguments...)
	var log strings.Builder
	process.Stderr = &log
	must(t, process.Start())
	t.Cleanup(func() {
		_ = process.Wait() // the context has killed it by now
		if process.ProcessState.Exited() {
			t.Errorf("pgbouncer stopped by itself:\n%s", log.String()[max(0, log.Len()-1500):])
		}
	})
	eventually(t, "pgbouncer to listen", func() bool {
		connection, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
		return err == nil && connection.Close() == nil
	})

	e := openPostgreSQL(t)
	e.pooler = address
	return e
}
