package behaviour

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

// example is one row of a table of tests: a request against the seeded rows, and what must follow.
type example struct {
	name    string
	request request
	wants   []want
	// dialect limits the example to one dialect, and babelfishGap says why Babelfish cannot run it.
	dialect, babelfishGap string
	arrangement           string
}

// want checks one thing about an answer or the database after it, and says what is wrong, if anything.
type want func(t *testing.T, s *site, a answer) error

func try(name string, r request, wants ...want) example {
	return example{name: name, request: r, wants: wants}
}

func (e example) on(dialect string) example {
	e.dialect = dialect
	return e
}

func (e example) notOnBabelfish(reason string) example {
	e.babelfishGap = reason
	return e
}

// given runs plain SQL before the request.
func (e example) given(script string) example {
	e.arrangement = script
	return e
}

func (s *site) run(t *testing.T, examples ...example) {
	t.Helper()
	for _, e := range examples {
		if e.dialect != "" && e.dialect != s.dialect {
			continue
		}
		s.scenario(t, e.name, func(t *testing.T) {
			s.skipOnBabelfish(t, e.babelfishGap)
			if e.arrangement != "" {
				s.arrange(t, e.arrangement)
			}
			s.expect(t, e.request, e.wants...)
		})
	}
}

// scenario runs a subtest that starts from the seeded rows.
func (s *site) scenario(t *testing.T, name string, steps func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		s.reset(t)
		steps(t)
	})
}

func (s *site) expect(t *testing.T, r request, wants ...want) answer {
	t.Helper()
	a := s.send(t, r)
	s.verify(t, a, wants...)
	return a
}

func (s *site) verify(t *testing.T, a answer, wants ...want) {
	t.Helper()
	if err := all(wants...)(t, s, a); err != nil {
		t.Fatalf("%v\nrequest: %v", err, a)
	}
}

func all(wants ...want) want {
	return func(t *testing.T, s *site, a answer) error {
		t.Helper()
		for _, w := range wants {
			if err := w(t, s, a); err != nil {
				return err
			}
		}
		return nil
	}
}

// perDialect is for the few places where the engines are meant to differ.
func perDialect(forPostgreSQL, forMSSQL want) want {
	return func(t *testing.T, s *site, a answer) error {
		t.Helper()
		if s.dialect == postgresql {
			return forPostgreSQL(t, s, a)
		}
		return forMSSQL(t, s, a)
	}
}

// that wants a condition on the answer alone.
func that(description string, holds func(answer) bool) want {
	return func(_ *testing.T, _ *site, a answer) error {
		if !holds(a) {
			return errors.New("want " + description)
		}
		return nil
	}
}

func status(code int) want {
	return that(fmt.Sprint("status ", code), func(a answer) bool { return a.status == code })
}

func header(name, text string) want {
	return func(_ *testing.T, _ *site, a answer) error {
		if got := a.header.Get(name); got != text {
			return fmt.Errorf("header %s is %q, want %q", name, got, text)
		}
		return nil
	}
}

// part wants the JSON at a dotted path of the body.
func part(path, expected string) want {
	return that(path+" = "+clip(expected), func(a answer) bool { return matches(decode(expected), a.at(path)) })
}

func body(code int, expected string) want { return all(status(code), part("", expected)) }

// rows wants a REST answer of 200 with these rows and no nextLink.
func rows(list string) want { return body(http.StatusOK, `{"value":`+list+`}`) }

func created(list string) want { return body(http.StatusCreated, `{"value":`+list+`}`) }

// data wants a GraphQL answer without errors.
func data(fields string) want { return body(http.StatusOK, `{"data":`+fields+`}`) }

// ids wants the id fields, in order, of a REST answer or of the only GraphQL root field.
func ids(expected ...int) want {
	return all(status(http.StatusOK), that(fmt.Sprint("ids ", expected), func(a answer) bool {
		list, ok := a.result().([]any)
		return ok && fmt.Sprint(pluck(list, "id")) == fmt.Sprint(expected)
	}))
}

// result wants the value of the only GraphQL root field.
func result(expected string) want {
	return all(status(http.StatusOK), lacks(`"errors"`), that("the result "+clip(expected), func(a answer) bool {
		return a.at("data") != nil && matches(decode(expected), a.result())
	}))
}

