package apidiff

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

var (
	integer = catalog.Type{Kind: catalog.Integer, Name: "int4", SQL: "integer", Scalar: "Int", Bits: 32}
	text    = catalog.Type{Kind: catalog.Text, Name: "varchar", SQL: "varchar(20)", Scalar: "String", Length: 20}
)

func snapshot() *catalog.Snapshot {
	return &catalog.Snapshot{
		Server: catalog.Server{Product: "PostgreSQL"}, DefaultSchema: "public",
		Relations: []catalog.Relation{{
			Schema: "public", Name: "job", Uniques: []catalog.Unique{{Name: "job_pkey", Columns: []string{"id"}, Primary: true}},
			Columns: []catalog.Column{{Name: "id", Type: integer}, {Name: "owner", Type: text},
				{Name: "price", Type: integer, Nullable: true}},
		}},
		Routines: []catalog.Routine{{
			Schema: "public", Name: "close", Kind: catalog.VoidFunction,
			Parameters: []catalog.Parameter{{Name: "n", Type: integer, Input: true}},
		}},
	}
}

// api is a config: the actions of the role staff on job, more keys of job, and more top-level keys.
type api struct {
	actions, entity, top string
	alter                func(*catalog.Snapshot)
}

func (a api) bundled(t *testing.T) Version {
	t.Helper()
	database := snapshot()
	if a.alter != nil {
		a.alter(database)
	}
	text := fmt.Sprintf(`{"data-source": {"database-type": "postgresql", "connection-string": "host=db"}, "entities": {
		"close": {"source": {"object": "close", "type": "stored-procedure"}, "permissions": [{"role": "boss", "actions": ["execute"]}]},
		"job": {"source": "job", "permissions": [{"role": "staff", "actions": [%s]}], %s}}, %s}`, a.actions, a.entity, a.top)
	built, err := bundler.Build(t.Context(), "c.json", []byte(text), bundler.Options{
		Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return database, nil }, AllowSecrets: true,
	})
	if err != nil {
		t.Fatal(err)
	}
	version, err := Parse(built.Bundle)
	if err != nil {
		t.Fatal(err)
	}
	return version
}

func rule(action, policy string, more ...string) string {
	return fmt.Sprintf(`{"action": %q, "policy": {"database": %q}, %s}`, action, policy, strings.Join(more, ", "))
}

func column(position int, change func(*catalog.Column)) func(*catalog.Snapshot) {
	return func(s *catalog.Snapshot) { change(&s.Relations[0].Columns[position]) }
}

func adding(c catalog.Column) func(*catalog.Snapshot) {
	return func(s *catalog.Snapshot) { s.Relations[0].Columns = append(s.Relations[0].Columns, c) }
}

