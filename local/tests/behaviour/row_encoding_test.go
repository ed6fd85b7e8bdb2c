package behaviour

import (
	"strings"
	"testing"
)

func TestRowEncoding(t *testing.T) { onLibrary(t, rowEncoding) }

// rowEncoding tries the rows whose JSON is put together outside PostgreSQL.
func rowEncoding(t *testing.T, s *site) {
	if s.dialect != postgresql {
		t.Skip("every row of SQL Server's is, so all other topics try that")
	}
	s = newDatabase(t, s.engine, `
		CREATE TABLE cell (id int PRIMARY KEY, word varchar(20), amount numeric, code char(3));
		INSERT INTO cell VALUES (1, E'"\\\x01\n{é', 'NaN', 'a'), (2, NULL, -0.50, NULL), (3, 'null', NULL, '');
		CREATE TABLE many AS SELECT generate_series(1, 20000) AS id`).with(t, object{"entities": object{
		"cell": object{"source": "cell"}, "many": object{"source": "many"},
	}})
	const stored = `[{"id":1,"word":"\"\\\u0001\n{é","amount":"NaN","code":"a  "},
		{"id":2,"word":null,"amount":-0.50,"code":null},{"id":3,"word":"null","amount":null,"code":"   "}]`
	s.run(t,
		try("a list", gql("{cell(order_by: {id: asc}) {id word amount code}}"), result(stored), mentions("-0.50")),
		try("a page", get("/api/cell"), rows(stored)),
		try("a page of nulls, counted", get("/api/cell?$select=word&$filter=id eq 2&$count=true"),
			body(200, `{"value":[{"word":null}],"@odata.count":1}`)),
		try("no field at all", gql("{cell_by_pk(id: 1) {__typename}}"), result(`{"__typename":"cell"}`)),
		try("more fields than the server has columns", gql("{cell_by_pk(id: 2) {"+series(2000, "a%d: amount", " ")+"}}"),
			part("data.cell_by_pk.a2000", "-0.50")),
		try("keys count towards the size", gql("{many {"+strings.Repeat("k", 5000)+": id}}"), fails("limit-exceeded")),
	)
	s.scenario(t, "a prepared read outlives a wider column", func(t *testing.T) {
		for _, change := range []string{"", "", "", "ALTER TABLE cell ALTER id TYPE bigint, ALTER word TYPE text"} {
			if change != "" {
				s.exec(t, change)
			}
			s.expect(t, get("/api/cell"), rows(stored))
		}
	})
}
