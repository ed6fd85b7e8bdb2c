package handler

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/kriti"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// transform is a handler's request-transform and response-transform. What the config leaves out is nil.
type transform struct {
	method                           string
	url, queryText, body, answerBody *kriti.Template
	query, addHeaders, form          []pair
	removeHeaders                    []string
	replacesQuery, removesBody       bool
}

type pair struct{ name, value *kriti.Template }

// CheckTransforms returns the faults in a handler's templates.
func CheckTransforms(h *config.Handler) config.Problems {
	_, problems := readTransform(h)
	return problems
}

// readTransform returns nil for a handler that has none.
func readTransform(h *config.Handler) (t *transform, problems config.Problems) {
	request, response := h.At.Get("request-transform"), h.At.Get("response-transform")
	if !request.Given() && !response.Given() {
		return nil, nil
	}
	compile := func(at *config.Node, source string, parse func(string) (*kriti.Template, error)) *kriti.Template {
		template, err := parse(source)
		if err != nil {
			problems = append(problems, &config.Problem{At: at, Message: "this is not a Kriti template: " + err.Error()})
		}
		return template
	}
	template := func(n *config.Node, parse func(string) (*kriti.Template, error)) *kriti.Template {
		if n.Kind != jsonvalue.String {
			return nil
		}
		return compile(n, n.Text, parse)
	}
	pairs := func(n *config.Node) (list []pair) {
		for _, item := range n.Members() {
			list = append(list, pair{compile(item, item.Key, kriti.ParseText), compile(item, item.Text, kriti.ParseText)})
		}
		return list
	}
	t = &transform{
		method: request.Get("method").Text, url: template(request.Get("url"), kriti.ParseText),
		query: pairs(request.Get("query")), queryText: template(request.Get("query"), kriti.ParseText),
		replacesQuery: request.Get("query").Given(),
		addHeaders:    pairs(request.Get("add-headers")), form: pairs(request.Get("form")),
		body: template(request.Get("body"), kriti.Parse), removesBody: request.Get("body").Kind == jsonvalue.Bool,
		answerBody: template(response.Get("body"), kriti.Parse),
	}
	for _, name := range request.Get("remove-headers").Elements() {
		t.removeHeaders = append(t.removeHeaders, name.Text)
	}
	if body := request.Get("body"); body.Given() && request.Get("form").Given() || body.Kind == jsonvalue.Bool && body.Text == "true" {
		problems = append(problems, &config.Problem{At: body, Message: "give a template or false as the body, or else a form"})
	}
	return t, problems
}

// transformFailure is a template's error. It is safe to log.
func transformFailure(key string, err error) error {
	if err == nil {
		return nil
	}
	return failure("its " + key + " failed: " + err.Error())
}

// scopeOf returns what a request's templates can name.
func scopeOf(h *config.Handler, request Request) kriti.Scope {
	body, _ := jsonvalue.Parse(request.Body)
	session, err := jsonvalue.Parse([]byte(request.Session))
	if err != nil {
		session = jsonvalue.Value{Kind: jsonvalue.Null}
	}
	base, parameters := "", jsonvalue.Value{Kind: jsonvalue.Array}
	if h.Kind == config.URLHandler {
		base = h.Target
	}
	_, rawQuery, _ := strings.Cut(base, "?")
	for parameter := range strings.FieldsFuncSeq(rawQuery, func(c rune) bool { return c == '&' }) {
		decoded, _ := url.QueryUnescape(parameter)
		name, value, _ := strings.Cut(decoded, "=")
		nameAndValue := []jsonvalue.Value{jsonvalue.Text(name), jsonvalue.Text(value)}
		parameters.Items = append(parameters.Items, jsonvalue.Value{Kind: jsonvalue.Array, Items: nameAndValue})
	}
	return kriti.Scope{
		Variables: map[string]jsonvalue.Value{
			"$body": body, "$base_url": jsonvalue.Text(base), "$query_params": parameters, "$session_variables": session,
		},
		Functions: map[string]kriti.Function{"getSessionVariable": func(name jsonvalue.Value) (jsonvalue.Value, error) {
			if found := session.Get(strings.ToLower(name.Text)); found.Given() {
				return found, nil
			}
			return jsonvalue.Value{}, errors.New("the caller does not have it")
		}},
	}
}

func (t *transform) request(m *message, scope kriti.Scope) error {
	m.method = cmp.Or(t.method, m.method)
	err := cmp.Or(t.changeURL(m, scope), t.changeBody(m, scope))
	for _, name := range t.removeHeaders {
		m.header.Del(name)
	}
	return transformFailure("request-transform", cmp.Or(err, eachPair(t.addHeaders, scope, m.header.Set)))
}

