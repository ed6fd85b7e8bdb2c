package dab

import (
	"cmp"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func isWritable(field *model.Field) bool {
	return isColumn(field) && !rowinput.Generated(field)
}

func writableFields(entity *model.Entity, grant *model.Grant) []*model.Field {
	return entity.FieldsWhere(func(f *model.Field) bool { return isWritable(f) && grant.Accepts(f) })
}

func (s *schema) updateInput(entity *model.Entity) *ast.Type {
	return s.owned(s.Input(names.UpdateInput.Of(entity.GraphQL), func() ast.FieldList {
		return language.Columns(writableFields(entity, s.Grant(entity, model.Update)), s.typeOf)
	}), owner{entity: entity, holds: isWritable})
}

func (p *planner) mayRead(entity *model.Entity) bool {
	return len(entity.ReadableFields(p.Session.Role())) > 0
}

func writeNull(w *writer, _ [][]byte) error { return w.raw(nil) }

// returning plans the row that a mutation gives back. A role that cannot read gets null and
// no error, since an error would invite it to send a write again that has been carried out.
func (p *planner) returning(task *language.Task, entity *model.Entity) ([]*query.Read, error) {
	if !p.mayRead(entity) {
		task.Write, task.Size = p.writing(task.Selection, writeNull), work.SizeOfResults
		return nil, nil
	}
	read, write, err := p.one(entity, task.Selection)
	if err != nil {
		return nil, err
	}
	task.Write = p.writing(task.Selection, valueAt(0, write))
	task.Size, err = p.sizeOfRow(entity, task.Selection)
	return []*query.Read{read}, err
}

// sizeOfRow bounds a row's JSON. It gives no bound for a selection with a relationship, or with a value that its scalar may not hold.
func (p *planner) sizeOfRow(entity *model.Entity, s language.Selection) (work.SizeBound, error) {
	children, err := p.Collect(s.Children())
	size := work.SizeOfResults
	for _, child := range children {
		field := entity.FieldByGraphQL(child.Name)
		if child.Name != "__typename" && (field == nil || !alwaysFits(field.Type())) {
			return work.SizeBound{}, err
		}
		// A value may be selected many times, and is quoted anew if it is a document.
		size.Fixed, size.Factor = size.Fixed+len(child.Alias)+len(entity.GraphQL)+len(`"":"",`), size.Factor+len(`\u0000`)
	}
	return size, err
}

func alwaysFits(t *catalog.Type) bool {
	return slices.Contains([]catalog.Kind{catalog.Integer, catalog.Boolean, catalog.Text, catalog.UUID, catalog.JSON}, t.Kind)
}

func cellOf(field *model.Field, input jsonvalue.Value) (query.Cell, error) {
	stored, err := parse(field, input, value.ParseStored)
	return query.Cell{Field: field, Value: stored}, fault.OfField(err, fault.InvalidValue, field.GraphQL)
}

func (p *planner) update(task *language.Task, entity *model.Entity, arguments jsonvalue.Value) (err error) {
	change := &query.Update{Entity: entity}
	change.Key, err = keyOf(entity, arguments)
	if err != nil {
		return err
	}
	row := rowinput.Row{Entity: entity, Role: p.Session.Role(), Action: model.Update}
	var problems fault.Collector
	for _, input := range arguments.Get("item").Items {
		if input.Kind == jsonvalue.Absent {
			continue
		}
		cell, err := cellOf(entity.FieldByGraphQL(input.Key), input)
		if err == nil && cell.Null && !row.TakesNull(cell.Field) {
			err = fault.OfField(badRequest("'%s' cannot be null", input.Key), fault.Required, input.Key)
		}
		if err != nil && !problems.Add(err) {
			return cmp.Or(problems.Err(), err)
		}
		row.Cells = append(row.Cells, cell)
	}
	if err := problems.Err(); err != nil {
		return err
	}
	change.Set = row.Assignments()
	if row.IsEmpty() {
		return badRequest("item must give at least one field to update")
	}
	change.Returning, err = p.returning(task, entity)
	if err != nil {
		return err
	}
	task.Steps = []work.Step{{Update: change, ByKey: &work.ByKey{}}}
	task.Explain = func(failed *work.StepError) error {
		if work.MissOf(failed).Reason == work.Absent {
			return fault.New(fault.NotFound, "there is no %s with this key that the role may update", entity.GraphQL).WithCode(itemNotFound)
		}
		return failed.Err
	}
	return nil
}

func (p *planner) delete(task *language.Task, entity *model.Entity, arguments jsonvalue.Value) (err error) {
	removal := &query.Delete{Entity: entity}
	removal.Key, err = keyOf(entity, arguments)
	if err != nil {
		return err
	}
	removal.Returning, err = p.returning(task, entity)
	if err != nil {
		return err
	}
	task.Steps = []work.Step{{Delete: removal}}
	return nil
}
