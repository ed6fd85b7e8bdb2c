package behaviour

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"strings"
	"testing"
)

// twin is an OData expression and plain SQL that means the same, on book b joined to its author a.
type twin struct{ odata, sql string }

type twins struct {
	*rand.Rand
	*engine
}

func (g twins) of(choices ...twin) twin { return choices[g.IntN(len(choices))] }

func (g twins) same(format string, n int) twin {
	return twin{fmt.Sprintf(format, n), fmt.Sprintf(format, n)}
}

func (g twins) integer(depth int) twin {
	if depth == 0 {
		return g.of(twin{"pages", "b.pages"}, twin{"id", "b.id"}, twin{"author_id", "b.author_id"}, twin{"author/mentor_id", "a.mentor_id"},
			twin{"length(title)", g.pick("length", "LEN") + "(b.title)"},
			twin{"month(published)", g.pick("extract(month FROM b.published_on)::int", "MONTH(b.published_on)")},
			twin{"editions/$count", "(SELECT COUNT(*) FROM edition e WHERE e.book_id = b.id)"}, g.same("%d", g.IntN(7)))
	}
	left, right := g.integer(depth-1), g.integer(g.IntN(depth))
	operator := g.of(twin{"add", "+"}, twin{"sub", "-"}, twin{"mul", "*"}, twin{"div", "/"}, twin{"mod", "%"})
	if operator.odata == "div" || operator.odata == "mod" {
		right = g.same("%d", []int{2, 3, -2}[g.IntN(3)])
	}
	return twin{"(" + left.odata + " " + operator.odata + " " + right.odata + ")",
		"(" + left.sql + " " + operator.sql + " " + right.sql + ")"}
}

func (g twins) text() twin {
	return g.of(twin{"title", "b.title"}, twin{"author/country", "a.country"}, twin{"substring(title,1,1)", "SUBSTRING(b.title, 2, 1)"},
		twin{"concat(author/country,'a')", "(a.country " + g.pick("||", "+") + " 'a')"})
}

// compared spells out OData's rules for null in SQL.
func (g twins) compared(left, right twin) twin {
	operator := g.of(twin{"eq", "="}, twin{"ne", "="}, twin{"gt", ">"}, twin{"ge", ">="}, twin{"lt", "<"}, twin{"le", "<="})
	holds := left.sql + " " + operator.sql + " " + right.sql
	if strings.Contains(operator.sql, "=") {
		holds += " OR " + left.sql + " IS NULL AND " + right.sql + " IS NULL"
	}
	return twin{left.odata + " " + operator.odata + " " + right.odata,
		"CASE WHEN " + holds + " THEN 'eq' ELSE 'ne' END = '" + map[bool]string{true: "ne", false: "eq"}[operator.odata == "ne"] + "'"}
}

func (g twins) condition(depth int) twin {
	if depth > 0 {
		left, right := g.condition(depth-1), g.condition(g.IntN(depth))
		joint := []string{" and ", " or "}[g.IntN(2)]
		negation := []string{"", "not "}[g.IntN(2)]
		return twin{negation + "(" + left.odata + joint + right.odata + ")", negation + "(" + left.sql + joint + right.sql + ")"}
	}
	number, text, letter, n := g.integer(g.IntN(2)), g.text(), string("abc"[g.IntN(3)]), g.IntN(5)
	copies := g.compared(twin{"e/copies", "e.copies"}, number)
	return g.of(
		g.compared(g.integer(g.IntN(3)), number), g.compared(number, g.same("%d", n)),
		g.compared(number, twin{"null", "CAST(NULL AS int)"}),
		g.compared(twin{"price mul 2", "b.price * 2"}, number), g.compared(text, twin{"'" + letter + "'", "'" + letter + "'"}),
		g.compared(twin{"published", "b.published_on"}, twin{fmt.Sprintf("2020-0%d-01T%02d:00:00Z", n+1, 9*(n%2)),
			fmt.Sprintf("CAST('2020-0%d-01 %02d:00:00' AS %s)", n+1, 9*(n%2), g.pick("timestamp", "datetime2"))}),
		twin{"contains(" + text.odata + ",'" + letter + "')", text.sql + " LIKE '%" + letter + "%'"},
		twin{fmt.Sprintf("%s in (%d,1,null)", number.odata, n), fmt.Sprintf("COALESCE(%s, 1) IN (%d, 1)", number.sql, n)},
		twin{"editions/any(e:" + copies.odata + ")", "EXISTS (SELECT 1 FROM edition e WHERE e.book_id = b.id AND " + copies.sql + ")"},
		twin{"editions/all(e:" + copies.odata + ")",
			"NOT EXISTS (SELECT 1 FROM edition e WHERE e.book_id = b.id AND NOT " + copies.sql + ")"},
	)
}

