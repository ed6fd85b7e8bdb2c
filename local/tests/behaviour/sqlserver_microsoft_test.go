package behaviour

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"testing"
)

// microsoftFeatures shares one database between its cases, and never resets it.
func microsoftFeatures(t *testing.T, e *engine) {
	e.skipOnBabelfish(t, "it has no masks, graphs, temporal or memory-optimized tables, security policies, synonyms or json type")
	s := newDatabase(t, e, readFile(t, "microsoft.mssql.sql"))
	procedure := func(name string) object { return object{"source": object{"type": "stored-procedure", "object": name}} }
	entities := object{
		"stay": object{"source": viewByID("stay")}, "loose_stay": object{"source": object{"type": "view", "object": "stay"}},
		"spread": object{"source": viewByID("spread")}, "as_markup": procedure("as_markup"), "list_rooms": procedure("list_rooms"),
	}
	for _, table := range strings.Fields("person knows price price_history tenant_row ruled rooms") {
		entities[table] = object{"source": table}
	}
	upsert := func(entity, objects, column string) request {
		return mutate(
			fmt.Sprintf(`insert_%s(objects: [%s], if_matched: {match_columns: [id], update_columns: [%s]}) {returning {id %[3]s}}`, entity,
				objects, column))
	}
	served := s.with(t, object{"entities": entities})
	served.run(t,
		try("a synonym for a table", get("/api/rooms"), ids(1)),
		try("a synonym for a described procedure", mutate(`list_rooms {id title}`), result(`[{"id":1,"title":"east"}]`)),
		try("a node", post("/api/person", `{"id":1,"name":"Al"}`), status(201), mentions("$node_id"), lacks("graph_id")),
		try("nodes", get("/api/person"), ids(1)),
		try("edges", get("/api/knows"), rows(`[]`)),
		try("a joined view: insert", post("/api/stay", `{"id":4,"ward_id":1}`), created(`[{"id":4,"ward_id":1,"title":"east"}]`)),
		try("a joined view without a key",
			mutate(`update_loose_stay(where: {id: {_eq: 4}}, _set: {ward_id: 1}) {affected_rows returning {title}}`),
			result(`{"affected_rows":1,"returning":[]}`)),
		try("a partitioned view: insert", post("/api/spread", `[{"id":1,"n":1},{"id":100,"n":2}]`),
			created(`[{"id":1,"n":1},{"id":100,"n":2}]`)),
		try("a partitioned view: update", patch("/api/spread/id/100", `{"n":3}`), rows(`[{"id":100,"n":3}]`)),
		try("a block predicate", post("/api/tenant_row", `{"id":1,"tenant":2}`), status(403),
			stored("SELECT COUNT(*) FROM tenant_row", "0")),
		try("a table with a rule takes no MERGE", upsert("ruled", `{id: 1, n: 1}`, "n"), result(`{"returning":[{"id":1,"n":1}]}`),
			bound("MERGE")),
		try("a rule refuses", post("/api/ruled", `{"id":2,"n":-1}`), status(400)),
		try("a temporal table: insert", post("/api/price", `{"id":1,"amount":1}`), status(201)),
		try("a temporal table: upsert", upsert("price", `{id: 1, amount: 2}, {id: 2, amount: 3}`, "amount"),
			result(`{"returning":[{"id":1,"amount":2},{"id":2,"amount":3}]}`), stored("SELECT amount FROM price_history", "1")),
		try("its history takes no writes", post("/api/price_history", `{"id":1}`), status(400)),
		try("FOR XML is one value", calling("as_markup", `{}`), mentions("charts"),
			that("one row", func(a answer) bool { return len(a.list("value")) == 1 })),
	)
	t.Run("a temporal row can be sent back", func(t *testing.T) {
		row := served.expect(t, get("/api/price/id/2"), status(200)).at("value.0")
		served.expect(t, put("/api/price/id/2", encode(row)), status(200))
	})
	t.Run("a temporal row that a later transaction has changed", func(t *testing.T) {
		gate := s.hold(t, "UPDATE ward SET title = title")
		done := served.start(t.Context(), t, mutate(`update_rooms(where: {}, _set: {title: "east"}) {affected_rows}
			update_price_by_pk(pk_columns: {id: 1}, _inc: {amount: 1}) {amount}`))
		s.exec(t, "WAITFOR DELAY '00:00:00.05'; UPDATE price SET amount = 10 WHERE id = 1")
		must(t, gate.Rollback())
		s.verify(t, <-done, part("data.update_price_by_pk.amount", "11"))
	})
	t.Run("a synonym for another database", func(t *testing.T) {
		s.expectRefusedBundle(t, s.config(t, object{"entities": object{"far": object{"source": "elsewhere"}}}), "is a synonym")
	})
	t.Run("masks", func(t *testing.T) { dataMasks(t, s) })
	t.Run("native json", func(t *testing.T) { nativeJSON(t, s) })
	t.Run("memory-optimized", func(t *testing.T) { memoryOptimized(t, s) })
}

