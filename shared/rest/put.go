package rest

import (
	"context"
	"net/http"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// put answers PUT and PATCH: it updates the row with the key, or inserts it if it may.
func (x *exchange) put(ctx context.Context) (response gateway.Response, err error) {
	condition := x.Header.Values("If-Match")
	mustExist := len(condition) > 0
	if mustExist && !x.runtime.REST.ETags && (len(condition) > 1 || condition[0] != "*" || x.key == nil) {
		return response, fault.New(fault.BadRequest, "If-Match can only be *, with a key in the URL; runtime.rest.etags turns on ETags")
	}
	body, err := jsonvalue.ParseObject(x.Body)
	if err != nil {
		return response, err
	}
	if x.key == nil {
		x.key, body.Items, err = x.keyInBody(body)
		if err != nil {
			return response, err
		}
		if x.key == nil {
			return x.insertOne(ctx, body)
		}
	}
	row, err := x.row(model.Update, body.Items)
	if err != nil {
		return response, err
	}
	update, err := x.update(row)
	if err != nil {
		return response, err
	}
	insert := x.insertAbsent(row)
	if _, noneMatch := x.conditions(); noneMatch.Any && !mustExist && insert != nil && len(row.Unchanged) == 0 {
		return x.insertNew(ctx, insert)
	}
	step := work.Step{Update: update, InsertWithUpdate: x.Method == http.MethodPut, ByKey: &work.ByKey{Unchanged: row.Unchanged}}
	step.ByKey.Precondition, err = x.precondition()
	if err != nil {
		return response, err
	}
	if !mustExist && len(row.Unchanged) == 0 {
		step.Insert = insert
	}
	// With If-Match a miss is "not found", unless the role has several rules, for which the reason may be a field.
	owedReason := !mustExist || len(x.grant(model.Update).EachRule()) > 1
	step.ByKey.DistinguishPolicy = owedReason && x.grant(model.Update).LimitsRows() && x.readsKey()

	response, err = x.run(ctx, step, func(result work.Result) work.Answer {
		if result.Inserted {
			return x.written(http.StatusCreated, result)
		}
		return x.written(http.StatusOK, result)
	})
	return response, x.translateMiss(err, step.ByKey, mustExist, insert != nil)
}

// insertNew answers a PUT or PATCH that may only create. Its insert passes over a row that has the key.
func (x *exchange) insertNew(ctx context.Context, insert *query.Insert) (gateway.Response, error) {
	answer, err := x.session.Run(ctx, work.Unit{
		Steps: []work.Step{{Insert: insert}},
		Respond: func(results []work.Result) (work.Answer, error) {
			if results[0].Affected == 0 {
				return work.Answer{}, x.rowExists()
			}
			return x.written(http.StatusCreated, results[0]), nil
		},
	})
	return gateway.Response(answer), err
}

// keyInBody takes the key out of a body. It returns none if the database is left to generate it.
func (x *exchange) keyInBody(body jsonvalue.Value) (key []value.Value, rest []jsonvalue.Value, err error) {
	fields := x.entity.Key()
	if len(fields) == 0 {
		return nil, nil, fault.New(fault.BadRequest, "%s has no key, so its rows cannot be addressed; use POST", x.entity.Name)
	}
	for _, field := range fields {
		member := body.Get(field.Name)
		if member.Kind == jsonvalue.Absent && rowinput.Generated(field) {
			return nil, body.Items, nil
		}
		if !member.Given() {
			return nil, nil, fault.New(fault.BadRequest, "the key field '%s' must be in the URL or the body", field.Name)
		}
		parsed, err := value.Parse(field.Type(), member)
		if err != nil {
			return nil, nil, fault.Prefix(err, "key '%s'", field.Name)
		}
		key = append(key, parsed)
	}
	return key, slices.DeleteFunc(body.Items, func(member jsonvalue.Value) bool {
		return slices.Contains(x.entity.KeyNames, member.Key)
	}), nil
}

func (x *exchange) update(row *rowinput.Row) (update *query.Update, err error) {
	update = &query.Update{Entity: x.entity, Key: x.key, Returning: x.returning(true)}
	switch {
	case x.Method == http.MethodPut:
		update.Set, err = row.Replace()
	case row.IsEmpty() && len(x.entity.Key()) < len(x.entity.Fields): // a row that is all key has nothing else to give
		err = fault.New(fault.BadRequest, "the body has no field to set")
	default:
		update.Set = row.Assignments()
	}
	return update, err
}

// insertAbsent returns the insert of the row in case it is absent, or nil if the request cannot insert it.
func (x *exchange) insertAbsent(changed *rowinput.Row) *query.Insert {
	key := x.entity.Key()
	if x.grant(model.Create) == nil || slices.ContainsFunc(key, rowinput.Generated) {
		return nil
	}
	row := *changed
	row.Cells = slices.Clone(row.Cells)
	for i, field := range key {
		row.Cells = append(row.Cells, query.Cell{Field: field, Value: x.key[i]})
	}
	if len(row.Missing()) > 0 {
		return nil
	}
	return &query.Insert{
		Entity: x.entity, Rows: []query.Row{{Cells: row.Cells}}, Match: &query.Match{On: key}, Returning: x.returning(true),
	}
}

// translateMiss maps the error of an update that found no row to Data API builder's code and status.
func (x *exchange) translateMiss(err error, byKey *work.ByKey, mustExist, insertable bool) error {
	miss := work.MissOf(err)
	switch {
	case miss.Field != nil && slices.Contains(x.entity.Key(), miss.Field):
		return keyChanged(miss.Field)
	case miss.Reason != work.Absent && miss.Reason != work.OutsidePolicy:
		return err
	case miss.Reason == work.Absent && len(byKey.Unchanged) > 0 && (insertable && !mustExist || !x.readsKey()):
		return rowinput.GeneratedError(byKey.Unchanged[0].Field) // the value would have to go into a new row
	case mustExist:
		return x.missingRow("EntityNotFound")
	case miss.Reason == work.OutsidePolicy && (insertable || byKey.DistinguishPolicy):
		return err
	default:
		return x.missingRow("ItemNotFound")
	}
}
