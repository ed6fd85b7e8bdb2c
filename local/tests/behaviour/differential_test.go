package behaviour

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/graphql-go/graphql"
)

func TestDifferential(t *testing.T) { onLibrary(t, differential) }

// differential sends the same seeded documents to Rowgate and to graphql-go, an executor that we did not write, in both dialects.
// graphql-go rejects the literal null, drops a null inside a variable and truncates 1.7 to an Int, so no document has those.
func differential(t *testing.T, s *site) {
	documents := 200
	if s.dialect == mssql {
		documents = 40 // the language is the same, and only the JSON is put together differently
	}
	world := s.loadWorld(t)
	for name, c := range map[string]struct {
		site  *site
		model plainModel
	}{"hasura": {s, hasuraModel(world)}, "dab": {s.inDAB(t, nil), dabModel(world)}} {
		t.Run(name, func(t *testing.T) {
			schema, refused := c.model.schema(t), 0
			for seed := range documents {
				d := newDocument(generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}, c.model)
				theirs := graphql.Do(graphql.Params{
					Schema: schema, RequestString: d.text, VariableValues: d.variables, OperationName: "Main",
				})
				ours := c.site.send(t, post("/graphql", encode(object{"query": d.text, "variables": d.variables, "operationName": "Main"})))
				if theirs.HasErrors() {
					refused++
				}
				if theirs.HasErrors() != (ours.at("errors") != nil) ||
					!theirs.HasErrors() && !matches(decode(encode(theirs.Data)), ours.at("data")) {
					t.Fatalf("seed %d: %s\nvariables: %s\ngraphql-go: %s\nRowgate: %s", seed, d.text, encode(d.variables),
						encode(theirs), ours.body)
				}
			}
			if refused == 0 || refused > documents/2 {
				t.Errorf("%d of %d documents were refused, so one of the two outcomes is hardly tried", refused, documents)
			}
		})
	}
}

// world holds the rows of each table, as plain SQL reads them.
type world map[string][]object

func (s *site) loadWorld(t *testing.T) world {
	t.Helper()
	w := world{}
	for table, columns := range map[string]string{
		"author": "id, name, country, mentor_id", "book": "id, title, pages, author_id", "tag": "id, label", "book_tag": "book_id, tag_id",
	} {
		rows, err := s.db.QueryContext(t.Context(), "SELECT "+columns+" FROM "+table+" ORDER BY 1")
		must(t, err)
		names, err := rows.Columns()
		must(t, err)
		for rows.Next() {
			cells, row := make([]any, len(names)), object{}
			for i := range cells {
				cells[i] = &cells[i]
			}
			must(t, rows.Scan(cells...))
			for i, name := range names {
				row[name] = cells[i]
				if fmt.Sprintf("%T", cells[i]) == "int64" {
					row[name] = int(cells[i].(int64))
				}
			}
			w[table] = append(w[table], row)
		}
		must(t, rows.Close())
	}
	return w
}

func (w world) where(table, column string, value any) (found []object) {
	for _, row := range w[table] {
		if row[column] == value {
			found = append(found, row)
		}
	}
	return found
}

// one returns a row or an untyped nil.
func (w world) one(table string, id any) any {
	if found := w.where(table, "id", id); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (w world) tagsOf(book object) (tags []object) {
	for _, link := range w.where("book_tag", "book_id", book["id"]) {
		tags = append(tags, w.where("tag", "id", link["tag_id"])...)
	}
	return tags
}