func affected(count int) want { return result(fmt.Sprintf(`{"affected_rows":%d}`, count)) }

// refused wants a REST error that changed nothing. An empty code stands for any.
func refused(code int, name string) want {
	if name == "" {
		name = anything
	}
	return all(status(code), part("error.code", encode(name)), part("error.message", encode(anything)), part("error.status", encode(code)),
		wroteNothing)
}

var (
	badRequest   = refused(http.StatusBadRequest, "")
	forbidden    = refused(http.StatusForbidden, "AuthorizationCheckFailed")
	policyFailed = refused(http.StatusForbidden, "DatabasePolicyFailure")
	invalid      = fails("validation-failed")
)

// fails wants a GraphQL error under HTTP 200, with one of the codes, that changed nothing.
func fails(codes ...string) want { return failsWith(http.StatusOK, codes...) }

func failsWith(code int, codes ...string) want {
	return all(status(code), that(fmt.Sprint("one error and no data, with a code among ", codes), func(a answer) bool {
		got, _ := a.at("errors.0.extensions.code").(string)
		return len(a.list("errors")) == 1 && a.at("data") == nil && slices.Contains(codes, got)
	}), wroteNothing)
}

// unchanged wants the seeded rows, no more and no less.
func unchanged(t *testing.T, s *site, _ answer) error {
	t.Helper()
	if len(s.tables) == 0 {
		return errors.New("unchanged has nothing to compare: this site lists no tables")
	}
	now := s.dump(t, s.tables)
	if !slices.Equal(now, s.seeded) {
		added := slices.DeleteFunc(slices.Clone(now), func(row string) bool { return slices.Contains(s.seeded, row) })
		return fmt.Errorf("want no change, but %d rows became %d, with these new: %s",
			len(s.seeded), len(now), clip(strings.Join(added, "; ")))
	}
	s.changed = false
	return nil
}

// wroteNothing is unchanged for the many refusals. It reads the tables only if there are any that could differ.
func wroteNothing(t *testing.T, s *site, a answer) error {
	t.Helper()
	if len(s.tables) == 0 || !s.changed && len(a.statements) == 0 {
		return nil
	}
	return unchanged(t, s, a)
}

func mentions(texts ...string) want {
	return that(fmt.Sprintf("a mention of each of %q", texts), func(a answer) bool {
		return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(a.body, text) })
	})
}

func lacks(texts ...string) want {
	return that(fmt.Sprintf("no mention of %q", texts), func(a answer) bool {
		return !slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(a.body, text) })
	})
}

// stored wants the result of plain SQL, written as store.query writes it.
func stored(statement, expected string) want {
	return func(t *testing.T, s *site, _ answer) error {
		t.Helper()
		if got := s.query(t, statement); got != expected {
			return fmt.Errorf("%s gives %q, want %q", statement, clip(got), expected)
		}
		return nil
	}
}

// storedJSON wants plain SQL to give one JSON document.
func storedJSON(statement, expected string) want {
	return func(t *testing.T, s *site, _ answer) error {
		t.Helper()
		if got := s.query(t, statement); !matches(decode(expected), decode(got)) {
			return fmt.Errorf("%s gives %s, want %s", statement, clip(got), expected)
		}
		return nil
	}
}

func statements(count int) want {
	return func(_ *testing.T, _ *site, a answer) error {
		if len(a.statements) != count {
			return fmt.Errorf("%d statements were sent, want %d", len(a.statements), count)
		}
		return nil
	}
}

// bound wants text to reach the database as a parameter and never as SQL.
func bound(text string) want {
	return that(text+" to be bound as a parameter", func(a answer) bool {
		for _, statement := range a.statements {
			if strings.Contains(statement.SQL, text) {
				return false
			}
		}
		return len(a.statements) > 0
	})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// explain adds the cause that a product error keeps from its callers.
func explain(err error) string { return fmt.Sprintf("%v (%v)", err, errors.Unwrap(err)) }

func eventually(t *testing.T, awaited string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for " + awaited)
		}
	}
}

func clip(text string) string {
	const most = 1500
	if len(text) > most {
		return text[:most] + "..."
	}
	return text
}

// series joins the format filled in with each of 1 to count.
func series(count int, format, separator string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i+1)
	}
	return strings.Join(items, separator)
}
