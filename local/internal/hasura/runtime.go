package hasura

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// Hasura's variables that the config refers to.
const (
	jwtVariable       = "HASURA_GRAPHQL_JWT_SECRET"
	anonymousVariable = "HASURA_GRAPHQL_UNAUTHORIZED_ROLE"
	secretVariable    = "HASURA_GRAPHQL_ADMIN_SECRET"
	allowListVariable = "HASURA_GRAPHQL_ENABLE_ALLOWLIST"
)

var unlimited = value{Kind: jsonvalue.Number, Text: "-1"}

func reference(variable string) value { return text("@env('" + variable + "')") }

// booleanVariable reads one of Hasura's boolean variables.
func (p *translation) booleanVariable(variable string, fallback bool) bool {
	given := strings.ToLower(strings.TrimSpace(p.options.Getenv(variable)))
	return given == "" && fallback || slices.Contains([]string{"true", "t", "yes", "y", "1"}, given)
}

func (p *translation) dataSource() value {
	connection := p.options.ConnectionString
	if connection == "" || configcheck.HoldsPassword(connection) {
		connection = reference("DATABASE_URL").Text
		p.note("Set DATABASE_URL to the connection string. The config reads it from there, so that it holds no password.")
	}
	return object(
		member("database-type", text(p.options.DatabaseType)), member("connection-string", text(connection)),
		// Triggers read hasura.user. Hasura sets nothing of the kind on SQL Server.
		member("options", when(p.options.DatabaseType == config.PostgreSQL, object(member("set-session-context", yes)))),
	)
}

func (p *translation) runtime() value {
	hidden := p.names(p.object(p.root.Get("graphql_schema_introspection")).Get("disabled_for_roles"))
	onPostgreSQL := when(p.options.DatabaseType == config.PostgreSQL, yes)
	return object(
		// REST has ways that Hasura lacks: a write by a key that the role cannot read, and OpenAPI for a role that may not introspect.
		member("rest", object(member("enabled", no), member("missing-row", text("not-found")))),
		member("graphql", object(
			member("naming", p.naming()),
			member("depth-limit", unlimited),
			member("lenient", yes),
			member("arrays-as-lists", onPostgreSQL),
			member("subscriptions", yes),
			member("deny-introspection", when(len(hidden) > 0, texts(hidden))),
			member("allow-list", p.allowList()),
		)),
		member("pagination", object(member("max-page-size", unlimited))),
		member("limits", p.limits()),
		member("geojson", onPostgreSQL),
		member("hex-bytea", onPostgreSQL),
		member("composite-objects", onPostgreSQL),
		member("host", object(member("cors", p.cors()), member("authentication", p.authentication()))),
	)
}

func (p *translation) style() naming.Style {
	n := p.object(p.source.Get("customization"))
	roots, types := p.object(n.Get("root_fields")), p.object(n.Get("type_names"))
	convention := p.text(n.Get("naming_convention"))
	if !slices.Contains([]string{"", "hasura-default", "graphql-default"}, convention) {
		p.fail(n.Get("naming_convention"), "expected hasura-default or graphql-default")
	}
	convention = cmp.Or(convention, strings.TrimSpace(p.options.Getenv("HASURA_GRAPHQL_DEFAULT_NAMING_CONVENTION")))
	return naming.Style{
		Camel:     convention == "graphql-default" && p.options.DatabaseType == config.PostgreSQL,
		Namespace: p.text(roots.Get("namespace")), RootPrefix: p.text(roots.Get("prefix")), RootSuffix: p.text(roots.Get("suffix")),
		TypePrefix: p.text(types.Get("prefix")), TypeSuffix: p.text(types.Get("suffix")),
	}
}

