package behaviour

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"
)

// The end of a chain is an expression that caches the caller in the session, and gives whom it has cached.
var chainEnds = []string{
	`cache_by_set_config()`, `cache_by_set()`, `cache_by_execute()`, `cache_in_a_table()`,
	`coalesce(nullif(current_setting('app.me', true), ''), set_config('app.me', claimed(), false))`,
}

const chainFunctions = `
CREATE FUNCTION claimed() RETURNS text STABLE LANGUAGE sql AS $$SELECT current_setting('request.jwt.claims', true)::json ->> 'sub'$$;
CREATE FUNCTION cache_by_set_config() RETURNS text STABLE LANGUAGE sql AS
	$$SELECT coalesce(nullif(current_setting('app.me', true), ''), pg_catalog.set_config('app.me', claimed(), false))$$;
CREATE FUNCTION cache_by_set() RETURNS text LANGUAGE plpgsql AS $$BEGIN
	IF coalesce(current_setting('app.me', true), '') = '' THEN -- update the cache
		IF claimed() = 'ann' THEN SET app.me = ann; ELSE SET app.me = bob; END IF;
	END IF; RETURN current_setting('app.me'); END$$;
CREATE FUNCTION cache_by_execute() RETURNS text STABLE LANGUAGE plpgsql AS $$DECLARE v text; BEGIN
	EXECUTE 'SELECT cache_' || 'by_set()' INTO v; RETURN v; END$$;
CREATE FUNCTION cache_in_a_table() RETURNS text LANGUAGE plpgsql AS $$BEGIN
	CREATE TEMP TABLE IF NOT EXISTS me AS SELECT claimed() AS who; RETURN (SELECT who FROM me); END$$;
CREATE TABLE person (who text PRIMARY KEY); INSERT INTO person VALUES ('ann'), ('bob');`

// chainLink passes on the value of an expression. In its script and its result, {n} is a new name and {e} that expression.
type chainLink struct{ name, script, result string }

var chainLinks = []chainLink{
	{"view", `CREATE VIEW {n} WITH (security_invoker) AS SELECT {e} AS who`, `(SELECT who FROM {n})`},
	{"policy", `CREATE TABLE {n} AS TABLE person; ALTER TABLE {n} ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON {n} USING (who = {e})`,
		`(SELECT who FROM {n})`},
	{"SQL function", `CREATE FUNCTION {n}() RETURNS text STABLE LANGUAGE sql AS $$SELECT {e}$$`, `{n} ()`},
	{"parsed function", `CREATE FUNCTION {n}() RETURNS text STABLE RETURN {e}`, `public.{n}()`},
	{"PL/pgSQL function", `CREATE FUNCTION "{n} X"() RETURNS text STABLE LANGUAGE plpgsql AS $$BEGIN RETURN {e}; END$$`, `"{n} X"/**/()`},
	{"field notation", `CREATE FUNCTION {n}(person) RETURNS text STABLE LANGUAGE sql AS $$SELECT {e}$$`,
		`(SELECT p.{n} FROM person p LIMIT 1)`},
	{"default argument", `CREATE FUNCTION {n}_a() RETURNS text STABLE RETURN {e};
		CREATE FUNCTION {n}(v text DEFAULT {n}_a()) RETURNS text STABLE LANGUAGE sql AS 'SELECT v'`, `{n}()`},
	{"aggregate",
		`CREATE FUNCTION {n}_s(text, int) RETURNS text STABLE RETURN {e}; CREATE AGGREGATE {n}(int) (sfunc = {n}_s, stype = text)`,
		`(SELECT {n}(1))`},
	{"domain", `CREATE FUNCTION {n}_c() RETURNS text STABLE RETURN {e}; CREATE DOMAIN {n} AS text CHECK ({n}_c() IS NOT NULL)`,
		`(SELECT min(who) FROM person WHERE CASE WHEN who::{n} IS NOT NULL THEN who = current_setting('app.me', true) END)`},
}

// An operator or a cast that leaves state makes every function suspect, which would hide a miss in the other links.
var chainOperators = []chainLink{
	{"operator", `CREATE TYPE {n} AS ENUM ('x'); CREATE FUNCTION {n}_o({n}) RETURNS text STABLE RETURN {e};
		CREATE OPERATOR @#@ (rightarg = {n}, function = {n}_o)`, `(@#@ 'x'::{n})`},
	{"cast", `CREATE TYPE {n} AS ENUM ('x'); CREATE FUNCTION {n}_o({n}) RETURNS varchar STABLE RETURN {e};
		CREATE CAST ({n} AS varchar) WITH FUNCTION {n}_o`, `('x'::{n}::varchar)::text`},
}

// chain is a generated schema in which an entity shows its caller, by way of links that end in a cache.
type chain struct {
	description, script string
	entities            object
	// reads each answer with the caller's name, and with no other.
	reads []request
}

