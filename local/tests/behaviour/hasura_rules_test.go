package behaviour

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// rule is one condition as Hasura's metadata writes it, and as plain SQL that no part of the product has seen.
type rule struct {
	metadata object
	sql      string
}

// ruleTable describes a table of officeSchema to the generator.
type ruleTable struct {
	numbers, texts []string
	relationships  []ruleRelationship
}

type ruleRelationship struct{ name, target, from, to string }

const officeSchema = `
CREATE TABLE org (id int PRIMARY KEY, name varchar(20), tier int);
CREATE TABLE person (id int PRIMARY KEY, org_id int REFERENCES org (id), boss_id int, name varchar(20), grade int);
CREATE TABLE doc (id int PRIMARY KEY, owner_id int REFERENCES person (id), org_id int REFERENCES org (id), title varchar(20), score int, stage int$JSON);
CREATE TABLE share (doc_id int NOT NULL, person_id int NOT NULL, grade int)`

var (
	officeNames  = []string{"org", "person", "doc", "share"}
	officeTables = map[string]ruleTable{
		"org": {[]string{"id", "tier"}, []string{"name"},
			[]ruleRelationship{{"people", "person", "id", "org_id"}, {"docs", "doc", "id", "org_id"}}},
		"person": {[]string{"id", "org_id", "boss_id", "grade"}, []string{"name"}, []ruleRelationship{
			{"org", "org", "org_id", "id"}, {"boss", "person", "boss_id", "id"}, {"docs", "doc", "id", "owner_id"},
		}},
		"doc": {[]string{"owner_id", "org_id", "score", "stage"}, []string{"title"}, []ruleRelationship{
			{"owner", "person", "owner_id", "id"}, {"org", "org", "org_id", "id"}, {"shares", "share", "id", "doc_id"},
		}},
		"share": {[]string{"person_id", "grade"}, nil, []ruleRelationship{{"person", "person", "person_id", "id"}}},
	}
)

// officeRelationships has a relationship of every kind.
func officeRelationships(table string) (toOne, toMany []object) {
	by := func(name string, using object) object { return object{"name": name, "using": using} }
	key := func(on any) object { return object{"foreign_key_constraint_on": on} }
	manual := func(target, from, to string) object {
		return object{"manual_configuration": object{"remote_table": target, "column_mapping": object{from: to}}}
	}
	switch table {
	case "org":
		return nil, []object{by("people", key(object{"table": "person", "column": "org_id"})),
			by("docs", key(object{"table": "doc", "columns": []string{"org_id"}}))}
	case "person":
		return []object{by("org", key("org_id")),
			by("boss", manual("person", "boss_id", "id"))}, []object{by("docs", key(object{"table": "doc", "column": "owner_id"}))}
	case "doc":
		return []object{by("owner", key([]string{"owner_id"})),
			by("org", key("org_id"))}, []object{by("shares", manual("share", "id", "doc_id"))}
	default:
		return []object{by("person", manual("person", "person_id", "id"))}, nil
	}
}

// ruleMaker makes rules for one session.
type ruleMaker struct {
	generator
	// postgres allows the operators that only it has.
	postgres bool
	user     int
	teams    []int
	word     string
	aliases  int
}

func newRuleMaker(seed uint64, postgres bool) *ruleMaker {
	g := generator{rand.New(rand.NewPCG(seed, 15))}
	return &ruleMaker{generator: g, postgres: postgres, user: g.IntN(6), teams: g.Perm(6)[:g.IntN(4)], word: oneOf(g, words...)}
}

func (m *ruleMaker) session() []string {
	teams := strings.ReplaceAll(strings.Trim(fmt.Sprint(m.teams), "[]"), " ", ",")
	return []string{"X-Hasura-User-Id", fmt.Sprint(m.user), "x-hasura-teams", "{" + teams + "}", "x-hasura-word", m.word,
		"x-hasura-keys", `{a,"b"}`}
}

// spelt gives an operator either of its marks.
func (m *ruleMaker) spelt(operator string) string {
	return oneOf(m.generator, "_", "_", "$") + operator
}

