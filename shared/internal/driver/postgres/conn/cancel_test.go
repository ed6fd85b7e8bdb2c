package conn

import (
	"context"
	"errors"
	"io"
	"net"
	"net/url"
	"os"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

// PgBouncer 1.18 crashes if the socket of a cancel request is closed while it is still passing that on.
func TestASlowCancellationKeepsItsSocketButNotTheCaller(t *testing.T) {
	address := must(url.Parse(dbtest.Postgres(t, "SELECT 1")))
	server := must(net.Dial("tcp", address.Host))
	defer server.Close()
	// The relay passes on the first connection, and leaves the rest unanswered.
	relay := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() {
		if session, err := relay.Accept(); err == nil {
			defer session.Close()
			go func() { _, _ = io.Copy(server, session) }()
			_, _ = io.Copy(session, server)
		}
	}()
	address.Host = relay.Addr().String()
	p := must(NewPool(address.String(), database.Options{MaxConnections: 1, MaxResultBytes: 1 << 20}))

	err := p.With(t.Context(), nil, func(c Conn) error {
		ctx, cancel := context.WithCancel(t.Context())
		s := render.NewStatement()
		// Long rows are flushed at once, and the last never comes.
		_, err := c.Run(ctx, s, "SELECT repeat('x', 99999), pg_sleep(n) FROM unnest(ARRAY[0, 0, 600]) n", func([][]byte) error {
			cancel()
			return nil
		})
		cancel()
		return err
	})
	if !fault.Is(err, fault.Timeout) {
		t.Errorf("got %v", err)
	}
	request := must(relay.Accept())
	_ = request.SetDeadline(time.Now().Add(database.CancelGrace))
	if sent, err := io.ReadAll(request); len(sent) == 0 || !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("after %d bytes the cancel request's socket gave %v", len(sent), err)
	}
	if err := errors.Join(request.Close(), relay.Close(), server.Close()); err != nil {
		t.Error(err)
	}
	p.Close()
}
