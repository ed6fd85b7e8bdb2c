package behaviour

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// tenantCondition is one condition as a config has it, and as SQL that was built without the product.
// The SQL is over a row whose columns the given function spells, for the caller ann.
type tenantCondition struct {
	policy string
	sql    func(column func(string) string) string
}

// tenantPolicies use each other, pass rows and conditions on, and all call their variable m.
var tenantPolicies = object{
	"member": object{"parameters": []string{"org"}, "database": "@entities.member/any(m: m/org eq @args.org and m/who eq @claims.sub)"},
	"ranks": object{
		"parameters": []string{"org", "level"},
		"database":   "@entities.member/any(m: m/org eq @args.org and m/who eq @claims.sub and m/grade ge @args.level)",
	},
	"owns":     object{"parameters": []string{"job"}, "database": "@policies.member(@args.job.org)"},
	"ownsJob":  object{"parameters": []string{"id"}, "database": "@entities.job/any(m: m/id eq @args.id and @policies.owns(m))"},
	"unless":   object{"parameters": []string{"a", "b"}, "database": "@args.a and not @args.b"},
	"anything": object{"database": "@item.id gt 0 or @item.id le 0"},
}

func ranksSQL(org string, level int) string {
	return fmt.Sprintf("EXISTS (SELECT 1 FROM member WHERE member.org = %s AND who = 'ann' AND grade >= %d)", org, level)
}

// tenantCondition tests a line, or with onlyOrg any row that has an org.
func (g generator) tenantCondition(depth int, onlyOrg bool) tenantCondition {
	type spelling = func(string) string
	n, choice := g.IntN(3), g.IntN(6+4*min(depth, 1))
	if onlyOrg && choice >= 2 && choice < 5 {
		choice = 1
	}
	switch choice {
	case 0:
		return tenantCondition{"@policies.member(@item.org)", func(c spelling) string { return ranksSQL(c("org"), 0) }}
	case 1:
		return tenantCondition{fmt.Sprintf("@policies.ranks(@item.org, %d)", n), func(c spelling) string { return ranksSQL(c("org"), n) }}
	case 2:
		return tenantCondition{"@policies.ownsJob(@item.job_id)", func(c spelling) string {
			return "EXISTS (SELECT 1 FROM job WHERE job.id = " + c("job_id") + " AND " + ranksSQL("job.org", 0) + ")"
		}}
	case 3:
		return tenantCondition{fmt.Sprint("@item.amount le ", n), func(c spelling) string { return fmt.Sprint(c("amount"), " <= ", n) }}
	case 4:
		return tenantCondition{fmt.Sprint("@item.state ne ", n), func(c spelling) string { return fmt.Sprint(c("state"), " <> ", n) }}
	case 5:
		return tenantCondition{"@policies.anything", func(spelling) string { return "1 = 1" }}
	}
	a, b := g.tenantCondition(depth-1, onlyOrg), g.tenantCondition(depth-1, onlyOrg)
	form := oneOf(g, [2]string{"%s or %s", "(%s OR %s)"}, [2]string{"%s or %s", "(%s OR %s)"}, [2]string{"%s and %s", "(%s AND %s)"},
		[2]string{"@policies.unless(%s, %s)", "(%s AND NOT (%s))"})
	return tenantCondition{fmt.Sprintf(form[0], a.policy, b.policy), func(c spelling) string {
		return fmt.Sprintf(form[1], a.sql(c), b.sql(c))
	}}
}

type tenantRule struct {
	fields        []string
	policy, check tenantCondition
	references    bool
}

var lineFields = []string{"org", "job_id", "amount", "state"}

// tenantRole is what a random role may do with lines, and which jobs it reads.
type tenantRole struct {
	name string
	jobs tenantCondition
	on   map[string][]tenantRule
}

func (g generator) tenantRole(name string) tenantRole {
	role := tenantRole{name: name, jobs: g.tenantCondition(1, true), on: map[string][]tenantRule{}}
	for _, action := range []string{"read", "create", "update", "delete"} {
		for range 1 + g.IntN(3) {
			rule := tenantRule{policy: g.tenantCondition(1, false), check: g.tenantCondition(1, false), references: g.IntN(3) > 0}
			rule.fields = slices.DeleteFunc(slices.Clone(lineFields), func(string) bool { return g.IntN(4) == 0 })
			role.on[action] = append(role.on[action], rule)
		}
	}
	return role
}

