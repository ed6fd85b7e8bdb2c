package authz

import (
	"testing"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

func TestAListInAClaimsText(t *testing.T) {
	for text, want := range map[string]string{
		`{}`: `[]`, ` { } `: `[]`, `{4,9}`: `["4","9"]`, `{ a b , c }`: `["a b","c"]`, `[1, "a"]`: `[1,"a"]`,
		`{"a,b", "q\"\\", ""}`: `["a,b","q\"\\",""]`, `{NULL,"NULL",null}`: `[null,"NULL",null]`, `{a\,b}`: `["a,b"]`,
		`4`: ``, ``: ``, `{`: ``, `{a`: ``, `{a,}`: ``, `{,a}`: ``, `{"a}`: ``, `{"a"b}`: ``, `{a"b"}`: ``, `{{1},{2}}`: ``, `{a}}`: ``,
	} {
		list, ok := decodeClaim(jsonvalue.Text(text), query.ListClaim)
		if ok != (want != "") || ok && list.JSON() != want {
			t.Errorf("%s gives %s, %t; want %s", text, list.JSON(), ok, want)
		}
	}
}
