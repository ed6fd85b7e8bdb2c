package hasura

import (
	"strings"
	"testing"
)

func TestSubscriptionsAreTurnedOn(t *testing.T) {
	result, err := withPost(t, "postgres", "configuration: {custom_root_fields: {select_stream: feed}}")
	expectIn(t, writtenAt(t, result, err, "runtime", "graphql", "subscriptions"), "true")
	expectIn(t, writtenAt(t, result, err, "entities", "post", "graphql", "root-fields", "select-stream"), "feed")
}

func TestSubscriptionRootsThatDifferFromQueriesAreNoted(t *testing.T) {
	for roots, noted := range map[string]bool{
		"limit: 5": false,
		"query_root_fields: [select], subscription_root_fields: [select_stream, select]": false,
		"subscription_root_fields: []":      true,
		"query_root_fields: [select_by_pk]": true,
	} {
		result, err := withPost(t, "postgres", "select_permissions: [{role: reader, permission: {columns: [id], filter: {}, "+roots+"}}]")
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Contains(strings.Join(result.Notes, "\n"), "subscription_root_fields"); got != noted {
			t.Errorf("%s: the notes are %q", roots, result.Notes)
		}
	}
}
