package handler

import (
	"bytes"
	"context"
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The values of X-Amz-Invocation-Type.
const (
	waitForAnswer = "RequestResponse"
	dryRun        = "DryRun"
)

func invocation(function, invocationType string, event []byte) awsRequest {
	return awsRequest{
		service: "lambda", endpointVariable: "AWS_ENDPOINT_URL_LAMBDA", region: regionOf(function),
		path:   "/2015-03-31/functions/" + url.QueryEscape(function) + "/invocations",
		header: http.Header{"Content-Type": {"application/json"}, "X-Amz-Invocation-Type": {invocationType}},
		body:   event,
	}
}

func (c *Client) invoke(ctx context.Context, h *config.Handler, m *message) (Response, error) {
	event := m.bareEvent()
	if h.Envelope != "" {
		event = m.gatewayEvent(h.Envelope)
	}
	response, err := c.account.send(ctx, invocation(h.Target, waitForAnswer, event))
	switch {
	case err != nil:
		return Response{}, err
	case !response.OK():
		return Response{}, lambdaRefusal(response)
	default:
		return functionAnswer(response)
	}
}

// lambdaRefusal words a status that came from Lambda itself, and not from the function.
func lambdaRefusal(response Response) error {
	kind, _, _ := strings.Cut(response.Header.Get("X-Amzn-Errortype"), ":")
	return failure(strings.TrimSpace("Lambda answered " + strconv.Itoa(response.Status) + " " + kind))
}

// bareEvent is the request's body, with any headers as its first member.
func (m *message) bareEvent() []byte {
	header := m.header.Clone()
	header.Del("Content-Type")
	members, isObject := bytes.CutPrefix(bytes.TrimSpace(m.body), []byte("{"))
	if len(m.body) > 0 && (len(header) == 0 || !isObject) {
		return m.body
	}
	event := appendHeaders([]byte(`{"headers":`), header)
	members = bytes.TrimSpace(members)
	if len(members) <= len("}") {
		return append(event, '}')
	}
	return append(append(event, ','), members...)
}

func appendHeaders(out []byte, header http.Header) []byte {
	out = append(out, '{')
	for _, name := range slices.Sorted(maps.Keys(header)) {
		out = jsonvalue.AppendString(jsonvalue.AppendKey(out, strings.ToLower(name)), strings.Join(header[name], ","))
	}
	return append(out, '}')
}

// gatewayEvent is the event that API Gateway would send for the request.
func (m *message) gatewayEvent(version string) []byte {
	path, rawQuery, _ := strings.Cut(m.url, "?")
	out := []byte{'{'}
	text := func(key, value string) { out = jsonvalue.AppendString(jsonvalue.AppendKey(out, key), value) }
	text("version", version)
	out = appendHeaders(jsonvalue.AppendKey(out, "headers"), m.header)
	if parameters, _ := url.ParseQuery(rawQuery); len(parameters) > 0 {
		out = append(jsonvalue.AppendKey(out, "queryStringParameters"), '{')
		for _, name := range slices.Sorted(maps.Keys(parameters)) {
			text(name, strings.Join(parameters[name], ","))
		}
		out = append(out, '}')
	}
	if version == "1.0" {
		text("resource", path)
		text("path", path)
		text("httpMethod", m.method)
		out = append(out, `,"requestContext":{"stage":"$default","identity":{}`...)
		text("httpMethod", m.method)
		text("path", path)
	} else {
		text("routeKey", "$default")
		text("rawPath", path)
		text("rawQueryString", rawQuery)
		if cookies := m.header.Values("Cookie"); cookies != nil {
			out = append(jsonvalue.AppendKey(out, "cookies"), '[')
			for cookie := range strings.SplitSeq(strings.Join(cookies, ";"), ";") {
				out = jsonvalue.AppendString(jsonvalue.AppendComma(out), strings.TrimSpace(cookie))
			}
			out = append(out, ']')
		}
		out = append(out, `,"requestContext":{"stage":"$default","http":{"protocol":"HTTP/1.1"`...)
		text("method", m.method)
		text("path", path)
		out = append(out, '}')
	}
	out = append(out, '}')
	text("body", string(m.body))
	return append(out, `,"isBase64Encoded":false}`...)
}

// functionAnswer reads what a function returned as a function URL would: an object with a statusCode describes a response,
// and anything else is the body of a 200.
func functionAnswer(response Response) (Response, error) {
	answer, _ := jsonvalue.Parse(response.Body) // whoever reads the body reports one that is not JSON
	// The emulator sends a function's error without the header, and it must never pass for a hook's consent.
	crashed := answer.Get("errorMessage").Given() && answer.Get("errorType").Given() ||
		bytes.HasPrefix(response.Body, []byte("Task timed out"))
	if crashed || response.Header.Get("X-Amz-Function-Error") != "" {
		return Response{}, failure("the function failed; its own log says why")
	}
	if !answer.Get("statusCode").Given() {
		return Response{Status: http.StatusOK, Header: http.Header{}, Body: response.Body}, nil
	}
	status, err := strconv.Atoi(answer.Get("statusCode").Text)
	if err != nil {
		return Response{}, failure("the statusCode of its answer is not a whole number")
	}
	described := Response{Status: status, Header: describedHeaders(answer)}
	switch body := answer.Get("body"); {
	case body.Kind == jsonvalue.String && answer.Get("isBase64Encoded").True():
		described.Body, err = base64.StdEncoding.DecodeString(body.Text)
		if err != nil {
			return Response{}, failure("the body of its answer is not base64")
		}
	case body.Kind == jsonvalue.String:
		described.Body = []byte(body.Text)
	case body.Given():
		described.Body = body.Append(nil)
	}
	return described, nil
}

func describedHeaders(answer jsonvalue.Value) http.Header {
	header := http.Header{}
	for _, single := range answer.Get("headers").Items {
		header.Set(single.Key, single.Text)
	}
	for _, list := range answer.Get("multiValueHeaders").Items {
		header.Del(list.Key)
		for _, item := range list.Items {
			header.Add(list.Key, item.Text)
		}
	}
	for _, cookie := range answer.Get("cookies").Items {
		header.Add("Set-Cookie", cookie.Text)
	}
	return header
}
