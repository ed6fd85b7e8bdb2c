package apitest

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// expectation is what a case wants of its answer. A zero value wants nothing.
type expectation struct {
	status    int
	errorCode string
	headers   map[string]string
	// body must equal the answer's, while that may have more members than contains.
	body, contains jsonvalue.Value
	lacks          []string
}

func (r reader) expectation(n *config.Node) expectation {
	r.object(n, "status", "error", "headers", "body", "contains", "lacks")
	return expectation{
		status: r.status(n.Get("status")), errorCode: r.text(n.Get("error")), headers: r.headers(n.Get("headers")),
		body: n.Get("body").Value(), contains: n.Get("contains").Value(), lacks: r.texts(n.Get("lacks")),
	}
}

// answer is a response, in the same terms for every front end.
type answer struct {
	status int
	header http.Header
	text   string
	body   jsonvalue.Value
	// errorCode is empty unless the request was refused.
	errorCode string
}

func newAnswer(to frontEnd, status int, header http.Header, text []byte) answer {
	a := answer{status: status, header: header, text: string(text), body: parseOrText(text)}
	failed := status >= http.StatusBadRequest || a.body.Get("error").Get("code").Given()
	if content := a.body.Get("result").Get("content").Items; to == mcpTool && len(content) > 0 {
		failed = a.body.Get("result").Get("isError").True()
		a.text = content[0].Get("text").Text
		a.body = parseOrText([]byte(a.text))
	}
	code := cmp.Or(a.body.Get("error").Get("code").Text, a.body.Get("error").Get("type").Text)
	if errors := a.body.Get("errors").Items; len(errors) > 0 {
		failed, code = true, errors[0].Get("extensions").Get("code").Text
	}
	if failed {
		a.errorCode = cmp.Or(code, "(no code)")
	}
	return a
}

func parseOrText(text []byte) jsonvalue.Value {
	if len(text) == 0 {
		return jsonvalue.Value{Kind: jsonvalue.Null}
	}
	parsed, err := jsonvalue.Parse(text)
	if err != nil {
		return jsonvalue.Text(string(text))
	}
	return parsed
}

// foreseesError reports whether the case says that its request fails.
// GraphQL and MCP fail with the status 200, so that alone does not tell.
func (e expectation) foreseesError() bool {
	names := func(v jsonvalue.Value) bool { return v.Get("error").Given() || v.Get("errors").Given() }
	return e.status >= http.StatusBadRequest || e.errorCode != "" || names(e.body) || names(e.contains)
}

// differences lists each way in which an answer is not the expected one.
func (e expectation) differences(a answer) (found []string) {
	differ := func(what string, got, want any) {
		found = append(found, fmt.Sprintf("%s: got %v, want %v", what, got, want))
	}
	if e.status != 0 && a.status != e.status {
		differ("status", a.status, e.status)
	}
	if a.errorCode != e.errorCode && (e.errorCode != "" || !e.foreseesError()) {
		differ("error", cmp.Or(a.errorCode, "none"), cmp.Or(e.errorCode, "none"))
	}
	for _, name := range slices.Sorted(maps.Keys(e.headers)) {
		if got := a.header.Get(name); got != e.headers[name] {
			differ("header "+name, cmp.Or(got, "none"), cmp.Or(e.headers[name], "none"))
		}
	}
	// After a wrong outcome, the body would differ in every part.
	if len(found) == 0 && e.body.Kind != jsonvalue.Absent {
		compare("body", a.body, e.body, true, differ)
	}
	if len(found) == 0 && e.contains.Kind != jsonvalue.Absent {
		compare("body", a.body, e.contains, false, differ)
	}
	for _, text := range e.lacks {
		quoted := jsonvalue.AppendString(nil, text)
		if strings.Contains(a.text, text) || strings.Contains(a.text, string(quoted[1:len(quoted)-1])) {
			found = append(found, fmt.Sprintf("body: has %s, which it must lack", quoted))
		}
	}
	return found
}

// compare reports the innermost parts that differ. Lists must be equal in length and order, so that a leaked row never passes.
func compare(path string, got, want jsonvalue.Value, exact bool, differ func(what string, got, want any)) {
	switch {
	case got.Kind != want.Kind || !sameScalar(got, want):
		differ(path, show(got), show(want))
	case got.Kind == jsonvalue.Array:
		for i := range max(len(got.Items), len(want.Items)) {
			compare(fmt.Sprintf("%s[%d]", path, i), element(got, i), element(want, i), exact, differ)
		}
	case got.Kind == jsonvalue.Object:
		for _, member := range want.Items {
			compare(path+"."+member.Key, got.Get(member.Key), member, exact, differ)
		}
		for _, member := range got.Items {
			if exact && want.Get(member.Key).Kind == jsonvalue.Absent {
				differ(path+"."+member.Key, show(member), show(jsonvalue.Value{}))
			}
		}
	}
}

func element(list jsonvalue.Value, i int) jsonvalue.Value {
	if i < len(list.Items) {
		return list.Items[i]
	}
	return jsonvalue.Value{}
}

// sameScalar takes 1.50 for 1.5, and loses no digit of a long number.
func sameScalar(a, b jsonvalue.Value) bool {
	if a.Kind != jsonvalue.Number || a.Text == b.Text {
		return a.Text == b.Text
	}
	first, firstOK := new(big.Rat).SetString(a.Text)
	second, secondOK := new(big.Rat).SetString(b.Text)
	return firstOK && secondOK && first.Cmp(second) == 0
}

func show(v jsonvalue.Value) string {
	if v.Kind == jsonvalue.Absent {
		return "nothing"
	}
	return clip(v.JSON(), 200)
}

func clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "..."
}
