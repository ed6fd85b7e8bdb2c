package batch

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
)

// check wants a refusal that blames the request, or requests whose ids are safe to echo in an answer.
func check(t *testing.T, groups []Group, err error, writer Writer) []byte {
	t.Helper()
	if fault.Is(err, fault.Internal) {
		t.Fatalf("an unclassified error: %v", err)
	}
	if err != nil {
		groups = nil
	}
	for _, group := range groups {
		var responses []Response
		for _, request := range group.Requests {
			if strings.ContainsAny(request.ID+group.Name, "\r\n") {
				t.Fatalf("the id %q of the group %q has a line break", request.ID, group.Name)
			}
			responses = append(responses,
				Response{ID: request.ID, Status: 200, Header: http.Header{"Content-Type": {"text/plain"}}, Body: request.Body})
		}
		writer.Add(group, responses, -1)
	}
	_, body := writer.Close()
	return body
}

func FuzzMultipart(f *testing.F) {
	const part = "Content-Type: application/http\r\nContent-ID: 1\r\n\r\nPOST a(1) HTTP/1.1\r\nA: b\r\n\r\n{}\r\n"
	f.Add("--b\r\n" + part + "--b--")
	f.Add("--b\nContent-Type: multipart/mixed; boundary=c\n\n--c\n" + part + "--c--\n" + part + "--b--\n")
	f.Add("--b\n--b\n\n--b--")
	f.Fuzz(func(t *testing.T, body string) {
		groups, err := ParseMultipart([]byte(body), "b")
		answer := check(t, groups, err, NewMultipartWriter())
		first, _ := cutLine(answer)
		parts, _, unreadable := splitParts(answer, strings.Trim(string(first), "-"))
		if unreadable != nil || err == nil && len(parts) != len(groups) {
			t.Fatalf("the answer to %d groups has %d parts: %v", len(groups), len(parts), unreadable)
		}
	})
}

func FuzzJSON(f *testing.F) {
	f.Add(
		`{"requests":[{"id":"1","method":"get","url":"a","atomicityGroup":"g"},{"id":2,"method":"put","url":"$1","dependsOn":["g"],"body":{}}]}`)
	f.Add(`{"requests":[{"id":"1","method":"put","url":"a","headers":{"content-type":"image/png"},"body":"AA"}]}`)
	f.Fuzz(func(t *testing.T, body string) {
		groups, err := ParseJSON([]byte(body))
		if answer := check(t, groups, err, NewJSONWriter()); !json.Valid(answer) {
			t.Fatalf("the answer is not JSON: %s", answer)
		}
	})
}
