package behaviour

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// randomRead is a select permission.
type randomRead struct {
	filter  rule
	columns []string
	// limit is 0 for none.
	limit      int
	aggregates bool
}

// randomRole is what a role may do with doc, and which people it may read.
type randomRole struct {
	name string
	// docs and people have one read each, or for an inherited role one for each parent.
	docs, people                               []randomRead
	insertCheck, updated, updateCheck, deleted rule
	// presets is set when an insert takes its owner from the session.
	presets bool
}

var docColumns = []string{"owner_id", "org_id", "title", "score", "stage"}

func (m *ruleMaker) role(name string) *randomRole {
	on := func(table string) rule { return m.rule(table, "me", table, m.IntN(4)) }
	columns := append([]string{"id"}, slices.DeleteFunc(slices.Clone(docColumns), func(string) bool { return m.IntN(3) == 0 })...)
	return &randomRole{
		name:        name,
		docs:        []randomRead{{on("doc"), columns, oneOf(m.generator, 0, 0, 2, 5), m.IntN(2) == 0}},
		people:      []randomRead{{filter: on("person"), columns: []string{"id"}}},
		insertCheck: on("doc"), updated: on("doc"), updateCheck: on("doc"), deleted: on("doc"), presets: m.IntN(2) == 0,
	}
}

func (r randomRead) metadata() object {
	permission := object{"columns": r.columns, "filter": r.filter.metadata, "allow_aggregations": r.aggregates}
	if r.limit > 0 {
		permission["limit"] = r.limit
	}
	return permission
}

// officeMetadata gives the roles their permissions. It returns them with roles that inherit from them, one from another.
func officeMetadata(roles []*randomRole) (metadata string, heirs []*randomRole) {
	tables := map[string]object{}
	var listed []object
	for _, name := range officeNames {
		toOne, toMany := officeRelationships(name)
		tables[name] = object{
			"table": object{"schema": "$SCHEMA", "name": name}, "object_relationships": toOne, "array_relationships": toMany,
		}
		listed = append(listed, tables[name])
	}
	for _, r := range roles {
		grant := func(table, kind string, permission object) {
			earlier, _ := tables[table][kind+"_permissions"].([]object)
			tables[table][kind+"_permissions"] = append(earlier, object{"role": r.name, "permission": permission})
		}
		presets := object{}
		if r.presets {
			presets["owner_id"] = "x-hasura-User-Id"
		}
		grant("doc", "select", r.docs[0].metadata())
		grant("person", "select", r.people[0].metadata())
		grant("doc", "insert", object{"columns": "*", "check": r.insertCheck.metadata, "set": presets})
		grant("doc", "update", object{"columns": []string{"score"}, "filter": r.updated.metadata, "check": r.updateCheck.metadata})
		grant("doc", "delete", object{"filter": r.deleted.metadata})
	}
	var inherited []object
	for i := 1; i < len(roles); i++ {
		first := roles[i-1]
		if i%2 == 0 {
			first = heirs[len(heirs)-1]
		}
		heir := &randomRole{
			name: fmt.Sprint("heir", i), docs: slices.Concat(first.docs, roles[i].docs),
			people: slices.Concat(first.people, roles[i].people),
		}
		heirs, inherited = append(heirs, heir), append(inherited,
			object{"role_name": heir.name, "role_set": []string{first.name, roles[i].name}})
	}
	return encode(object{
		"version": 3, "sources": []object{{"name": "office", "kind": "$KIND", "tables": listed}}, "inherited_roles": inherited,
	}), heirs
}

// seenThrough returns SQL for a table as reads show it, and the columns that it has.
func seenThrough(table string, reads []randomRead) (sql string, columns []string) {
	passing := func(column string) string {
		tests := []string{"1 = 0"}
		for _, read := range reads {
			if slices.Contains(read.columns, column) {
				tests = append(tests, read.filter.sql)
			}
		}
		return strings.Join(tests, " OR ")
	}
	cells := []string{"me.id"}
	for _, column := range docColumns {
		if test := passing(column); test != "1 = 0" {
			cells, columns = append(cells, fmt.Sprintf("CASE WHEN %s THEN me.%s END AS %[2]s", test, column)), append(columns, column)
		}
	}
	if table == "doc" {
		cells = append(cells, "me.owner_id AS stored_owner")
	}
	return fmt.Sprintf("(SELECT %s FROM %s me WHERE %s)", strings.Join(cells, ", "), table,
		passing("id")), append([]string{"id"}, columns...)
}