func (role tenantRole) actions() (actions []object) {
	for _, action := range slices.Sorted(maps.Keys(role.on)) {
		for _, rule := range role.on[action] {
			entry := object{"action": action, "fields": object{"include": append([]string{"id"}, rule.fields...)}}
			policy := object{"database": rule.policy.policy}
			if action == "create" {
				policy = object{}
			}
			if action == "create" || action == "update" {
				policy["check"], entry["check-references"] = rule.check.policy, rule.references
			}
			entry["policy"] = policy
			actions = append(actions, entry)
		}
	}
	return actions
}

// anyOfRules is SQL that holds where a rule that lists all the fields passes a test.
func anyOfRules(rules []tenantRule, fields []string, test func(tenantRule) string) string {
	ways := []string{"1 = 0"}
	for _, rule := range rules {
		if !slices.ContainsFunc(fields, func(field string) bool { return !slices.Contains(rule.fields, field) }) {
			ways = append(ways, test(rule))
		}
	}
	return "(" + strings.Join(ways, " OR ") + ")"
}

func storedLine(column string) string { return "line." + column }

func admitsLine(rule tenantRule) string { return rule.policy.sql(storedLine) }

// passes is SQL for whether a row passes a rule once values are written over what otherwise gives.
func (role tenantRole) passes(rule tenantRule, values map[string]int, otherwise func(string) string) string {
	check := rule.check.sql(func(column string) string {
		if v, written := values[column]; written {
			return fmt.Sprint(v)
		}
		return otherwise(column)
	})
	if job, written := values["job_id"]; written && rule.references {
		check += fmt.Sprintf(" AND EXISTS (SELECT 1 FROM job WHERE job.id = %d AND %s)", job,
			role.jobs.sql(func(c string) string { return "job." + c }))
	}
	return check
}

func (g generator) lineValues(most int) map[string]int {
	values := map[string]int{}
	for range 1 + g.IntN(most) {
		field := oneOf(g, lineFields...)
		values[field] = g.IntN(4)
	}
	return values
}

func graphQLFields(values map[string]int) (text string) {
	for _, field := range slices.Sorted(maps.Keys(values)) {
		text += fmt.Sprintf("%s: %d ", field, values[field])
	}
	return text
}

const allLines = "SELECT id, org, job_id, amount, state FROM line ORDER BY id"

// TestRandomRules compares what random roles read and write with what SQL says that their rules allow.
func TestRandomRules(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		g := generator{rand.New(rand.NewPCG(26, 1))}
		var roles []tenantRole
		var onLine, onJob []object
		for i := range 12 {
			role := g.tenantRole(fmt.Sprint("r", i))
			roles, onLine = append(roles, role), append(onLine, object{"role": role.name, "actions": role.actions()})
			onJob = append(onJob, object{
				"role": role.name, "actions": []object{{"action": "read", "policy": object{"database": role.jobs.policy}}},
			})
		}
		var lines []string
		for id := 1; id <= 12; id++ {
			lines = append(lines, fmt.Sprintf("(%d, %d, %s, %s, %d)", id, g.IntN(4), oneOf(g, "0", "1", "2", "3", "NULL"),
				oneOf(g, "0", "1", "2", "3", "NULL"), g.IntN(3)))
		}
		s := newSite(t, e, schema{
			script: `CREATE TABLE member (org int, who varchar(9), grade int, PRIMARY KEY (org, who)); CREATE TABLE job (id int PRIMARY KEY, org int);
				CREATE TABLE line (id int PRIMARY KEY, org int, job_id int REFERENCES job (id), amount int, state int);
				INSERT INTO member VALUES (0, 'ann', 0), (1, 'ann', 1), (2, 'ann', 2), (3, 'bob', 2); INSERT INTO job VALUES (0, 0), (1, 1), (2, 2), (3, 3)`,
			tables: []string{"line"}, seed: "INSERT INTO line VALUES " + strings.Join(lines, ", "),
			config: object{"policies": tenantPolicies, "entities": object{
				"member": object{"source": "member", "permissions": []object{}},
				"job":    object{"source": "job", "permissions": onJob}, "line": object{"source": "line", "permissions": onLine},
			}},
		})
		outcomes := map[string]int{}
		for _, role := range roles {
			s.reset(t)
			role.compareReads(t, s)
			for range 5 {
				outcomes[role.compareUpdate(t, s, g, false)]++
				outcomes[role.compareUpdate(t, s, g, true)]++
				outcomes[role.compareInsert(t, s, g)]++
			}
			kept := s.query(t, "SELECT id FROM line WHERE CASE WHEN "+anyOfRules(role.on["delete"], nil, admitsLine)+
				" THEN 1 ELSE 0 END = 0 ORDER BY id")
			s.expect(t, mutate(`delete_line(where: {}) {affected_rows}`).as(role.name), stored("SELECT id FROM line ORDER BY id", kept))
		}
		for _, outcome := range []string{"updated", "update refused", "inserted", "insert refused"} {
			if outcomes[outcome] < 5 {
				t.Errorf("too few requests were %s: %v", outcome, outcomes)
			}
		}
	})
}