// rule makes a rule on the row of table that SQL calls row. The permission's own row is "me", of the table own.
func (m *ruleMaker) rule(table, row, own string, depth int) rule {
	if depth == 0 {
		return m.test(table, row, own)
	}
	inner := func(table, row string) rule { return m.rule(table, row, own, m.IntN(depth)) }
	m.aliases++
	other := fmt.Sprint("r", m.aliases)
	switch m.IntN(8) {
	case 0:
		a := inner(table, row)
		return rule{object{m.spelt("not"): a.metadata}, "NOT (" + a.sql + ")"}
	case 1, 2:
		a, b := inner(table, row), m.rule(table, row, own, depth-1)
		return rule{object{m.spelt("or"): []object{a.metadata, b.metadata}}, "(" + a.sql + " OR " + b.sql + ")"}
	case 3:
		a, b := inner(table, row), inner(table, row)
		return rule{object{m.spelt("and"): []object{a.metadata, b.metadata}}, "(" + a.sql + " AND " + b.sql + ")"}
	case 4:
		target := oneOf(m.generator, officeNames...)
		mine, theirs, a := oneOf(m.generator, officeTables[own].numbers...), oneOf(m.generator, officeTables[target].numbers...),
			inner(target, other)
		return rule{
			object{"_exists": object{
				"_table": target, "_where": object{"_and": []object{a.metadata}, theirs: object{"_ceq": []string{"$", mine}}},
			}},
			fmt.Sprintf("EXISTS (SELECT 1 FROM %s %s WHERE %[2]s.%s = me.%s AND %s)", target, other, theirs, mine, a.sql),
		}
	default:
		r := oneOf(m.generator, officeTables[table].relationships...)
		a := m.rule(r.target, other, own, depth-1)
		return rule{object{r.name: a.metadata},
			fmt.Sprintf("EXISTS (SELECT 1 FROM %s %s WHERE %[2]s.%s = %s.%s AND %s)", r.target, other, r.to, row, r.from, a.sql)}
	}
}

func (m *ruleMaker) test(table, row, own string) rule {
	t := officeTables[table]
	column := oneOf(m.generator, t.numbers...)
	on := func(operator string, operand any, sql string) rule {
		return rule{object{column: object{m.spelt(operator): operand}}, strings.ReplaceAll(sql, "#", row+"."+column)}
	}
	comparison := oneOf(m.generator,
		[][2]string{{"eq", "="}, {"neq", "<>"}, {"ne", "<>"}, {"gt", ">"}, {"gte", ">="}, {"lt", "<"}, {"lte", "<="}}...)
	name, sign, n := comparison[0], " "+comparison[1]+" ", m.IntN(6)
	switch choice := m.IntN(14); {
	case choice == 0:
		return oneOf(m.generator, rule{object{}, "1 = 1"}, rule{object{"_or": []object{}}, "1 = 0"},
			rule{object{column: n}, fmt.Sprint(row, ".", column, " = ", n)})
	case choice == 1:
		// Hasura keeps the comparison with NULL beside the test for it.
		return oneOf(m.generator, on("is_null", true, "# IS NULL"), on("is_null", false, "# IS NOT NULL"), on("gt", nil, "# > NULL"),
			on("eq", nil, "(# = NULL OR # IS NULL)"), on("neq", nil, "(# <> NULL OR # IS NOT NULL)"))
	case choice <= 3:
		return on(name, oneOf(m.generator, "X-Hasura-User-Id", "x-hasura-user-id", "req_user_id"), fmt.Sprint("#", sign, m.user))
	case choice == 4:
		sibling := oneOf(m.generator, t.numbers...)
		mine := oneOf(m.generator, officeTables[own].numbers...)
		return oneOf(m.generator, on("c"+name, sibling, "#"+sign+row+"."+sibling),
			on("c"+name, []string{sibling}, "#"+sign+row+"."+sibling),
			on("c"+name, []string{"$", mine}, "#"+sign+"me."+mine))
	case choice <= 7:
		operand, sql := m.list(n)
		return oneOf(m.generator, on("in", operand, sql), on("nin", operand, "NOT ("+sql+")"))
	case choice == 8 && m.postgres && table == "doc":
		column = "meta"
		return oneOf(m.generator, on("contains", object{"a": 1}, `# @> '{"a": 1}'`),
			on("contained_in", object{"a": 1, "b": 1}, `# <@ '{"a": 1, "b": 1}'`),
			on("has_key", "x-hasura-word", "jsonb_exists(#, '"+m.word+"')"),
			on("has_keys_any", []string{"c", "b"}, "jsonb_exists_any(#, '{c,b}')"),
			on("has_keys_all", "x-hasura-keys", "jsonb_exists_all(#, '{a,b}')"),
			on("has_keys_any", []string{}, "jsonb_exists_any(#, '{}')"),
			on("cast", object{"String": object{"_like": "%2%"}}, "#::text LIKE '%2%'"))
	case choice <= 10 && t.texts != nil:
		column = t.texts[0]
		word := oneOf(m.generator, words...)
		tests := []rule{
			on(name, word, "#"+sign+sqlLiteral(word)), on(name, "X-HASURA-WORD", "#"+sign+sqlLiteral(m.word)),
			on("like", word+"%", fmt.Sprintf("LEFT(#, %d) = '%s'", len(word), word)),
			on("nlike", "_"+word, "SUBSTRING(#, 2, 20) <> "+sqlLiteral(word)),
			on("like", "x-hasura-word", "# = "+sqlLiteral(m.word)),
		}
		if upper := strings.ToUpper(word); m.postgres {
			tests = append(tests, on("ilike", "%"+upper, "# ILIKE '%"+upper+"'"), on("nilike", upper+"%", "# NOT ILIKE '"+upper+"%'"),
				on("similar", "(a|c)%", "# SIMILAR TO '(a|c)%'"), on("nsimilar", "%b", "# NOT SIMILAR TO '%b'"),
				on("regex", "x-hasura-word", "# ~ "+sqlLiteral(m.word)), on("nregex", "^a", "# !~ '^a'"),
				on("iregex", "B$", "# ~* 'B$'"), on("niregex", upper, "# !~* '"+upper+"'"))
		}
		return oneOf(m.generator, tests...)
	default:
		return on(name, oneOf[any](m.generator, n, fmt.Sprint(n)), fmt.Sprint("#", sign, n))
	}
}

