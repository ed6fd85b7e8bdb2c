package rest

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// post inserts one object, or an array of them in one transaction.
func (x *exchange) post(ctx context.Context) (gateway.Response, error) {
	if !bytes.HasPrefix(bytes.TrimSpace(x.Body), []byte("[")) {
		object, err := jsonvalue.ParseObject(x.Body)
		if err != nil {
			return gateway.Response{}, err
		}
		return x.insertOne(ctx, object)
	}
	list, err := jsonvalue.Parse(x.Body)
	if err != nil {
		return gateway.Response{}, err
	}
	rows := make([]query.Row, len(list.Items))
	var problems fault.Collector
	for i, object := range list.Items {
		rows[i], err = x.newRow(object)
		if err != nil && !problems.AddInRow(fault.Prefix(err, "row %d", i), i) {
			return gateway.Response{}, cmp.Or[error](problems.Err(), fault.Prefix(err, "row %d", i).InRow(i))
		}
	}
	if err := problems.Err(); err != nil {
		return gateway.Response{}, err
	}
	return x.insert(ctx, rows, false)
}

func (x *exchange) insertOne(ctx context.Context, object jsonvalue.Value) (gateway.Response, error) {
	row, err := x.newRow(object)
	if err != nil {
		return gateway.Response{}, err
	}
	return x.insert(ctx, []query.Row{row}, true)
}

func (x *exchange) newRow(object jsonvalue.Value) (query.Row, error) {
	if object.Kind != jsonvalue.Object {
		return query.Row{}, fault.New(fault.BadRequest, "expected an object, but got %s", object.Kind)
	}
	row, err := x.row(model.Create, object.Items)
	return query.Row{Cells: row.Cells}, fault.Both(err, row.CheckRequired())
}

func (x *exchange) insert(ctx context.Context, rows []query.Row, withLocation bool) (gateway.Response, error) {
	if err := x.refuseConditions(); err != nil {
		return gateway.Response{}, err
	}
	// The rows of the answer show the key, unless $select or the read policy leaves it out.
	read := x.grant(model.Read)
	needsKey := withLocation && read != nil && (x.selected != nil || read.Policy != "")
	insert := &query.Insert{Entity: x.entity, Rows: rows, Returning: x.returning(withLocation), ReturnKeys: needsKey}
	return x.run(ctx, work.Step{Insert: insert}, func(result work.Result) work.Answer {
		answer := x.written(http.StatusCreated, result)
		if withLocation && len(result.Returned) > 0 {
			if location := x.location(result.Returned[len(result.Returned)-1]); location != "" {
				answer.Header.Set("Location", location)
			}
		}
		return answer
	})
}

func (x *exchange) delete(ctx context.Context) (gateway.Response, error) {
	if x.key == nil {
		return gateway.Response{}, fault.New(fault.BadRequest, "DELETE needs a key in the URL")
	}
	precondition, err := x.precondition()
	if err != nil {
		return gateway.Response{}, err
	}
	step := work.Step{Delete: &query.Delete{Entity: x.entity, Key: x.key}, ByKey: &work.ByKey{Precondition: precondition}}
	response, err := x.run(ctx, step, func(work.Result) work.Answer { return work.Answer{Status: http.StatusNoContent} })
	if work.MissOf(err).Reason == work.Absent {
		err = x.missingRow("ItemNotFound")
	}
	return response, err
}

// run has the engine carry out a write of one step.
func (x *exchange) run(ctx context.Context, step work.Step, respond func(work.Result) work.Answer) (gateway.Response, error) {
	answer, err := x.session.Run(ctx, work.Unit{
		Steps: []work.Step{step}, Size: work.SizeOfResults,
		Respond: func(results []work.Result) (work.Answer, error) { return respond(results[0]), nil },
	})
	return gateway.Response(answer), err
}

// written returns the answer that shows the written rows.
func (x *exchange) written(status int, result work.Result) work.Answer {
	rows := []byte("[]")
	if len(result.Returned) > 0 {
		rows = result.Returned[0]
	}
	rows, version := x.cutVersion(rows)
	return work.Answer{Status: status, Header: withETag(http.Header{}, version), Body: envelope(rows)}
}

// readSelection takes the options of a request that is no GET. One that returns written rows may have $select.
func (x *exchange) readSelection(returnsRows bool) error {
	if len(x.options) == 0 {
		return nil
	}
	texts := x.options["$select"]
	switch {
	case !returnsRows:
		return fault.New(fault.BadRequest, "%s takes no query options", x.Method)
	case len(x.options) > 1 || texts == nil:
		return fault.New(fault.BadRequest, "%s takes no query options but $select", x.Method)
	case len(texts) > 1 || texts[0] == "":
		return fault.New(fault.BadRequest, "$select must be given once, with a value")
	}
	if _, err := x.session.Grant(x.entity, model.Read); err != nil {
		return fault.Prefix(err, "$select")
	}
	read, _, err := odata.Planner{Role: x.session.Role()}.Plan(x.entity, odata.Options{"$select": texts[0]})
	if err == nil {
		x.selected = read.Members
	}
	return err
}

// returning asks for the written rows, if the role may read at all. A single row comes with its version.
func (x *exchange) returning(single bool) []*query.Read {
	if x.grant(model.Read) == nil {
		return nil
	}
	read := x.readable()
	if x.selected != nil {
		read.Members = slices.Clone(x.selected)
	}
	if single {
		x.addVersion(read)
	}
	return []*query.Read{read}
}
