package main

import (
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/model"
)

// permissionFlags is what validate is asked to list.
type permissionFlags struct {
	wanted, asJSON bool
	role           string
}

func (f *permissionFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.wanted, "permissions", false, "print who may do what")
	cmd.Flags().StringVar(&f.role, "role", "", "the one `ROLE` whose permissions to print, which may also follow --permissions")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print the permissions as JSON")
}

func (f *permissionFlags) takeArguments(arguments []string) error {
	switch {
	case !f.wanted && len(arguments) > 0:
		return failWith(exitUsage, "unexpected argument %q; name a config with -c, or a role after --permissions", arguments[0])
	case !f.wanted && (f.role != "" || f.asJSON):
		return failWith(exitUsage, "--role and --json need --permissions")
	case len(arguments) > 0 && f.role != "":
		return failWith(exitUsage, "name the role once")
	case len(arguments) > 0:
		f.role = arguments[0]
	}
	return nil
}

func (f *permissionFlags) roles(m *model.Model) []string {
	if f.role == "" {
		return rolesOf(m)
	}
	return []string{strings.ToLower(f.role)}
}

func (f *permissionFlags) print(cmd *cobra.Command, m *model.Model) error {
	if !f.wanted {
		return nil
	}
	if f.role != "" {
		warnOfUnknownRole(cmd, m, f.role)
	}
	roles := f.roles(m)
	if f.asJSON {
		return printJSON(cmd, map[string]any{"roles": roles, "grants": grantsOf(m, roles)})
	}
	return printPermissions(cmd.OutOrStdout(), grantsOf(m, roles), roles)
}

// grantEntry is one rule by which a role may do something. It is also the JSON of validate --permissions.
type grantEntry struct {
	Role string `json:"role"`
	// Entity is the name of an entity, or of an action, which then has a Handler.
	Entity  string       `json:"entity"`
	Action  model.Action `json:"action"`
	Handler string       `json:"handler,omitempty"`
	Hooks   []string     `json:"hooks,omitempty"`
	// Rule counts from 1 where the role has several for the action.
	Rule          int    `json:"rule,omitempty"`
	InheritedFrom string `json:"inherited-from,omitempty"`
	BackendOnly   bool   `json:"backend-only,omitempty"`
	// OpenWhenNested is set beside BackendOnly if other callers have the action in a nested insert or an upsert.
	OpenWhenNested bool `json:"open-when-nested,omitempty"`
	// Fields lists those that the rule shows or takes.
	Fields []string `json:"fields,omitempty"`
	*model.Grant
}

// grantsOf lists what each of roles may do, inherited grants included, since those are the ones that surprise.
func grantsOf(m *model.Model, roles []string) []grantEntry {
	entries := []grantEntry{}
	for _, role := range roles {
		for _, entity := range m.All() {
			for _, action := range []model.Action{model.Create, model.Read, model.Update, model.Delete, model.Execute} {
				entries = append(entries, rulesOf(entity, role, action)...)
			}
		}
		for _, action := range m.Actions().For(role) {
			entries = append(entries, grantEntry{
				Role: role, Entity: action.Name, Action: model.Execute, Handler: action.Handler, Grant: &model.Grant{},
			})
		}
	}
	return entries
}

func rulesOf(entity *model.Entity, role string, action model.Action) (entries []grantEntry) {
	rules := entity.Grant(model.AsBackend(role), action).EachRule()
	for i, rule := range rules {
		entry := grantEntry{Role: role, Entity: entity.Name, Action: action, InheritedFrom: inheritedFrom(entity, role), Grant: rule}
		if len(rules) > 1 {
			entry.Rule = i + 1
		}
		entry.OpenWhenNested = entity.Grant(role, action) != nil && !entity.Grant(role, action).Direct()
		entry.BackendOnly = entry.OpenWhenNested ||
			!slices.ContainsFunc(entity.Grant(role, action).EachRule(), func(plain *model.Grant) bool {
				return reflect.DeepEqual(plain, rule)
			})
		for _, hook := range entity.HooksFor(role, action) {
			entry.Hooks = append(entry.Hooks, hook.Handler)
		}
		for _, field := range entity.Fields {
			if entity.Procedure == nil && (action == model.Read && rule.Allows(field) || action != model.Delete && rule.Accepts(field)) {
				entry.Fields = append(entry.Fields, field.Name)
			}
		}
		entries = append(entries, entry)
	}
	return entries
}

