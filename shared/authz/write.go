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
	if err := a.mayWriteDirectly(insert.Entity, model.Create); err != nil {
		return err
	}
	if err := a.authorizeInsertRows(insert.Entity, insert.Rows, insert.Match, nil); err != nil {
		return err
	}
	if err := a.authorizeReturning(insert.Entity.Grant(a.role, model.Create), insert.Returning); err != nil {
		return err
	}
	if key := insert.Entity.Key(); insert.ReturnKeys && insert.Match == nil && len(key) > 0 && a.checkReadable(key...) == nil {
		insert.Returning = append(insert.Returning, &query.Read{Rows: query.Rows{Entity: insert.Entity}, Members: query.MembersOf(key)})
	}
	return nil
}

func (a *Access) mayWriteDirectly(entity *model.Entity, action model.Action) error {
	if grant := entity.Grant(a.role, action); grant != nil && grant.NestedOnly {
		return fault.New(fault.Forbidden, "the role %s may %s %s only as a backend", fault.Quote(a.caller.Role), action, entity.Name)
	}
	return nil
}

// authorizeInsertRows authorizes the rows of one entity. Copied lists the fields that each takes from the row in which it is nested.
func (a *Access) authorizeInsertRows(
	entity *model.Entity, authorizeInsertRows []query.Row, match *query.Match, copied []*model.Field,
) error {
	grant, err := a.Grant(entity, model.Create)
	if err != nil {
		return err
	}
	// Neighbours mostly have the same rules, and then share them and their presets.
	var rules []*model.Grant
	var presets []query.Cell
	var given []*model.Field
	for i := range authorizeInsertRows {
		row := &authorizeInsertRows[i]
		given = given[:0]
		for _, cell := range row.Cells {
			given = append(given, cell.Field)
		}
		taking, err := a.rulesFor(entity, model.Create, grant, given, append(copiedFromNested(row), copied...))
		if err != nil {
			return err
		}
		if !slices.Equal(taking, rules) {
			rules = taking
			presets, err = a.presetsOf(entity, rules)
			if err != nil {
				return err
			}
		}
		row.Rules, row.Cells = rules, append(row.Cells, presets...)
		for _, related := range row.Related {
			if !related.Relationship.MayInsert(a.role) {
				return fault.New(fault.Forbidden, "the role %s may not insert through the relationship '%s'",
					fault.Quote(a.caller.Role), related.Relationship.Name)
			}
			if err := a.authorizeInsertRows(related.Relationship.Target(), related.Rows, related.Match,
				copiedBy(related.Relationship, false)); err != nil {
				return err
			}
		}
	}
	if match == nil {
		return nil
	}
	return a.authorizeUpsert(entity, match)
}

// copiedBy returns the fields that a nested insert fills on the owner's side or on the other, if the role needs the right to write them.
func copiedBy(relationship *model.Relationship, inOwner bool) []*model.Field {
	if relationship.Refers != inOwner || relationship.AllowsHiddenInsert {
		return nil
	}
	_, to := relationship.Copied()
	return to
}

func copiedFromNested(row *query.Row) (fields []*model.Field) {
	for _, related := range row.Related {
		fields = append(fields, copiedBy(related.Relationship, true)...)
	}
	return fields
}

func (a *Access) authorizeUpsert(entity *model.Entity, authorizeUpsert *query.Match) (err error) {
	// A plain insert already tells whether a unique value is taken. Any other match would tell of hidden rows.
	if len(authorizeUpsert.On) > 0 && !entity.Identifies(authorizeUpsert.On) {
		if err := a.checkReadable(authorizeUpsert.On...); err != nil {
			return err
		}
		authorizeUpsert.Among, err = a.applyReadPolicy(entity, nil)
		if err != nil {
			return err
		}
	}
	if len(authorizeUpsert.Update) == 0 {
		authorizeUpsert.Where = nil // no row is updated, whatever it says
		return nil
	}
	grant, err := a.Grant(entity, model.Update)
	if err != nil {
		return err
	}
	authorizeUpsert.Rules, err = a.rulesFor(entity, model.Update, grant, authorizeUpsert.Update, nil)
	if err != nil {
		return err
	}
	authorizeUpsert.Shown, err = a.masksOf(authorizeUpsert.Update)
	if err != nil {
		return err
	}
	authorizeUpsert.Where, err = a.applyWritePolicy(entity, authorizeUpsert.Rules, authorizeUpsert.Where, false)
	if err != nil {
		return err
	}
	authorizeUpsert.Presets, err = a.withPresets(entity, authorizeUpsert.Rules, nil)
	return err
}

