package openapi_test

import (
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/rowgate/rowgate/local/tests/dryrun"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/openapi"
)

func TestEachRoleGetsAValidDocumentOfItsOwn(t *testing.T) {
	runtime := config.Runtime{
		REST: config.REST{Enabled: true, Path: "/api"}, Pagination: config.Pagination{DefaultPageSize: 1, MaxPageSize: 9},
	}
	for _, api := range dryrun.All(t) {
		for role, isAdmin := range map[string]bool{"admin": true, "anonymous": false} {
			text := openapi.Document(api.Model, runtime, role, "https://api.example")
			document, err := openapi3.NewLoader().LoadFromData(text)
			if err == nil {
				err = document.Validate(t.Context())
			}
			if err != nil {
				t.Fatalf("%s as %s: %v", api.Name, role, err)
			}
			if document.Paths.Find("/api/book/request") == nil {
				t.Errorf("%s as %s: there are no criteria", api.Name, role)
			}
			for _, privileged := range []string{`"owner"`, `"delete"`, "/procedures/restock", "/api/shelf/room/{"} {
				if strings.Contains(string(text), privileged) != isAdmin {
					t.Errorf("%s as %s: has %s is %t", api.Name, role, privileged, !isAdmin)
				}
			}
		}
	}
}