func (role tenantRole) compareReads(t *testing.T, s *site) {
	t.Helper()
	rules, columns := role.on["read"], "id"
	for _, field := range lineFields {
		columns += ", CASE WHEN " + anyOfRules(rules, []string{field}, admitsLine) + " THEN " + field + " END"
	}
	var got []string
	for _, row := range s.expect(t, get("/api/line").as(role.name), status(200)).list("value") {
		line := fmt.Sprint(row.(object)["id"])
		for _, field := range lineFields {
			line += "|" + sqlLiteral(row.(object)[field])
		}
		got = append(got, line)
	}
	if want := s.rows(t, "SELECT "+columns+" FROM line WHERE "+anyOfRules(rules, nil, admitsLine)+" ORDER BY id"); !slices.Equal(got,
		want) {
		t.Fatalf("%s reads\n%v\nwant\n%v\nby %s", role.name, got, want, encode(role.actions()))
	}
}

// compareUpdate changes three lines, by an update or by an upsert that matches them all.
func (role tenantRole) compareUpdate(t *testing.T, s *site, g generator, upsert bool) (outcome string) {
	t.Helper()
	values, first := g.lineValues(2), 1+g.IntN(10)
	rules, fields := role.on["update"], slices.Sorted(maps.Keys(values))
	touched := fmt.Sprintf("id BETWEEN %d AND %d AND %s", first, first+2, anyOfRules(rules, fields, admitsLine))
	allowed := anyOfRules(rules, fields, func(rule tenantRule) string {
		return admitsLine(rule) + " AND " + role.passes(rule, values, storedLine)
	})
	columns := "id"
	for _, field := range lineFields {
		if v, written := values[field]; written {
			field = fmt.Sprintf("CASE WHEN %s THEN %d ELSE %s END", touched, v, field)
		}
		columns += ", " + field
	}
	document := fmt.Sprintf("update_line(where: {id: {_in: [%d, %d, %d]}}, _set: {%s})", first, first+1, first+2, graphQLFields(values))
	refused := s.query(t, "SELECT id FROM line WHERE "+touched+" AND CASE WHEN "+allowed+" THEN 1 ELSE 0 END = 0") != ""
	if upsert {
		document = fmt.Sprintf("insert_line(objects: [{id: %d %s}, {id: %d %[2]s}, {id: %[4]d %[2]s}], if_matched: {match_columns: "+
			"[id], update_columns: %[5]v})",
			first, graphQLFields(values), first+1, first+2, fields)
		refused = refused || anyOfRules(role.on["create"], fields, admitsLine) == "(1 = 0)"
	}
	want, outcome := s.query(t, "SELECT "+columns+" FROM line ORDER BY id"), "updated"
	if before := s.query(t, allLines); refused {
		want, outcome = before, "update refused"
	} else if want == before {
		outcome = "nothing to do"
	}
	a := s.expect(t, mutate(document+" {affected_rows}").as(role.name), stored(allLines, want))
	if outcome != "nothing to do" && refused != (a.at("errors") != nil) {
		t.Fatalf("want %s: %v\nby %s", outcome, a, encode(role.actions()))
	}
	return outcome
}

func (role tenantRole) compareInsert(t *testing.T, s *site, g generator) (outcome string) {
	t.Helper()
	objects, conditions := "", []string{}
	for id := range 1 + g.IntN(2) {
		values := g.lineValues(4)
		objects += fmt.Sprintf("{id: %d %s}", 100+id, graphQLFields(values))
		conditions = append(conditions, anyOfRules(role.on["create"], slices.Sorted(maps.Keys(values)), func(rule tenantRule) string {
			return role.passes(rule, values, func(string) string { return "CAST(NULL AS int)" })
		}))
	}
	count, outcome := "0", "insert refused"
	if s.query(t, "SELECT 1 WHERE "+strings.Join(conditions, " AND ")) != "" {
		count, outcome = fmt.Sprint(len(conditions)), "inserted"
	}
	s.expect(t, mutate("insert_line(objects: ["+objects+"]) {affected_rows}").as(role.name),
		stored("SELECT count(*) FROM line WHERE id >= 100", count))
	s.exec(t, "DELETE FROM line WHERE id >= 100")
	return outcome
}
