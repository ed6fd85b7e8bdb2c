package behaviour

import (
	"context"
	"testing"
	"time"
)

func tsqlRoundTrips(t *testing.T, s *site) {
	p := s.newProxy(t)
	changes := checking("member", "@item.score le 10")
	changes["data-source.connection-string"], changes["data-source.options.set-session-context"] = p.url, true
	s = s.withLogic(t, changes)
	s.expect(t, get("/api/member"), status(200))
	for _, c := range []struct {
		name    string
		request request
		trips   int64
	}{
		{"a read", gql(`{member {badges {id}}}`), 1},
		{"POST with a check", post("/api/member", `{"id":3,"score":1}`), 2},
		{"PATCH with a check", patch("/api/member/id/1", `{"score":2}`), 2},
		{"PUT of a present row", put("/api/member/id/1", `{"score":2}`), 2},
		{"PUT of an absent row", put("/api/member/id/3", `{"score":2}`), 2},
		{"DELETE", remove("/api/badge/id/1"), 2},
		{"an upsert",
			mutate(
				`insert_member_one(object: {id: 1, score: 3}, if_matched: {match_columns: [id], update_columns: [score]}) {score badges {id}}`), 2},
		{"through an INSTEAD OF trigger", patch("/api/active/id/1", `{"score":2}`), 2},
		{"an insert with a child", mutate(`insert_member_one(object: {id: 3, score: 1, badges: {data: [{id: 9}]}}) {badges {id}}`), 4},
		{"a procedure", calling("careful", `{"divisor":1}`), 2},
		{"a procedure with its own transaction", calling("TryOut", `{"keep":true}`), 1},
		{"a function", calling("MembersAbove", `{"Least":1}`), 1},
	} {
		s.scenario(t, c.name, func(t *testing.T) {
			s.expect(t, get("/api/word"), status(200)) // before a procedure, a connection that has long been idle is tested
			before := p.turns.Load()
			s.expect(t, c.request, lacks("error"))
			if trips := p.turns.Load() - before; trips != c.trips {
				t.Errorf("%d round trips, want %d", trips, c.trips)
			}
		})
	}
}

func upsertLocks(t *testing.T, s *site) {
	upsert := func(entity, match, update, objects string) string {
		return "insert_" + entity + "(objects: [" + objects + "], if_matched: {match_columns: [" + match + "], update_columns: [" + update +
			"]}) {affected_rows} "
	}
	// stalled starts an upsert whose transaction stays open until the returned function is called.
	stalled := func(t *testing.T, fields string) func() {
		gate := s.hold(t, "UPDATE badge SET member_id = member_id WHERE id = 1")
		done := s.start(t.Context(), t, mutate(fields+`update_badge_by_pk(pk_columns: {id: 1}, _inc: {member_id: 0}) {id}`))
		return func() {
			must(t, gate.Rollback())
			s.verify(t, <-done, lacks("errors"))
		}
	}
	s.scenario(t, "upserts of different rows do not queue", func(t *testing.T) {
		finish := stalled(t, upsert("member", "id", "score", `{id: 1}, {id: 10}, {id: 12}`))
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		s.verify(t, s.exchange(ctx, mutate(upsert("member", "id", "score", `{id: 2}, {id: 11}, {id: 13}`))), affected(3))
		finish()
	})
	s.scenario(t, "values that the collation takes as equal do", func(t *testing.T) {
		finish := stalled(t, upsert("word", "spelling", "n", `{spelling: "cafe", n: 1}`))
		second := make(chan answer, 1)
		go func() {
			second <- s.exchange(t.Context(), mutate(upsert("word", "spelling", "n", `{spelling: "CAFÉ ", n: 2}`)))
		}()
		select {
		case a := <-second:
			t.Fatalf("it did not wait: %v", a)
		case <-time.After(500 * time.Millisecond):
		}
		finish()
		s.verify(t, <-second, affected(1), stored("SELECT spelling, n FROM word", "cafe|2"))
	})
	s.scenario(t, "a row that another program is inserting is matched", func(t *testing.T) {
		rival := s.hold(t, "INSERT INTO member (id, name) VALUES (3, N'CY')")
		done := s.start(t.Context(), t, mutate(upsert("member", "id", "score", `{id: 3, score: 4}`)))
		must(t, rival.Commit())
		s.verify(t, <-done, affected(1), stored("SELECT name, score FROM member WHERE id = 3", "CY|4"))
	})
}
