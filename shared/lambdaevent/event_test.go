package lambdaevent

import (
	"fmt"
	"testing"
)

func TestHeadersAreNotSplitAtCommas(t *testing.T) {
	r := received(t, v2("/api/a", object{
		"headers": object{"x-ms-api-role": "a,b", "if-match": `"x,y"`, "Prefer": "a, b"}, "cookies": []string{"a=1", "b=2"},
	}))
	if got, want := fmt.Sprintf("%q", r.Header),
		`map["Cookie":["a=1; b=2"] "If-Match":["\"x,y\""] "Prefer":["a, b"] "X-Ms-Api-Role":["a,b"]]`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestPayload1KeepsRepeats(t *testing.T) {
	r := received(t, v1("/api/a", object{
		"headers": object{"x-ms-api-role": "b", "accept": "*/*"}, "multiValueHeaders": object{"x-ms-api-role": []string{"a", "b"}},
		"queryStringParameters":           object{"$criterion": "b = 2", "single": "é"},
		"multiValueQueryStringParameters": object{"$criterion": []string{"a = 1+1&;%", "b = 2"}},
	}))
	query, err := r.Query()
	want := `PUT map["Accept":["*/*"] "X-Ms-Api-Role":["a" "b"]] map["$criterion":["a = 1+1&;%" "b = 2"] "single":["é"]]`
	if got := fmt.Sprintf("%s %q %q", r.Method, r.Header, query); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestPayload2UsesTheRawQuery(t *testing.T) {
	r := received(t, v2("/api/a?injected=1#", object{"rawQueryString": "a=1,2&a=%3B;", "queryStringParameters": object{"a": "1,2,;;"}}))
	if query, err := r.Query(); err != nil || fmt.Sprintf("%q", query) != `map["a":["1,2" ";;"]]` {
		t.Errorf("got %q, %v", query, err)
	}
}

func TestBodies(t *testing.T) {
	latin1 := object{"content-type": "application/json; charset=iso-8859-1"}
	for _, changes := range []object{
		{"body": `"é"`},
		{"body": "\uFEFF\"é\""},
		{"body": "IsOpIg==", "isBase64Encoded": true},
		{"body": "Iuki", "isBase64Encoded": true, "headers": latin1},
		{"body": `"é"`, "headers": latin1},
	} {
		for _, payload := range [][]byte{v1("/api/a", changes), v2("/api/a", changes)} {
			if got := string(received(t, payload).Body); got != `"é"` {
				t.Errorf("%v: got %q", changes, got)
			}
		}
	}
}

func FuzzInvoke(f *testing.F) {
	f.Add(v1("/api/a%20b", object{"body": "e30=", "isBase64Encoded": true}))
	f.Add(v2("/prod/api/a", object{"requestContext": v2Context("GET", "prod", apiHost)}))
	f.Fuzz(func(t *testing.T, payload []byte) {
		if _, err := parseEvent(payload); err != nil {
			return
		}
		if got := new(frontEnd).invoke(t, payload); got.StatusCode >= 500 {
			t.Errorf("got %+v", got)
		}
	})
}
