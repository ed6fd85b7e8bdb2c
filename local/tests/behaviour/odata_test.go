package behaviour

import (
	"maps"
	"net/http"
	"strings"
	"testing"
)

const serviceRoot = origin + "/odata/"

// withOData serves the fixture with OData on, and its link table as an entity.
func (s *site) withOData(t *testing.T, changes object) *site {
	t.Helper()
	all := object{"runtime.odata.enabled": true}
	if changes["entities"] == nil {
		all["entities.book_tag"] = object{"source": "book_tag"}
	}
	maps.Copy(all, changes)
	return s.with(t, all)
}

func TestOData(t *testing.T) { onLibrary(t, odata) }

func odata(t *testing.T, s *site) {
	s.run(t, try("off by default", get("/odata/book"), badRequest))
	served := s.withOData(t, nil)
	for _, part := range []struct {
		name string
		run  func(*testing.T, *site)
	}{
		{"documents", odataDocuments}, {"resources", odataResources}, {"options", odataOptions}, {"filters", odataFilters},
		{"apply", odataApply}, {"paging", odataPaging}, {"writes", odataWrites}, {"links", odataLinks}, {"etags", odataETags},
		{"operations", odataOperations}, {"batches", odataBatches}, {"grids", odataGrids}, {"leaks", odataLeaks},
		{"limited roles", odataLimitedRoles}, {"passwords", odataPasswords}, {"types", odataTypes},
		{"listed etags", odataListedETags}, {"functions", odataFunctions}, {"random", odataRandom},
	} {
		t.Run(part.name, func(t *testing.T) {
			s.reset(t)
			part.run(t, served)
		})
	}
}

// bare drops the annotations that every entity has.
func bare(v any) any {
	switch v := v.(type) {
	case object:
		for name, member := range v {
			v[name] = bare(member)
			if name == "@odata.context" || name == "@odata.etag" || name == "@odata.id" {
				delete(v, name)
			}
		}
	case []any:
		for i := range v {
			v[i] = bare(v[i])
		}
	}
	return v
}

// shows wants a status and a body, whatever its context, ids and ETags.
func shows(code int, expected string) want {
	return all(status(code), header("OData-Version", "4.0"), that("the body "+clip(expected), func(a answer) bool {
		return matches(decode(expected), bare(a.at("")))
	}))
}

func lists(rows string) want { return shows(http.StatusOK, `{"value":`+rows+`}`) }

func inContext(fragment string) want {
	return that("the context "+fragment+" first", func(a answer) bool {
		return strings.HasPrefix(a.body, `{"@odata.context":"`+serviceRoot+"$metadata"+fragment+`"`)
	})
}

func annotation(a answer, name string) string {
	members, _ := a.at("").(object)
	text, _ := members[name].(string)
	return text
}

func plainText(expected string) want {
	return all(status(http.StatusOK), that("the text "+expected, func(a answer) bool {
		return a.body == expected && strings.HasPrefix(a.header.Get("Content-Type"), "text/plain")
	}))
}

// declined wants an OData error that names the texts and changed nothing.
func declined(code int, texts ...string) want {
	return all(status(code), part("error.code", encode(anything)), part("error.message", encode(anything)), lacks(`"status"`),
		header("Content-Language", "en"), header("OData-Version", "4.0"), mentions(texts...), wroteNothing)
}

// odataPages follows @odata.nextLink to the end, and returns the rows and how many each page had.
func (s *site) odataPages(t *testing.T, first request) (rows []any, sizes []int) {
	t.Helper()
	for next := first; len(sizes) < 200; {
		a := s.expect(t, next, status(http.StatusOK))
		rows, sizes = append(rows, a.list("value")...), append(sizes, len(a.list("value")))
		link := annotation(a, "@odata.nextLink")
		if link == "" {
			return rows, sizes
		}
		next = follow(t, link)
		next.header = maps.Clone(first.header)
		delete(next.header, "Prefer")
	}
	t.Fatalf("the pages of %s never end", first.target)
	return nil, nil
}

func (s *site) etagOf(t *testing.T, r request) string {
	t.Helper()
	tag := s.expect(t, r, status(http.StatusOK)).header.Get("ETag")
	if !strings.HasPrefix(tag, `W/"`) {
		t.Fatalf("%s has the ETag %q", r.target, tag)
	}
	return tag
}
