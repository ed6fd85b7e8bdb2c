package scaffold

import (
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// defaultMaxCost allows three levels of lists at the default page size, and refuses a fourth.
const defaultMaxCost = "2000000"

// render writes plain JSON with one line for each relationship and role, which no general formatter does.
func render(o Options, entities []*entity, grants []grant, excluded []string) []byte {
	members := make([]string, len(entities))
	for i, e := range entities {
		members[i] = member(e.name, e.render(grants))
	}
	runtime := []string{
		member("rest", line("{}", member("path", quote("/api")), member("missing-row", quote("not-found")))),
		member("graphql", line("{}", member("path", quote("/graphql")))),
		member("limits", line("{}", member("*", line("{}", member("max-cost", defaultMaxCost))))),
	}
	if o.DatabaseType == config.PostgreSQL {
		runtime = append(runtime, member("geojson", "true"))
	}
	sections := []string{
		member("data-source", block("{}",
			member("database-type", quote(o.DatabaseType)),
			member("connection-string", quote(o.ConnectionString)),
		)),
		member("runtime", block("{}", runtime...)),
	}
	if len(excluded) > 0 {
		sections = append(sections, member("exclude", list(excluded)))
	}
	return []byte(block("{}", append(sections, member("entities", block("{}", members...)))...) + "\n")
}

func (e *entity) render(grants []grant) string {
	source := quote(e.source)
	if e.returns != nil {
		source = line("{}", member("type", quote("stored-procedure")), member("object", source), member("returns", quote(e.returns.name)))
	} else if e.relation == nil {
		source = line("{}", member("type", quote("stored-procedure")), member("object", source))
	} else if e.relation.View {
		source = line("{}", member("type", quote("view")), member("object", source))
	}
	members := []string{member("source", source)}
	if e.restPath != "" {
		members = append(members, member("rest", line("{}", member("path", quote(e.restPath)))))
	}
	if e.claimsName {
		members = append(members, member("graphql", line("{}", member("type", quote(e.name)))))
	}
	var relationships, permissions []string
	for _, r := range e.relationships {
		relationships = append(relationships, member(r.name, r.render()))
	}
	if len(relationships) > 0 {
		members = append(members, member("relationships", block("{}", relationships...)))
	}
	for _, g := range grants {
		if actions := g.on(e); len(actions) > 0 {
			permissions = append(permissions, line("{}", member("role", quote(g.role)), member("actions", list(actions))))
		}
	}
	return block("{}", append(members, member("permissions", block("[]", permissions...)))...)
}

// render names the columns even where they could be inferred, so that a later foreign key cannot make that ambiguous.
func (r *relationship) render() string {
	cardinality := "one"
	if r.many {
		cardinality = "many"
	}
	members := []string{
		member("cardinality", quote(cardinality)),
		member("target.entity", quote(r.target.name)),
		member("source.fields", list(r.sourceColumns)),
		member("target.fields", list(r.targetColumns)),
	}
	if r.link == nil {
		return line("{}", members...)
	}
	return block("{}", strings.Join(members, ", "), strings.Join([]string{
		member("linking.object", quote(r.link.source)),
		member("linking.source.fields", list(r.linkSourceColumns)),
		member("linking.target.fields", list(r.linkTargetColumns)),
	}, ", "))
}

func quote(text string) string { return string(jsonvalue.AppendString(nil, text)) }

func member(key, value string) string { return quote(key) + ": " + value }

func list(texts []string) string {
	items := make([]string, len(texts))
	for i, text := range texts {
		items[i] = quote(text)
	}
	return line("[]", items...)
}

// line puts items between a pair of brackets.
func line(brackets string, items ...string) string {
	return brackets[:1] + strings.Join(items, ", ") + brackets[1:]
}

// block puts items between a pair of brackets, each indented on its own lines.
func block(brackets string, items ...string) string {
	if len(items) == 0 {
		return brackets
	}
	return brackets[:1] + strings.ReplaceAll("\n"+strings.Join(items, ",\n"), "\n", "\n  ") + "\n" + brackets[1:]
}
