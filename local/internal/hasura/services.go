package hasura

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// tableKeys lists the keys of a table that an import reads.
const tableKeys = `table is_enum configuration object_relationships array_relationships computed_fields
	select_permissions insert_permissions update_permissions delete_permissions event_triggers remote_relationships`

// reportServices names what Hasura does beyond serving one database's rows.
func (p *translation) reportServices(sources []source) {
	for _, other := range sources {
		if other.Node != p.source.Node {
			p.leaveOut(other.Node, "the source %q: a config serves one database; import another with --source", other.name)
		}
	}
	p.reportList(p.root.Get("remote_schemas"), "remote schemas")
	p.reportList(p.root.Get("rest_endpoints"), "REST endpoints")
	p.reportList(p.source.Get("native_queries"), "native queries")
	p.reportList(p.source.Get("stored_procedures"), "stored procedures")
	for _, n := range p.source.Get("tables").Elements() {
		name := p.objects.nameOf(n.Get("table")).String()
		p.reportList(n.Get("remote_relationships"), "remote relationships of "+name)
		for _, setting := range n.Members() {
			if setting.Given() && !slices.Contains(strings.Fields(tableKeys), setting.Key) {
				p.leaveOut(setting, "this setting of %s", name)
			}
		}
	}
	p.reportSettings()
}

// reportList leaves out all of a list on one line.
func (p *translation) reportList(n *config.Node, what string) {
	var names []string
	for _, item := range p.entries(n) {
		for _, name := range []*config.Node{item.Get("name"), item.Get("root_field_name"), item.Get("stored_procedure", "name"),
			item.Get("stored_procedure")} {
			if name.Text != "" {
				names = append(names, name.Text)
				break
			}
		}
	}
	if len(n.Elements()) > 0 {
		p.leaveOut(n, "%s: %s", what, strings.Join(names, ", "))
	}
}

// reportSettings names what Hasura's environment asks for here, and Rowgate does not do.
func (p *translation) reportSettings() {
	for _, variable := range []string{"HASURA_GRAPHQL_JWT_SECRETS", "HASURA_GRAPHQL_ADMIN_SECRETS", "HASURA_GRAPHQL_ACCESS_KEY"} {
		if p.options.Getenv(variable) != "" {
			p.note("%s is not read, so callers who rely on it are refused.", variable)
		}
	}
	if p.booleanVariable("HASURA_GRAPHQL_STRINGIFY_NUMERIC_TYPES", false) {
		p.note("HASURA_GRAPHQL_STRINGIFY_NUMERIC_TYPES is not read: bigint and numeric values are JSON numbers, with all their digits.")
	}
	if p.booleanVariable("HASURA_GRAPHQL_V1_BOOLEAN_NULL_COLLAPSE", false) {
		p.note("HASURA_GRAPHQL_V1_BOOLEAN_NULL_COLLAPSE is not read: a null operand in a filter is an error.")
	}
	role := p.options.Getenv(anonymousVariable)
	for _, t := range p.tables {
		for _, kind := range permissionKinds {
			if g := t.permissions[grantKey{role, kind.action}]; g != nil &&
				strings.Contains(p.action(t, kind.action, g, nil).JSON(), "@claims") {
				p.note("%s uses a session variable. Rowgate takes none from the headers of a caller without a token, "+
					"so such a request is refused.",
					strings.ToUpper(g.what[:1])+g.what[1:])
			}
		}
	}
}
