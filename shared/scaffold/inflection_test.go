package scaffold

import "testing"

func TestPlural(t *testing.T) {
	for name, want := range map[string]string{
		"book": "books", "books": "books", "category": "categories", "day": "days", "address": "addresses", "status": "statuses",
		"InvoiceLine": "InvoiceLines", "CITY": "CITIES", "people": "people", "注文": "注文", "log2024": "log2024",
	} {
		if got := plural(name); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestKeyStem(t *testing.T) {
	for column, want := range map[string]string{
		"artist_id": "artist", "SupportRepId": "SupportRep", "CustomerID": "Customer", "DEPT_ID": "DEPT", "id": "", "ID": "",
		"paid": "", "UUID": "",
	} {
		if got, found := keyStem([]string{column}); got != want || found != (want != "") {
			t.Errorf("%s: got %q", column, got)
		}
	}
}

func TestSingular(t *testing.T) {
	for name, want := range map[string]string{
		"users": "user", "user": "user", "categories": "category", "addresses": "address", "address": "address", "statuses": "status",
		"status": "status", "CITIES": "CITY", "SalesPeople": "SalesPerson", "children": "child", "boxes": "box", "batches": "batch",
		"caches": "cache", "movies": "movie", "warehouses": "warehouse", "analysis": "analysis", "news": "news", "as": "as", "注文": "注文",
	} {
		if got := singular(name); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}