// asRows writes objects as store.rows writes rows.
func asRows(objects []any, columns ...string) []string {
	rows := []string{}
	for _, row := range objects {
		cells := make([]string, len(columns))
		for i, column := range columns {
			cells[i] = fmt.Sprint(row.(object)[column])
			if row.(object)[column] == nil {
				cells[i] = "NULL"
			}
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

// office is one round of the test.
type office struct {
	*site
	*ruleMaker
	docs string
	// seen counts the outcomes that show the generator to be strong enough.
	seen map[string]int
}

func TestRandomPermissions(t *testing.T) { onLibrary(t, randomPermissions) }

// randomPermissions imports random rules, and compares what each role reads and writes with what plain SQL gives.
func randomPermissions(t *testing.T, s *site) {
	const rolesEach, allRounds = 5, 12
	rounds := allRounds
	if s.babelfish || s.pooler != "" { // Babelfish takes long to compile the nested statements
		rounds = 2
	}
	database := newDatabase(t, s.engine, strings.Replace(officeSchema, "$JSON", s.pick(", meta jsonb", ""), 1))
	seen := map[string]int{}
	for seed := range uint64(rounds) {
		o := office{ruleMaker: newRuleMaker(seed, s.dialect == postgresql), seen: seen}
		var others string
		o.docs, others = o.officeRows()
		// Without statistics, PostgreSQL would compile the plain SQL to machine code first.
		database.exec(t, others+o.docs+s.pick("ANALYZE org, person, doc, share", ""))
		roles := make([]*randomRole, rolesEach)
		for i := range roles {
			roles[i] = o.role(fmt.Sprint("role", i))
		}
		metadata, heirs := officeMetadata(roles)
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			served, result := database.imported(t, metadata, nil)
			o.site = served
			for _, left := range result.LeftOut {
				if !strings.Contains(left.Message, `"heir`) || strings.Contains(left.Message, "select") {
					t.Fatalf("the import left out %v", left)
				}
			}
			for _, role := range slices.Concat(roles, heirs) {
				o.reads(t, role)
			}
			for _, role := range roles {
				o.writes(t, role)
			}
		})
	}
	for _, outcome := range []string{"some rows", "masked cells", "limited", "written", "refused"} {
		// A short run has too few roles to meet every outcome, and says nothing of the generator.
		if rounds == allRounds && seen[outcome] < rounds/2 {
			t.Errorf("the generator is too weak: %q came up %d times", outcome, seen[outcome])
		}
	}
}

func (o office) note(outcome string, happened bool) {
	if happened {
		o.seen[outcome]++
	}
}

func (o office) reads(t *testing.T, role *randomRole) {
	docs, columns := seenThrough("doc", role.docs)
	people, _ := seenThrough("person", role.people)
	limit, aggregates := 0, false
	for _, read := range role.docs {
		limit, aggregates = max(limit, read.limit), aggregates || read.aggregates
	}
	if limit == 0 { // no parent has one
		limit = 1000
	}
	send := func(r request) answer { return o.expect(t, r.holding(role.name, o.session()...), lacks(`"error`)) }
	check := func(a answer, got []string, most int, sql string) {
		t.Helper()
		if want := o.rows(t, sql); !slices.Equal(got, want[:min(most, len(want))]) {
			t.Fatalf("as %s: got %q, but plain SQL gives %q, of which at most %d count\n%s\n%v", role.name, got, want, most, sql, a)
		}
	}
	list, fields, column := strings.Join(columns, ", "), strings.Join(columns, " "), oneOf(o.generator, columns[min(1, len(columns)-1):]...)
	all := o.rows(t, "SELECT id FROM "+docs+" d")
	o.note("some rows", len(all) > 0 && len(all) < 20)
	o.note("limited", len(all) > limit)
	o.note("masked cells", o.query(t,
		fmt.Sprintf("SELECT count(*) FROM %s d JOIN doc s ON s.id = d.id WHERE d.%s IS NULL AND s.%[2]s IS NOT NULL", docs, column)) != "0")

	a := send(gql(fmt.Sprintf(`{
		all: doc(order_by: {id: asc}) {%[1]s}
		sorted: doc(order_by: [{%[2]s: desc_nulls_last}, {id: asc}]) {id}
		empty: doc(where: {%[2]s: {_is_null: true}}, order_by: {id: asc}) {id}
		owned: doc(where: {owner: {}}, order_by: {id: asc}) {id}
		owners: person(where: {docs: {%[2]s: {_is_null: false}}}, order_by: {id: asc}) {id}
		first: person(order_by: [{docs_aggregate: {max: {%[2]s: desc_nulls_last}}}, {id: asc}]) {id docs(order_by: {id: asc}) {%[1]s}}
	}`, fields, column)))
	lastNull := fmt.Sprintf("CASE WHEN %s IS NULL THEN 1 ELSE 0 END, %[1]s DESC", column)
	check(a, asRows(a.list("data.all"), columns...), limit, "SELECT "+list+" FROM "+docs+" d ORDER BY id")
	check(a, asRows(a.list("data.sorted"), "id"), limit, "SELECT id FROM "+docs+" d ORDER BY "+lastNull+", d.id + 0")
	check(a, asRows(a.list("data.empty"), "id"), limit, "SELECT id FROM "+docs+" d WHERE "+column+" IS NULL ORDER BY id")
	check(a, asRows(a.list("data.owned"), "id"), limit,
		"SELECT id FROM "+docs+" d WHERE stored_owner IN (SELECT id FROM "+people+" p) ORDER BY id")
	check(a, asRows(a.list("data.owners"), "id"), 1000,
		"SELECT id FROM "+people+" p WHERE id IN (SELECT stored_owner FROM "+docs+" d WHERE "+column+" IS NOT NULL) ORDER BY id")
	check(a, asRows(a.list("data.first"), "id"), 1000, fmt.Sprintf(
		"SELECT p.id FROM %s p LEFT JOIN %s d ON d.stored_owner = p.id GROUP BY p.id ORDER BY CASE WHEN max(d.%s) IS NULL THEN 1 ELSE 0 "+
			"END, max(d.%[3]s) DESC, p.id",
		people, docs, column))
	if person := a.at("data.first.0.id"); person != nil {
		check(a, asRows(a.list("data.first.0.docs"), columns...), limit,
			fmt.Sprint("SELECT ", list, " FROM ", docs, " d WHERE stored_owner = ", person, " ORDER BY id"))
	}

	counting := gql(fmt.Sprintf(`{doc_aggregate(order_by: {id: asc}) {aggregate {count known: count(columns: %s)} nodes {id}}}`, column))
	if aggregates {
		a = send(counting)
		check(a, asRows([]any{a.at("data.doc_aggregate.aggregate")}, "count", "known"), 1,
			"SELECT count(*), count("+column+") FROM "+docs+" d")
		check(a, asRows(a.list("data.doc_aggregate.nodes"), "id"), limit, "SELECT id FROM "+docs+" d ORDER BY id")
	} else {
		o.expect(t, counting.holding(role.name, o.session()...), invalid)
		o.expect(t, get("/api/doc?$count=true").holding(role.name, o.session()...), forbidden)
	}

	// Pages reach every row, as offsets do, and their cursors go by the cells as the role sees them.
	paged := get("/api/doc?$first=4&$orderby="+column).holding(role.name, o.session()...)
	check(answer{request: paged}, asRows(o.pages(t, paged), columns...), 1000,
		"SELECT "+list+" FROM "+docs+" d ORDER BY "+column+", d.id + 0")
}

func (o office) writes(t *testing.T, role *randomRole) {
	matching := func(test string) string {
		return "(" + strings.Join(append(o.rows(t, "SELECT id FROM doc me WHERE "+test), "-1"), ", ") + ")"
	}
	// try runs a write as plain SQL and then through the product, each time from the same rows.
	try := func(mutation, sql, ids string, check rule) {
		t.Helper()
		before := o.dump(t, []string{"doc"})
		o.exec(t, sql)
		after, wanted := o.dump(t, []string{"doc"}), result(fmt.Sprintf(`{"affected_rows":%d}`, strings.Count(ids, ",")))
		passes := o.query(t, "SELECT count(*) FROM doc me WHERE id IN "+ids+" AND CASE WHEN "+check.sql+" THEN 1 ELSE 0 END = 0") == "0"
		if !passes {
			after, wanted = before, part("errors.0.extensions.code", `"permission-error"`)
		}
		o.note("written", passes && !slices.Equal(before, after))
		o.note("refused", !passes)
		o.exec(t, o.docs)
		a := o.expect(t, mutate(mutation+" {affected_rows}").holding(role.name, o.session()...), wanted)
		if got := o.dump(t, []string{"doc"}); !slices.Equal(got, after) {
			t.Fatalf("as %s: the rows are\n%q\nbut plain SQL leaves\n%q\n%s\n%v", role.name, got, after, sql, a)
		}
		o.exec(t, o.docs)
		o.changed = false
	}
	score, bound := o.IntN(6), o.IntN(20)
	where := fmt.Sprintf("where: {id: {_lte: %d}}", bound)
	ids := matching(fmt.Sprintf("id <= %d AND %s", bound, role.updated.sql))
	try(fmt.Sprintf("update_doc(%s, _set: {score: %d})", where, score), fmt.Sprint("UPDATE doc SET score = ", score, " WHERE id IN ", ids),
		ids, role.updateCheck)
	ids = matching(fmt.Sprintf("id <= %d AND %s", bound, role.deleted.sql))
	try("delete_doc("+where+")", "DELETE FROM doc WHERE id IN "+ids, ids, rule{sql: "1 = 1"})

	owner, org, title := o.user, o.IntN(6), oneOf(o.generator, words...)
	given := fmt.Sprintf("id: 50, org_id: %d, title: %q, score: %d", org, title, score)
	if !role.presets {
		owner = o.IntN(6)
		given += fmt.Sprint(", owner_id: ", owner)
	}
	try("insert_doc(objects: {"+given+"})",
		fmt.Sprintf("INSERT INTO doc (id, owner_id, org_id, title, score) VALUES (50, %d, %d, '%s', %d)", owner, org, title, score),
		"(50, -1)", role.insertCheck)
}
