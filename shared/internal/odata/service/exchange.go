package service

import (
	"context"
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// batchScope is what the requests of a batch share.
type batchScope struct {
	*Handler
	outer   *gateway.Request
	session *engine.Session
	view    edm.View
	// root is the service root's URL, with a slash at its end.
	root string
	// run is set inside a script, whose steps share a transaction.
	run work.Runner
	// located has the path of the row that each earlier request of a batch created or addressed, by the request's id.
	located map[string]string
	// references counts the rows that bodies have named so far.
	references int
}

// exchange is one request, alone or in a batch.
type exchange struct {
	*batchScope
	// path is decoded, and relative to the service root.
	method, path, rawQuery string
	header                 http.Header
	body                   []byte
	// fits returns nil if an answer with this body can be delivered.
	fits    func(body []byte) error
	inBatch bool
	// mostBytes is a size past which no body fits, or 0.
	mostBytes int

	options options
	aliases map[string]string
	format  payload.Format
	prefer  preferences
	// location is the path of the row that the request created or addressed, escaped.
	location string
}

func (x *exchange) answer(ctx context.Context) (response gateway.Response, err error) {
	if err := x.checkHeaders(); err != nil {
		return response, err
	}
	x.options, x.aliases, err = parseQuery(x.rawQuery)
	if err != nil {
		return response, err
	}
	x.format.Root, x.prefer = x.root, parsePreferences(x.header["Prefer"])
	segments := splitPath(x.path)
	if segments[len(segments)-1] == "$batch" && len(segments) <= 2 {
		return x.batch(ctx, segments[:len(segments)-1])
	}
	name, _, _ := strings.Cut(segments[0], "(")
	switch {
	case x.path == "":
		return x.serviceDocument()
	case x.path == "$metadata":
		return x.metadata()
	case name == "$all" || name == "$crossjoin" || name == "$entity":
		return response, expression.Unsupported("%s", name)
	}
	if operation := x.view.Find(name); operation != nil && operation.Entity.Procedure != nil {
		return x.call(ctx, operation, segments)
	}
	r, err := x.resolve(segments)
	if err != nil {
		return response, err
	}
	if x.method == http.MethodGet {
		x.logAs("read", r.set)
		return x.get(ctx, r)
	}
	return x.write(ctx, r)
}

func (x *exchange) logAs(action string, set *edm.Set) {
	if !x.inBatch {
		x.outer.Operation = "odata " + action + " " + set.Entity.Name
	}
}

func (x *exchange) onlyGET(what string) error {
	if x.method != http.MethodGet {
		return gateway.WrongMethod([]string{http.MethodGet}, "%s takes GET", what)
	}
	return x.options.allow(what)
}

func (x *exchange) serviceDocument() (response gateway.Response, err error) {
	err = x.onlyGET("the service document")
	if err == nil {
		err = x.negotiate()
	}
	if err != nil {
		return response, err
	}
	sets, operations := x.view.Sets()
	if len(sets)+len(operations) == 0 && x.maySignIn() {
		return response, signIn()
	}
	body := append(jsonvalue.AppendKey(x.format.Open(nil, ""), "value"), '[')
	for _, set := range sets {
		if x.view.Lists(set) {
			body = jsonvalue.AppendString(append(jsonvalue.AppendComma(body), `{"name":`...), set.Name)
			body = append(jsonvalue.AppendString(append(body, `,"kind":"EntitySet","url":`...), edm.Escape(set.Name)), '}')
		}
	}
	return x.json(append(body, "]}"...)), nil
}

func (x *exchange) metadata() (response gateway.Response, err error) {
	if err := x.onlyGET("$metadata"); err != nil {
		return response, err
	}
	if _, accepted := x.accepted("application/xml"); !accepted {
		return response, badRequest("$metadata is served as application/xml only").WithCode(notAcceptable)
	}
	if sets, operations := x.view.Sets(); len(sets)+len(operations) == 0 && x.maySignIn() {
		return response, signIn()
	}
	return gateway.Response{
		Status: http.StatusOK, ContentType: "application/xml;charset=utf-8", Body: x.view.Metadata(x.runtime.OData.RequireETag),
	}, nil
}

func (x *exchange) json(body []byte) gateway.Response {
	return gateway.Response{Status: http.StatusOK, ContentType: x.format.ContentType(), Body: body}
}

// script runs steps that depend on each other in one transaction: the current one, or else one of its own.
// Steps may run again after a deadlock.
func (x *exchange) script(ctx context.Context, steps func() (gateway.Response, error)) (gateway.Response, error) {
	return x.scriptKeeping(ctx, &x.location, steps)
}

// scriptKeeping is script for steps that leave more behind than their answer. State points to that, as a work.Unit's does.
func (x *exchange) scriptKeeping(ctx context.Context, state any, steps func() (gateway.Response, error)) (gateway.Response, error) {
	if x.run != nil {
		return x.checkFitsBatch(steps())
	}
	references := x.references
	defer func() { x.run = nil }()
	answer, err := x.session.Run(ctx, work.Unit{
		Fits: x.fits, State: state,
		Script: func(_ context.Context, run work.Runner) (work.Answer, error) {
			x.run, x.references = run, references
			response, err := steps()
			return work.Answer(response), err
		},
	})
	return gateway.Response(answer), err
}

// submit runs a request's main step: in the current script, or else as a unit of work by itself.
// Only in a script may respond run further steps.
func (x *exchange) submit(ctx context.Context, step work.Step, respond func(work.Result) (gateway.Response, error),
) (gateway.Response, error) {
	if x.run != nil {
		result, err := x.run(step)
		if err != nil {
			return gateway.Response{}, err
		}
		return x.checkFitsBatch(respond(result))
	}
	unit := work.Unit{Steps: []work.Step{step}, State: &x.location, OnWriter: true,
		Respond: func(results []work.Result) (work.Answer, error) {
			response, err := respond(results[0])
			return work.Answer(response), err
		}}
	if x.inBatch {
		unit.Fits = x.fits
	} else {
		unit.Size = x.sizeOfAnswer(step)
	}
	answer, err := x.session.Run(ctx, unit)
	return gateway.Response(answer), err
}

// sizeOfAnswer bounds the answer that is a function's plain result, or one row without related ones. It gives no bound for any other.
func (x *exchange) sizeOfAnswer(step work.Step) work.SizeBound {
	// A name has at most 128 characters, and comes with an annotation or as part of a URL. A value may be escaped for either.
	const nameBytes, escaped = 2 << 10, 18
	var entity *model.Entity
	switch {
	case step.Call != nil && step.Reads == nil:
		return work.SizeBound{Fixed: len(x.root) + nameBytes, PerRow: 4 * work.NameBytes(step.Call), Factor: escaped}
	case step.Delete != nil:
		return work.SizeOfResults
	case x.options["$expand"] != "" || step.Call != nil:
		return work.SizeBound{}
	case step.Update != nil:
		entity = step.Update.Entity
	case step.Insert == nil || step.Insert.Match != nil: // that answer is an error if the row exists
		return work.SizeBound{}
	default:
		entity = step.Insert.Entity
	}
	links := 2 // each repeats the key
	if x.format.Metadata == payload.Full {
		links += 1 + 2*len(entity.Relationships)
	}
	names := len(x.view.Properties(entity)) + links*(1+len(entity.Key()))
	return work.SizeBound{Fixed: links*len(x.root) + names*nameBytes, Factor: escaped * (1 + links)}
}

// checkFitsBatch fails a request in a change set whose answer the batch has no room for.
func (x *exchange) checkFitsBatch(response gateway.Response, err error) (gateway.Response, error) {
	if err == nil && x.inBatch {
		err = x.fits(response.Body)
	}
	return response, err
}

// fetch returns a read's JSON.
func (v *batchScope) fetch(ctx context.Context, read *query.Read) ([]byte, error) {
	var result work.Result
	var err error
	if v.run != nil {
		result, err = v.run(work.Step{Reads: []*query.Read{read}})
	} else {
		result.Returned, err = v.session.Read(ctx, read)
	}
	if err != nil {
		return nil, err
	}
	return result.Returned[0], nil
}

// exists reports whether the role sees a row of a resource that also passes the conditions.
func (v *batchScope) exists(ctx context.Context, r *resource, conditions ...query.Expr) (bool, error) {
	rows := query.Rows{Entity: r.set.Entity, Where: query.All(r.where, query.All(conditions...))}
	json, err := v.fetch(ctx, &query.Read{Rows: rows, Shape: query.One})
	return err == nil && string(json) != "null", err
}

// mustExist refuses a resource of which the role sees no row.
func (v *batchScope) mustExist(ctx context.Context, r *resource) error {
	if found, err := v.exists(ctx, r); found || err != nil {
		return err
	}
	return r.missing()
}

func (r *resource) missing() error {
	return fault.New(fault.NotFound, "%s has no such row", r.set.Name).WithCode("ItemNotFound")
}
