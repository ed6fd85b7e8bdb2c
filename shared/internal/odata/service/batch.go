package service

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/batch"
)

// partBytes is the room that each request of a batch keeps for its headers, or for a short error.
const partBytes = 768

// batchRun is one batch on its way.
type batchRun struct {
	*exchange
	// set is the entity set that a batch was posted under, which some grids do.
	set string
	// bytesLeft is what is left for the bodies of answers.
	bytesLeft int
	// failed has the ids and groups that did not succeed.
	failed map[string]bool
	// wrote is set after a write. Later reads then stay on the writer, since a replica may lag.
	wrote bool
}

// batch answers $batch. The parameter under is the path before it.
func (x *exchange) batch(ctx context.Context, under []string) (response gateway.Response, err error) {
	switch {
	case x.inBatch:
		return response, badRequest("a batch cannot hold a batch")
	case x.method != http.MethodPost:
		return response, gateway.WrongMethod([]string{http.MethodPost}, "$batch takes POST")
	}
	x.outer.Operation = "odata batch"
	if err := x.options.allow("$batch"); err != nil {
		return response, err
	}
	var groups []batch.Group
	writer, continues := batch.NewJSONWriter(), x.prefer.continues != "false"
	if boundary := batch.Boundary(x.header.Get("Content-Type")); boundary != "" {
		writer, continues = batch.NewMultipartWriter(), x.prefer.continues == "true"
		groups, err = batch.ParseMultipart(x.body, boundary)
	} else if x.checkContentType("application/json") == nil {
		groups, err = batch.ParseJSON(x.body)
	} else {
		err = badRequest("a batch's Content-Type must be multipart/mixed with a boundary, or application/json").
			WithCode(unsupportedMediaType)
	}
	if err != nil {
		return response, err
	}
	b := &batchRun{exchange: x, set: strings.Join(under, ""), bytesLeft: x.outer.Room(), failed: map[string]bool{}}
	for _, group := range groups {
		b.bytesLeft -= partBytes * max(len(group.Requests), 1)
	}
	if b.bytesLeft < 0 {
		return response, fault.New(fault.RequestTooLarge,
			"the answers to so many requests would be larger than a response may be; send the batch in parts")
	}
	x.located = map[string]string{}
	for i, group := range groups {
		x.outer.Scope().Part = strconv.Itoa(i)
		responses, failure := b.group(ctx, group)
		writer.Add(group, responses, failure)
		if failure >= 0 && !continues {
			break
		}
	}
	response.ContentType, response.Body = writer.Close()
	if x.prefer.continues == "true" {
		setHeader(&response, "Preference-Applied", "odata.continue-on-error")
	}
	return response, nil
}

// group runs requests that succeed or fail together. Failure is the position of the one that failed, or -1.
func (b *batchRun) group(ctx context.Context, group batch.Group) (responses []batch.Response, failure int) {
	room := b.bytesLeft
	requests := func() (gateway.Response, error) {
		b.forget(group)
		responses, b.bytesLeft = responses[:0], room
		for _, request := range group.Requests {
			response, err := b.request(ctx, request)
			if err != nil {
				return gateway.Response{}, err
			}
			responses = append(responses, response)
		}
		return gateway.Response{}, nil
	}
	var err error
	if len(group.Requests) > 0 && (group.Atomic || b.wrote && b.readsRows(group.Requests[0])) {
		var outcome groupOutcome
		steps := func() (response gateway.Response, err error) {
			response, err = requests()
			outcome = b.outcomeOf(group, responses)
			return response, err
		}
		references, retried := b.references, -1
		_, err = b.scriptKeeping(ctx, &outcome, steps)
		// Another request may just have made the same link. The group starts again, for as long as it gets further each time.
		for len(responses) > retried && b.failedOnDuplicateLink(group, len(responses), err) {
			b.references, retried = references, len(responses)
			_, err = b.scriptKeeping(ctx, &outcome, steps)
		}
		if err == nil { // the outcome may be a stored one, for which no request has run
			responses, b.bytesLeft, b.wrote = outcome.Responses, outcome.Room, b.wrote || outcome.Wrote
			maps.Copy(b.located, outcome.Located)
		}
	} else {
		_, err = requests()
	}
	if err == nil {
		return responses, -1
	}
	b.forget(group)
	// If every request succeeded, it was the commit that failed.
	failure, b.bytesLeft, b.failed[group.Name] = min(len(responses), len(group.Requests)-1), room, true
	responses = make([]batch.Response, len(group.Requests))
	for i, request := range group.Requests {
		b.failed[request.ID] = true
		if i == failure {
			responses[i] = b.refuse(request, b.outer.FailedInPart(err))
		} else {
			responses[i] = b.refuse(request, badRequest("another request of its group failed").WithCode(failedDependency))
		}
	}
	return responses, failure
}

// failedOnDuplicateLink reports whether a group's error is a duplicate key, from a request to $ref at the given position.
func (b *batchRun) failedOnDuplicateLink(group batch.Group, position int, err error) bool {
	if !fault.Is(err, fault.Duplicate) || position == len(group.Requests) {
		return false
	}
	path, _, _ := b.relative(group.Requests[position].URL)
	segments := splitPath(path)
	return len(segments) > 0 && segments[len(segments)-1] == "$ref"
}

