package behaviour

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
)

// truth is SQL's three-valued logic, ordered so that AND is min and OR is max.
type truth int

const (
	no truth = iota
	unknown
	yes
)

func truthOf(holds bool) truth {
	if holds {
		return yes
	}
	return no
}

// record is a row of book or author. A NULL is an absent field.
type record struct {
	fields  object
	related map[string][]*record
}

// filter is one condition in every form, with its meaning. Criteria is nil if they cannot express it.
type filter struct {
	odata, where string
	criteria     []string
	holds        func(*record) truth
}

// Lower-case letters sort the same in every collation.
var words = []string{"a", "ab", "abc", "b", "ba", "cab"}

type generator struct{ *rand.Rand }

func oneOf[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) value(field string) any {
	if field == "title" || field == "country" {
		return oneOf(g, words...)
	}
	return g.IntN(6)
}

func sqlLiteral(v any) string {
	if text, ok := v.(string); ok {
		return "'" + text + "'"
	}
	if v == nil {
		return "NULL"
	}
	return fmt.Sprint(v)
}

func compare(a, b any) int {
	if number, ok := a.(int); ok {
		other, _ := b.(int)
		return cmp.Compare(number, other)
	}
	return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b))
}

// comparison tests a field, which prefix and path lead to in $filter and in criteria. It is unknown for NULL.
func (g generator) comparison(prefix, path, field string) filter {
	operand := g.value(field)
	build := func(odata, where, operator string, right any, holds func(any) bool) filter {
		return filter{
			odata, fmt.Sprintf("{%s: {%s: %s}}", field, where, encode(right)),
			[]string{criterionJSON(path+field, operator, encode(right))},
			func(r *record) truth {
				if r.fields[field] == nil {
					return unknown
				}
				return truthOf(holds(r.fields[field]))
			},
		}
	}
	text, isText := operand.(string)
	switch choice := g.IntN(5); {
	case choice == 0:
		other := g.value(field)
		return build(fmt.Sprintf("%s%s in (%s,%s)", prefix, field, sqlLiteral(operand), sqlLiteral(other)),
			"_in", "in", []any{operand, other}, func(v any) bool { return v == operand || v == other })
	case choice == 1 && isText:
		return build(fmt.Sprintf("contains(%s%s,'%s')", prefix, field, text),
			"_like", "like", "%"+text+"%", func(v any) bool { return strings.Contains(fmt.Sprint(v), text) })
	}
	type operator struct {
		odata, where, criterion string
		orders                  []int
	}
	o := oneOf(g, []operator{
		{"eq", "_eq", "=", []int{0}}, {"ne", "_neq", "!=", []int{-1, 1}},
		{"lt", "_lt", "<", []int{-1}}, {"le", "_lte", "<=", []int{-1, 0}},
		{"gt", "_gt", ">", []int{1}}, {"ge", "_gte", ">=", []int{0, 1}},
	}...)
	return build(fmt.Sprintf("%s%s %s %s", prefix, field, o.odata, sqlLiteral(operand)),
		o.where, o.criterion, operand, func(v any) bool { return slices.Contains(o.orders, compare(v, operand)) })
}

// across holds when some related row satisfies inner, and is never unknown.
func across(relationship, odata string, inner filter) filter {
	return filter{odata, "{" + relationship + ": " + inner.where + "}", inner.criteria, func(r *record) truth {
		return truthOf(slices.ContainsFunc(r.related[relationship], func(o *record) bool { return inner.holds(o) == yes }))
	}}
}

func (g generator) leaf() filter {
	switch g.IntN(6) {
	case 0:
		field := oneOf(g, "pages", "author_id")
		return filter{field + " eq null", "{" + field + ": {_is_null: true}}", []string{criterionJSON(field, "=", "null")},
			func(r *record) truth { return truthOf(r.fields[field] == nil) }}
	case 1:
		inner := g.comparison("author/", "author.", oneOf(g, "country", "id"))
		return across("author", inner.odata, inner)
	case 2:
		inner := g.comparison("e/", "editions.", oneOf(g, "copies", "seq"))
		return across("editions", "editions/any(e:"+inner.odata+")", inner)
	}
	return g.comparison("", "", oneOf(g, "title", "pages", "author_id"))
}

