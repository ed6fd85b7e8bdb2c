package config

import (
	"math"
	"reflect"
	"strings"
	"testing"
)

const plainSource = `"data-source": {"database-type": "postgresql", "connection-string": "host=db"}`

func withRuntime(runtime string) string { return "{" + plainSource + `, "runtime": ` + runtime + "}" }

func withJWT(members string) string {
	return withRuntime(`{"host": {"authentication": {"provider": "Custom", "jwt": {"issuer": "i", "audience": "a"` + members + `}}}}`)
}

func mustSettings(t *testing.T, text string) Settings {
	t.Helper()
	settings, err := ReadSettings(mustParse(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return settings
}

func TestDefaults(t *testing.T) {
	want := Runtime{
		REST:       REST{Enabled: true, Path: "/api", RequestBodyStrict: true},
		GraphQL:    GraphQL{Enabled: true, Path: "/graphql", AllowIntrospection: true, EnableAggregation: true},
		Pagination: Pagination{DefaultPageSize: 100, MaxPageSize: 100_000},
		Host:       Host{MaxResponseBytes: 158 << 20, Authentication: Authentication{Provider: Unauthenticated, RolesClaim: "roles"}},
	}
	for _, runtime := range []string{"null", "{}", `{"rest": null, "graphql": {"depth-limit": null}}`} {
		if got := mustSettings(t, withRuntime(runtime)).Runtime; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", runtime, got)
		}
	}
}

func TestEverySettingInItsLooseForms(t *testing.T) {
	t.Setenv("HOST", "db")
	t.Setenv("YES", "True")
	t.Setenv("KEYS", `{"keys": [{"kty": "OKP"}]}`)
	got := mustSettings(t, `{
		"data-source": {"database-type": "MSSQL", "connection-string": "Server=@env('HOST');Database=@env('HOST')",
			"reader-connection-string": "r", "secret-arn": "arn", "iam-auth": 1, "pooler": "@env('YES')",
			"options": {"set-session-context": "true"}},
		"runtime": {
			"rest": {"path": "/v2/data/", "request-body-strict": "FALSE", "missing-row": "Not-Found"},
			"graphql": {"enabled": 0, "path": "/v1/graphql", "allow-introspection": false, "depth-limit": "7", "enable-aggregation": "0"},
			"pagination": {"default-page-size": -1, "max-page-size": -1, "next-link-relative": true},
			"host": {"mode": "Development", "max-response-size-mb": 2,
				"cors": {"origins": ["https://a.example/"], "allow-credentials": true},
				"authentication": {"provider": "entraid",
					"jwt": {"issuer": "i", "audience": "a", "jwks": "@env('KEYS')", "roles-claim": "cognito:groups"}}}}}`)
	want := Settings{
		DataSource{
			DatabaseType: MSSQL, ConnectionString: "Server=db;Database=db", ReaderConnectionString: "r", SecretARN: "arn",
			IAMAuth: true, Pooler: true, SetSessionContext: true,
		},
		Runtime{
			REST:       REST{Enabled: true, Path: "/v2/data", MissingRowNotFound: true},
			GraphQL:    GraphQL{Path: "/v1/graphql", DepthLimit: 7},
			Pagination: Pagination{math.MaxInt32, math.MaxInt32, true},
			Host: Host{true, 2 << 20, CORS{[]string{"https://a.example"}, true}, Authentication{
				Provider: JWT, Issuer: "i", Audience: "a", JWKS: []byte(`{"keys":[{"kty":"OKP"}]}`), RolesClaim: "cognito:groups",
			}},
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestBareBooleansAndASmallMaximum(t *testing.T) {
	got := mustSettings(t, withRuntime(`{"rest": false, "graphql": "false", "pagination": {"max-page-size": 20}}`)).Runtime
	if got.REST.Enabled || got.GraphQL.Enabled || got.Pagination.DefaultPageSize != 20 {
		t.Errorf("got %+v", got)
	}
}

func TestSettingsThatAreRefused(t *testing.T) {
	t.Setenv("EMPTY", "")
	t.Setenv("ROWGATE_SECRET_ARN", "")
	t.Setenv("PRIVATE", "hunter2")
	for _, c := range [][2]string{
		{`{"data-source": {"database-type": "mssql", "connection-string": "@env('UNSET')"}}`,
			"connection-string: the environment variable UNSET is not set"},
		{`{"data-source": {"database-type": "mssql", "connection-string": "@env('EMPTY')"}}`, "@env('EMPTY') is empty"},
		{`{"data-source": {"database-type": "mssql"}}`, "there is no connection string"},
		{`{"data-source": {"database-type": "MySQL"}}`, "MySQL is not supported"},
		{`{"data-source": {"database-type": "dwsql"}}`, "only on Azure"},
		{withRuntime(`{"rest": "@env('PRIVATE')"}`), "the content of @env('PRIVATE') is not a valid value"},
		{withRuntime(`{"rest": {"path": "api"}}`), "not a usable path"},
		{withRuntime(`{"rest": {"path": "/"}}`), "not a usable path"},
		{withRuntime(`{"rest": {"path": "/a b"}}`), "not a usable path"},
		{withRuntime(`{"rest": {"path": "/a/../b"}}`), "not a usable path"},
		{withRuntime(`{"rest": {"path": "/v1/graphql"}}`), "built-in route /v1/graphql"},
		{withRuntime(`{"rest": {"path": "/health"}}`), "built-in route /health"},
		{withRuntime(`{"graphql": {"path": "/procedures/q"}}`), "built-in route /procedures"},
		{withRuntime(`{"rest": {"path": "/graphql"}}`), "runtime.rest.path: REST and GraphQL have the same path"},
		{withRuntime(`{"odata": {"enabled": true, "path": "/api"}}`), "OData's path covers REST's"},
		{withRuntime(`{"odata": true, "graphql": {"path": "/odata/graphql"}}`), "OData's path covers GraphQL's"},
		{withRuntime(`{"odata": {"enabled": true, "path": "/health/o"}}`), "built-in route /health"},
		{withRuntime(`{"pagination": {"max-page-size": 0}}`), "from 1 to 2147483647"},
		{withRuntime(`{"pagination": {"default-page-size": 9, "max-page-size": 8}}`), "above max-page-size"},
		{withRuntime(`{"host": {"max-response-size-mb": 159}}`), "from 1 to 158"},
		{withRuntime(`{"host": {"authentication": {"provider": "StaticWebApps"}}}`), "any caller can forge"},
		{withRuntime(`{"host": {"authentication": {"provider": "Simulator"}}}`), "development only"},
		{withRuntime(`{"host": {"authentication": {"jwt": {"issuer": "i"}}}}`), "reads no tokens"},
		{withRuntime(`{"host": {"authentication": {"provider": "AzureAD", "jwt": {"issuer": "i"}}}}`), "needs an audience"},
		{withRuntime(`{"host": {"authentication": {"provider": "Custom"}}}`), "needs an issuer"},
		{withJWT(`, "secret": "@env('PRIVATE')"`), "at least 32 bytes"},
		{withJWT(`, "secret": "@env('EMPTY')"`), "at least 32 bytes"},
		{withJWT(`, "jwks-url": "https://k.example", "secret": "s"`), "jwks-url already says"},
		{withJWT(`, "jwks": {"kty": "RSA"}`), "not a JWK set"},
	} {
		_, err := ReadSettings(mustParse(t, c[0]))
		if err == nil || !strings.Contains(err.Error(), c[1]) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s:\ngot %v, want %q", c[0], err, c[1])
		}
	}
}

func TestADeploymentsSecretCanStandInForTheConnectionString(t *testing.T) {
	t.Setenv("DATABASE_URL", "")
	t.Setenv("ROWGATE_SECRET_ARN", "arn")
	got := mustSettings(t, `{"data-source": {"database-type": "mssql", "connection-string": "@env('DATABASE_URL')"}}`)
	if got.DataSource != (DataSource{DatabaseType: MSSQL}) {
		t.Errorf("got %+v", got.DataSource)
	}
}

func TestEachReaderNeedsOnlyItsOwnVariables(t *testing.T) {
	const text = `{
		"data-source": {"database-type": "postgresql", "connection-string": "@env('TEST_DB')", "reader-connection-string": "@env('UNSET')"},
		"runtime": {"host": {"authentication": {"provider": "Custom", "jwt": {"issuer": "i", "audience": "a", "secret": "@env('TEST_KEY')"}}}}}`
	root := mustParse(t, text)
	if kind, runtime, err := Describe(root); err != nil || kind != PostgreSQL ||
		!reflect.DeepEqual(runtime.Host.Authentication, Authentication{Provider: JWT}) {
		t.Errorf("Describe: %s, %+v, %v", kind, runtime, err)
	}
	if _, problems := Read(root); problems != nil {
		t.Errorf("Read: %v", problems)
	}
	if _, err := ReadDataSource(root); err == nil || !strings.Contains(err.Error(), "TEST_DB") {
		t.Errorf("ReadDataSource without its variable: %v", err)
	}
	t.Run("data source", func(t *testing.T) {
		t.Setenv("TEST_DB", "host=db")
		if source, err := ReadDataSource(root); err != nil || source.ConnectionString != "host=db" {
			t.Errorf("got %+v, %v", source, err)
		}
	})
	t.Run("authentication", func(t *testing.T) {
		secret := strings.Repeat("k", MinSecretBytes)
		t.Setenv("TEST_KEY", secret)
		if a, err := ReadAuthentication([]byte(text)); err != nil || a.Secret != secret {
			t.Errorf("got %+v, %v", a, err)
		}
	})
}
