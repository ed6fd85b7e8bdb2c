// Package explorer is the page that `rowgate serve` and `rowgate demo` offer at /, for trying GraphQL and REST as each role.
// It loads nothing from another host, and no function links it.
package explorer

import (
	"cmp"
	"crypto/rand"
	"embed"
	"encoding/json"
	"fmt"
	"net/http"
	"path"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

//go:embed page
var files embed.FS

// filesPath is where the page's files are served.
const filesPath = "/.explorer/"

// contentTypes does not come from package mime, which on Windows takes them from the registry.
var contentTypes = map[string]string{".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".json": "application/json"}

// Options says what the page offers.
type Options struct {
	Runtime config.Runtime
	// Model supplies the query that the editor starts with.
	Model *model.Model
	// Roles fills the role picker. The first is chosen at the start.
	Roles []string
	// Tokens holds a ready token for some roles. Anyone who can open the page can read them.
	Tokens map[string]string
}

// settings is what the page reads. A path is empty when that API is off.
type settings struct {
	// Version tells an open page that the config has been loaded again.
	Version       string            `json:"version"`
	GraphQLPath   string            `json:"graphqlPath"`
	OpenAPIPath   string            `json:"openapiPath"`
	Provider      config.Provider   `json:"provider"`
	TakesKeys     bool              `json:"takesKeys"`
	TokenHeader   string            `json:"tokenHeader"`
	TokenCookie   string            `json:"tokenCookie"`
	AnonymousRole string            `json:"anonymousRole"`
	Roles         []string          `json:"roles"`
	Tokens        map[string]string `json:"tokens,omitempty"`
	Query         string            `json:"query"`
}

// Page serves the page for one config.
type Page struct {
	settings []byte
}

// New returns the page for a config.
func New(o Options) (*Page, error) {
	a := o.Runtime.Host.Authentication
	anonymous := strings.ToLower(cmp.Or(a.AnonymousRole, model.Anonymous))
	s := settings{
		Version:  rand.Text(),
		Provider: a.Provider, TakesKeys: a.TakesKeys, TokenHeader: cmp.Or(a.Header, "Authorization"), TokenCookie: a.Cookie,
		AnonymousRole: anonymous, Roles: o.Roles, Tokens: o.Tokens, Query: firstQuery(o.Model, anonymous),
	}
	if o.Runtime.GraphQL.Enabled {
		s.GraphQLPath = o.Runtime.GraphQL.Path
	}
	if o.Runtime.REST.Enabled {
		s.OpenAPIPath = o.Runtime.REST.Path + "/openapi"
	}
	text, err := json.Marshal(s)
	if err != nil {
		return nil, fmt.Errorf("cannot render the explorer: %w", err)
	}
	return &Page{settings: text}, nil
}

// Before returns a handler that answers GET / and the page's files, and passes all else to api.
func (p *Page) Before(api http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name, content := p.file(r)
		if content == nil {
			api.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Content-Type", contentTypes[path.Ext(name)]+"; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// The page may run only its own scripts, and send a pasted token only to this server.
		w.Header().Set("Content-Security-Policy",
			"default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		w.Header().Set("Cache-Control", "no-store")
		// An error means that the browser has gone.
		_, _ = w.Write(content)
	})
}

// file returns what a request asks for, or no content if it is meant for the API.
func (p *Page) file(r *http.Request) (name string, content []byte) {
	name, isFile := strings.CutPrefix(r.URL.Path, filesPath)
	if r.URL.Path == "/" {
		name, isFile = "index.html", true
	}
	if !isFile || (r.Method != http.MethodGet && r.Method != http.MethodHead) || r.Header.Get("Upgrade") == "websocket" {
		return "", nil
	}
	if name == "settings.json" {
		return name, p.settings
	}
	content, _ = files.ReadFile("page/" + name) // the API answers 404 for an unknown one
	return name, content
}

// firstQuery returns a query that works without a token, or a hint if there is none.
func firstQuery(m *model.Model, anonymous string) string {
	const mostFields = 4
	for _, entity := range m.All() {
		fields := entity.ReadableFields(anonymous)
		if entity.GraphQL == "" || entity.Procedure != nil || len(fields) == 0 ||
			!entity.Grant(model.Anonymous, model.Read).Opens(model.RootList) {
			continue
		}
		query, indent, end := "{\n  "+entity.GraphQL+"(limit: 5) {\n", "    ", "  }\n}\n"
		if plural := entity.Plural; plural != "" { // only DAB's dialect has one
			query = "{\n  " + strings.ToLower(plural[:1]) + plural[1:] + "(first: 5) {\n    items {\n"
			indent, end = "      ", "    }\n"+end
		}
		for _, field := range fields[:min(len(fields), mostFields)] {
			query += indent + field.GraphQL + "\n"
		}
		return query + end
	}
	return "# Choose a role above.\n# Ctrl-Space suggests fields.\n{\n  __typename\n}\n"
}