// groupOutcome is what a group leaves for the rest of its batch. It is stored under an idempotency key, so its names must stay.
type groupOutcome struct {
	Responses []batch.Response
	Located   map[string]string
	Room      int
	Wrote     bool
}

func (b *batchRun) outcomeOf(group batch.Group, responses []batch.Response) groupOutcome {
	outcome := groupOutcome{Responses: responses, Located: map[string]string{}, Room: b.bytesLeft, Wrote: b.wrote}
	for _, request := range group.Requests {
		if location, found := b.located[request.ID]; found {
			outcome.Located[request.ID] = location
		}
	}
	return outcome
}

// readsRows reports whether a request is a GET of anything but a function, which has a transaction of its own.
func (b *batchRun) readsRows(request batch.Request) bool {
	path, _, _ := b.relative(request.URL)
	name, _, _ := strings.Cut(path, "(")
	set := b.view.Find(name)
	return request.Method == http.MethodGet && (set == nil || set.Entity.Procedure == nil)
}

// forget drops the rows that a group named, which a rollback has undone.
func (b *batchRun) forget(group batch.Group) {
	for _, request := range group.Requests {
		delete(b.located, request.ID)
	}
}

func (b *batchRun) request(ctx context.Context, request batch.Request) (answer batch.Response, err error) {
	if err := cmp.Or(ctx.Err(), b.checkRequest(request)); err != nil {
		return answer, err
	}
	if b.set != "" && (request.URL == "" || request.URL[0] == '(') {
		request.URL = b.set + request.URL
	}
	x := &exchange{
		batchScope: b.batchScope, method: request.Method, header: request.Header, body: request.Body, fits: b.checkBytesLeft, inBatch: true,
	}
	x.mostBytes = max(b.bytesLeft, 1)
	x.path, x.rawQuery, err = b.relative(request.URL)
	if err != nil {
		return answer, err
	}
	response, err := x.answer(ctx)
	if err != nil {
		return answer, err
	}
	answer = partOf(request, response)
	// A write has already checked its body. Headers can be long only with a long key.
	size := sizeOf(answer)
	if size > b.bytesLeft && (request.Method == http.MethodGet || b.run != nil) {
		return answer, batchTooLarge()
	}
	b.bytesLeft -= size
	if request.ID != "" {
		b.located[request.ID] = x.location
	}
	b.wrote = b.wrote || request.Method != http.MethodGet
	return answer, nil
}

func (b *batchRun) checkRequest(request batch.Request) error {
	first, _, _ := strings.Cut(request.URL, "/")
	needs := request.DependsOn
	if id, refers := strings.CutPrefix(first, "$"); refers {
		needs = append(slices.Clip(needs), id)
	}
	for _, earlier := range needs {
		if b.failed[earlier] && b.located[earlier] == "" && earlier != "" {
			return badRequest("it depends on %s, which failed", fault.Quote(earlier)).WithCode(failedDependency)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(request.Header)) {
		identifies := name == "Authorization" || name == "X-Ms-Api-Role" || name == "X-Api-Key" || strings.HasPrefix(name, "X-Hasura-")
		if identifies && !slices.Equal(request.Header[name], b.header[name]) {
			return badRequest("a request in a batch acts as the batch's caller, so its %s cannot differ", fault.Quote(name))
		}
	}
	return nil
}

func partOf(request batch.Request, response gateway.Response) batch.Response {
	setHeader(&response, "OData-Version", "4.0")
	if response.ContentType != "" {
		response.Header.Set("Content-Type", response.ContentType)
	}
	return batch.Response{ID: request.ID, Status: response.Status, Header: response.Header, Body: response.Body}
}

// sizeOf returns how much of the room an answer takes, beyond what every request keeps.
func sizeOf(response batch.Response) int {
	const fixedBytes = 256 // boundaries, the status line and the names of headers
	size := fixedBytes + 2*len(response.ID) + gateway.EscapedSize(response.Body)
	if !strings.HasPrefix(response.Header.Get("Content-Type"), "application/json") { // a JSON batch escapes it once more
		size += gateway.EscapedSize(response.Body)
	}
	for _, texts := range response.Header {
		size += len(texts[0])
	}
	return max(size-partBytes, 0)
}

// checkBytesLeft keeps a page, or the answer to a write, within what is left of the batch's response.
func (b *batchRun) checkBytesLeft(body []byte) error {
	if len(body) > b.bytesLeft || gateway.EscapedSize(body) > b.bytesLeft {
		return batchTooLarge()
	}
	return nil
}

func batchTooLarge() error {
	return fault.New(fault.ResponseTooLarge, "the batch's response has no room left for this answer; send the batch in parts")
}

func (b *batchRun) refuse(request batch.Request, err error) batch.Response {
	response := partOf(request, refusal(b.outer, err))
	if sizeOf(response) > b.bytesLeft {
		failure := fault.Of(err)
		response = partOf(request, refusal(b.outer,
			fault.New(failure.Kind, "it failed, and the response has no room to say why").WithCode(failure.Code)))
	}
	b.bytesLeft -= sizeOf(response)
	return response
}
