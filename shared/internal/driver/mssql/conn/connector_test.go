package conn

import (
	"context"
	"crypto/tls"
	"strings"
	"testing"

	"github.com/microsoft/go-mssqldb/msdsn"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/login"
)

// configured returns what a connection would be made with. It makes none.
func configured(t *testing.T, connectionString string, source login.Source) (msdsn.Config, string) {
	t.Helper()
	p, err := NewPool(connectionString, database.Options{Login: source})
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	config, token, err := p.configure(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return config, token
}

func verifies(config msdsn.Config) bool {
	return config.Encryption != msdsn.EncryptionOff && config.TLSConfig != nil && config.TLSConfig.ServerName == config.Host &&
		config.TLSConfig.VerifyConnection != nil && config.TLSConfig.VerifyConnection(tls.ConnectionState{}) != nil
}

func TestTLSIsVerifiedUnlessLocalOrTurnedOff(t *testing.T) {
	for connectionString, want := range map[string]bool{
		"sqlserver://app@db.example":                    true,
		"Server=tcp:db.example,1433;User ID=app":        true,
		"Server=db.example;Encrypt=True":                true,
		"Server=db.example;TrustServerCertificate=True": false,
		"sqlserver://db.example?encrypt=disable":        false,
		"Server=localhost":                              false,
	} {
		if config, _ := configured(t, connectionString, nil); verifies(config) != want {
			t.Errorf("%s: verified is %t", connectionString, !want)
		}
	}
}

func TestADONETConnectionStrings(t *testing.T) {
	config, _ := configured(t,
		`Data Source=tcp:db.example,1444;Initial Catalog=shop;User ID=app;Password="a;b=c";MultipleActiveResultSets=False;`, nil)
	if config.Host != "db.example" || config.Port != 1444 || config.Database != "shop" || config.User != "app" ||
		config.Password != "a;b=c" {
		t.Errorf("got %s:%d/%s as %s with %q", config.Host, config.Port, config.Database, config.User, config.Password)
	}
	if _, err := NewPool("sqlserver://app:hunter2%zz@db.example", database.Options{}); err == nil ||
		strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

type fixedLogin login.Credentials

func (f fixedLogin) Credentials(context.Context, login.Target) (login.Credentials, error) {
	return login.Credentials(f), nil
}

func (fixedLogin) Refused() bool { return false }

func TestCredentialsFillInTheConnectionString(t *testing.T) {
	config, token := configured(t, "Database=shop",
		fixedLogin{Username: "app", Password: "p", Host: "db.example", Port: 1444, Database: "other"})
	if config.Host != "db.example" || config.Port != 1444 || config.Database != "shop" || config.Password != "p" || token != "" ||
		!verifies(config) {
		t.Errorf("with a secret: got %+v, %q", config, token)
	}
	config, token = configured(t, "Server=proxy.example;User ID=app", fixedLogin{Password: "signed", Token: true, Host: "db.example"})
	if config.Host != "proxy.example" || config.Password != "" || token != "signed" {
		t.Errorf("with a token: got %+v, %q", config, token)
	}
}
