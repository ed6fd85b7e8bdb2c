package bundler

import (
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// nearClaim matches a claim that has lost its @, or that is written as another product would have it.
var nearClaim = regexp.MustCompile(`(?i)^[\s${]*(?:claims?\.|x-hasura-)[\w.-]+[\s}]*$`)

// warnOfSlips names the roles and presets that are valid, but look like a misspelling of something else.
func (b *builder) warnOfSlips() {
	for _, entity := range b.file.Entities {
		for _, permission := range entity.Permissions {
			b.warnOfMisspeltRole(permission.Role)
			for _, action := range permission.Actions {
				for _, preset := range action.Presets.Members() {
					b.warnOfLiteralClaim(preset)
				}
			}
		}
	}
}

func (b *builder) warnOfMisspeltRole(role config.Text) {
	const mostEdits = 2
	authentication := b.file.Settings.Runtime.Host.Authentication
	isRole := func(other string) bool { return strings.EqualFold(other, role.Value) }
	// A list of roles is checked by itself, and shows that the name is meant.
	if authentication.Roles != nil ||
		slices.ContainsFunc([]string{model.Anonymous, model.Authenticated, authentication.AnonymousRole}, isRole) {
		return
	}
	for _, builtIn := range []string{model.Anonymous, model.Authenticated} {
		if levenshtein.ComputeDistance(strings.ToLower(role.Value), builtIn) > mostEdits {
			continue
		}
		if isRole("unauthenticated") {
			builtIn = model.Anonymous
		}
		b.Warn(role.At, `did you mean "`+builtIn+`"?`,
			"%q is not a built-in role, so only a token or key that names it gets this", role.Value)
	}
}

func (b *builder) warnOfLiteralClaim(preset *config.Node) {
	if nearClaim.MatchString(preset.Text) {
		b.Warn(preset, `for the caller's claim, write "@claims.NAME"`, "this stores the text %q itself", preset.Text)
	}
}