func TestCompare(t *testing.T) {
	const own, cheap, noPrice = "@item.owner eq @claims.sub", "@item.price lt 5", `"fields": {"exclude": ["price"]}`
	const handler = `"handlers": {"h": {"url": "https://h.example"}}, `
	action := func(roles, fields string) string {
		return handler + `"types": {"T": {"fields": {` + fields + `}}},
			"actions": {"ask": {"operation": "query", "returns": "T", "handler": "h", "roles": [` + roles + `]}}`
	}
	const event = handler + `"events": {"made": {"entity": "job", "on": ["create"], "handler": "h"}}`
	read, all := api{actions: `"read"`}, api{actions: `"*"`}
	for name, c := range map[string]struct {
		old, current api
		want         []string
	}{
		"nothing": {all, all, nil},
		"a new column": {read, api{actions: `"read"`, alter: adding(catalog.Column{Name: "secret", Type: text})},
			[]string{"exposed staff job: may now read the field secret"}},
		"a new column that no role gets": {
			api{actions: `{"action": "read", "fields": {"include": ["id"]}}`},
			api{actions: `{"action": "read", "fields": {"include": ["id"]}}`, alter: adding(catalog.Column{Name: "secret", Type: text})},
			[]string{"harmless * job"}},
		"a new required column": {api{actions: `"create"`},
			api{actions: `"create"`, alter: adding(catalog.Column{Name: "due", Type: text})},
			[]string{"breaking staff job: a new row must now have the field due",
				"exposed staff job: may now create rows with the field due"}},
		"a hidden field": {read, api{actions: `{"action": "read", ` + noPrice + `}`},
			[]string{"breaking staff job: may no longer read the field price"}},
		"a new action": {read, api{actions: `"read", "delete"`}, []string{"exposed staff job: may now delete rows"}},
		"a wider policy": {api{actions: rule("read", own)}, api{actions: rule("read", cheap+" or "+own)},
			[]string{"exposed staff job: may now read some rows: the policy was `" + own + "`, and is `" + cheap}},
		"a narrower policy": {api{actions: rule("read", "@item.id in (1, 2)")}, api{actions: rule("read", "@item.id eq 2 and "+own)},
			[]string{"breaking staff job: may no longer read some rows: the policy was `@item.id in"}},
		"another policy": {api{actions: rule("read", own)}, api{actions: rule("read", cheap)}, []string{"breaking staff", "exposed staff"}},
		"a policy that is named and respelt": {
			api{actions: rule("read", "@entities.job/any(a: a/id eq @item.id and a/price eq 1)")},
			api{actions: rule("read", "@policies.p(@item.id)"),
				top: `"policies": {"p": {"parameters": ["n"], "database": "@entities.job/any(b: (b/price eq 1) and b/id eq @args.n)"}}`},
			[]string{"harmless * job"}},
		"a negated policy that narrows within": {api{actions: rule("read", "not ("+own+")")},
			api{actions: rule("read", "not ("+own+" and "+cheap+")")},
			[]string{"exposed staff job: may now read some rows"}},
		"a rule that lifts a mask": {api{actions: rule("read", own) + "," + rule("read", cheap, noPrice)},
			api{actions: rule("read", own+" or "+cheap)},
			[]string{"exposed staff job: may now read price in some rows"}},
		"a field that moves to the wider rule": {
			api{actions: rule("update", own, noPrice) + "," + rule("update", own+" and "+cheap)}, api{actions: rule("update", own)},
			[]string{"exposed staff job: may now update rows (id, owner, price) where"}},
		"a lost preset": {api{actions: `{"action": "create", "presets": {"price": 1}, ` + noPrice + `}`},
			api{actions: `{"action": "create", ` + noPrice + `}`},
			[]string{"breaking staff job: may no longer create rows with price preset",
				"exposed staff job: may now create rows without the preset of price"}},
		"lost reference checks": {api{actions: `{"action": "create", "check-references": true}`}, api{actions: `"create"`},
			[]string{"exposed staff job: may now create rows that refer to rows which it may not read"}},
		"a backend's grant": {read, api{actions: `"read", {"action": "delete", "backend-only": true}`},
			[]string{"exposed staff job: may now as a backend delete rows"}},
		"a lifted limit": {api{actions: `{"action": "read", "limit": 5, "aggregate": false}`}, read,
			[]string{"exposed staff job: may now list more than 5 rows", "exposed staff job: may now count"}},
		"a lost hook": {api{actions: `"create"`, entity: `"hooks": [{"on": ["create"], "handler": "h"}]`, top: handler},
			api{actions: `"create"`, top: handler},
			[]string{"exposed staff job: may now create without asking the hook h"}},
		"a longer text": {all, api{
			actions: `"*"`, alter: column(1, func(c *catalog.Column) { c.Type.Length, c.Type.SQL = 40, "varchar(40)" }),
		},
			[]string{"harmless staff job: the type of the field owner was varchar(20), and is varchar(40)"}},
		"another type": {read, api{actions: `"read"`, alter: column(2, func(c *catalog.Column) { c.Type = text })},
			[]string{"breaking staff job: the type"}},
		"a nullable field": {read, api{actions: `"read"`, alter: column(1, func(c *catalog.Column) { c.Nullable = true })},
			[]string{"breaking staff job: the field owner may now be null"}},
		"another path": {read, api{actions: `"read"`, entity: `"rest": "/jobs"`},
			[]string{"breaking staff job: the REST path was job, and is jobs"}},
		"a renamed argument": {read, api{actions: `"read"`, alter: func(s *catalog.Snapshot) { s.Routines[0].Parameters[0].Name = "m" }},
			[]string{"breaking boss close: the argument n is gone", "breaking boss close: the argument m is now required"}},
		"a front end": {read, api{actions: `"read"`, top: `"runtime": {"odata": true}`},
			[]string{"exposed * runtime.odata.enabled: callers may now use OData"}},
		"a default written out": {read,
			api{actions: `"read"`, top: `"runtime": {"rest": true, "graphql": {"allow-introspection": true}}`}, nil},
		"an origin": {api{top: `"runtime": {"host": {"cors": {"origins": ["https://a"]}}}`},
			api{top: `"runtime": {"host": {"cors": {"origins": ["https://a", "*"]}}}`},
			[]string{"exposed * runtime.host.cors.origins"}},
		"a new event": {api{top: handler}, api{top: event},
			[]string{"exposed * events.made: was added", "harmless * close", "harmless * job"}},
		"a new column in an event": {api{top: event}, api{top: event, alter: adding(catalog.Column{Name: "secret", Type: text})},
			[]string{"exposed * events.made: its handler now gets the field secret", "harmless * job"}},
		"an action's role": {api{top: action(`"boss"`, `"a": "Int"`)}, api{top: action(`"boss", "guest"`, `"a": "Int"`)},
			[]string{"exposed guest actions.ask: may now call it"}},
		"an action's field": {api{top: action(`"boss"`, `"a": "Int"`)}, api{top: action(`"boss"`, `"b": "Int"`)},
			[]string{"breaking boss actions.ask: the field T.a is gone", "exposed boss actions.ask: the field T.b is new"}},
	} {
		var got []string
		for _, change := range Compare(c.old.bundled(t), c.current.bundled(t)) {
			got = append(got, fmt.Sprintf("%s %s %s: %s", change.Kind, change.Role, change.Subject, change.Message))
		}
		if !slices.EqualFunc(got, c.want, strings.HasPrefix) {
			t.Errorf("%s:\ngot  %q\nwant %q", name, got, c.want)
		}
	}
}