// Update authorizes an update in place, and folds its Key into its Where.
func (a *Access) Update(update *query.Update) error {
	entity := update.Entity
	if err := a.mayWriteDirectly(entity, model.Update); err != nil {
		return err
	}
	grant, err := a.Grant(entity, model.Update)
	if err != nil {
		return err
	}
	for _, field := range entity.Key()[:len(update.Key)] {
		if !grant.Allows(field) && !field.Readable(a.role) {
			return a.deniedField(field, model.Update)
		}
	}
	var given, sources []*model.Field
	for _, assignment := range update.Set {
		given, sources = append(given, assignment.Field), appendSources(sources, assignment)
	}
	update.Rules, err = a.rulesFor(entity, model.Update, grant, given, nil)
	if err != nil {
		return err
	}
	if err := a.checkReadable(sources...); err != nil {
		return err
	}
	update.Where, err = a.applyWritePolicy(entity, update.Rules, update.Where, len(sources) > 0)
	if err != nil {
		return err
	}
	update.Where = withKey(entity, update.Key, update.Where)
	if err := a.keepMasked(update.Set); err != nil {
		return err
	}
	update.Set, err = a.withPresets(entity, update.Rules, update.Set)
	if err != nil {
		return err
	}
	return a.authorizeReturning(grant, update.Returning)
}

// Delete authorizes a delete in place, and folds its Key into its Where.
func (a *Access) Delete(del *query.Delete) error {
	grant, err := a.Grant(del.Entity, model.Delete)
	if err != nil {
		return err
	}
	del.Where, err = a.applyWritePolicy(del.Entity, grant.EachRule(), del.Where, false)
	if err != nil {
		return err
	}
	del.Where = withKey(del.Entity, del.Key, del.Where)
	return a.authorizeReturning(grant, del.Returning)
}

func withKey(entity *model.Entity, key []value.Value, where query.Expr) query.Expr {
	return query.All(query.Equals(entity.Key()[:len(key)], key), where)
}

// applyWritePolicy returns the caller's condition, limited to the rows that one of the rules may touch. A write that reads
// stored values, in its condition or elsewhere, reveals them by its count, so the read policy binds it too.
func (a *Access) applyWritePolicy(entity *model.Entity, rules []*model.Grant, where query.Expr, readsValues bool) (query.Expr, error) {
	policy, err := a.admitted(entity, rules)
	if err != nil {
		return nil, err
	}
	if rules[0].IgnoresReadPolicy { // all rules agree on it
		return a.applyPolicy(policy, where)
	}
	if readsValues || !filtersOnlyByKey(entity, where) {
		where, err = a.applyReadPolicy(entity, where)
	} else {
		where, err = a.conditionAuthorizer().Expr(where)
	}
	return query.All(policy, where), err
}

// filtersOnlyByKey reports whether a condition does no more than name rows by their key.
func filtersOnlyByKey(entity *model.Entity, condition query.Expr) bool {
	isKey := func(operand query.Operand) bool {
		column, isColumn := operand.(query.Column)
		return isColumn && slices.Contains(entity.Key(), column.Field)
	}
	readsMore := func(part query.Expr) bool { return !filtersOnlyByKey(entity, part) }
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

// authorizeReturning authorizes the reads of the rows that a grant has written. The role's limit does not cut them short.
func (a *Access) authorizeReturning(grant *model.Grant, reads []*query.Read) (err error) {
	for _, read := range reads {
		risks := a.fallibleTests
		if !grant.IgnoresReadPolicy {
			read.Where, err = a.applyReadPolicy(read.Entity, read.Where)
		} else {
			_, err = a.Grant(read.Entity, model.Read)
			if err == nil {
				read.Where, err = a.applyPolicy(nil, read.Where)
			}
		}
		if err == nil {
			err = a.authorizeClauses(read, risks)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
