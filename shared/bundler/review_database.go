package bundler

import (
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
)

// reviewTriggers warns of the checks that the database's triggers and rules can keep Rowgate from applying.
func (b *builder) reviewTriggers(d *draft) {
	for _, action := range []model.Action{model.Create, model.Update} {
		var roles []string
		for _, role := range rolesOf(d.Entity) {
			if grant := d.Grant(role, action); grant != nil && grant.Check != "" {
				roles = append(roles, role)
			}
		}
		effects, keyless, at := d.Effects(action), len(d.KeyNames) == 0, d.config.Source.Object.At
		switch {
		case len(roles) == 0:
		case keyless && (effects.Deferred || d.View && (effects.MayRedirectRow() || effects.Instead || effects.After)):
			b.Warn(at, `name the key in "key-fields", or let the database do the check`,
				"a trigger or rule of %s may change a row that has no key to be found by, "+
					"so no check can hold and every %s by %s is refused",
				d.Object, action, quotedRoles(roles))
		case effects.MayRedirectRow() || effects.Instead:
			b.Warn(at, "if it does, let the database do the check",
				"a trigger or rule of %s may skip a row or store it elsewhere; "+
					"the check cannot be applied to a row that is not found again, so such %s by %s is refused",
				d.Object, map[model.Action]string{model.Create: "a create", model.Update: "an update"}[action], quotedRoles(roles))
		}
	}
}

func quotedRoles(roles []string) string { return `"` + strings.Join(roles, `", "`) + `"` }

// reviewRowSecurity warns when the database's own policies would not bind some of an entity's callers.
func (b *builder) reviewRowSecurity(d *draft) {
	mapping := b.file.Settings.DataSource.DatabaseRoles
	roles := append(rolesOf(d.Entity), model.Anonymous, model.Authenticated)
	if mapping != nil {
		roles = slices.AppendSeq(roles, maps.Keys(mapping.ByRole))
	}
	slices.Sort(roles)
	exempt := map[string][]string{}
	for _, role := range slices.Compact(roles) {
		if acting := mapping.For(role); len(d.Permission(role)) > 0 && slices.Contains(d.relation.Bypassing, acting) {
			exempt[acting] = append(exempt[acting], role)
		}
	}
	at := d.config.Source.Object.At
	if d.View && len(exempt) > 0 {
		b.Warn(at, "set the view's security_invoker, and use a role that the policies bind",
			"reading the view %s bypasses the row-level security of a table under it", d.Object)
		return
	}
	for _, acting := range slices.Sorted(maps.Keys(exempt)) {
		who := "this login"
		if acting != "" {
			who = `the database role "` + acting + `"`
		}
		b.Warn(at, `use a role that neither owns the table nor has SUPERUSER or BYPASSRLS, in the connection string or in "database-roles"`,
			"%s bypasses the row-level security of %s, so its policies do not bind %s", who, d.Object, quotedRoles(exempt[acting]))
	}
}

// reviewDatabaseRoles warns of a role that the login cannot switch to.
func (b *builder) reviewDatabaseRoles(snapshot *catalog.Snapshot) {
	mapping := b.file.Settings.DataSource.DatabaseRoles
	if mapping == nil || snapshot.Roles == nil {
		return
	}
	for _, member := range b.file.Root.Get("data-source", "options", "database-roles").Members() {
		if role := mapping.ByRole[strings.ToLower(member.Key)]; role != "" && !strings.HasPrefix(role, "pg_") &&
			!slices.Contains(snapshot.Roles, role) {
			b.Warn(member, "create the role, and grant it to the login that the functions use",
				"this login cannot switch to the database role of %q, so those requests would fail", member.Key)
		}
	}
}

// reviewTimeZone warns of the one ignored setting of the login's that can change what a default or a trigger stores.
func (b *builder) reviewTimeZone(snapshot *catalog.Snapshot) {
	if zone := snapshot.ReplacedTimeZone; zone != "" {
		b.Warn(b.file.Root.Get("data-source"), "to keep it, add timezone to the connection string or set it with ALTER DATABASE",
			"the login has a time zone of its own, but requests run in %s, the database's", zone)
	}
}