func newChain(random *rand.Rand, name string, links []chainLink) chain {
	expression := chainEnds[random.IntN(len(chainEnds))]
	c := chain{description: expression}
	for i := range 1 + random.IntN(4) {
		link := links[random.IntN(len(links))]
		if link.name == "domain" && strings.Contains(c.description, "table") { // it reads the setting
			continue
		}
		fill := strings.NewReplacer("{n}", fmt.Sprint(name, "_", i), "{e}", expression)
		c.script += fill.Replace(link.script) + ";\n"
		expression, c.description = fill.Replace(link.result), link.name+" > "+c.description
	}
	c.script += strings.NewReplacer("{n}", name, "{e}", expression).Replace(`
		CREATE VIEW {n}_view WITH (security_invoker) AS SELECT {e} AS who;
		CREATE TABLE {n}_link AS SELECT 1 AS id, who FROM person; ALTER TABLE {n}_link ENABLE ROW LEVEL SECURITY;
		CREATE POLICY p ON {n}_link USING (who = {e});
		CREATE TABLE {n}_root (id int PRIMARY KEY); INSERT INTO {n}_root VALUES (1);
		CREATE FUNCTION {n}_call() RETURNS text LANGUAGE sql AS $$SELECT {e}$$;`)
	c.entities = object{
		name + "_view": object{"source": name + "_view"}, name + "_link": object{"source": name + "_link"},
		name + "_call": routineOf(name + "_call"),
		name + "_root": object{"source": name + "_root", "relationships": object{"people": object{
			"cardinality": "many", "target.entity": "person", "source.fields": []string{"id"}, "target.fields": []string{"who"},
			"linking.object": name + "_link", "linking.source.fields": []string{"id"}, "linking.target.fields": []string{"who"},
		}}},
	}
	c.reads = []request{
		get("/api/" + name + "_view"), gql("{" + name + "_link {who}}"), get("/odata/" + name + "_root?$expand=people"),
		post("/procedures/"+name+"_call", "{}"), mutate("update_" + name + "_root(where: {}, _set: {id: 1}) {returning {people {who}}}"),
	}
	return c
}

// TestSessionChains reaches a function that caches its caller through generated chains of views, policies and functions.
func TestSessionChains(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("on SQL Server a read's session is reset whatever it ran")
		}
		needPostgreSQL(t, 15) // for views with security_invoker
		random := rand.New(rand.NewPCG(21, 1))
		tryChains(t, e, random, 24, chainLinks)
		tryChains(t, e, random, 4, append(chainLinks[:3:3], chainOperators...))
	})
}

func tryChains(t *testing.T, e *engine, random *rand.Rand, count int, links []chainLink) {
	s := newDatabase(t, e, "")
	role := s.newRoles(t, "caller")["caller"]
	script, entities := chainFunctions, object{"person": object{"source": "person"}}
	chains := make([]chain, count)
	for i := range chains {
		chains[i] = newChain(random, fmt.Sprint("c", i), links)
		script += chains[i].script
		maps.Copy(entities, chains[i].entities)
	}
	s.exec(t, script+"GRANT ALL ON ALL TABLES IN SCHEMA public TO "+role)
	s.snapshot = s.introspect(t, s.address(t))
	s = s.with(t, object{"entities": entities, "runtime.odata.enabled": true, "data-source.options": object{
		"set-session-context": true, "database-roles": object{"authenticated": role},
	}})
	for _, c := range chains {
		t.Run(c.description, func(t *testing.T) {
			for _, read := range c.reads {
				s.expect(t, read.by(object{"sub": "ann"}), mentions(`"ann"`), lacks("bob"))
				s.expect(t, read.by(object{"sub": "bob"}), mentions(`"bob"`), lacks(`"ann"`))
			}
		})
	}
}

// TestOnlyKnownCodeIsStateless holds the facts by which a request goes without a reset.
func TestOnlyKnownCodeIsStateless(t *testing.T) {
	t.Parallel()
	s := newDatabase(t, openPostgreSQL(t), chainFunctions+`
		CREATE TABLE tidy (id serial, made uuid DEFAULT gen_random_uuid(), who text); ALTER TABLE tidy ENABLE ROW LEVEL SECURITY;
		CREATE POLICY p ON tidy USING (who = claimed()); CREATE VIEW tidy_view AS TABLE tidy; CREATE MATERIALIZED VIEW tidy_copy AS TABLE tidy;
		CREATE FUNCTION tidy_write() RETURNS void LANGUAGE plpgsql AS $$BEGIN
			INSERT INTO tidy DEFAULT VALUES ON CONFLICT DO NOTHING; UPDATE tidy SET who = claimed(); END$$;
		CREATE TABLE logged (id int); CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (id int REFERENCES parent ON DELETE CASCADE);
		CREATE TABLE stamped (who text DEFAULT set_config('app.me', 'x', false));
		CREATE FUNCTION by_trigger() RETURNS void LANGUAGE sql AS 'INSERT INTO logged VALUES (1)';
		CREATE FUNCTION by_cascade() RETURNS void LANGUAGE sql AS 'DELETE FROM parent';
		CREATE FUNCTION by_default() RETURNS void LANGUAGE sql AS 'INSERT INTO stamped DEFAULT VALUES';
		CREATE FUNCTION by_lock() RETURNS void LANGUAGE sql AS 'SELECT pg_advisory_lock(1)';
		CREATE FUNCTION by_block() RETURNS void LANGUAGE plpgsql AS $$BEGIN DO 'BEGIN LISTEN a; END'; END$$;
		CREATE PROCEDURE by_commit() LANGUAGE plpgsql AS 'BEGIN COMMIT; END';`+
		trigger("l", "AFTER INSERT ON logged", "PERFORM cache_by_set(); RETURN NULL;")+
		trigger("c", "AFTER DELETE ON child", "PERFORM cache_by_set(); RETURN NULL;"))
	for _, routine := range s.snapshot.Routines {
		if want := routine.Name == "claimed" || routine.Name == "tidy_write"; routine.Stateless != want {
			t.Errorf("%s: Stateless is %v", routine.Name, routine.Stateless)
		}
	}
	for _, relation := range s.snapshot.Relations {
		if !relation.Logic.ReadsStatelessly(relation.View) ||
			relation.Logic.CodeOnWrite != (relation.Name == "stamped" || relation.Name == "parent") {
			t.Errorf("%s has %+v", relation.Name, relation.Logic)
		}
	}
}