func (g generator) filter(depth int) filter {
	if depth == 0 {
		return g.leaf()
	}
	a, b := g.filter(depth-1), g.filter(g.IntN(depth))
	switch g.IntN(4) {
	case 0:
		return filter{"not (" + a.odata + ")", "{_not: " + a.where + "}", nil,
			func(r *record) truth { return yes - a.holds(r) }}
	case 1:
		return filter{"(" + a.odata + " or " + b.odata + ")", "{_or: [" + a.where + ", " + b.where + "]}", nil,
			func(r *record) truth { return max(a.holds(r), b.holds(r)) }}
	}
	both := filter{"(" + a.odata + " and " + b.odata + ")", "{_and: [" + a.where + ", " + b.where + "]}", nil,
		func(r *record) truth { return min(a.holds(r), b.holds(r)) }}
	if a.criteria != nil && b.criteria != nil {
		both.criteria = slices.Concat(a.criteria, b.criteria)
	}
	return both
}

// library returns random books, whose ids count from 1, and the SQL that stores them.
func (g generator) library() ([]*record, string) {
	orNull := func(v any) any { return oneOf(g, v, v, v, nil) }
	script := "DELETE FROM " + strings.Join(libraryTables, "; DELETE FROM ") + ";\n"
	var authors, books []*record
	for id := range 6 {
		country := orNull(oneOf(g, "a", "ab", "b", "ba"))
		authors = append(authors, &record{fields: object{"id": id, "country": country}})
		script += fmt.Sprintf("INSERT INTO author (id, name, country) VALUES (%[1]d, 'n%[1]d', %s);\n", id, sqlLiteral(country))
	}
	for id := 1; id <= 40; id++ {
		f := object{"title": g.value("title"), "pages": orNull(g.value("pages")), "author_id": orNull(g.IntN(len(authors)))}
		book := &record{f, map[string][]*record{}}
		if author, ok := f["author_id"].(int); ok {
			book.related["author"] = authors[author : author+1]
		}
		script += fmt.Sprintf("INSERT INTO book (id, title, pages, author_id) VALUES (%d, %s, %s, %s);\n",
			id, sqlLiteral(f["title"]), sqlLiteral(f["pages"]), sqlLiteral(f["author_id"]))
		for seq := range g.IntN(4) {
			copies := orNull(g.value("copies"))
			book.related["editions"] = append(book.related["editions"], &record{fields: object{"seq": seq, "copies": copies}})
			script += fmt.Sprintf("INSERT INTO edition VALUES (%d, %d, 'x', %s);\n", id, seq, sqlLiteral(copies))
		}
		books = append(books, book)
	}
	return books, script
}

func TestRandomFilters(t *testing.T) { onLibrary(t, randomFilters) }

// randomFilters checks that every filter language agrees with a plain evaluator.
func randomFilters(t *testing.T, s *site) {
	const rounds = 150
	g := generator{rand.New(rand.NewPCG(5, 2024))}
	books, script := g.library()
	s.arrange(t, script)
	selective, asCriteria := 0, 0
	for round := range rounds {
		f := g.filter(round % 4)
		var expected []int
		for i, book := range books {
			if f.holds(book) == yes {
				expected = append(expected, i+1)
			}
		}
		if len(expected) > 0 && len(expected) < len(books) {
			selective++
		}
		s.expect(t, get("/api/book?$select=id&$filter="+url.QueryEscape(f.odata)), ids(expected...))
		s.expect(t, gql("{book(order_by: {id: asc}, where: "+f.where+") {id}}"), ids(expected...))
		if f.criteria != nil {
			asCriteria++
			s.expect(t, querySpec("book", `{"sortField":"id","filterExpression":[`+strings.Join(f.criteria, ",")+`]}`),
				ids(expected...))
		}
	}
	if selective < rounds/2 || asCriteria < rounds/4 {
		t.Errorf("the generator is too weak: %d filters were selective and %d were criteria", selective, asCriteria)
	}
}
