package conn

import (
	"crypto/tls"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rowgate/rowgate/shared/database"
)

// configured returns what a connection would be made with. It makes none.
func configured(t *testing.T, connectionString string, pooler bool) *pgx.ConnConfig {
	t.Helper()
	t.Setenv("PGSSLMODE", "")
	options := database.Options{MaxConnections: 1}
	options.Pooler = pooler
	p, err := NewPool(connectionString, options)
	if err != nil {
		t.Fatalf("%s: %v", connectionString, err)
	}
	defer p.Close()
	return p.Config().ConnConfig
}

func TestEachFormOfConnectionString(t *testing.T) {
	for _, text := range []string{
		`postgres://app:a%20b%3B'%5C@localhost:5444/shop`,
		` postgresql://localhost:5444/shop?user=app&password=a+b%3B'%5C`,
		`host=localhost port=5444 dbname=shop user=app password='a b;\'\\'`,
		`Host=localhost;Port=5444;Database=shop;Username=app;Password="a b;'\";Maximum Pool Size=5;`,
		`server=localhost:5444; database=shop; user id=app; password='a b;''\'`,
	} {
		c := configured(t, text, false)
		if got := fmt.Sprintf("%s %d %s %s %s", c.Host, c.Port, c.Database, c.User, c.Password); got != `localhost 5444 shop app a b;'\` {
			t.Errorf("%s: got %s", text, got)
		}
	}
}

func TestABadConnectionStringIsNeverQuoted(t *testing.T) {
	for _, text := range []string{
		"postgres://app:hunter2/x@localhost/shop", "postgres://app:hunter2%zz@localhost", "password='hunter2", "hunter2",
		"host=localhost password=hunter2 port=x", "Host=localhost;Password=hunter2;SSL Mode=sometimes",
	} {
		if _, err := NewPool(text, database.Options{MaxConnections: 1}); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func refusesStrangers(config *tls.Config) bool {
	return config != nil && config.VerifyConnection != nil && config.VerifyConnection(tls.ConnectionState{}) != nil
}

func TestTLSIsVerifiedUnlessLocalOrTurnedOff(t *testing.T) {
	for text, want := range map[string]bool{
		"postgres://db.example/shop": true, "Host=db.example": true, "Host=localhost;SSL Mode=VerifyFull": true,
		"postgres://localhost,db.example/shop": true, "postgres://db.example/shop?sslmode=require": false,
		"postgres://127.0.0.1/shop": false,
	} {
		c := configured(t, text, false)
		verified := refusesStrangers(c.TLSConfig)
		for _, fallback := range c.Fallbacks {
			verified = verified && refusesStrangers(fallback.TLSConfig)
		}
		if verified != want {
			t.Errorf("%s: verified is %t", text, verified)
		}
	}
}

func TestAPoolerGetsNoSessionSettings(t *testing.T) {
	for pooler, want := range map[bool]string{false: "off shop", true: " "} {
		if c := configured(t, "Host=localhost;Search Path=shop",
			pooler); c.RuntimeParams["jit"]+" "+c.RuntimeParams["search_path"] != want {
			t.Errorf("with pooler %t: got %v", pooler, c.RuntimeParams)
		}
	}
}
