package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/rowgate/deployment"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// describePackage says what the user must know before deploying a folder, and warns of what would fail there.
func describePackage(cmd *cobra.Command, folder *deployment.Folder, in deployment.Input, b *bundle.Bundle, caFile string) {
	say(cmd, "  %s", describeAnonymousAccess(b.Model, in.Runtime.Host.Authentication))
	describeHandlers(cmd, b)
	if in.Runtime.GraphQL.Subscriptions.Enabled {
		say(cmd, "  Subscriptions are served at the stack's output SocketUrl. In a VPC their function needs NAT.")
	}
	if caFile != "" {
		say(cmd, "  The functions trust the certificates in %s.", caFile)
	}
	if folder.Edited {
		say(cmd, "  Your edits of %s are kept.", deployment.TemplateFile)
	}
	if name := folder.Replaced(); name != "" {
		say(cmd, "  The earlier template is now %s. Make any edits of yours again, and from now on they are kept.", name)
	}
	for _, variable := range folder.Variables {
		value := os.Getenv(variable.Name)
		switch {
		case variable.Parameter == "":
			say(cmd, "  Store %s in the secret EnvSecretArn, or under EnvParameterPath.", variable.Name)
		case variable.Name == databaseVariable && isOnThisMachine(value):
			say(cmd, "  Give the parameter %s a %s that AWS can reach: the one here is on this machine.", variable.Parameter, variable.Name)
		default:
			say(cmd, "  Give the parameter %s the value of %s.", variable.Parameter, variable.Name)
		}
		// Only RDS Proxy has a certificate from a public authority.
		if caFile == "" && strings.Contains(value, ".rds.amazonaws.com") && !strings.Contains(value, ".proxy-") {
			note(cmd, "Warning: %s names an RDS database, whose certificate the functions will not trust. Run this, then package again:\n"+
				"  curl -o ca.pem https://truststore.pki.rds.amazonaws.com/global/global-bundle.pem", variable.Name)
		}
	}
	if in.Runtime.Host.Authentication.Provider == config.Simulator {
		note(cmd, "Warning: the provider is Simulator, with which a deployed function does not start.")
	}
}

// describeAnonymousAccess sums up the role of a caller without credentials.
// The gateway has no authorizer, so that is what the whole internet may do.
func describeAnonymousAccess(m *model.Model, a config.Authentication) string {
	role := cmp.Or(a.AnonymousRole, model.Anonymous)
	var rights []string
	for _, right := range []struct {
		phrase, noun string
		actions      []model.Action
	}{
		{"read", "table", []model.Action{model.Read}},
		{"write to", "table", []model.Action{model.Create, model.Update, model.Delete}},
		{"call", "routine", []model.Action{model.Execute}},
	} {
		n := 0
		for _, entity := range m.All() {
			if slices.ContainsFunc(right.actions, func(action model.Action) bool { return entity.Grant(role, action) != nil }) {
				n++
			}
		}
		if n > 0 {
			rights = append(rights, fmt.Sprint(right.phrase, " ", count(n, right.noun)))
		}
	}
	if open := len(m.Actions().For(role)); open > 0 {
		rights = append(rights, "call "+count(open, "action"))
	}
	if len(rights) == 0 || a.RefuseAnonymous {
		return "A caller who has not signed in may do nothing."
	}
	return "Anyone on the internet may " + strings.Join(rights, ", ") + ": see 'rowgate validate --permissions'."
}
