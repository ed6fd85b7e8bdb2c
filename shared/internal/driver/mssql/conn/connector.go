package conn

import (
	"cmp"
	"context"
	"crypto/tls"
	"database/sql/driver"

	mssql "github.com/microsoft/go-mssqldb"
	"github.com/microsoft/go-mssqldb/msdsn"

	"github.com/rowgate/rowgate/shared/internal/trust"
	"github.com/rowgate/rowgate/shared/login"
)

// connector makes each connection with the credentials of the moment.
type connector struct{ *Pool }

// Driver implements driver.Connector.
func (connector) Driver() driver.Driver { return &mssql.Driver{} }

// Connect implements driver.Connector.
func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	config, token, err := c.configure(ctx)
	if err != nil {
		return nil, err
	}
	connector := mssql.NewConnectorConfig(config)
	if token != "" {
		connector, err = mssql.NewSecurityTokenConnector(config, func(context.Context) (string, error) { return token, nil })
		if err != nil {
			return nil, err
		}
	}
	sockets := &dialer{}
	connector.Dialer = sockets
	if tunnel, err := login.ChosenTunnel(); err != nil {
		return nil, err
	} else if tunnel != "" {
		connector.Dialer = tunnelled{sockets, tunnel}
	}
	if config.Encryption == msdsn.EncryptionOff && config.Parameters[msdsn.Certificate] == "" {
		verifyIfForced(config.TLSConfig, sockets)
	}
	ctx, cancel := context.WithTimeout(ctx, c.connectTimeout)
	defer cancel()
	type outcome struct {
		conn driver.Conn
		err  error
	}
	// The driver watches its context neither while it looks a name up nor while it waits for the server's greeting.
	done := make(chan outcome, 1)
	go func() {
		conn, err := connector.Connect(ctx)
		done <- outcome{conn, err}
	}()
	select {
	case <-ctx.Done():
		err = ctx.Err()
	case connected := <-done:
		err = connected.err
		if err == nil {
			return &driverConn{Conn: connected.conn.(*mssql.Conn), sockets: sockets}, nil // the driver makes no other kind
		}
	}
	sockets.closeSockets()
	return nil, err
}

func (p *Pool) configure(ctx context.Context) (config msdsn.Config, token string, err error) {
	config = p.config
	if p.login != nil {
		target := login.Target{Port: int(config.Port), Username: config.User}
		if config.Parameters[msdsn.Server] != "" {
			target.Host = config.Host
		}
		credentials, err := p.login.Credentials(ctx, target)
		if err != nil {
			return config, "", err
		}
		config.Host, config.Database = cmp.Or(target.Host, credentials.Host, config.Host), cmp.Or(config.Database, credentials.Database)
		config.Port, config.User = cmp.Or(config.Port, uint64(max(credentials.Port, 0))), cmp.Or(credentials.Username, config.User)
		if credentials.Token {
			token = credentials.Password
		} else {
			config.Password = cmp.Or(credentials.Password, config.Password)
		}
	}
	return config, token, secure(&config)
}

// secure verifies TLS for a host that is not local, unless the connection string says otherwise.
// Left to itself the driver encrypts only the login and trusts any certificate.
func secure(config *msdsn.Config) error {
	if config.TLSConfig == nil {
		return nil
	}
	config.TLSConfig = config.TLSConfig.Clone()
	if !config.HostInCertificateProvided {
		config.TLSConfig.ServerName = config.Host
	}
	if _, stated := config.Parameters[msdsn.Encrypt]; !stated && !login.IsLocal(config.Host) {
		config.Encryption = msdsn.EncryptionRequired
		if _, stated := config.Parameters[msdsn.TrustServerCertificate]; !stated && config.Parameters[msdsn.ServerCertificate] == "" {
			config.TLSConfig.InsecureSkipVerify, config.TrustServerCertificate = false, false
		}
	}
	if config.TLSConfig.InsecureSkipVerify || config.TLSConfig.RootCAs != nil {
		return nil
	}
	roots, err := trust.Database()
	if err == nil {
		roots.Secure(config.TLSConfig, config.TLSConfig.ServerName)
	}
	return err
}

// verifyIfForced follows SqlClient for Encrypt=False: the certificate counts only if the server insists on encrypting the session.
func verifyIfForced(config *tls.Config, sockets *dialer) {
	verify := config.VerifyConnection
	if verify == nil {
		return
	}
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if sockets.current.Load().encryptsLoginOnly() {
			return nil
		}
		return verify(state)
	}
}
