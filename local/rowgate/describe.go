package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// summary counts what m exposes.
func summary(m *model.Model) string {
	var tables, views, routines, relationships int
	for _, entity := range m.All() {
		relationships += len(entity.Relationships)
		switch {
		case entity.Procedure != nil:
			routines++
		case entity.View:
			views++
		default:
			tables++
		}
	}
	return tally(tables, views, routines, relationships)
}

func tally(tables, views, routines, relationships int) string {
	return strings.Join([]string{count(tables, "table"), count(views, "view"),
		count(routines, "routine"), count(relationships, "relationship")}, ", ")
}

// rolesOf returns the two built-in roles, then those that the config names, sorted.
func rolesOf(m *model.Model) []string {
	named := map[string]model.Permission{}
	for _, entity := range m.All() {
		maps.Copy(named, entity.Permissions)
	}
	for _, action := range m.Actions().Actions {
		for _, role := range action.Roles {
			named[role] = nil
		}
	}
	delete(named, config.Wildcard)
	delete(named, model.Anonymous)
	delete(named, model.Authenticated)
	return append([]string{model.Anonymous, model.Authenticated}, slices.Sorted(maps.Keys(named))...)
}

// printPermissions lists what each role may do, inherited grants included, since those are the ones that surprise.
func printPermissions(out io.Writer, m *model.Model) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nROLE\tENTITY\tACTIONS\tLIMITS")
	for _, role := range rolesOf(m) {
		rows := 0
		for _, entity := range m.All() {
			for _, group := range groupActions(entity, role) {
				fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", role, entity.Name, strings.Join(group.actions, ", "), group.limits)
				rows++
			}
		}
		for _, action := range m.Actions().For(role) {
			fmt.Fprintf(table, "%s\t%s\taction\tanswered by %s\n", role, action.Name, action.Handler)
			rows++
		}
		if rows == 0 {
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

// actionGroup is the actions of one role on one entity that have the same limits.
type actionGroup struct {
	actions []string
	limits  string
}

func groupActions(entity *model.Entity, role string) []actionGroup {
	var groups []actionGroup
	for _, action := range []model.Action{model.Create, model.Read, model.Update, model.Delete, model.Execute} {
		grant := entity.Grant(model.AsBackend(role), action)
		if grant == nil {
			continue
		}
		parts := slices.Concat(limitsOf(grant), readLimitsOf(grant), inheritance(entity, role))
		if entity.Grant(role, action) == nil {
			parts = append(parts, "backend only")
		}
		for _, hook := range entity.HooksFor(role, action) {
			parts = append(parts, "hook "+hook.Handler)
		}
		limits := strings.Join(parts, "; ")
		at := slices.IndexFunc(groups, func(group actionGroup) bool { return group.limits == limits })
		if at < 0 {
			at, groups = len(groups), append(groups, actionGroup{limits: limits})
		}
		groups[at].actions = append(groups[at].actions, string(action))
	}
	return groups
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

// inheritance names the role whose entry stands in for role's, if the entity does not list it.
func inheritance(entity *model.Entity, role string) []string {
	if _, listed := entity.Permissions[role]; listed {
		return nil
	}
	if _, listed := entity.Permissions[model.Authenticated]; listed {
		return []string{"inherited from " + model.Authenticated}
	}
	return []string{"inherited from " + model.Anonymous}
}
