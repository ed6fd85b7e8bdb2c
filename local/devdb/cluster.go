// Package devdb runs a private, throwaway PostgreSQL on loopback for the demo and the tests.
package devdb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// settings trade durability for speed: the data is thrown away in any case.
const settings = `
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
max_connections = 200
timezone = 'UTC'
fsync = off
synchronous_commit = off
full_page_writes = off
dynamic_shared_memory_type = %s
`

// Cluster is a running PostgreSQL server whose files are removed when it stops.
type Cluster struct {
	// URL logs in as the superuser to the database postgres.
	URL string

	dir, bin string
	owner    account
	// dismiss ends the process that cleans up if this one dies first.
	dismiss func()
	stop    sync.Once
	stopErr error
}

// Start creates a cluster and returns once it accepts connections. It uses installed
// binaries if there are any, and downloads them otherwise. Cancelling ctx abandons the
// start, but does not stop a cluster that has been returned.
//
//	cluster, err := devdb.Start(ctx)
//	if err != nil {
//		return err
//	}
//	defer cluster.Stop()
func Start(ctx context.Context) (*Cluster, error) {
	return start(ctx, searchPatterns())
}

func start(ctx context.Context, patterns []string) (*Cluster, error) {
	bin, err := installedBinaries(patterns)
	if err != nil {
		return nil, err
	}
	owner, err := serverAccount()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(owner.tempDir(), "rowgate-postgres-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder for PostgreSQL: %w", err)
	}
	c := &Cluster{dir: dir, bin: bin, owner: owner, dismiss: func() {}}
	if err := c.launch(ctx); err != nil {
		return nil, errors.Join(err, c.Stop())
	}
	return c, nil
}

func (c *Cluster) launch(ctx context.Context) error {
	download := c.bin == ""
	if download {
		c.bin = filepath.Join(c.dir, "binaries", "bin")
	}
	dismiss, err := c.watchOverExit()
	if err != nil {
		return err
	}
	c.dismiss = dismiss
	if download {
		if err := downloadBinaries(ctx, filepath.Dir(c.bin)); err != nil {
			return err
		}
	}
	password := rand.Text()
	if err := c.create(ctx, password); err != nil {
		return err
	}
	port, err := c.listen(ctx)
	c.URL = fmt.Sprintf("postgres://postgres:%s@127.0.0.1:%d/postgres?sslmode=disable", password, port)
	return err
}

func (c *Cluster) create(ctx context.Context, password string) error {
	passwordFile := filepath.Join(c.dir, "password")
	if err := os.WriteFile(passwordFile, []byte(password), 0o600); err != nil {
		return err
	}
	if err := c.owner.take(c.dir); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	err := c.run("initdb", "--pgdata", c.data(), "--username=postgres", "--pwfile", passwordFile,
		"--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-sync")
	if err != nil {
		return err
	}
	// initdb made this file and the server reads it last, so it keeps its owner and wins over postgresql.conf.
	overrides := filepath.Join(c.data(), "postgresql.auto.conf")
	return os.WriteFile(overrides, fmt.Appendf(nil, settings, sharedMemory), 0o600)
}

// listen starts the server. Another process can take a port between its choice and its use, hence the retries.
func (c *Cluster) listen(ctx context.Context) (int, error) {
	const attempts = 3
	logFile := filepath.Join(c.dir, "log")
	for attempt := 1; ; attempt++ {
		port, err := FreePort()
		err = errors.Join(err, ctx.Err())
		if err != nil {
			return 0, err
		}
		err = c.run("pg_ctl", "start", "--wait", "--pgdata", c.data(), "--log", logFile, "-o", fmt.Sprint("-p ", port))
		if err == nil {
			return port, nil
		}
		if attempt == attempts {
			log, _ := os.ReadFile(logFile)
			return 0, fmt.Errorf("%w\n%s", err, log)
		}
	}
}

// Stop ends the server and removes its files. Further calls do nothing.
func (c *Cluster) Stop() error {
	c.stop.Do(func() {
		if _, err := os.Stat(filepath.Join(c.data(), "postmaster.pid")); err == nil {
			c.stopErr = c.run("pg_ctl", "stop", "--wait", "--mode=immediate", "--pgdata", c.data())
		}
		c.stopErr = errors.Join(c.stopErr, os.RemoveAll(c.dir))
		c.dismiss()
	})
	return c.stopErr
}

func (c *Cluster) data() string { return filepath.Join(c.dir, "data") }

// run takes no context: each step is short, and one cut off midway would leave children that write to the folder.
func (c *Cluster) run(program string, arguments ...string) error {
	command := exec.Command(filepath.Join(c.bin, program), arguments...)
	command.Dir = c.dir
	// Variables such as PGPORT and PGTZ are meant for the user's own server.
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "PG") })
	// On macOS the server refuses to start without a valid locale.
	command.Env = append(command.Env, "LC_ALL=C")
	command.SysProcAttr = c.owner.attributes()
	// A file rather than a pipe, which the server would inherit and hold open on Windows.
	output, err := os.CreateTemp(c.dir, program)
	if err != nil {
		return err
	}
	command.Stdout, command.Stderr = output, output
	if err := errors.Join(command.Run(), output.Close()); err != nil {
		printed, _ := os.ReadFile(output.Name())
		return fmt.Errorf("%s failed: %w\n%s", command.Path, err, printed)
	}
	return nil
}

// FreePort returns a loopback port that nothing listens on at this moment.
func FreePort() (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return 0, fmt.Errorf("cannot find a free port: %w", err)
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}
