// Package apitest runs the cases of `rowgate test`: requests by made-up callers, in transactions that are rolled back.
package apitest

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// Case is one request, and what must come of it.
type Case struct {
	Name, File string
	Line       int

	// caller has no role if the case names none, and is then a caller who has not signed in.
	caller identity.Caller
	// script is the file's SQL, and then the case's own.
	script   string
	request  request
	handlers map[string]handlerAnswer
	expected expectation
}

type handlerAnswer struct {
	status int
	body   []byte
}

// Read returns the cases of a file. Its error is a configcheck.Faults with every fault of the file.
func Read(filename string, text []byte) ([]*Case, error) {
	r := reader{configcheck.NewReport(filename)}
	root, err := config.Parse(text)
	if root == nil && strings.Contains(err.Error(), "data-source") {
		r.Fail(&config.Node{Line: 1}, `write one object with a list of "cases"`, "the file holds no cases")
		return nil, r.Faults()
	}
	r.Include(err)
	if root == nil {
		return nil, r.Faults()
	}
	r.object(root, "sql", "callers", "handlers", "cases")
	if len(root.Get("cases").Elements()) == 0 {
		r.Fail(root.Get("cases"), "list at least one", "the file holds no cases")
	}
	callers := map[string]identity.Caller{}
	for _, n := range r.members(root.Get("callers")) {
		callers[n.Key] = r.caller(n)
	}
	script, handlers := r.script(root.Get("sql")), r.handlers(root.Get("handlers"))
	var cases []*Case
	for _, n := range root.Get("cases").Elements() {
		r.object(n, "name", "caller", "sql", "handlers", "request", "expect")
		c := &Case{
			Name: r.text(r.required(n.Get("name"))), File: filename, Line: n.Line, caller: r.namedCaller(n.Get("caller"), callers),
			script: script + r.script(n.Get("sql")), request: r.request(r.required(n.Get("request"))), handlers: maps.Clone(handlers),
			expected: r.expectation(r.required(n.Get("expect"))),
		}
		maps.Copy(c.handlers, r.handlers(n.Get("handlers")))
		cases = append(cases, c)
	}
	if faults := r.Faults(); faults.HasErrors() {
		return nil, faults
	}
	return cases, nil
}

// reader refuses all that it does not understand, since a misspelt key would make a case that tests less than it seems to.
type reader struct{ *configcheck.Report }

func (r reader) required(n *config.Node) *config.Node {
	if !n.Given() {
		r.Fail(n, "add "+strconv.Quote(n.Key), "this key is required")
	}
	return n
}

func (r reader) is(n *config.Node, kind jsonvalue.Kind) bool {
	if n.Kind != jsonvalue.Absent && n.Kind != kind {
		r.Fail(n, "write "+kind.String(), "%s is not allowed here", n.Kind)
	}
	return n.Kind == kind
}

func (r reader) members(n *config.Node) []*config.Node {
	r.is(n, jsonvalue.Object)
	return n.Members()
}

func (r reader) object(n *config.Node, keys ...string) {
	for _, member := range r.members(n) {
		if !slices.Contains(keys, member.Key) {
			r.Fail(member, configcheck.Suggest(member.Key, keys), "unknown key")
		}
	}
}

func (r reader) text(n *config.Node) string {
	r.is(n, jsonvalue.String)
	return n.Text
}

// texts reads a string, or a list of them.
func (r reader) texts(n *config.Node) (texts []string) {
	if n.Kind != jsonvalue.Array && r.is(n, jsonvalue.String) {
		return []string{n.Text}
	}
	for _, item := range n.Elements() {
		texts = append(texts, r.text(item))
	}
	return texts
}

func (r reader) headers(n *config.Node) map[string]string {
	headers := map[string]string{}
	for _, header := range r.members(n) {
		headers[header.Key] = r.text(header)
	}
	return headers
}

// status returns 0 for an absent one.
func (r reader) status(n *config.Node) int {
	if !r.is(n, jsonvalue.Number) {
		return 0
	}
	status, err := strconv.Atoi(n.Text)
	if err != nil || status < 100 || status > 599 {
		r.Fail(n, "use one from 100 to 599", "%s is not an HTTP status", n.Text)
	}
	return status
}

// script ends each statement on a line of its own, since it may end in a comment.
func (r reader) script(n *config.Node) (script string) {
	for _, statement := range r.texts(n) {
		script += statement + "\n;"
	}
	return script
}

func (r reader) namedCaller(n *config.Node, callers map[string]identity.Caller) identity.Caller {
	if n.Kind != jsonvalue.String {
		return r.caller(n)
	}
	caller, known := callers[n.Text]
	if !known {
		r.Fail(n, configcheck.Suggest(n.Text, slices.Sorted(maps.Keys(callers))), `there is no caller %q in "callers"`, n.Text)
	}
	return caller
}

func (r reader) caller(n *config.Node) identity.Caller {
	r.object(n, "role", "claims", "backend")
	caller := identity.Caller{Role: r.text(n.Get("role"))}
	caller.Backend = r.is(n.Get("backend"), jsonvalue.Bool) && n.Get("backend").Text == "true"
	if r.is(n.Get("claims"), jsonvalue.Object) {
		caller.Claims, caller.Role = n.Get("claims").Value(), cmp.Or(caller.Role, model.Authenticated)
	}
	return caller
}

func (r reader) handlers(n *config.Node) map[string]handlerAnswer {
	answers := map[string]handlerAnswer{}
	for _, answer := range r.members(n) {
		r.object(answer, "status", "body")
		body := []byte("{}")
		if answer.Get("body").Kind != jsonvalue.Absent {
			body = answer.Get("body").JSON()
		}
		answers[answer.Key] = handlerAnswer{cmp.Or(r.status(answer.Get("status")), 200), body}
	}
	return answers
}
