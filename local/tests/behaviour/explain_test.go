package behaviour

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
)

func shipments(e *engine) schema {
	const digits = "(VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9))"
	return schema{
		script: `
			CREATE TABLE port (id int PRIMARY KEY, name varchar(20));
			CREATE TABLE shipment (id int PRIMARY KEY, port_id int NOT NULL, owner varchar(20), weight int, code varchar(20));
			CREATE TABLE port_agent (port_id int NOT NULL, agent varchar(20) NOT NULL, PRIMARY KEY (port_id, agent));
			INSERT INTO port VALUES (1, 'a');
			INSERT INTO shipment SELECT n, n % 500, CONCAT('o', n), n, CONCAT('c', n) FROM (
				SELECT a.n + 10 * b.n + 100 * c.n + 1000 * d.n + 10000 * e.n AS n FROM ` +
			digits + " a (n), " + digits + " b (n), " + digits + " c (n), " + digits + ` d (n), (VALUES (0), (1)) e (n)) x;
			CREATE INDEX shipment_code ON shipment (code);` + e.pick("ANALYZE", ""),
		config: object{"entities": object{
			"port":       object{"source": "port", "relationships": leadsTo("shipments", "shipment", "id", "port_id")},
			"port_agent": object{"source": "port_agent"},
			"shipment": object{"source": "shipment", "relationships": leadsTo("agents", "port_agent", "port_id", "port_id"),
				"permissions": []object{
					{"role": "anonymous", "actions": []string{"*"}},
					{"role": "owner", "actions": []object{{"action": "read", "policy": object{"database": "@item.owner eq @claims.sub"}}}},
					{"role": "coder", "actions": []object{{"action": "read", "policy": object{"database": "@item.code in @claims.codes"}}}},
					{"role": "lister", "actions": []object{{"action": "read", "policy": object{"database": "@item.weight in @claims.w"}}}},
					{"role": "agent", "actions": []object{{"action": "read", "policy": object{
						"database": "@item.agents/any(a: a/agent eq @claims.sub) and @item.id gt 0"}}}},
				}},
		}},
	}
}

func TestExplain(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, shipments(e))
		built, err := bundler.Build(t.Context(), "rowgate.json", s.config(t, nil), bundler.Options{
			Introspect:   func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return s.snapshot, nil },
			AllowSecrets: true, ReviewIndexes: true,
		})
		must(t, err)
		t.Run("validate", func(t *testing.T) {
			warnings := built.Warnings.Error()
			wantRemarks(t, warnings, "shipment (port_id)", "shipment (owner)", "shipment (weight)", "port_agent (agent)")
			if count := strings.Count(warnings, "has no index"); count != 4 {
				t.Errorf("%d indexes are asked for:\n%s", count, warnings)
			}
		})
		loaded, err := bundle.Parse(built.Bundle)
		must(t, err)
		for _, c := range []struct {
			name    string
			request request
			missing []string
		}{
			{"a key", get("/api/shipment/id/7"), nil},
			{"a small table", get("/api/port?$filter=name eq 'a'"), nil},
			{"a filter", get("/api/shipment?$filter=weight eq 7"), []string{"weight"}},
			{"text that looks like SQL", get("/api/shipment?$filter=owner eq 't1.weight'' @p1'"), []string{"owner"}},
			{"alternatives", get("/api/shipment?$filter=weight eq 7 or owner eq 'x'"), []string{"weight", "owner"}},
			{"a sort", get("/api/shipment?$orderby=weight&$first=5"), []string{"weight"}},
			{"children", get("/api/port/id/1?$expand=shipments"), []string{"port_id"}},
			{"an update", mutate(`update_shipment(where: {weight: {_eq: 7}}, _set: {owner: "x"}) {affected_rows}`), []string{"weight"}},
			{"a delete", mutate(`delete_shipment(where: {weight: {_eq: 7}}) {returning {id}}`), []string{"weight"}},
			{"an insert", post("/api/port", `{"id":2}`), nil},
		} {
			t.Run(c.name, func(t *testing.T) {
				plans := strings.Join(planOf(t, loaded, c.request), "\n")
				var missing []string
				for _, line := range strings.Split(plans, "\n") {
					if strings.HasPrefix(line, "Missing index: ") {
						missing = append(missing, strings.Trim(line[strings.LastIndex(line, "("):], "[]();"))
					}
				}
				// SQL Server names the indexes itself, and by rules of its own.
				isOwnAdvice := e.dialect == postgresql || e.babelfish
				if !strings.Contains(plans, "rows=") || isOwnAdvice && !slices.Equal(missing, c.missing) {
					t.Errorf("want a plan that lacks %q, got:\n%s", c.missing, plans)
				}
			})
		}
		if got := s.query(t, "SELECT owner, (SELECT COUNT(*) FROM port) FROM shipment WHERE id = 7"); got != "o7|1" {
			t.Errorf("a write was run: the tables hold %s", got)
		}
	})
}

// planOf does what `rowgate explain --plan` does.
func planOf(t *testing.T, b *bundle.Bundle, r request) []string {
	t.Helper()
	api, err := server.New(b, app.Options{Offline: true})
	must(t, err)
	defer api.Close()
	path, options, _ := strings.Cut(escapeTarget(r.target), "?")
	recorder, caller := &database.Recorder{DryRun: true}, identity.Caller{Role: "anonymous"}
	_, refusal := api.FrontEnd(path).Serve(database.WithRecorder(t.Context(), recorder), &gateway.Request{
		Method: r.method, Segments: strings.Split(path[1:], "/"), RawQuery: options, Body: []byte(r.body), Caller: caller,
	})
	if len(recorder.Statements) == 0 {
		t.Fatalf("there is no SQL: %v", refusal)
	}
	plans, err := app.Explain(t.Context(), b, nil, caller, recorder.Statements)
	must(t, err)
	return plans
}
