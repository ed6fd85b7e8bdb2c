package behaviour

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/internal/hasura"
	"github.com/rowgate/rowgate/shared/configcheck"
)

const hasuraAdminSecret = "an admin secret that only this suite uses"

// imported serves the site's database under the config that an import of the metadata writes.
// The variables stand for Hasura's environment, to which the usual JWT setting and admin secret are added.
// REST is turned on, so that the imported permissions are tried there too.
func (s *site) imported(t *testing.T, metadata string, variables map[string]string) (*site, hasura.Result) {
	t.Helper()
	text, result := s.importedConfig(t, metadata, variables)
	return s.serve(t, []byte(importedREST.ReplaceAllString(text, "${1}true"))), result
}

var importedREST = regexp.MustCompile(`("rest": \{\s*"enabled": )false`)

func (s *site) importedConfig(t *testing.T, metadata string, variables map[string]string) (string, hasura.Result) {
	t.Helper()
	environment := map[string]string{
		"HASURA_GRAPHQL_JWT_SECRET":   encode(object{"type": "HS256", "key": tokenSecret}),
		"HASURA_GRAPHQL_ADMIN_SECRET": hasuraAdminSecret,
		"DATABASE_URL":                s.address(t),
	}
	maps.Copy(environment, variables)
	path := filepath.Join(t.TempDir(), "metadata.yaml")
	metadata = strings.NewReplacer("$KIND", s.pick("postgres", "mssql"), "$SCHEMA", s.pick("public", "dbo")).Replace(metadata)
	must(t, os.WriteFile(path, []byte(metadata), 0o600))
	loaded, err := hasura.Load(path)
	must(t, err)
	result, err := loaded.Import(t.Context(), s.snapshot, hasura.Options{
		DatabaseType: s.dialect, Getenv: func(name string) string { return environment[name] },
	})
	must(t, err)
	// Engines are tested in parallel, so the variables go into the text and not into the process.
	text := string(result.Text)
	for name, content := range environment {
		text = strings.ReplaceAll(text, fmt.Sprintf(`"@env('%s')"`, name), encode(content))
	}
	if s.pooler != "" {
		text = strings.Replace(text, `"database-type"`, `"pooler": true, "database-type"`, 1)
	}
	return text, result
}

func expectNothingLeftOut(t *testing.T, leftOut configcheck.Faults) {
	t.Helper()
	if len(leftOut) > 0 {
		t.Fatalf("the import left out:\n%v", leftOut)
	}
}

// holding sends the request with a token as Hasura's applications issue them. Variables are names and values in turn.
func (r request) holding(role string, variables ...string) request {
	claims := object{"x-hasura-default-role": role, "x-hasura-allowed-roles": []string{role}}
	for i := 0; i < len(variables); i += 2 {
		claims[variables[i]] = variables[i+1]
	}
	return r.by(object{"https://hasura.io/jwt/claims": claims})
}

func (r request) withAdminSecret() request { return r.with("X-Hasura-Admin-Secret", hasuraAdminSecret) }
