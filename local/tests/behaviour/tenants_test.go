package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

// In tenantSchema ann manages the organization 1, where cy works too. Bob manages 2, where ann is a plain member. Nobody is in 3.
func tenantSchema(entities object) schema {
	all := object{"member": object{"source": "member", "permissions": []object{}}}
	for name, entity := range entities {
		all[name] = entity
	}
	membership := func(more string) object {
		return object{
			"parameters": []string{"org"}, "database": "@entities.member/any(m: m/org eq @args.org and m/who eq @claims.sub" + more + ")",
		}
	}
	return schema{
		script: `CREATE TABLE member (org int, who varchar(9), boss int, PRIMARY KEY (org, who));
			CREATE TABLE job (id int PRIMARY KEY, org int NOT NULL, state varchar(9), price int, editor varchar(9) NOT NULL);
			CREATE TABLE line (id int PRIMARY KEY, job_id int REFERENCES job (id), memo varchar(9));
			CREATE TABLE part (id int PRIMARY KEY, line_id int REFERENCES line (id), amount int CHECK (amount > 0));
			CREATE TABLE line_job (line_id int REFERENCES line (id), job_id int REFERENCES job (id), PRIMARY KEY (line_id, job_id));
			INSERT INTO member VALUES (1, 'ann', 1), (1, 'cy', 0), (2, 'bob', 1), (2, 'ann', 0)`,
		tables: []string{"line_job", "part", "line", "job"},
		seed: `INSERT INTO job VALUES (1, 1, 'draft', 5, 'nobody'), (2, 2, 'draft', 777, 'nobody'), (3, 3, 'draft', 888, 'nobody'),
				(4, 1, 'sent', 6, 'nobody');
			INSERT INTO line VALUES (1, 1, 'a'), (3, 3, 'c')`,
		config: object{
			"policies": object{"member": membership(""), "boss": membership(" and m/boss eq 1")}, "entities": all,
			"runtime.odata.enabled": true, "runtime.mcp": object{"enabled": true, "allowed-hosts": []string{"rowgate.test"}},
		},
	}
}

const isMember, isBoss = "@policies.member(@item.org)", "@policies.boss(@item.org)"

// tenantRules reads the JSON of a role's actions, in which MEMBER and BOSS stand for those policies.
func tenantRules(actions string) []object {
	return []object{{"role": "authenticated",
		"actions": decode("[" + strings.NewReplacer("MEMBER", isMember, "BOSS", isBoss).Replace(actions) + "]")}}
}

func (r request) from(user string) request { return r.by(object{"sub": user}) }