// eachPair passes over a pair whose name or value is null.
func eachPair(pairs []pair, scope kriti.Scope, use func(name, value string)) error {
	for _, p := range pairs {
		name, named, nameErr := p.name.EvaluateText(scope)
		value, given, valueErr := p.value.EvaluateText(scope)
		if err := cmp.Or(nameErr, valueErr); err != nil {
			return err
		}
		if named && given {
			use(name, value)
		}
	}
	return nil
}

func encodePairs(pairs []pair, scope kriti.Scope) (string, error) {
	var encoded []string
	err := eachPair(pairs, scope, func(name, value string) { encoded = append(encoded, url.QueryEscape(name)+"="+url.QueryEscape(value)) })
	return strings.Join(encoded, "&"), err
}

func (t *transform) changeBody(m *message, scope kriti.Scope) error {
	switch {
	case t.removesBody:
		m.body = nil
		m.header.Del("Content-Type")
	case t.form != nil:
		encoded, err := encodePairs(t.form, scope)
		m.body = []byte(encoded)
		m.header.Set("Content-Type", "application/x-www-form-urlencoded")
		return err
	case t.body != nil:
		body, err := t.body.Evaluate(scope)
		m.body = body.Append(nil)
		return err
	}
	return nil
}

func (t *transform) changeURL(m *message, scope kriti.Scope) (err error) {
	address, _ := url.Parse(m.url) // the config's reader has checked it
	if t.url != nil {
		address, err = t.newURL(address, scope)
	}
	switch {
	case err != nil:
		return err
	case t.queryText != nil:
		address.RawQuery, _, err = t.queryText.EvaluateText(scope)
		address.RawQuery = strings.TrimPrefix(address.RawQuery, "?")
	case t.replacesQuery:
		address.RawQuery, err = encodePairs(t.query, scope)
	}
	address.RawQuery = strings.NewReplacer(" ", "%20", "#", "%23").Replace(address.RawQuery)
	m.url = address.String()
	return err
}

// newURL lets a request's values fill in a path, but never choose the host, climb out of the path or start a query.
func (t *transform) newURL(base *url.URL, scope kriti.Scope) (*url.URL, error) {
	text, _, err := t.url.EvaluateText(scope)
	if err != nil {
		return nil, err
	}
	address, err := url.Parse(strings.TrimSpace(text))
	if err != nil {
		return nil, errors.New("the result is not a URL")
	}
	literals := t.url.Literals()
	sameOrigin := func(other *url.URL) bool {
		return other != nil && other.Scheme == address.Scheme && other.Host == address.Host
	}
	written, _ := url.Parse(strings.TrimSpace(literals[0]))
	if !sameOrigin(base) && (!sameOrigin(written) || base.Host == "") {
		return nil, errors.New("the URL must keep the handler's host, or spell another out")
	}
	if slices.Contains(strings.FieldsFunc(address.Path, func(c rune) bool { return c == '/' || c == '\\' }), "..") {
		return nil, errors.New("the URL's path has .. in it")
	}
	if !strings.Contains(strings.Join(literals, ""), "?") {
		address.RawQuery = ""
		if sameOrigin(base) {
			address.RawQuery = base.RawQuery
		}
	}
	return address, nil
}

func (t *transform) response(response Response, requestScope kriti.Scope) (Response, error) {
	if t.answerBody == nil {
		return response, nil
	}
	body, err := jsonvalue.Parse(response.Body)
	if err != nil {
		body = jsonvalue.Text(string(response.Body))
	}
	request := jsonvalue.Value{Kind: jsonvalue.Object}
	for _, name := range []string{"base_url", "body", "query_params", "session_variables"} {
		member := requestScope.Variables["$"+name]
		member.Key = name
		request.Items = append(request.Items, member)
	}
	status := jsonvalue.Value{Kind: jsonvalue.Number, Key: "status", Text: strconv.Itoa(response.Status)}
	changed, err := t.answerBody.Evaluate(kriti.Scope{Functions: requestScope.Functions, Variables: map[string]jsonvalue.Value{
		"$body": body, "$request": request, "$session_variables": request.Get("session_variables"),
		"$response": {Kind: jsonvalue.Object, Items: []jsonvalue.Value{status}},
	}})
	// A template is often written for success alone, and must not turn a refusal into a failure.
	if err != nil && response.Status >= http.StatusBadRequest {
		return response, nil
	}
	response.Body = changed.Append(nil)
	return response, transformFailure("response-transform", err)
}
