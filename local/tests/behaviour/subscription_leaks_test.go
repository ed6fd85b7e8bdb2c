package behaviour

import (
	"strings"
	"testing"
)

func TestSubscriptionLeaks(t *testing.T) {
	onLibrary(t, func(t *testing.T, s *site) {
		l := liveUnderServe(t, s, nil)
		t.Run("hidden field", func(t *testing.T) { liveHiddenField(t, l) })
		t.Run("hidden rows", func(t *testing.T) { liveHiddenRows(t, l) })
	})
}

// liveHiddenField names the field secret in each place. Each operation works for a manager, so only the role is at fault.
func liveHiddenField(t *testing.T, l *liveSite) {
	const byID = "batch_size: 9, cursor: {initial_value: {id: 0}}"
	for _, document := range []string{
		`{note {secret}}`,
		`mutation {update_note(where: {id: {_eq: 0}}, _set: {stars: 1}) {returning {secret}}}`,
		`subscription {note {secret}}`,
		`subscription {team {notes {...f}}} fragment f on note {x: secret}`,
		`subscription {note(where: {secret: {_like: "h%"}}) {id}}`,
		`subscription {note(order_by: {secret: asc}) {id}}`,
		`subscription {note_aggregate {aggregate {max {secret}}}}`,
		`subscription {note_stream(` + byID + `) {secret}}`,
		`subscription {note_stream(` + byID + `, where: {secret: {_like: "h%"}}) {id}}`,
		`subscription {note_stream(batch_size: 9, cursor: {initial_value: {secret: ""}}) {id}}`,
	} {
		l.open(t, request{}.as("manager")).subscribe("1", document).gets("next", "1", "data")
		for _, role := range []string{"viewer", "member", "clerk"} {
			got := l.open(t, request{}.as(role)).subscribe("1", document).receive()
			if got.Type != "error" || strings.Contains(string(got.Payload), "hush") {
				t.Errorf("%s sent %s, and got %s %s", role, document, got.Type, got.Payload)
			}
		}
	}
}

// liveHiddenRows changes all that ann may not see. A manager must be sent each result anew, or it would prove nothing that she is not.
func liveHiddenRows(t *testing.T, l *liveSite) {
	l.reset(t)
	documents := map[string]string{
		"list":         `note {id title stars}`,
		"by_pk":        `note_by_pk(id: 3) {title}`,
		"aggregate":    `note_aggregate {aggregate {sum {stars} max {title}}}`,
		"relationship": `team {notes {id}}`,
		"where":        `team(where: {notes: {stars: {_gt: 3}}}) {id}`,
		"order_by":     `team(order_by: {notes_aggregate: {count: desc}}) {id}`,
		"stream":       `note_stream(batch_size: 9, cursor: {initial_value: {stars: 99}, ordering: DESC}) {id}`,
	}
	followers := map[string]*liveFollower{}
	awaitResults := func(role string, count int, ids ...string) {
		for _, id := range ids {
			liveEventually(t, role+"'s result of "+id, func() bool { return len(followers[role].payloads(id)) >= count })
		}
	}
	for _, role := range []string{"manager", "viewer", "member", "clerk"} {
		c := l.open(t, request{}.as(role))
		followers[role] = c.follow()
		for id, field := range documents {
			c.subscribe(id, "subscription {"+field+"}")
		}
		c.subscribe("witness", "subscription {team {name}}")
		for id := range documents {
			awaitResults(role, 1, id, "witness")
		}
	}

	l.arrange(t, "BEGIN TRANSACTION;"+otherSecrets+"; COMMIT")
	for id := range documents {
		awaitResults("manager", 2, id)
	}
	l.arrange(t, "UPDATE team SET name = 'renamed' WHERE id = 1")
	for _, role := range []string{"viewer", "member", "clerk"} {
		if role == "clerk" { // it holds every action, so nothing was merely refused
			awaitResults(role, 2, "witness")
		}
		for id := range documents {
			got := followers[role].payloads(id)
			if len(got) != 1 || strings.Contains(got[0], "hush") || role == "clerk" && !strings.HasPrefix(got[0], `{"data"`) {
				t.Errorf("%s can tell of a hidden change by %s: %v", role, id, got)
			}
		}
	}
}
