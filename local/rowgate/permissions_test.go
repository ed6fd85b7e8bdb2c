package main

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestValidateListsOneRolesPermissions(t *testing.T) {
	inShop(t)
	stdout, stderr := rowgate(t, exitOK, "validate", "--permissions", "Customer")
	expectIn(t, stdout, "\ncustomer ")
	expectNotIn(t, stdout, "\nmanager ", "\nanonymous ")
	expectIn(t, stderr, `the role "customer" gets its rights on `, "product", " only through anonymous")

	stdout, _ = rowgate(t, exitOK, "validate", "--permissions", "--role", "customer", "--json")
	var listing struct{ Grants []grantEntry }
	if err := json.Unmarshal([]byte(stdout), &listing); err != nil {
		t.Fatal(err, stdout)
	}
	has := func(matches func(grantEntry) bool) bool { return slices.ContainsFunc(listing.Grants, matches) }
	if !has(func(g grantEntry) bool {
		return g.Entity == "product" && g.InheritedFrom == "anonymous" && !slices.Contains(g.Fields, "cost")
	}) ||
		!has(func(g grantEntry) bool { return g.Action == "delete" && g.Policy == "@item.customer eq @claims.sub" }) ||
		has(func(g grantEntry) bool { return g.Role != "customer" }) {
		t.Errorf("got %s", stdout)
	}

	_, stderr = rowgate(t, exitOK, "validate", "--permissions", "custmer")
	expectIn(t, stderr, `names no role "custmer"`)
	rowgate(t, exitUsage, "validate", "customer")
	rowgate(t, exitUsage, "validate", "--json")
}