// granted returns the site as a new login sees it, which has some rights and owns nothing.
func (s *site) granted(t *testing.T, rights string) *site {
	t.Helper()
	name, password := "reader_"+strings.ToLower(rand.Text()[:10]), "aB1"+rand.Text()
	s.exec(t, fmt.Sprintf("CREATE LOGIN %[1]s WITH PASSWORD = '%s'\nGO\nCREATE USER %[1]s FOR LOGIN %[1]s\nGO\nGRANT %[3]s TO %[1]s", name,
		password, rights))
	if !s.babelfish {
		s.exec(t, "GRANT VIEW DEFINITION TO "+name)
	}
	t.Cleanup(func() {
		s.exec(t, "REVOKE "+rights+" FROM "+name+"\nGO\nDROP USER "+name)
		eventually(t, "the login to be dropped", func() bool { _, err := s.db.Exec("DROP LOGIN " + name); return err == nil })
	})
	address := parseURL(t, s.url)
	address.User = url.UserPassword(name, password)
	return &site{
		engine: s.engine, fixture: &fixture{store: &store{db: s.db, url: address.String()}, snapshot: s.introspect(t, address.String())},
	}
}

func dataMasks(t *testing.T, s *site) {
	s = s.granted(t, "SELECT")
	s.expectRefusedBundle(t, s.config(t, object{"entities": object{"card": object{"source": "card"}}}), "card.number is masked")
	s = s.with(t, object{"entities": object{
		"patient": object{"source": "patient", "relationships": leadsTo("charts", "chart", "id", "patient_id")},
		"chart":   object{"source": "chart"},
	}})
	for _, size := range []string{"1", "2"} {
		got := s.pages(t, get("/api/patient?$filter=id le 3&$orderby=name&$select=id,name&$expand=charts($select=id)&$first="+size))
		if want := `[{"id":2,"name":"xxxx","charts":[{"id":20}]},{"id":3,"name":"xxxx","charts":[{"id":30}]},{"id":1,"name":"xxxx","charts":[{"id":10}]}]`; !matches(decode(want), got) {
			t.Errorf("pages of %s: got %s", size, encode(got))
		}
	}
}