func (p *translation) naming() value {
	style := p.style()
	for _, section := range p.source.Get("customization").Members() {
		for _, n := range section.Members() {
			if whole := map[string]string{"prefix": n.Text + "a", "suffix": "a" + n.Text}[n.Key]; n.Text != "" &&
				!spell.Valid(cmp.Or(whole, n.Text)) {
				p.fail(n, "this cannot be part of a GraphQL name")
			}
		}
	}
	return object(
		member("convention", when(style.Camel, text("graphql-default"))), member("namespace", text(style.Namespace)),
		member("root-prefix", text(style.RootPrefix)), member("root-suffix", text(style.RootSuffix)),
		member("type-prefix", text(style.TypePrefix)), member("type-suffix", text(style.TypeSuffix)),
	)
}

// cors follows Hasura's default, which lets a page from any origin call.
func (p *translation) cors() value {
	origins := strings.Fields(strings.ReplaceAll(cmp.Or(strings.TrimSpace(p.options.Getenv("HASURA_GRAPHQL_CORS_DOMAIN")), "*"), ",", " "))
	return when(!p.booleanVariable("HASURA_GRAPHQL_DISABLE_CORS", false), object(
		member("origins", texts(origins)), member("allow-credentials", when(!slices.Contains(origins, "*"), yes)),
	))
}

func (p *translation) authentication() value {
	adminKey := list(object(
		member("name", text(admin)), member("key", reference(secretVariable)), member("role", text(admin)),
		member("impersonate", yes), member("optional", yes),
	))
	if webhook := p.signInHandler(); webhook.Given() {
		return object(
			member("provider", text("Webhook")), member("roles", texts(p.Roles)), member("webhook", webhook), member("api-keys", adminKey),
		)
	}
	var unset []string
	for _, variable := range []string{jwtVariable, secretVariable, anonymousVariable} {
		if p.options.Getenv(variable) == "" {
			unset = append(unset, variable)
		}
	}
	if len(unset) > 0 {
		p.note("Not set here: %s. Set those that Hasura has; each one left unset closes that way in.", strings.Join(unset, ", "))
	}
	return object(
		member("provider", text("Custom")),
		member("roles", texts(p.Roles)),
		member("jwt", object(member("hasura", reference(jwtVariable)), member("optional", yes))),
		member("anonymous-role", reference(anonymousVariable)),
		member("api-keys", adminKey),
	)
}

// allowList is written even when it is empty or off, so that Hasura's variable turns it on here too.
func (p *translation) allowList() value {
	collections := map[string]*config.Node{}
	for _, n := range p.entries(p.root.Get("query_collections")) {
		collections[p.name(n.Get("name"))] = p.object(n.Get("definition")).Get("queries")
	}
	var operations []value
	for _, n := range p.entries(p.root.Get("allowlist")) {
		name, scope := n.Get("collection"), p.object(n.Get("scope"))
		var roles value
		if global := scope.Get("global"); !p.flag(global) && (global.Given() || scope.Get("roles").Given()) {
			roles = texts(p.names(scope.Get("roles")))
		}
		if collections[p.name(name)] == nil {
			p.fail(name, "there is no query collection %q", name.Text)
			continue
		}
		for _, listed := range p.entries(collections[name.Text]) {
			label, document := p.name(listed.Get("name")), p.name(listed.Get("query"))
			candidate := part{at: listed, what: fmt.Sprintf("the allowed operation %q", label)}
			if p.includes(candidate, nil) {
				p.written[fmt.Sprintf("runtime.graphql.allow-list.operations[%d]", len(operations))] = candidate
				operations = append(operations,
					object(member("name", comment(label)), member("roles", roles), member("query", text(document))))
			}
		}
	}
	enabled := p.booleanVariable(allowListVariable, false)
	p.ListedOperations = len(operations)
	if !enabled && len(operations) > 0 {
		p.note("As in Hasura, the allow list binds only when %s is true, which it is not here.", allowListVariable)
	}
	return object(
		member("enabled", text(fmt.Sprintf("@env('%s', '%t')", allowListVariable, enabled))),
		member("exempt-roles", texts([]string{admin})), member("operations", list(operations...)),
	)
}
