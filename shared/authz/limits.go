package authz

import (
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/keyfilter"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// baseEntity returns the entity whose rows are read, or grouped.
func baseEntity(rows *query.Rows) *model.Entity {
	for rows.Groups != nil {
		rows = &rows.Groups.Of
	}
	return rows.Entity
}

func aggregates(read *query.Read) bool {
	return read.Shape == query.Summary || read.Shape == query.Total || read.Groups != nil
}

// checkRootRead refuses a read that starts at its entity in a way that the role's grant closes.
func (a *Access) checkRootRead(read *query.Read) error {
	entity := baseEntity(&read.Rows)
	grant, err := a.Grant(entity, model.Read)
	if err != nil || len(grant.Closed) == 0 && grant.Aggregates() {
		return err
	}
	if parent := parentOf(read.Where); parent != nil && a.checkRootRead(parent) == nil {
		return a.checkAggregatable(read)
	}
	// Whether the row with a key exists is no more than reading it tells.
	byKey := read.Groups == nil && read.Shape != query.Summary && keyfilter.FixesKey(entity, read.Where)
	switch {
	case byKey && (grant.Opens(model.RootByKey) || grant.Opens(model.RootList)):
		return nil
	case aggregates(read) && !grant.Opens(model.RootAggregate):
		return a.deniedAggregate(entity)
	case !aggregates(read) && !grant.Opens(model.RootList):
		return fault.New(fault.Forbidden, "the role %s may not list %s", fault.Quote(a.caller.Role), entity.Name)
	default:
		return nil
	}
}

// parentOf returns the read of the row whose related rows a condition selects, or nil. Such a read starts at that row.
func parentOf(where query.Expr) *query.Read {
	parts, isAnd := where.(query.And)
	if !isAnd {
		parts = query.And{where}
	}
	for _, part := range parts {
		if path, is := part.(query.Exists); is && path.Relationship.Inverted() {
			return &query.Read{Rows: query.Rows{Entity: path.Relationship.Target(), Where: path.Where}, Shape: query.One}
		}
	}
	return nil
}

// checkAggregatable refuses a read that aggregates rows which the role may only list.
func (a *Access) checkAggregatable(read *query.Read) error {
	if entity := baseEntity(&read.Rows); aggregates(read) && !entity.Grant(a.role, model.Read).Aggregates() {
		return a.deniedAggregate(entity)
	}
	return nil
}

func (a *Access) deniedAggregate(entity *model.Entity) error {
	if _, err := a.Grant(entity, model.Read); err != nil {
		return err
	}
	return fault.New(fault.Forbidden, "the role %s may not count or aggregate %s", fault.Quote(a.caller.Role), entity.Name)
}

// relatedAggregate authorizes an aggregate over related rows, in a condition or a sort key.
func (a *Access) relatedAggregate(related query.Related) (query.Operand, error) {
	aggregate, isAggregate := related.Of.(query.Aggregate)
	if !isAggregate {
		return related, nil
	}
	target := related.Relationship.Target()
	if grant := target.Grant(a.role, model.Read); !grant.Aggregates() && (!a.sorting || !grant.SortsByAggregates()) {
		return nil, a.deniedAggregate(target)
	}
	// An aggregate passes over NULLs, so leaving out the rows that mask a field comes to the same.
	for _, field := range aggregate.Fields {
		when, err := a.maskCondition(field)
		if err != nil {
			return nil, err
		}
		related.Where = query.All(related.Where, when)
	}
	return related, nil
}

// applyRowLimit lowers a read's limit to the role's. Aggregates still cover all rows.
func (a *Access) applyRowLimit(read *query.Read) {
	grant := baseEntity(&read.Rows).Grant(a.role, model.Read)
	switch {
	case grant == nil || grant.Limit == nil || read.Limited && read.Limit <= *grant.Limit:
	case read.Shape == query.List:
		read.Limit, read.Limited = *grant.Limit, true
	case read.Shape == query.Summary:
		read.NodeLimit = grant.Limit
	}
}

// ShowsSortKeys reports whether the stored values of an order's fields are what the caller sees of them.
func (a *Access) ShowsSortKeys(entity *model.Entity, order []query.Order) bool {
	grant := entity.Grant(a.role, model.Read)
	return !slices.ContainsFunc(order, func(key query.Order) bool {
		column, isColumn := key.By.(query.Column)
		return isColumn && !grant.Reveals(column.Field)
	})
}
