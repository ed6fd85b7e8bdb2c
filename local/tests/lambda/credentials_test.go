package lambda

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rowgate/rowgate/local/devdb"
)

var firstTag = get("/api/tag/id/1").v2()

func execute(t *testing.T, databaseURL, format string, arguments ...any) {
	t.Helper()
	if err := devdb.Exec(context.Background(), databaseURL, fmt.Sprintf(format, arguments...)); err != nil {
		t.Fatal(err)
	}
}

func TestPasswordRotation(t *testing.T) {
	database, role := newDatabase(t), "api_"+strings.ToLower(rand.Text())
	execute(t, database, "CREATE ROLE %[1]s LOGIN PASSWORD 'first-password'; GRANT SELECT ON tag TO %[1]s", role)
	t.Cleanup(func() { execute(t, database, "DROP OWNED BY %[1]s; DROP ROLE %[1]s", role) })
	address, err := url.Parse(database)
	if err != nil {
		t.Fatal(err)
	}
	address.User = url.UserPassword(role, "wrong")
	if devdb.Exec(t.Context(), address.String(), "SELECT 1") == nil {
		t.Skip("this server does not check passwords")
	}
	address.User = nil

	var stored atomic.Value
	var fetches atomic.Int32
	vault := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fetches.Add(1)
		_ = json.NewEncoder(w).Encode(map[string]string{"SecretString": fmt.Sprintf(`{"username":%q,"password":%q}`, role, stored.Load())})
	}))
	defer vault.Close()
	stored.Store("first-password")
	f := start(t, rest, address.String(), "AWS_ENDPOINT_URL="+vault.URL,
		"ROWGATE_SECRET_ARN=arn:aws:secretsmanager:eu-west-1:123456789012:secret:shop-AbCdEf")
	expectFetches := func(want int32) {
		t.Helper()
		if got := fetches.Load(); got != want {
			t.Errorf("the secret was fetched %d times, want %d", got, want)
		}
	}
	disconnect := func() {
		execute(t, database, "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE usename = '%s'", role)
	}

	f.expect(firstTag, 200, "edible")
	disconnect()
	f.expect(firstTag, 200, "edible")
	expectFetches(1)

	execute(t, database, "ALTER ROLE %s PASSWORD 'second-password'", role)
	stored.Store("second-password")
	disconnect()
	f.expect(firstTag, 200, "edible")
	expectFetches(2)

	// Halfway through a rotation the database has a password that the secret does not.
	execute(t, database, "ALTER ROLE %s PASSWORD 'third-password'", role)
	disconnect()
	f.expect(firstTag, 503, "")
	expectFetches(3)
	stored.Store("third-password")
	eventually(t, "the function recovers", func() bool { return f.invoke(firstTag).StatusCode == http.StatusOK })
	if strings.Contains(f.log(), "-password") {
		t.Error("the log holds a password")
	}
}

func TestAnIAMTokenIsThePassword(t *testing.T) {
	p := startProxy(t, newDatabase(t), nil)
	f := start(t, rest, p.url(url.User("api"), "disable"), "ROWGATE_IAM_AUTH=true")
	f.expect(firstTag, 200, "edible")
	p.locked(func() {
		token, err := url.Parse("https://" + strings.Join(p.passwords, " "))
		if err != nil {
			t.Fatal(err)
		}
		query := token.Query()
		if token.Host != p.address || query.Get("Action") != "connect" || query.Get("DBUser") != "api" ||
			len(query.Get("X-Amz-Signature")) != 64 ||
			!strings.HasSuffix(query.Get("X-Amz-Credential"), "/eu-west-1/rds-db/aws4_request") {
			t.Errorf("the passwords were %q", p.passwords)
		}
	})
}

func TestAShippedCertificateIsTrusted(t *testing.T) {
	server := httptest.NewTLSServer(nil)
	server.Close() // only its certificate for 127.0.0.1 is needed
	secure := server.TLS.Clone()
	secure.NextProtos = nil
	p := startProxy(t, newDatabase(t), secure)
	database := p.url(url.UserPassword("api", "any"), "verify-full")

	start(t, rest, database).expect(firstTag, 503, "")
	p.locked(func() {
		if len(p.passwords) != 0 {
			t.Error("the password went to a server that is not trusted")
		}
	})

	folder, certificate := t.TempDir(), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	makeFunction(t, rest, folder, "BUNDLE="+artifact(t, rest, "bundle.json"), "CA_FILE="+writeFile(t, "rds.pem", certificate))
	startBinary(t, filepath.Join(folder, "bootstrap"), environment(database)).expect(firstTag, 200, "edible")
}
