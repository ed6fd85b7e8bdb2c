package behaviour

import (
	"fmt"
	"sync"
	"testing"
)

func TestSessionContext(t *testing.T) { onLibrary(t, sessionContext) }

func sessionContext(t *testing.T, s *site) {
	if s.dialect != mssql {
		t.Skip("PostgreSQL's settings are tested in row_security")
	}
	ann, bob := object{"sub": "ann", "units": []string{"a", "b"}}, object{"sub": "bob's"}
	const nobody = `[{"sub":null,"units":null}]`
	s.run(t, try("off by default", get("/api/caller").by(ann), rows(nobody)))

	s = s.with(t, object{"data-source.options.set-session-context": true})
	for name, ask := range map[string]request{
		"view": get("/api/caller"), "GraphQL": gql(`{caller {sub units}}`), "procedure": post("/procedures/WhoCalls", `{}`),
	} {
		sees := func(expected string) want {
			return that(expected, func(a answer) bool { return matches(decode(expected), a.result()) })
		}
		s.scenario(t, "one caller after another by "+name, func(t *testing.T) {
			for range 3 {
				s.expect(t, ask.by(ann), sees(`[{"sub":"ann","units":"[\"a\",\"b\"]"}]`))
				s.expect(t, ask.by(bob), sees(`[{"sub":"bob's","units":null}]`), bound("bob"))
				s.expect(t, ask, sees(nobody))
				s.expect(t, post("/api/tag", `{"id":1,"label":"x"}`).by(ann), status(409))
				s.expect(t, ask, sees(nobody))
			}
		})
	}
	s.scenario(t, "many callers at once", func(t *testing.T) {
		answers := make([]answer, 24)
		var group sync.WaitGroup
		for i := range answers {
			group.Go(func() {
				answers[i] = s.exchange(t.Context(), get("/api/caller").by(object{"sub": fmt.Sprint("user", i)}))
			})
		}
		group.Wait()
		for i, a := range answers {
			s.verify(t, a, rows(fmt.Sprintf(`[{"sub":"user%d","units":null}]`, i)))
		}
	})
}
