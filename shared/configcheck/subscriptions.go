package configcheck

import "github.com/rowgate/rowgate/shared/config"

// checkSubscriptions refuses subscriptions where there is no schema to offer them in.
func checkSubscriptions(file *config.File, report *Report) {
	graphql, at := file.Settings.Runtime.GraphQL, file.Root.Get("runtime", "graphql", "subscriptions")
	switch {
	case !graphql.Subscriptions.Enabled:
	case !graphql.Enabled:
		report.Fail(at, "turn GraphQL on, or these off", "subscriptions are part of GraphQL, which is turned off")
	case graphql.Dialect == config.DABDialect:
		report.Fail(at, `remove it, or set "dialect": "hasura"`, "this is for Hasura's dialect only")
	}
}
