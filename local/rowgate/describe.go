package main

import (
	"maps"
	"slices"
	"strings"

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
