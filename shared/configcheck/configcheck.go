// Package configcheck finds every fault that a config shows without its database,
// each with its line, its key and a suggestion. No function links it.
//
//	report := configcheck.NewReport("rowgate.json")
//	file := configcheck.Read(text, report)
//	if faults := report.Faults(); faults.HasErrors() { ... }
package configcheck

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Read checks a config and returns all of it that is readable, less the keys that Rowgate ignores.
// Included files are read from beside the report's file, and named policies are expanded.
// It returns nil if the text is not a JSON object.
func Read(text []byte, report *Report) *config.File {
	root, err := config.Parse(text)
	report.Include(err)
	if root == nil {
		return nil
	}
	schema := published()
	schema.joinIncluded(root, report)
	checkDialect(root, report)
	schema.dropForeign(root, schema.root, report)
	root.Walk(func(n *config.Node) { checkReferences(n, report) })
	expandPolicies(root, report)
	// The reader goes first, since it words a bad value better than the schema can.
	file, problems := config.Read(root)
	report.Include(problems)
	schema.validate(root, report)
	suggestDialect(file, report)
	checkSubscriptions(file, report)
	checkKeys(root, file.Settings.Runtime.Host.Authentication, report)
	checkHandlers(file, report)
	checkWorker(file, report)
	for _, entity := range file.Entities {
		checkEntity(entity, file, report)
	}
	return file
}

// checkKeys tries now what a function would try at its cold start, if all that it needs is known here.
func checkKeys(root *config.Node, a config.Authentication, report *Report) {
	jwt := root.Get("runtime", "host", "authentication", "jwt")
	if _, unset := config.ExpandEnvIn(jwt.Value()); unset != nil || a.Issuer == "" && !a.AnyIssuer || a.Audience == "" && !a.AnyAudience ||
		slices.ContainsFunc(jwt.Members(), report.Failed) {
		return
	}
	if _, err := identity.New(a); err != nil {
		report.Fail(jwt, "give jwks-url, jwks, public-key or secret, or an https issuer that offers OpenID discovery", "%v",
			cmp.Or(errors.Unwrap(err), err))
	}
}

func checkReferences(n *config.Node, report *Report) {
	switch {
	case n.Kind != jsonvalue.String:
	case strings.Contains(n.Text, "@akv("):
		report.Fail(n, "use @env('NAME'), or data-source.secret-arn for the login", "@akv() reads Azure Key Vault, which is not supported")
	case strings.Contains(strings.ToLower(withoutEnv(n.Text)), "@env("):
		report.Fail(n, "write it as @env('NAME'), with env in lower case and single quotes", "this @env() is malformed")
	}
}
