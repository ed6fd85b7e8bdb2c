package hasura

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// noteSubscriptionRoots points out a select permission whose subscriptions differ from its queries. Here they are the same.
func (p *translation) noteSubscriptionRoots(permission *config.Node, what string) {
	rootsIn := func(key string, all ...string) []string {
		if !permission.Get(key).Given() {
			return all
		}
		return slices.DeleteFunc(all, func(root string) bool {
			return !slices.ContainsFunc(permission.Get(key).Elements(), func(listed *config.Node) bool { return listed.Text == root })
		})
	}
	served := rootsIn("query_root_fields", "select", "select_by_pk", "select_aggregate")
	if slices.Contains(served, "select") {
		served = append(served, "select_stream")
	}
	if slices.Equal(served, rootsIn("subscription_root_fields", "select", "select_by_pk", "select_aggregate", "select_stream")) {
		return
	}
	const text = "%s has other subscription_root_fields than query_root_fields. The role may subscribe to just what it may query."
	p.note(text, strings.ToUpper(what[:1])+what[1:])
}
