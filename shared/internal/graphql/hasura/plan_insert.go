package hasura

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// rows plans one T_insert_input, or a list of them. The parameter copied lists the fields that an enclosing insert supplies.
func (p *planner) rows(entity *model.Entity, objects jsonvalue.Value, copied []*model.Field) ([]query.Row, error) {
	if objects.Kind == jsonvalue.Object {
		row, err := p.newRow(entity, objects, copied)
		return []query.Row{row}, err
	}
	rows := make([]query.Row, len(objects.Items))
	var problems fault.Collector
	for i, object := range objects.Items {
		var err error
		rows[i], err = p.newRow(entity, object, copied)
		if err != nil && !problems.AddInRow(language.AtIndex(err, i), i) {
			return nil, cmp.Or(problems.Err(), language.AtIndex(err, i))
		}
	}
	return rows, problems.Err()
}

func (p *planner) newRow(entity *model.Entity, object jsonvalue.Value, copied []*model.Field) (query.Row, error) {
	row := query.Row{Cells: make([]query.Cell, 0, len(object.Items))}
	var problems fault.Collector
	for _, member := range object.Items {
		var err error
		if field := entity.FieldByGraphQL(member.Key); field != nil && member.Kind != jsonvalue.Absent {
			cell := query.Cell{Field: field}
			cell.Value, err = value.ParseStored(field.Type(), storedEnumValues(field, member))
			row.Cells, err = append(row.Cells, cell), fault.OfField(err, fault.InvalidValue, member.Key)
		} else if field == nil && member.Given() {
			var related query.RelatedInsert
			related, err = p.relatedInsert(entity, member)
			row.Related = append(row.Related, related)
			if related.Relationship.Refers {
				copied = slices.Concat(copied, related.Relationship.SourceFields())
			}
		}
		if err != nil && !problems.Add(language.At(err, "."+member.Key)) {
			return row, cmp.Or(problems.Err(), language.At(err, "."+member.Key))
		}
	}
	if err := problems.Err(); err != nil {
		return row, err
	}
	for _, cell := range row.Cells {
		if slices.Contains(copied, cell.Field) {
			return row, fault.New(fault.BadRequest, "cannot insert '%s', since a relationship already sets its value", cell.Field.GraphQL)
		}
	}
	return row, nil
}

func (p *planner) relatedInsert(entity *model.Entity, input jsonvalue.Value) (related query.RelatedInsert, err error) {
	related.Relationship, _ = relationshipOf(entity, input.Key)
	target, data := related.Relationship.Target(), input.Get("data")
	var copied []*model.Field
	if !related.Relationship.Refers {
		copied = related.Relationship.TargetFields()
	} else if len(data.Items) > 1 && data.Kind == jsonvalue.Array {
		return related, fault.New(fault.BadRequest, "a row can refer to only one new row")
	}
	related.Rows, err = p.rows(target, data, copied)
	if err != nil {
		return related, language.At(err, ".data")
	}
	related.Match, err = p.match(target, input)
	if related.Match != nil {
		related.MatchText = input.Get(p.conventionalName("if_matched")).JSON() + input.Get(p.conventionalName("on_conflict")).JSON()
	}
	return related, err
}

// match plans the if_matched or on_conflict member of an object, if it has one.
func (p *planner) match(entity *model.Entity, object jsonvalue.Value) (*query.Match, error) {
	clause, onConflict := object.Get(p.conventionalName("if_matched")), object.Get(p.conventionalName("on_conflict"))
	match := &query.Match{On: language.FieldsOf(entity, clause.Get(p.conventionalName("match_columns")))}
	switch {
	case clause.Given() && onConflict.Given():
		return nil, fault.New(fault.BadRequest, "give if_matched or on_conflict, not both")
	case onConflict.Given():
		clause = onConflict
		position := slices.IndexFunc(entity.Uniques, func(u *model.Unique) bool { return u.GraphQL == clause.Get("constraint").Text })
		match.On = entity.FieldsNamed(entity.Uniques[position].FieldNames)
	case len(match.On) == 0:
		return nil, nil
	}
	match.Update = language.FieldsOf(entity, clause.Get(p.conventionalName("update_columns")))
	var err error
	match.Where, err = p.filter(entity, clause.Get("where"), 0)
	return match, language.At(err, "."+clause.Key+".where")
}
