package main

import (
	"encoding/json"
	"net/url"
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

func TestOpenAPIHasATitleRequiredFieldsAndExamplesThatWork(t *testing.T) {
	inShop(t)
	put(t, defaultConfig, editedSample(t, `"rest": {`, `"rest": {"openapi": {"title": "Shop", "version": "2.1"}, `))
	stdout, _ := rowgate(t, exitOK, "export", "openapi")
	document, err := openapi3.NewLoader().LoadFromData([]byte(stdout))
	if err != nil {
		t.Fatal(err)
	}
	if document.Info.Title != "Shop" || document.Info.Version != "2.1" {
		t.Errorf("the info is %+v", document.Info)
	}
	if got := document.Components.Schemas["category"].Value.Required; !slices.Equal(got, []string{"id", "name", "parent_id"}) {
		t.Errorf("the required fields are %v", got)
	}

	parameters := document.Paths.Find("/api/product").Get.Parameters
	query := url.Values{
		"$filter":    {parameters.GetByInAndName("query", "$filter").Example.(string)},
		"$criterion": {parameters.GetByInAndName("query", "$criterion").Example.([]any)[0].(string)},
	}
	rowgate(t, exitOK, "explain", "/api/product?"+query.Encode())
	body, _ := json.Marshal(document.Components.Schemas["Rowgate.QuerySpec"].Value.Example)
	rowgate(t, exitOK, "explain", "POST", "/api/product/request", "--body", string(body))
}