func nativeJSON(t *testing.T, s *site) {
	if s.query(t, "SELECT COUNT(*) FROM sys.types WHERE name = 'json'") == "0" {
		t.Skip("the json type came with SQL Server 2025")
	}
	s.exec(t, "CREATE TABLE form (id int NOT NULL PRIMARY KEY, body json NULL); CREATE TABLE form_log (body json NULL)\nGO\n"+
		"CREATE PROCEDURE echo_json @body json AS SELECT JSON_VALUE(@body, '$.a') AS a")
	s.snapshot = s.introspect(t, s.url)
	s.with(t, object{"entities": object{
		"form": object{"source": "form", "relationships": leadsTo("wards", "ward", "id", "id")}, "ward": object{"source": "ward"},
		"form_log": object{"source": "form_log"}, "echo_json": object{"source": object{"type": "stored-procedure", "object": "echo_json"}},
	}}).run(t,
		try("an insert", post("/api/form", `{"id":1,"body":{"a":1}}`), created(`[{"id":1,"body":{"a":1}}]`)),
		try("an upsert",
			mutate(
				`insert_form(objects: [{id: 1, body: {a: 2}}], if_matched: {match_columns: [id], update_columns: [body]}) {affected_rows}`),
			affected(1)),
		try("beside a relationship", gql(`{form {body wards {id}}}`), result(`[{"body":{"a":2},"wards":[{"id":1}]}]`)),
		try("in a keyless table", post("/api/form_log", `{"body":[1]}`), created(`[{"body":[1]}]`)),
		try("as an argument", calling("echo_json", `{"body":{"a":"x"}}`), created(`[{"a":"x"}]`)),
	)
}

func memoryOptimized(t *testing.T, s *site) {
	if s.query(t, "SELECT CAST(SERVERPROPERTY('IsXTPSupported') AS int)") != "1" {
		t.Skip("this edition has no memory-optimized tables")
	}
	name, folder := s.query(t, "SELECT DB_NAME()"), s.query(t, "SELECT CAST(SERVERPROPERTY('InstanceDefaultDataPath') AS nvarchar(260))")
	s.exec(t, fmt.Sprintf(`ALTER DATABASE %[1]s ADD FILEGROUP in_memory CONTAINS MEMORY_OPTIMIZED_DATA;
		ALTER DATABASE %[1]s ADD FILE (NAME = in_memory, FILENAME = '%[2]s%[1]s_memory') TO FILEGROUP in_memory
GO
CREATE TABLE counter (id int NOT NULL PRIMARY KEY NONCLUSTERED, n int NULL) WITH (MEMORY_OPTIMIZED = ON, DURABILITY = SCHEMA_ONLY)
GO
CREATE PROCEDURE count_counters AS SELECT COUNT(*) AS n FROM counter`, name, folder))
	s.snapshot = s.introspect(t, s.url)
	s = s.with(t, object{"entities": object{
		"counter":        object{"source": "counter"},
		"ward":           object{"source": "ward", "relationships": leadsTo("counters", "counter", "id", "id")},
		"count_counters": object{"source": object{"type": "stored-procedure", "object": "count_counters"}},
	}})
	s.run(t,
		try("an insert", post("/api/counter", `{"id":1,"n":0}`), created(`[{"id":1,"n":0}]`)),
		try("an update", patch("/api/counter/id/1", `{"n":1}`), rows(`[{"id":1,"n":1}]`)),
		try("an upsert",
			mutate(
				`insert_counter(objects: [{id: 1, n: 0}, {id: 2, n: 0}], if_matched: {match_columns: [id], update_columns: [n]}) {affected_rows}`), affected(2)),
		try("as a relative", mutate(`update_ward(where: {counters: {}}, _set: {title: "east"}) {returning {counters {n}}}`),
			result(`{"returning":[{"counters":[{"n":0}]}]}`)),
		try("a delete", mutate(`delete_counter_by_pk(id: 2) {id}`), result(`{"id":2}`)),
		try("in a procedure", calling("count_counters", `{}`), created(`[{"n":1}]`)),
	)
	t.Run("a conflict is tried again", func(t *testing.T) {
		var group sync.WaitGroup
		for range 2 {
			group.Go(func() { s.exchange(t.Context(), mutate(`update_counter_by_pk(pk_columns: {id: 1}, _inc: {n: 1}) {n}`)) })
		}
		group.Wait()
		s.expect(t, get("/api/counter/id/1"), rows(`[{"id":1,"n":2}]`))
	})
}
