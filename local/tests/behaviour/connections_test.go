package behaviour

import (
	"fmt"
	"net"
	"strings"
	"testing"
)

func TestConnections(t *testing.T) { onLibrary(t, connections) }

// connections watches the wire, where the product's own account of its statements cannot mislead.
func connections(t *testing.T, s *site) {
	s.scenario(t, "a cold start does not connect", func(t *testing.T) {
		cold, p := s.behindProxy(t)
		cold.expect(t, get("/api/openapi"), status(200))
		cold.expect(t, gql(`{__type(name: "tag") {name}}`), result(`{"name":"tag"}`))
		if n := p.accepted.Load(); n != 0 {
			t.Errorf("%d connections were opened before any was needed", n)
		}
	})
	s.scenario(t, "a warm read is one round trip at any depth", func(t *testing.T) {
		warm, p := s.behindProxy(t)
		deep := gql(`{author {books(limit: 2) {tags {label} editions_aggregate {aggregate {count}}}} tag {id}}`)
		// The best of a few, since a pool may test a connection that has been idle.
		fewest := int64(-1)
		for range 5 {
			before := p.turns.Load()
			warm.expect(t, deep, mentions("classic"))
			if turns := p.turns.Load() - before; fewest < 0 || turns < fewest {
				fewest = turns
			}
		}
		if fewest != 1 {
			t.Errorf("the read took %d round trips", fewest)
		}
	})
	t.Run("reader", func(t *testing.T) { readerConnection(t, s) })
	t.Run("introspection takes a fixed number of round trips", func(t *testing.T) { fixedIntrospection(t, s) })
	t.Run("an ADO.NET connection string", func(t *testing.T) {
		address := parseURL(t, s.address(t))
		password, _ := address.User.Password()
		host, port, err := net.SplitHostPort(s.newProxy(t).address)
		must(t, err)
		text := fmt.Sprintf("Host=%s;Port=%s;Database=%s;Username=%s;Password=%q",
			host, port, strings.TrimPrefix(address.Path, "/"), address.User.Username(), password)
		if s.dialect == mssql {
			text = fmt.Sprintf("Server=tcp:%s,%s;Initial Catalog=%s;User ID=%s;Password=%q;TrustServerCertificate=True",
				host, port, address.Query().Get("database"), address.User.Username(), password)
		}
		s.with(t, object{"data-source.connection-string": text}).expect(t, get("/api/tag"), ids(1, 2, 3))
	})
}

func readerConnection(t *testing.T, s *site) {
	writer, reader := s.newProxy(t), s.newProxy(t)
	split := s.with(t, object{"data-source.connection-string": writer.url, "data-source.reader-connection-string": reader.url})
	for _, c := range []struct {
		name         string
		request      request
		used, unused *proxy
	}{
		{"GET", get("/api/tag"), reader, writer},
		{"criteria", querySpec("tag", `{}`), reader, writer},
		{"a query", gql(`{tag {id}}`), reader, writer},
		{"POST", post("/api/tag", `{"id":4,"label":"x"}`), writer, reader},
		{"a mutation and its returning", mutate(`update_book(where: {}, _inc: {pages: 1}) {returning {author {id}}}`), writer, reader},
		{"a procedure that writes", post("/procedures/LogEvent", `{"entry":"x"}`), writer, reader},
	} {
		s.scenario(t, c.name, func(t *testing.T) {
			used, unused := c.used.turns.Load(), c.unused.turns.Load()
			split.expect(t, c.request, lacks("error"))
			if c.used.turns.Load() == used || c.unused.turns.Load() != unused {
				t.Error("the request went to the wrong database")
			}
		})
	}
}

func fixedIntrospection(t *testing.T, s *site) {
	const more = 25
	p := s.newProxy(t)
	measure := func() (relations int, turns int64) {
		before := p.turns.Load()
		return len(s.introspect(t, p.url).Relations), p.turns.Load() - before
	}
	relations, turns := measure()
	s.exec(t, series(more, "CREATE TABLE more_%[1]d (id int PRIMARY KEY, other int REFERENCES more_%[1]d (id));\nGO\n"+s.pick(
		"CREATE FUNCTION call_%[1]d(n int DEFAULT 1) RETURNS SETOF more_%[1]d LANGUAGE sql AS 'TABLE more_%[1]d'",
		"CREATE PROCEDURE call_%[1]d @n int = 1 AS SELECT id FROM more_%[1]d"), "\nGO\n"))
	// Logging in and out can take a turn more or less.
	if nowRelations, nowTurns := measure(); nowRelations != relations+more || nowTurns > turns+3 {
		t.Errorf("%d relations took %d round trips, and %d took %d", relations, turns, nowRelations, nowTurns)
	}
}