func tenantTool(name, arguments string) request {
	return post("/mcp", fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":%q,"arguments":%s}}`, name, arguments))
}

func TestSeveralRules(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		const reads = `{"action": "read", "policy": {"database": "MEMBER"}, "fields": {"exclude": ["price"]}}, {"action": "read", "policy": {"database": "BOSS"}}`
		s := newSite(t, e, tenantSchema(object{"job": object{"source": "job", "permissions": tenantRules(reads + `,
			{"action": "update", "policy": {"database": "MEMBER"}, "fields": {"include": ["state"]}, "presets": {"editor": "@claims.sub"}},
			{"action": "update", "policy": {"database": "BOSS"}, "fields": {"include": ["price", "editor"]}}`)}}))
		job := func(columns string, id int, want string) want {
			return stored(fmt.Sprint("SELECT ", columns, " FROM job WHERE id = ", id), want)
		}
		s.run(t,
			try("a field shows in the rows of its rules", get("/api/job?$select=id,price").from("ann"),
				rows(`[{"id":1,"price":5},{"id":2,"price":null},{"id":4,"price":6}]`)),
			try("a filter", get("/api/job?$filter=price gt 100").from("ann"), ids()),
			try("an aggregate", gql(`{job_aggregate {aggregate {sum {price}}}}`).from("ann"), result(`{"aggregate":{"sum":{"price":11}}}`)),
			try("a rule's preset", patch("/api/job/id/2", `{"state":"done"}`).from("ann"), status(200), lacks("777"),
				job("state, editor", 2, "done|ann")),
			try("a field of a rule that does not admit the row", patch("/api/job/id/2", `{"price":1}`).from("ann"), policyFailed),
			try("fields of two rules", patch("/api/job/id/1", `{"state":"done","price":1}`).from("ann"), forbidden,
				mentions("no one rule")),
			try("OData", patch("/odata/job(2)", `{"price":1}`).from("ann"), status(403), unchanged),
			try("MCP", tenantTool("update_record", `{"entity":"job","keys":{"id":2},"fields":{"price":1}}`).from("ann"),
				mentions("isError"), unchanged),
			try("only the admitted rows", mutate(`update_job(where: {}, _inc: {price: 1}) {affected_rows}`).from("ann"), affected(2),
				job("price", 2, "777")),
		)
		for name, r := range map[string]request{
			"REST": get("/api/job?$orderby=price desc&$first=1"), "criteria": get("/api/job?$criterion=price > 0"),
			"OData":          get("/odata/job"),
			"OData's groups": get("/odata/job?$apply=groupby((price))"), "GraphQL": gql(`{job(distinct_on: price) {price}}`),
			"returning": mutate(`update_job(where: {}, _set: {state: "x"}) {returning {price}}`),
			"MCP":       tenantTool("read_records", `{"entity":"job"}`),
		} {
			s.run(t, try("no leak by "+name, r.from("ann"), status(200), mentions("price"), lacks("777", "888", "rror")))
		}

		flow := s.with(t, object{"entities.job.permissions": tenantRules(reads + `,
			{"action": "update", "policy": {"database": "MEMBER and @item.state eq 'draft'", "check": "@item.state in ('draft', 'sent')"}, "fields": {"exclude": ["org"]}},
			{"action": "update", "policy": {"database": "BOSS and @item.state eq 'sent'", "check": "@item.state in ('sent', 'paid')"},
				"fields": {"exclude": ["org"]}, "presets": {"editor": "boss"}},
			{"action": "create", "policy": {"check": "MEMBER"}, "fields": {"exclude": ["price"]}, "presets": {"editor": "@claims.sub"}},
			{"action": "create", "policy": {"check": "BOSS"}}`)})
		flow.run(t,
			try("one rule's policy with another's check", patch("/api/job/id/1", `{"state":"paid"}`).from("ann"), policyFailed),
			try("the same by an upsert",
				mutate(
					`insert_job_one(object: {id: 1, org: 1, state: "paid"}, if_matched: {match_columns: [id], update_columns: [state]}) {id}`).from("ann"),
				fails("permission-error")),
			try("a step of the flow", patch("/api/job/id/4", `{"state":"paid"}`).from("ann"), status(200),
				job("state, editor", 4, "paid|boss")),
			try("rows under different rules", mutate(`update_job(where: {}, _set: {state: "sent"}) {affected_rows}`).from("ann"),
				affected(3),
				stored("SELECT editor FROM job ORDER BY id", "nobody; nobody; nobody; boss")),
			try("of which one fails", mutate(`update_job(where: {}, _set: {state: "paid"}) {affected_rows}`).from("ann"),
				fails("permission-error")),
			try("and whose keys change", mutate(`update_job(where: {}, _inc: {id: 10}) {affected_rows}`).from("ann"),
				mentions("one by one"), unchanged),
			try("new rows under different rules",
				post("/api/job", `[{"id":8,"org":2},{"id":9,"org":1,"price":1,"editor":"nobody"}]`).from("ann"), status(201),
				job("editor", 8, "ann"), job("editor", 9, "nobody")),
			try("of which one has the other's", post("/api/job", `[{"id":8,"org":1},{"id":9,"org":2,"price":1,"editor":"x"}]`).from("ann"),
				policyFailed),
		)
	})
}

