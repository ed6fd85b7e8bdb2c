package batch

import (
	"encoding/base64"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// ParseJSON reads a JSON batch.
func ParseJSON(body []byte) (groups []Group, err error) {
	document, err := jsonvalue.ParseObject(body)
	if err != nil {
		return nil, err
	}
	list := document.Get("requests")
	if list.Kind != jsonvalue.Array {
		return nil, malformed("it needs a list named requests")
	}
	if len(list.Items) > MaxRequests {
		return nil, tooMany()
	}
	names := map[string]bool{}
	for _, item := range list.Items {
		request, name, err := parseRequest(item)
		if err != nil {
			return nil, err
		}
		continues := name != "" && len(groups) > 0 && groups[len(groups)-1].Name == name
		for _, earlier := range request.DependsOn {
			if !names[earlier] || continues && earlier == name {
				return nil, malformed("%s depends on %s, which does not come before it", fault.Quote(request.ID), fault.Quote(earlier))
			}
		}
		if !continues {
			if names[name] {
				return nil, malformed("the atomicityGroup %s is split, or has the name of a request", fault.Quote(name))
			}
			groups, names[name] = append(groups, Group{Atomic: name != "", Name: name}), name != ""
		}
		if names[request.ID] {
			return nil, malformed("the id %s is used twice", fault.Quote(request.ID))
		}
		last := &groups[len(groups)-1]
		last.Requests, names[request.ID] = append(last.Requests, request), true
	}
	return groups, nil
}

func parseRequest(item jsonvalue.Value) (request Request, group string, err error) {
	if !item.Get("id").Scalar() || item.Get("method").Kind != jsonvalue.String || item.Get("url").Kind != jsonvalue.String {
		return request, "", malformed("each request needs an id, a method and a url")
	}
	request = Request{
		ID: item.Get("id").Text, Method: strings.ToUpper(item.Get("method").Text), URL: item.Get("url").Text, Header: http.Header{},
	}
	size := len(request.URL)
	for _, member := range item.Items {
		switch name := member.Key; {
		case name == "id", name == "method", name == "url", name == "body", strings.Contains(name, "@"), !member.Given():
		case name == "atomicityGroup" && isID(member.Text):
			group = member.Text
		case name == "headers" && member.Kind == jsonvalue.Object:
			for _, header := range member.Items {
				request.Header.Add(header.Key, header.Text)
				size += len(header.Key) + len(header.Text)
			}
		case name == "dependsOn" && member.Kind == jsonvalue.Array:
			for _, earlier := range member.Items {
				request.DependsOn = append(request.DependsOn, earlier.Text)
			}
		case name == "if":
			return request, "", expression.Unsupported("a request's member 'if'")
		default:
			return request, "", malformed("a request's member %s is unknown, or has the wrong type", fault.Quote(name))
		}
	}
	switch {
	case !isID(request.ID):
		return request, "", malformed("%s cannot be an id", fault.Quote(request.ID))
	case size > MaxHeaderBytes:
		return request, "", tooLong()
	}
	request.Body, err = bodyOf(item.Get("body"), request.Header.Get("Content-Type"))
	return request, group, err
}

// bodyOf returns a request's body, which is JSON itself, a string for text, or base64url for anything else.
func bodyOf(body jsonvalue.Value, contentType string) ([]byte, error) {
	switch {
	case !body.Given():
		return nil, nil
	case body.Kind != jsonvalue.String || contentType == "" || isJSON(contentType):
		return body.Append(nil), nil
	case strings.HasPrefix(contentType, "text/"):
		return []byte(body.Text), nil
	}
	data, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(body.Text, "="))
	if err != nil {
		return nil, malformed("a body that is neither JSON nor text must be base64url")
	}
	return data, nil
}

func isJSON(contentType string) bool {
	return strings.HasPrefix(strings.ToLower(contentType), "application/json")
}

type jsonWriter struct{ out []byte }

// NewJSONWriter returns the writer of a JSON batch's answer.
func NewJSONWriter() Writer { return &jsonWriter{[]byte(`{"responses":[`)} }

// Add implements Writer.
func (w *jsonWriter) Add(group Group, responses []Response, _ int) {
	for _, response := range responses {
		out := jsonvalue.AppendString(append(jsonvalue.AppendComma(w.out), `{"id":`...), response.ID)
		if group.Atomic {
			out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "atomicityGroup"), group.Name)
		}
		out = append(strconv.AppendInt(jsonvalue.AppendKey(out, "status"), int64(response.Status), 10), `,"headers":{`...)
		for _, name := range slices.Sorted(maps.Keys(response.Header)) {
			out = jsonvalue.AppendString(jsonvalue.AppendKey(out, strings.ToLower(name)), strings.Join(response.Header[name], ", "))
		}
		out = append(out, '}')
		if len(response.Body) > 0 {
			out = appendBody(jsonvalue.AppendKey(out, "body"), response)
		}
		w.out = append(out, '}')
	}
}

// appendBody appends a response's body as a JSON batch carries it.
func appendBody(out []byte, response Response) []byte {
	switch contentType := response.Header.Get("Content-Type"); {
	case isJSON(contentType):
		return append(out, response.Body...)
	case strings.HasPrefix(contentType, "text/"):
		return jsonvalue.AppendString(out, string(response.Body))
	default:
		return append(base64.URLEncoding.AppendEncode(append(out, '"'), response.Body), '"')
	}
}

// Close implements Writer.
func (w *jsonWriter) Close() (string, []byte) {
	return "application/json;charset=utf-8", append(w.out, "]}"...)
}
