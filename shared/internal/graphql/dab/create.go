package dab

import (
	"cmp"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

func (s *schema) createInput(entity *model.Entity) *ast.Type {
	return s.createInputNamed(entity.GraphQL, entity, nil)
}

// createInputNamed declares the input of a new row, with the columns of the link that leads to it if n is not nil.
func (s *schema) createInputNamed(name string, entity *model.Entity, n *nesting) *ast.Type {
	typeOf := func(f *model.Field) *ast.Type {
		return nullableIf(!s.Grant(entity, model.Create).Requires(f) || f.Referring && s.Settings.MultipleCreate, s.typeOf(f))
	}
	return s.owned(s.Input(names.CreateInput.Of(name), func() ast.FieldList {
		fields := language.Columns(writableFields(entity, s.Grant(entity, model.Create)), typeOf)
		for _, relationship := range entity.Relationships {
			if nested := s.nestedInput(relationship); nested != nil {
				fields = append(fields, language.Field(relationship.GraphQL, nested))
			}
		}
		if n != nil {
			for _, column := range n.columns {
				fields = append(fields, language.Field(column.name, nullableIf(!column.field.Required(), s.typeOf(column.field))))
			}
		}
		return orPlaceholder(fields)
	}), owner{entity: entity, holds: isWritable, relationships: s.Settings.MultipleCreate})
}

func (p *planner) createOne(task *language.Task, entity *model.Entity, arguments jsonvalue.Value) error {
	returning, err := p.returning(task, entity)
	if err != nil {
		return err
	}
	return p.insert(task, entity, []jsonvalue.Value{arguments.Get("item")}, returning)
}

func (p *planner) createMany(task *language.Task, entity *model.Entity, arguments jsonvalue.Value) error {
	items := arguments.Get("items")
	if !items.Given() {
		return badRequest("items must list the rows to create")
	}
	if !p.mayRead(entity) {
		task.Write = p.writing(task.Selection, writeNull)
		return p.insert(task, entity, items.Items, nil)
	}
	c, err := p.connectionOver(query.Rows{Entity: entity, Stable: len(entity.Key()) > 0}, task.Selection)
	if err != nil {
		return err
	}
	if c.pages[0].read.Groups != nil {
		return badRequest("groupBy is for queries; select items of the new rows")
	}
	task.Write = p.writing(task.Selection, c.write)
	return p.insert(task, entity, items.Items, c.reads())
}

func (p *planner) insert(task *language.Task, entity *model.Entity, items []jsonvalue.Value, returning []*query.Read) (err error) {
	insert := &query.Insert{Entity: entity, Rows: make([]query.Row, len(items)), Returning: returning}
	var problems fault.Collector
	for i, item := range items {
		insert.Rows[i], err = p.newRow(entity, item, nil)
		if err != nil && (len(items) == 1 || !problems.AddInRow(err, i)) {
			return cmp.Or(problems.Err(), err)
		}
	}
	if err := problems.Err(); err != nil {
		return err
	}
	task.Steps = []work.Step{{Insert: insert}}
	task.Explain = func(failed *work.StepError) error {
		if fault.Is(failed.Err, fault.CheckFailed) && p.grant(entity, model.Create).Message == "" && p.leavesOutChecked(insert) {
			return fault.New(fault.CheckFailed, "the create policy refused a row that leaves out a field which the policy tests").
				WithCode(checkFailed)
		}
		return failed.Err
	}
	return nil
}

// leavesOutChecked reports whether a new row has no value for a field that its policy tests.
func (p *planner) leavesOutChecked(insert *query.Insert) bool {
	checked := slices.DeleteFunc(p.Session.CheckedFields(insert.Entity, model.Create), func(f *model.Field) bool {
		return !isWritable(f) || !p.grant(insert.Entity, model.Create).Accepts(f)
	})
	return slices.ContainsFunc(insert.Rows, func(row query.Row) bool {
		var given []*model.Field
		for _, cell := range row.Cells {
			given = append(given, cell.Field)
		}
		for _, related := range row.Related {
			given = append(given, related.Relationship.SourceFields()...)
		}
		return !model.Covers(given, checked)
	})
}

// newRow plans a CreateTInput. The parameter copied lists the fields that the row which it is nested in supplies.
func (p *planner) newRow(entity *model.Entity, object jsonvalue.Value, copied []*model.Field) (row query.Row, err error) {
	row.Cells, copied = make([]query.Cell, 0, len(object.Items)), slices.Clip(copied)
	var problems fault.Collector
	for _, input := range object.Items {
		if field := entity.FieldByGraphQL(input.Key); field != nil && input.Kind != jsonvalue.Absent {
			cell, err := cellOf(field, input)
			if err != nil && !problems.Add(err) {
				return row, cmp.Or(problems.Err(), err)
			}
			row.Cells = append(row.Cells, cell)
		} else if relationship := language.RelationshipOf(entity, input.Key); relationship != nil && input.Given() {
			related, err := p.nested(relationship, object, input)
			if err != nil {
				return row, err
			}
			if len(related.Rows) == 0 {
				continue
			}
			row.Related = append(row.Related, related)
			if related.Relationship.Refers {
				copied = append(copied, related.Relationship.SourceFields()...)
			}
		}
	}
	if err := problems.Err(); err != nil {
		return row, err
	}
	if p.Runtime.GraphQL.MultipleCreate {
		row.Cells = slices.DeleteFunc(row.Cells, func(c query.Cell) bool { return c.Null && slices.Contains(copied, c.Field) })
		err = p.checkReferences(entity, object, copied)
	}
	return row, err
}

// checkReferences wants each field that nesting can supply to have one source at most, and a required one to have one.
func (p *planner) checkReferences(entity *model.Entity, object jsonvalue.Value, copied []*model.Field) error {
	for i, field := range copied {
		if object.Get(field.GraphQL).Given() {
			return badRequest("'%s' of %s is given a value, and also gets one from a nested create", field.GraphQL, entity.GraphQL)
		}
		if slices.Index(copied, field) < i {
			return badRequest("a field of %s would get two values from nested creates", entity.GraphQL)
		}
	}
	for _, field := range entity.Fields {
		if field.Referring && field.Required() && !slices.Contains(copied, field) && !object.Get(field.GraphQL).Given() &&
			p.grant(entity, model.Create).Accepts(field) {
			return badRequest("'%s' of %s needs a value, or a nested create that supplies it", field.GraphQL, entity.GraphQL)
		}
	}
	return nil
}
