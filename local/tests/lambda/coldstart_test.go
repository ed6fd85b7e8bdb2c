package lambda

import (
	"bytes"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestColdStartLeavesTheDatabaseAlone(t *testing.T) {
	catalogQuery := regexp.MustCompile(`(?i)information_schema|pg_(class|attribute|type|proc|namespace|constraint|index)\b`)
	for name, first := range map[string]request{
		rest:       get("/api/product/id/4"),
		graphql:    post("/graphql", `{"query":"{ product_by_pk(id: 4) { name } }"}`),
		procedures: get("/procedures/search_products?term=fern"),
	} {
		p := startProxy(t, newDatabase(t), nil)
		f := start(t, name, p.url(url.UserPassword("api", "any"), "disable"))
		f.invoke(first.with(map[string]string{"authorization": "Bearer junk"}).v2())
		p.locked(func() {
			if p.connections != 0 {
				t.Errorf("%s connected before it had to", name)
			}
		})
		f.expect(first.v2(), 200, "Boston fern")
		f.expect(first.v2(), 200, "Boston fern")
		p.locked(func() {
			if p.connections != 1 || !bytes.Contains(p.sent, []byte("product")) || catalogQuery.Match(p.sent) {
				t.Errorf("%s made %d connections and sent %q", name, p.connections, p.sent)
			}
		})
	}
}

func TestAFunctionThatCannotStartSaysWhy(t *testing.T) {
	good := readFile(t, artifact(t, rest, "bundle.json"))
	simulator := regexp.MustCompile(`(?s)"authentication": \{.*?"jwt": \{.*?\}\s*\}`).
		ReplaceAllString(testConfig, `"mode": "development", "authentication": {"provider": "Simulator"}`)
	using := func(bundle string) []string {
		return environment("postgres://127.0.0.1/unused", "ROWGATE_BUNDLE="+bundle)
	}
	for fault, c := range map[string]struct {
		variables []string
		want      string
	}{
		"a missing bundle": {using(filepath.Join(t.TempDir(), "absent.json")), "no bundle at .*absent.json.*rowgate bundle"},
		"a damaged bundle": {using(writeFile(t, "cut.json", good[:len(good)/2])), "damaged.*rowgate bundle"},
		"a too-new bundle": {using(writeFile(t, "new.json", bytes.Replace(good, []byte(`"format":`), []byte(`"format":99`), 1))),
			"format 99.*deploy"},
		"the simulator":     {using(writeBundle(t, simulator)), "(?i)simulator"},
		"an unset variable": {[]string{"JWT_SECRET=" + jwtSecret}, "DATABASE_URL is not set"},
	} {
		for _, name := range functions {
			bootstrap := exec.CommandContext(t.Context(), artifact(t, name, "bootstrap"))
			bootstrap.Env = c.variables
			output, err := bootstrap.Output()
			if err == nil || !regexp.MustCompile("cannot start: .*"+c.want).Match(output) || strings.Contains(string(output), jwtSecret) {
				t.Errorf("%s with %s: got %v: %s", name, fault, err, output)
			}
		}
	}
}
