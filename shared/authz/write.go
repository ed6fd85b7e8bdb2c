package authz

import (
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Insert authorizes an insert and the inserts nested in it, in place.
func (a *Access) Insert(insert *query.Insert) error {
	if err := a.rows(insert.Entity, insert.Rows, insert.Match); err != nil {
		return err
	}
	if err := a.returning(insert.Entity.Grant(a.role, model.Create), insert.Returning); err != nil {
		return err
	}
	if key := insert.Entity.Key(); insert.ReturnKeys && insert.Match == nil && len(key) > 0 && a.mayRead(key...) == nil {
		insert.Returning = append(insert.Returning, &query.Read{Rows: query.Rows{Entity: insert.Entity}, Members: query.MembersOf(key)})
	}
	return nil
}

func (a *Access) rows(entity *model.Entity, rows []query.Row, match *query.Match) error {
	grant, err := a.Grant(entity, model.Create)
	if err != nil {
		return err
	}
	presets, err := a.presets(entity, grant)
	if err != nil {
		return err
	}
	for i := range rows {
		row := &rows[i]
		for _, cell := range row.Cells {
			if !grant.Accepts(cell.Field) {
				return a.deniedField(cell.Field, model.Create)
			}
		}
		row.Cells = append(row.Cells, presets...)
		for _, related := range row.Related {
			if !related.Relationship.MayInsert(a.role) {
				return fault.New(fault.Forbidden, "the role %s may not insert through the relationship '%s'",
					fault.Quote(a.caller.Role), related.Relationship.Name)
			}
			if err := a.rows(related.Relationship.Target(), related.Rows, related.Match); err != nil {
				return err
			}
		}
	}
	if match == nil {
		return nil
	}
	return a.match(entity, match)
}

func (a *Access) match(entity *model.Entity, match *query.Match) (err error) {
	// A plain insert already tells whether a unique value is taken. Any other match would tell of hidden rows.
	if len(match.On) > 0 && !entity.Identifies(match.On) {
		if err := a.mayRead(match.On...); err != nil {
			return err
		}
		if match.Among, err = a.visible(entity, nil); err != nil {
			return err
		}
	}
	if len(match.Update) == 0 {
		match.Where = nil // no row is updated, whatever it says
		return nil
	}
	grant, err := a.Grant(entity, model.Update)
	if err != nil {
		return err
	}
	for _, field := range match.Update {
		if !grant.Accepts(field) {
			return a.deniedField(field, model.Update)
		}
	}
	if match.Shown, err = a.masksOf(match.Update); err != nil {
		return err
	}
	if match.Where, err = a.writable(entity, grant, match.Where, false); err != nil {
		return err
	}
	match.Presets, err = a.withPresets(entity, grant, nil)
	return err
}

// Update authorizes an update in place, and folds its Key into its Where.
func (a *Access) Update(update *query.Update) error {
	entity := update.Entity
	grant, err := a.Grant(entity, model.Update)
	if err != nil {
		return err
	}
	for _, field := range entity.Key()[:len(update.Key)] {
		if !grant.Allows(field) && !field.Readable(a.role) {
			return a.deniedField(field, model.Update)
		}
	}
	var sources []*model.Field
	for _, assignment := range update.Set {
		if !grant.Accepts(assignment.Field) {
			return a.deniedField(assignment.Field, model.Update)
		}
		sources = appendSources(sources, assignment)
	}
	if err := a.mayRead(sources...); err != nil {
		return err
	}
	if update.Where, err = a.writable(entity, grant, update.Where, len(sources) > 0); err != nil {
		return err
	}
	update.Where = withKey(entity, update.Key, update.Where)
	if err := a.keepMasked(update.Set); err != nil {
		return err
	}
	if update.Set, err = a.withPresets(entity, grant, update.Set); err != nil {
		return err
	}
	return a.returning(grant, update.Returning)
}

// Delete authorizes a delete in place, and folds its Key into its Where.
func (a *Access) Delete(del *query.Delete) error {
	grant, err := a.Grant(del.Entity, model.Delete)
	if err != nil {
		return err
	}
	if del.Where, err = a.writable(del.Entity, grant, del.Where, false); err != nil {
		return err
	}
	del.Where = withKey(del.Entity, del.Key, del.Where)
	return a.returning(grant, del.Returning)
}

func withKey(entity *model.Entity, key []value.Value, where query.Expr) query.Expr {
	return query.All(query.Equals(entity.Key()[:len(key)], key), where)
}

// writable returns the caller's condition, limited to the rows that a grant may touch. A write that reads
// stored values, in its condition or elsewhere, reveals them by its count, so the read policy binds it too.
func (a *Access) writable(entity *model.Entity, grant *model.Grant, where query.Expr, readsValues bool) (query.Expr, error) {
	policy, err := a.policy(entity, grant.Policy)
	if err != nil {
		return nil, err
	}
	if grant.IgnoresReadPolicy {
		return a.within(policy, where)
	}
	if readsValues || !onlyAddresses(entity, where) {
		where, err = a.visible(entity, where)
	} else {
		where, err = a.callers().Expr(where)
	}
	return query.All(policy, where), err
}

// onlyAddresses reports whether a condition does no more than name rows by their key.
func onlyAddresses(entity *model.Entity, condition query.Expr) bool {
	isKey := func(operand query.Operand) bool {
		column, isColumn := operand.(query.Column)
		return isColumn && slices.Contains(entity.Key(), column.Field)
	}
	readsMore := func(part query.Expr) bool { return !onlyAddresses(entity, part) }
	switch c := condition.(type) {
	case nil:
		return true
	case query.And:
		return !slices.ContainsFunc(c, readsMore)
	case query.Or:
		return !slices.ContainsFunc(c, readsMore)
	case query.In:
		return isKey(c.Left)
	case query.Compare:
		_, isConstant := c.Right.(query.Constant)
		return c.Operator == query.Equal && isConstant && isKey(c.Left)
	default:
		return false
	}
}

// appendSources appends the fields whose stored values an assignment can reveal.
func appendSources(fields []*model.Field, assignment query.Assignment) []*model.Field {
	var walk func(e query.JSONExpr, probed bool)
	walk = func(e query.JSONExpr, probed bool) {
		switch e := e.(type) {
		case query.JSONColumn:
			if !e.Implied || probed {
				fields = append(fields, e.Field)
			}
		case query.JSONValue:
			walk(e.Of, true)
		case query.JSONQuery:
			walk(e.Of, true)
		case query.JSONAdd:
			walk(e.Of, true)
		case query.JSONModify:
			walk(e.Of, probed || e.Path.Strict) // a strict path's error tells whether a key is there
			walk(e.To, true)
		}
	}
	walk(assignment.JSON, false)
	return fields
}

func (a *Access) withPresets(entity *model.Entity, grant *model.Grant, set []query.Assignment) ([]query.Assignment, error) {
	presets, err := a.presets(entity, grant)
	for _, cell := range presets {
		set = append(set, query.SetTo(cell))
	}
	return set, err
}

// returning authorizes the reads of the rows that a grant has written. The role's limit does not cut them short.
func (a *Access) returning(grant *model.Grant, reads []*query.Read) (err error) {
	for _, read := range reads {
		risks := a.risks
		if !grant.IgnoresReadPolicy {
			read.Where, err = a.visible(read.Entity, read.Where)
		} else if _, err = a.Grant(read.Entity, model.Read); err == nil {
			read.Where, err = a.within(nil, read.Where)
		}
		if err == nil {
			err = a.filtered(read, risks)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
