package app

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/login"
)

// privateHost is in a domain that no resolver knows, as a private database's name is to a laptop.
const privateHost = "db.rowgate.invalid"

// listen serves each connection to a loopback port, and returns its address. With no serve, the port is closed.
func listen(t *testing.T, serve func(*net.TCPConn)) string {
	t.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	if serve == nil {
		_ = listener.Close()
	}
	go func() {
		for conn, err := listener.AcceptTCP(); err == nil; conn, err = listener.AcceptTCP() {
			serve(conn)
			_ = conn.Close()
		}
	}()
	return listener.Addr().String()
}

func connect(t *testing.T, connectionString string) *fault.Error {
	t.Helper()
	source := config.DataSource{DatabaseType: config.PostgreSQL, ConnectionString: connectionString}
	if strings.HasPrefix(connectionString, "sqlserver:") {
		source.DatabaseType = config.MSSQL
	}
	_, err := Introspect(t.Context(), source, login.FromEnvironment)
	if err == nil {
		t.Fatalf("%s answered as a database", connectionString)
	}
	return fault.Of(err)
}

func TestANetworkFailureIsLoggedWithItsCause(t *testing.T) {
	greeted := func(conn *net.TCPConn) { _, _ = conn.Read(make([]byte, 4096)) }
	for want, serve := range map[string]func(*net.TCPConn){
		"refused": nil,
		"closed":  greeted,
		"reset":   func(conn *net.TCPConn) { greeted(conn); _ = conn.SetLinger(0) },
		"timeout": func(conn *net.TCPConn) { _, _ = io.Copy(io.Discard, conn) },
	} {
		for _, form := range []string{"postgres://app@HOST?sslmode=disable&connect_timeout=2",
			"sqlserver://app@HOST?encrypt=disable&connection+timeout=2"} {
			t.Run(want, func(t *testing.T) {
				t.Parallel()
				if got := connect(t, strings.Replace(form, "HOST", listen(t, serve), 1)); got.Detail != want {
					t.Errorf("%s: got %q for %v", form, got.Detail, got.Cause)
				}
			})
		}
	}
}

// trustedServer returns the TLS settings of a server called privateHost, and has Rowgate trust it.
func trustedServer(t *testing.T) *tls.Config {
	t.Helper()
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{DNSNames: []string{privateHost}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	path := filepath.Join(t.TempDir(), "ca.pem")
	if err != nil || os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600) != nil {
		t.Fatal("cannot make a certificate", err)
	}
	t.Setenv("ROWGATE_CA_FILE", path)
	return &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}}}
}

// postgresLogin plays a server up to the password, which it returns.
func postgresLogin(conn net.Conn, secure *tls.Config) string {
	_, _ = pgproto3.NewBackend(conn, conn).ReceiveStartupMessage()
	_, _ = conn.Write([]byte("S"))
	conn = tls.Server(conn, secure)
	backend := pgproto3.NewBackend(conn, conn)
	if _, err := backend.ReceiveStartupMessage(); err != nil {
		return ""
	}
	backend.Send(&pgproto3.AuthenticationCleartextPassword{})
	_, _ = backend.SetAuthType(pgproto3.AuthTypeCleartextPassword), backend.Flush()
	message, _ := backend.Receive()
	if password, sent := message.(*pgproto3.PasswordMessage); sent {
		return password.Password
	}
	return ""
}

// mssqlLogin plays a server of TDS 8, which starts with TLS, up to the login. It returns that without UTF-16's zeros.
func mssqlLogin(conn net.Conn, secure *tls.Config) string {
	conn = tls.Server(conn, secure)
	packet := make([]byte, 8192)
	if _, err := conn.Read(packet); err != nil {
		return ""
	}
	// The answer to the pre-login has two options: encryption is on, and tokens are taken.
	_, _ = conn.Write([]byte{4, 1, 0, 21, 0, 0, 1, 0, 1, 0, 11, 0, 1, 6, 0, 12, 0, 1, 0xff, 1, 1})
	n, _ := conn.Read(packet)
	return strings.ReplaceAll(string(packet[:n]), "\x00", "")
}

func TestATunnelKeepsTheRealHostForTLSAndTokens(t *testing.T) {
	secure := trustedServer(t)
	for name, value := range map[string]string{
		"ROWGATE_IAM_AUTH": "true", "ROWGATE_SECRET_ARN": "", "PGSSLMODE": "",
		"AWS_ACCESS_KEY_ID": "AKIDTEST", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_REGION": "eu-west-1",
	} {
		t.Setenv(name, value)
	}
	for form, play := range map[string]func(net.Conn, *tls.Config) string{
		"postgres://app@HOST:6543/shop":            postgresLogin,
		"sqlserver://app@HOST:6543?encrypt=strict": mssqlLogin,
	} {
		logins := make(chan string, 16)
		t.Setenv(login.TunnelVariable, listen(t, func(conn *net.TCPConn) { logins <- play(conn, secure) }))

		failure := connect(t, strings.Replace(form, "HOST", "other.rowgate.invalid", 1))
		if sent := <-logins; failure.Detail != "tls" || sent != "" {
			t.Errorf("%s with another name: got %q for %v, and the server got %q", form, failure.Detail, failure.Cause, sent)
		}
		failure = connect(t, strings.Replace(form, "HOST", privateHost, 1))
		sent := <-logins
		if !strings.Contains(sent, privateHost+":6543?Action=connect") || !strings.Contains(sent, "X-Amz-Signature") {
			t.Errorf("%s: the server got %q, and the client %v", form, sent, failure.Cause)
		}
	}
}

func TestAFaultyTunnelIsNamed(t *testing.T) {
	for _, tunnel := range []string{"15432", listen(t, nil)} {
		t.Setenv(login.TunnelVariable, tunnel)
		for _, scheme := range []string{"postgres", "sqlserver"} {
			if got := connect(t, scheme+"://app@"+privateHost); got.Cause == nil ||
				!strings.Contains(got.Cause.Error(), login.TunnelVariable) {
				t.Errorf("%s through %s: got %v, %v", scheme, tunnel, got, got.Cause)
			}
		}
	}
}
