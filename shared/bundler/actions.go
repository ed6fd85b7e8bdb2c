package bundler

import (
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// readActions checks all of actions and types that needs no database.
func (b *builder) readActions() {
	set, problems := action.Read(b.file.Root)
	b.Include(problems)
	b.actionSet = set
	for _, a := range set.Actions {
		b.checkActionRoutes(a)
		if a.ResultOf != nil { // all else is that action's
			continue
		}
		configcheck.CheckHandler(config.Text{Value: a.Handler, At: a.At.Get("handler")}, true, b.file, b.Report)
		known := b.file.Settings.Runtime.Host.Authentication.Roles
		for _, role := range a.At.Get("roles").Elements() {
			listed := slices.ContainsFunc(known, func(name string) bool { return strings.EqualFold(name, role.Text) })
			if known != nil && !listed && role.Text != config.Wildcard {
				b.Warn(role, "add it to runtime.host.authentication.roles", "no caller can take the role %q", role.Text)
			}
		}
	}
	for _, t := range set.Types {
		for _, relationship := range t.Relationships {
			at := relationship.At.Get("target.entity")
			if target := b.byName[relationship.Target]; target == nil {
				b.Fail(at, configcheck.Suggest(at.Text, slices.Sorted(maps.Keys(b.byName))), "there is no entity %q", at.Text)
			} else if target.config.Source.Routine || !target.config.GraphQL.Enabled {
				b.Fail(at, "choose a table or view that GraphQL serves", "a relationship cannot lead to %q", at.Text)
			}
		}
	}
}

// checkActionRoutes refuses a name that /procedures or MCP has already.
func (b *builder) checkActionRoutes(a *action.Action) {
	servesMCP := config.ServesMCP(b.file.Root)
	if servesMCP && slices.Contains(config.MCPTools(), a.Name) {
		b.Fail(a.At, "choose another name", "%q is a built-in tool of MCP", a.Name)
	}
	for _, d := range b.entities {
		if d.config.Source.Routine && (d.Name == a.Name || d.RESTPath == a.Name || servesMCP && d.Tool == a.Name) {
			b.Fail(a.At, "choose another name", "the name is taken by %s", d.owner())
		}
	}
}

// resolveActions checks the names of actions and types against those that entities have taken, and the columns of relationships.
func (b *builder) resolveActions(taken spell.Namespace) {
	for _, t := range b.actionSet.Types {
		for _, name := range slices.Compact([]string{t.Name, t.InputName()}) {
			owner, clashes := taken[name]
			sameScalar := t.Kind == action.Scalar &&
				(strings.HasPrefix(owner, "the scalar "+name) || b.usesDABDialect() && owner == schemaOwner)
			if clashes && !sameScalar && !b.isOnlyRootField(name) && (name == t.Name || t.InInput) {
				b.Fail(t.At, "choose another name", "the GraphQL name %q is taken by %s", name, owner)
			}
			if name == t.Name || t.InInput {
				taken.Reserve("the type "+t.Name, name)
			}
		}
		b.checkScalars(t.At, t.Fields, nil)
		for _, relationship := range t.Relationships {
			b.checkActionRelationship(relationship)
		}
	}
	for _, a := range b.actionSet.Actions {
		b.checkScalars(a.At, a.Arguments, a.Returns)
		if owner := b.rootFieldOwner(a, taken); owner != "" {
			b.Fail(a.At, "choose another name", "the GraphQL field %q is taken by %s", a.Name, owner)
		}
	}
}

// isOnlyRootField reports whether Hasura's dialect has the name for a root field, and not for a type.
func (b *builder) isOnlyRootField(name string) bool {
	return !b.usesDABDialect() && slices.ContainsFunc(b.entities, func(d *draft) bool {
		return d.GraphQL != "" && slices.ContainsFunc(naming.RootForms, func(form naming.RootForm) bool {
			return form != naming.List && form != naming.Summary && d.RootName(form) == name
		})
	})
}

// checkScalars refuses an undeclared scalar whose name an entity has.
func (b *builder) checkScalars(at *config.Node, fields []*action.Field, returns *action.TypeRef) {
	var used []*action.Type
	if returns != nil {
		used = append(used, returns.Base())
	}
	for _, field := range fields {
		used = append(used, field.Type.Base())
	}
	for _, t := range used {
		if t.At == nil && t.Name != "" && slices.ContainsFunc(b.entities, func(d *draft) bool { return d.GraphQL == t.Name }) {
			b.Fail(at, "use another scalar, or give the entity a graphql.type", "%q is the name of an entity's type", t.Name)
		}
	}
}

func (b *builder) rootFieldOwner(a *action.Action, taken spell.Namespace) string {
	if b.usesDABDialect() {
		if a.Query {
			return taken[names.Query+"."+a.GraphQLName()]
		}
		return taken[names.Mutation+"."+a.GraphQLName()]
	}
	switch namespace := b.style().Namespace; {
	case namespace == a.GraphQLName():
		return "runtime.graphql.naming.namespace"
	case namespace != "":
		return "" // the entities' fields are inside it
	case a.Query:
		return taken["query_root."+a.GraphQLName()]
	default:
		return taken["mutation_root."+a.GraphQLName()]
	}
}

func (b *builder) checkActionRelationship(relationship *action.Relationship) {
	target := b.byName[relationship.Target]
	if target == nil || target.relation == nil {
		return
	}
	var joined []*model.Field
	for _, item := range relationship.At.Get("target.fields").Elements() {
		field := target.ResultField(item.Text)
		switch {
		case field == nil:
			b.Fail(item, configcheck.Suggest(item.Text, columnNames(target.relation.Columns)),
				"%s has no column %q", target.Name, item.Text)
		case slices.Contains(joined, field):
			b.Fail(item, "list it once", "the column is joined twice")
		case field.Type().Unordered:
			b.Fail(item, "join on another column", "the database cannot compare values of type %s", field.Type().Name)
		}
		joined = append(joined, field)
	}
}