// inheritedFrom names the role whose entry stands in for role's, if the entity does not list it.
func inheritedFrom(entity *model.Entity, role string) string {
	if _, listed := entity.Permissions[role]; listed {
		return ""
	}
	if _, listed := entity.Permissions[model.Authenticated]; listed {
		return model.Authenticated
	}
	return model.Anonymous
}

// noteInheritance names the entities on which a role has rights that nobody wrote for it.
func noteInheritance(cmd *cobra.Command, m *model.Model, roles []string) {
	const mostListed = 8
	for _, role := range roles {
		bySource := map[string][]string{}
		for _, entity := range m.All() {
			// That a caller who signs in keeps what anyone may do surprises nobody.
			if source := inheritedFrom(entity, role); source != "" && role != model.Authenticated && len(entity.Permission(role)) > 0 {
				bySource[source] = append(bySource[source], entity.Name)
			}
		}
		for _, source := range slices.Sorted(maps.Keys(bySource)) {
			names := bySource[source]
			list := strings.Join(names[:min(len(names), mostListed)], ", ")
			if len(names) > mostListed {
				list += fmt.Sprintf(" and %d more", len(names)-mostListed)
			}
			note(cmd, "Note: the role %q gets its rights on %s only through %s.", role, list, source)
		}
	}
}

// printPermissions writes a line for the actions of one role on one entity that have the same limits.
func printPermissions(out io.Writer, entries []grantEntry, roles []string) error {
	type line struct{ entity, limits string }
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nROLE\tENTITY\tACTIONS\tLIMITS")
	for _, role := range roles {
		var lines []line
		actions := map[line][]string{}
		for _, entry := range entries {
			if entry.Role != role {
				continue
			}
			key := line{entry.Entity, strings.Join(entry.limits(), "; ")}
			if actions[key] == nil {
				lines = append(lines, key)
			}
			actions[key] = append(actions[key], entry.label())
		}
		for _, key := range lines {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", role, key.entity, strings.Join(actions[key], ", "), key.limits)
		}
		if len(lines) == 0 {
			fmt.Fprintf(table, "%s\t\tnothing\t\n", role)
		}
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for line := range strings.Lines(text.String()) {
		if _, err := fmt.Fprintln(out, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

func (e grantEntry) label() string {
	if e.Handler != "" {
		return "action"
	}
	if e.Rule == 0 {
		return string(e.Action)
	}
	return fmt.Sprintf("%s (rule %d)", e.Action, e.Rule)
}

func (e grantEntry) limits() []string {
	limits := slices.Concat(limitsOf(e.Grant), readLimitsOf(e.Grant))
	if e.InheritedFrom != "" {
		limits = append(limits, "inherited from "+e.InheritedFrom)
	}
	if e.OpenWhenNested {
		limits = append(limits, "backend only, unless nested or in an upsert")
	} else if e.BackendOnly {
		limits = append(limits, "backend only")
	}
	for _, hook := range e.Hooks {
		limits = append(limits, "hook "+hook)
	}
	if e.Handler != "" {
		limits = append(limits, "answered by "+e.Handler)
	}
	return limits
}

func limitsOf(grant *model.Grant) []string {
	var limits []string
	if len(grant.Hidden) > 0 {
		limits = append(limits, "without "+strings.Join(grant.Hidden, ", "))
	}
	if grant.Policy != "" {
		limits = append(limits, "where "+grant.Policy)
	}
	if grant.Check != "" {
		limits = append(limits, "check "+grant.Check)
	}
	for _, field := range slices.Sorted(maps.Keys(grant.Presets)) {
		limits = append(limits, fmt.Sprintf("sets %s = %s", field, grant.Presets[field]))
	}
	if grant.ChecksReferences {
		limits = append(limits, "checks references")
	}
	if grant.IgnoresReadPolicy {
		limits = append(limits, "ignores the read policy")
	}
	return limits
}

func readLimitsOf(grant *model.Grant) []string {
	var limits []string
	for _, field := range slices.Sorted(maps.Keys(grant.Masks)) {
		limits = append(limits, fmt.Sprintf("shows %s where %s", field, grant.Masks[field]))
	}
	if len(grant.Computed) > 0 {
		limits = append(limits, "with computed "+strings.Join(grant.Computed, ", "))
	}
	if grant.Limit != nil {
		limits = append(limits, "at most "+count(*grant.Limit, "row"))
	}
	if !grant.SortsByAggregates() {
		limits = append(limits, "no aggregates")
	} else if !grant.Aggregates() {
		limits = append(limits, "aggregates only to sort by")
	}
	for _, way := range grant.Closed {
		limits = append(limits, "no root "+string(way))
	}
	return limits
}
