package conn

import (
	"cmp"
	"context"
	"maps"
	"net"
	"strconv"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/login"
)

// withCredentials configures one new connection with the credentials of the moment.
func (p *Pool) withCredentials(ctx context.Context, conn *pgx.ConnConfig) error {
	port, _ := strconv.Atoi(p.settings["port"])
	target := login.Target{Host: p.settings["host"], Port: port, Username: p.settings["user"]}
	fetch := sync.OnceValues(func() (login.Credentials, error) { return p.login.Credentials(ctx, target) })
	if target.Host != "" && target.Port != 0 {
		// The credentials cannot change where to connect, so they are fetched during the dial and the TLS handshake.
		go fetch() //nolint:errcheck // the next call returns the same error
		conn.AfterNetConnect = func(_ context.Context, config *pgconn.Config, socket net.Conn) (net.Conn, error) {
			credentials, err := fetch()
			config.User, config.Password = cmp.Or(credentials.Username, config.User), cmp.Or(credentials.Password, config.Password)
			config.Database = cmp.Or(p.settings["dbname"], credentials.Database, config.Database)
			return socket, err
		}
		return nil
	}
	credentials, err := fetch()
	if err != nil {
		return err
	}
	given := maps.Clone(p.settings)
	given["user"], given["password"] = cmp.Or(credentials.Username, given["user"]), cmp.Or(credentials.Password, given["password"])
	given["host"], given["dbname"] = cmp.Or(given["host"], credentials.Host), cmp.Or(given["dbname"], credentials.Database)
	if given["port"] == "" && credentials.Port != 0 {
		given["port"] = strconv.Itoa(credentials.Port)
	}
	config, err := p.configure(given)
	if err == nil {
		*conn = *config.ConnConfig
	}
	return err
}
