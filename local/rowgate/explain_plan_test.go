package main

import "testing"

func TestExplainShowsThePlanAndAMissingIndex(t *testing.T) {
	inShop(t)
	alterShop(t, `INSERT INTO purchase (customer, product_id, quantity) SELECT 'c' || n, 1, 1 FROM generate_series(1, 20000) n; ANALYZE`)
	stdout, _ := rowgate(t, exitOK, "explain", "--plan", "--role", "manager", "/api/purchase?$filter=quantity eq 3")
	expectIn(t, stdout, "SELECT", "Seq Scan on public.purchase", `-- Missing index: CREATE INDEX ON "public"."purchase" (quantity);`)

	stdout, _ = rowgate(t, exitOK, "explain", "--plan", "--role", "manager", "/api/purchase/id/3")
	expectIn(t, stdout, "Index Scan")
	expectNotIn(t, stdout, "Missing index", "This scans")
}

func TestOnlyValidateWarnsOfMissingIndexes(t *testing.T) {
	inShop(t)
	_, stderr := rowgate(t, exitOK, "validate")
	expectNotIn(t, stderr, "no index")

	alterShop(t, "DROP INDEX purchase_customer")
	_, stderr = rowgate(t, exitOK, "validate")
	expectIn(t, stderr, "public.purchase (customer), which has no index")
	_, stderr = rowgate(t, exitOK, "bundle")
	expectNotIn(t, stderr, "no index")
}