func TestCheckReferences(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		guarded := tenantRules(
			`"read", "delete", {"action": "create", "check-references": true}, {"action": "update", "check-references": true}`)
		to := func(cardinality, target string) object {
			return object{"cardinality": cardinality, "target.entity": target}
		}
		s := newSite(t, e, tenantSchema(object{
			"job": object{"source": "job", "relationships": object{"lines": to("many", "line")}, "permissions": tenantRules(
				`{"action": "read", "policy": {"database": "MEMBER"}}, "create", "update"`)},
			"line": object{"source": "line", "permissions": guarded, "relationships": object{
				"job": to("one", "job"), "parts": to("many", "part"),
				"also": object{"cardinality": "many", "target.entity": "job", "linking.object": "line_job"},
			}},
			"part": object{"source": "part", "permissions": guarded}, "line_job": object{"source": "line_job", "permissions": guarded},
		}))
		upsert := func(id string) string {
			return `insert_line_one(object: {id: ` + id +
				`, job_id: JOB}, if_matched: {match_columns: [id], update_columns: [job_id]}) {id}`
		}
		for name, r := range map[string]request{
			"POST":                   post("/api/line", `{"id":9,"job_id":JOB}`),
			"POST of several":        post("/api/line", `[{"id":8},{"id":9,"job_id":JOB}]`),
			"PATCH":                  patch("/api/line/id/1", `{"job_id":JOB}`),
			"PUT of a stored row":    put("/api/line/id/1", `{"job_id":JOB}`),
			"PUT of a new row":       put("/api/line/id/9", `{"job_id":JOB}`),
			"an update":              mutate(`update_line(where: {}, _set: {job_id: JOB}) {affected_rows}`),
			"an upsert that inserts": mutate(upsert("9")),
			"an upsert that updates": mutate(upsert("1")),
			"a row with children":    mutate(`insert_line_one(object: {id: 9, job_id: JOB, parts: {data: {id: 1, amount: 1}}}) {id}`),
			"a link's row":           post("/api/line_job", `{"line_id":1,"job_id":JOB}`),
			"OData":                  post("/odata/line", `{"id":9,"job_id":JOB}`),
			"OData's bind":           post("/odata/line", `{"id":9,"job@odata.bind":"job(JOB)"}`),
			"OData's $ref":           put("/odata/line(1)/job/$ref", `{"@odata.id":"job(JOB)"}`),
			"OData's link":           post("/odata/line(1)/also/$ref", `{"@odata.id":"job(JOB)"}`),
			"MCP":                    tenantTool("create_record", `{"entity":"line","data":{"id":9,"job_id":JOB}}`),
		} {
			s.scenario(t, name, func(t *testing.T) {
				sameForHiddenAndAbsent(t, s, r)
				r.body = strings.ReplaceAll(r.body, "JOB", "2")
				s.expect(t, r.from("ann"), lacks("rror"), stored(
					"SELECT DISTINCT job_id FROM (SELECT job_id FROM line UNION SELECT job_id FROM line_job) k WHERE job_id = 2", "2"))
			})
		}
		s.scenario(t, "a child's own fault tells nothing", func(t *testing.T) {
			sameForHiddenAndAbsent(t, s, mutate(`insert_line_one(object: {id: 9, job_id: JOB, parts: {data: {id: 1, amount: 0}}}) {id}`))
		})
		s.run(t,
			try("the answer", post("/api/line", `{"id":9,"job_id":3}`).from("ann"), status(403),
				part("error.fields", `["job_id"]`), unchanged),
			try("a null", post("/api/line", `{"id":9,"job_id":null}`).from("ann"), status(201)),
			try("a key that is left alone", patch("/api/line/id/3", `{"memo":"x"}`).from("ann"), status(200)),
			try("an increment", mutate(`update_line(where: {id: {_eq: 1}}, _inc: {job_id: 2}) {affected_rows}`).from("ann"),
				fails("permission-error")),
			try("a child's own fault", mutate(`insert_line_one(object: {id: 9, job_id: 1, parts: {data: {id: 1, amount: 0}}}) {id}`).
				from("ann"),
				fails("permission-error", "constraint-violation"), lacks("may not read")),
			try("a new parent", mutate(`insert_job(objects: {id: 9, org: 1, editor: "x", lines: {data: {id: 9}}}) {affected_rows}`).
				from("ann"), affected(2)),
			try("a hidden parent that an upsert finds", mutate(`insert_line_one(object: {id: 9, job: {data: {id: 3, org: 3, editor: "x"},
				if_matched: {match_columns: [id], update_columns: [org]}}}) {id}`).from("ann"), fails("permission-error")),
		)
	})
}

// sameForHiddenAndAbsent sends a request with JOB as the key of a job that ann may not read, and of none.
func sameForHiddenAndAbsent(t *testing.T, s *site, r request) {
	t.Helper()
	var answers []string
	for _, job := range []string{"3", "7"} {
		with := r.from("ann")
		with.body = strings.ReplaceAll(r.body, "JOB", job)
		a := s.expect(t, with, mentions("rror"), unchanged)
		answers = append(answers, fmt.Sprint(a.status, strings.ReplaceAll(a.body, "job("+job+")", "")))
	}
	if answers[0] != answers[1] {
		t.Fatalf("hidden: %s\nabsent: %s", answers[0], answers[1])
	}
}

func TestCheckReferencesAddsNoStatement(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		lines := func(more string) []object {
			return tenantRules(`"read", {"action": "create", "policy": {"check": "@item.id gt 0"}` + more + `},
				{"action": "update", "policy": {"check": "@item.id gt 0"}` + more + `}`)
		}
		plain := newSite(t, e, tenantSchema(object{
			"job": object{"source": "job", "permissions": tenantRules(`{"action": "read", "policy": {"database": "MEMBER"}}`)},
			"line": object{"source": "line", "permissions": lines(""), "relationships": object{
				"parts": object{"cardinality": "many", "target.entity": "part"},
			}},
			"part": object{"source": "part"},
		}))
		guarded := plain.with(t, object{"entities.line.permissions": lines(`, "check-references": true`)})
		for _, r := range []request{
			post("/api/line", `[{"id":8},{"id":9,"job_id":1}]`), patch("/api/line/id/1", `{"job_id":2}`),
			put("/api/line/id/9", `{"job_id":2}`),
			mutate(`insert_line_one(object: {id: 9, job_id: 1, parts: {data: {id: 1}}}) {id}`),
		} {
			plain.reset(t)
			without := plain.expect(t, r.from("ann"), lacks("rror"))
			plain.reset(t)
			guarded.expect(t, r.from("ann"), lacks("rror"), statements(len(without.statements)))
		}
	})
}
