package golden

import (
	"testing"

	"github.com/rowgate/rowgate/local/tests/dryrun"
)

func bareOData(options ...string) dryrun.Request {
	return dryrun.Get("/odata/book", append(options, "$format", "json;odata.metadata=none")...)
}

var odata = []example{
	{"an ETag of each type", dryrun.Get("/odata/book(1)", "$select", "id")},
	{"an ETag in an update's own condition", dryrun.Send("POST", "/odata/$batch",
		`{"requests": [{"id": "1", "method": "patch", "url": "tag(1)", "headers": {"if-match": "W/\"7\""}, "body": {"name": "a"}}]}`)},
	{"a division behind a policy", bareOData("$select", "id", "$filter", "1 div stock eq 1", "$orderby", "price mod stock").As("tenant")},
	{"text, dates and casts", bareOData("$select", "id", "$filter",
		"length(title) eq indexof(substring(title,1),'a') and year(added add duration'P1DT1H') eq "+
			"cast(title,Edm.Int32) and round(price) eq cast(rating,Edm.Decimal) and contains(author/name,'a')")},
	{"groups", bareOData("$apply",
		"groupby((author/name),aggregate(price mul stock with sum as s,stock with average as a))/filter(s div a gt 1)").As("tenant")},
}

func TestGoldenOData(t *testing.T) {
	for _, api := range dryrun.AllWithOData(t) {
		var rendered []string
		for _, e := range odata {
			rendered = append(rendered, render(t, api, e))
		}
		compare(t, "odata."+api.Name, rendered)
	}
}