// library returns rows of small values, a quarter of them null.
func (g twins) library() string {
	maybe := func(sql string) string { return []string{sql, sql, sql, "NULL"}[g.IntN(4)] }
	word := func(length int) string {
		letters := make([]byte, length)
		for i := range letters {
			letters[i] = "abc"[g.IntN(3)]
		}
		return "'" + string(letters) + "'"
	}
	script := "DELETE FROM printing; DELETE FROM edition; DELETE FROM book_tag; DELETE FROM book;"
	for id := 1; id <= 4; id++ {
		script += fmt.Sprintf("UPDATE author SET country = %s WHERE id = %d;", maybe(word(1+g.IntN(2))), id)
	}
	for id := 1; id <= 30; id++ {
		script += fmt.Sprintf("INSERT INTO book (id, title, author_id, pages, price, published_on) VALUES (%d, %s, %s, %s, %d.5, %s);",
			id, word(2+g.IntN(3)), maybe(fmt.Sprint(1+g.IntN(4))), maybe(fmt.Sprint(g.IntN(7)-1)), g.IntN(3),
			maybe(fmt.Sprintf("'2020-0%d-01'", 1+g.IntN(5))))
		for seq := range g.IntN(3) {
			script += fmt.Sprintf("INSERT INTO edition VALUES (%d, %d, 'x', %s);", id, seq, maybe(fmt.Sprint(g.IntN(5))))
		}
	}
	return script
}

// odataRandom compares seeded filters, sort orders and groupings with plain SQL.
func odataRandom(t *testing.T, s *site) {
	const from = " FROM book b LEFT JOIN author a ON a.id = b.author_id WHERE "
	g, selective := twins{rand.New(rand.NewPCG(17, 4)), s.engine}, 0
	s.arrange(t, g.library())
	check := func(options url.Values, sql string, fields ...string) int {
		t.Helper()
		a := s.expect(t, get("/odata/book?"+options.Encode()), status(200))
		var got []string
		for i := range a.list("value") {
			cells := make([]string, len(fields))
			for j, field := range fields {
				cells[j] = strings.Replace(fmt.Sprint(a.at(fmt.Sprint("value.", i, ".", field))), "<nil>", "NULL", 1)
				if whole, fraction, _ := strings.Cut(cells[j], "."); strings.Trim(fraction, "0") == "" { // Babelfish gives a sum decimals
					cells[j] = whole
				}
			}
			got = append(got, strings.Join(cells, "|"))
		}
		if expected := s.query(t, sql); strings.Join(got, "; ") != expected {
			t.Fatalf("%v\ngives %s\nbut %s\ngives %s", options, strings.Join(got, "; "), sql, expected)
		}
		return len(got)
	}
	nullsFirst := " ORDER BY CASE WHEN k IS NULL THEN 0 ELSE 1 END, k"
	filters := 120
	if s.babelfish { // it takes about a second to parse each
		filters = 30
	}
	for range filters {
		filter, order := g.condition(g.IntN(3)), g.integer(g.IntN(2))
		count := check(url.Values{"$filter": {filter.odata}, "$orderby": {order.odata}, "$select": {"id"}},
			"SELECT id FROM (SELECT b.id, "+order.sql+" AS k"+from+filter.sql+") x"+nullsFirst+", id", "id")
		if count > 0 && count < 30 {
			selective++
		}
	}
	if selective < filters/2 {
		t.Errorf("only %d filters kept some rows and dropped others", selective)
	}
	for range filters / 3 {
		filter, value := g.condition(g.IntN(2)), g.integer(g.IntN(2))
		key := g.of(twin{"pages", "b.pages"}, twin{"author/country", "a.country"}, twin{"author/mentor_id", "a.mentor_id"})
		method := g.of(twin{"sum", "SUM(v)"}, twin{"min", "MIN(v)"}, twin{"max", "MAX(v)"}, twin{"countdistinct", "COUNT(DISTINCT v)"})
		having := g.compared(twin{"m", method.sql}, twin{"n", "COUNT(*)"})
		check(url.Values{"$apply": {fmt.Sprintf("filter(%s)/groupby((%s),aggregate(%s with %s as m,$count as n))/filter(%s)", filter.odata,
			key.odata, value.odata, method.odata, having.odata)}},
			"SELECT k, "+method.sql+", COUNT(*) FROM (SELECT "+key.sql+" AS k, "+value.sql+" AS v"+from+filter.sql+") x GROUP BY k HAVING "+
				having.sql+nullsFirst,
			strings.ReplaceAll(key.odata, "/", "."), "m", "n")
	}
}
