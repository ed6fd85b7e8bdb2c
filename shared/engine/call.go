package engine

import (
	"context"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func (s *Session) authorizeCall(step *step) error {
	entity := step.Call.Entity.Returned()
	if entity == nil {
		return s.access.Invoke(step.Call)
	}
	if len(step.Reads) == 0 { // the caller asks for a plain result set, which may hold only what the role may read
		step.resultFields = entity.ReadableFields(s.Role())
		step.Reads = []*query.Read{{Rows: query.Rows{Entity: entity}, Members: query.MembersOf(step.resultFields)}}
	}
	for _, read := range step.Reads {
		read.Call = step.Call
		if err := s.access.Returned(read); err != nil {
			return err
		}
	}
	return nil
}

// call runs a routine once, and then any reads over the rows that it returns.
func (s *Session) call(ctx context.Context, tx driver.Tx, step *step) (result work.Result, err error) {
	call, reads := step.Call, step.Reads
	if len(reads) == 0 {
		result.Call, err = tx.Call(ctx, call)
		return result, err
	}
	// A statement neither sees what its own function writes, nor runs one whose rows it can do without.
	if !call.Routine.Stable {
		called, err := tx.Call(ctx, call)
		if err != nil {
			return result, err
		}
		rows, err := returnedRows(call, called)
		if err != nil {
			return result, err
		}
		result.Call.Output, result.Call.ReturnValue = called.Output, called.ReturnValue
		reads = make([]*query.Read, len(step.Reads))
		for i, read := range step.Reads {
			reads[i] = new(*read)
			reads[i].Call, reads[i].Given = nil, rows
		}
	}
	result.Returned, err = tx.Read(ctx, reads)
	if err != nil || step.resultFields == nil {
		return result, err
	}
	set := query.ResultSet{}
	for _, field := range step.resultFields {
		set.Columns = append(set.Columns, field.Name)
	}
	set.Rows, err = work.Cells(result.Returned[0])
	result.Call.Sets = []query.ResultSet{set}
	return result, err
}

// returnedRows turns a routine's first result set into a source for reads.
func returnedRows(call *query.Call, result query.CallResult) (*query.Given, error) {
	entity := call.Entity.Returned()
	rows := &query.Given{Fields: entity.Fields, Whole: true}
	if len(result.Sets) == 0 || len(result.Sets[0].Rows) == 0 {
		return rows, nil
	}
	set, positions := result.Sets[0], make([]int, len(entity.Fields))
	for i, field := range entity.Fields {
		positions[i] = slices.Index(set.Columns, field.Column.Name)
		if positions[i] < 0 {
			positions[i] = slices.IndexFunc(set.Columns, func(name string) bool { return strings.EqualFold(name, field.Column.Name) })
		}
		if positions[i] < 0 { // it goes unnamed, since the role may not know of it
			return nil, fault.New(fault.Drift, "the result of %s lacks a column of %s", call.Entity.Name, entity.Name)
		}
	}
	for _, cells := range set.Rows {
		row := make([]value.Value, len(positions))
		for i, position := range positions {
			var err error
			row[i], err = storedValue(entity.Fields[i].Type(), cells[position])
			if err != nil {
				return nil, fault.New(fault.Drift, "the result of %s does not have the types of %s", call.Entity.Name, entity.Name).
					WithCause(err)
			}
		}
		// Only a function with a row type of its own tells a null result from a row of NULLs.
		if routine := call.Routine; !routine.Single || routine.Kind == catalog.TableFunction && !routine.Undescribed ||
			slices.ContainsFunc(row, func(cell value.Value) bool { return !cell.Null }) {
			rows.Rows = append(rows.Rows, row)
		}
	}
	return rows, nil
}

// storedValue converts back the JSON that the database wrote of a value.
func storedValue(t *catalog.Type, cell []byte) (value.Value, error) {
	if t.Kind == catalog.JSON && string(cell) != "null" { // a stored document may be past the limits on input
		return value.Value{Text: string(cell)}, nil
	}
	parsed, err := jsonvalue.Parse(cell)
	if err != nil || t.Labels != nil && parsed.Given() { // an enum may have gained a label since bundling
		return value.Value{Text: parsed.Text}, err
	}
	return value.Parse(t, parsed)
}