// list returns an operand of _in, and the SQL that tests # against it.
func (m *ruleMaker) list(n int) (operand any, sql string) {
	var items []any
	switch m.IntN(5) {
	case 0:
		operand, items = []any{n, "x-hasura-user-id"}, []any{n, m.user}
	case 1:
		items = oneOf(m.generator, []any{}, []any{n, nil}, []any{n, 5 - n, 0})
		operand = items
	default:
		for _, team := range m.teams {
			items = append(items, team)
		}
		operand = "X-Hasura-Teams"
	}
	tests := []string{"1 = 0"}
	for _, item := range items {
		tests = append(tests, "# = "+sqlLiteral(item))
	}
	return operand, "(" + strings.Join(tests, " OR ") + ")"
}

// officeRows returns the SQL that stores random rows: that for doc, and that for the other tables.
func (m *ruleMaker) officeRows() (docs, others string) {
	number := func() string { return oneOf(m.generator, "0", "1", "2", "3", "4", "5", "NULL") }
	word := func() string { return oneOf(m.generator, "'a'", "'ab'", "'abc'", "'b'", "'ba'", "'cab'", "NULL") }
	insert := func(table string, count int, cells func(id int) []string) string {
		rows := make([]string, count)
		for id := range rows {
			rows[id] = "(" + strings.Join(cells(id), ", ") + ")"
		}
		return "INSERT INTO " + table + " VALUES " + strings.Join(rows, ", ") + ";\n"
	}
	others = "DELETE FROM share; DELETE FROM doc; DELETE FROM person; DELETE FROM org;\n" +
		insert("org", 6, func(id int) []string { return []string{fmt.Sprint(id), word(), number()} }) +
		insert("person", 6, func(id int) []string { return []string{fmt.Sprint(id), number(), number(), word(), number()} }) +
		insert("share", 25, func(int) []string { return []string{fmt.Sprint(m.IntN(20)), fmt.Sprint(m.IntN(6)), number()} })
	return "DELETE FROM doc;\n" + insert("doc", 20, func(id int) []string {
		cells := []string{fmt.Sprint(id), number(), number(), word(), number(), number()}
		if m.postgres {
			cells = append(cells, oneOf(m.generator, `'{"a": 1}'`, `'{"a": 2, "b": 1}'`, `'{"ab": 2}'`,
				`'{"a": 1, "b": 1, "c": 0}'`, "NULL"))
		}
		return cells
	}), others
}
