package configcheck

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

const useDAB = `set "dialect": "dab" in runtime.graphql`

// checkDialect reports the keys that the GraphQL dialect does not act on, and a config of Data API builder's that names none.
func checkDialect(root *config.Node, report *Report) {
	graphql := root.Get("runtime", "graphql")
	dialect, multiple := graphql.Get("dialect"), graphql.Get("multiple-mutations")
	if config.HasEnv(dialect.Text) {
		report.Fail(dialect, `write "hasura" or "dab"`,
			"the dialect decides the names in the bundle, so it cannot come from the environment")
	}
	if strings.EqualFold(strings.TrimSpace(dialect.Text), config.DABDialect) {
		refuseHasurasNames(root, report)
		return
	}
	if multiple.Given() {
		report.Warn(multiple, useDAB+", or remove it", "this Data API builder setting has no effect in Hasura's dialect")
	}
	graphql.Items = slices.DeleteFunc(graphql.Items, func(item *config.Node) bool { return item == multiple })
}

func refuseHasurasNames(root *config.Node, report *Report) {
	keys := []*config.Node{root.Get("runtime", "graphql", "naming")}
	for _, entity := range root.Get("entities").Members() {
		keys = append(keys, entity.Get("graphql", "root-fields"))
	}
	for _, key := range keys {
		if key.Given() {
			report.Fail(key, "remove it, and choose names with graphql.type", "this is for Hasura's dialect only")
		}
	}
}

// suggestDialect points out the key to someone whose GraphQL clients were probably written for Data API builder.
func suggestDialect(file *config.File, report *Report) {
	schema, graphql := file.Root.Get("$schema"), file.Root.Get("runtime", "graphql")
	fromDAB := strings.Contains(schema.Text, "data-api-builder") || strings.Contains(schema.Text, "dab.draft.schema") ||
		strings.HasPrefix(filepath.Base(report.file), "dab-config")
	if fromDAB && file.Settings.Runtime.GraphQL.Enabled && !graphql.Get("dialect").Given() {
		report.Warn(graphql.Get("dialect"), useDAB+` for Data API builder's GraphQL clients, or "hasura" to keep it as it is`,
			"this config comes from Data API builder, but GraphQL is served in Hasura's dialect")
	}
}
