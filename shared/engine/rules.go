package engine

import (
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/writecheck"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// rowClass is the rows of an insert that the same rules take.
type rowClass struct {
	rules  []*model.Grant
	fields map[*model.Field]bool
	// conditions is what each of the rows must pass.
	conditions []writeCondition
}

// classifyRows returns the classes of an insert's rows, and if there are several the position of each row's.
func (s *Session) classifyRows(entity *model.Entity, rows []query.Row) (classes []rowClass, classOf []int, err error) {
	grant := entity.Grant(s.Role(), model.Create)
	for ordinal, row := range rows {
		at := slices.IndexFunc(classes, func(class rowClass) bool { return slices.Equal(class.rules, row.Rules) })
		if at < 0 {
			at, classes = len(classes), append(classes, rowClass{rules: row.Rules, fields: map[*model.Field]bool{}})
		}
		if at > 0 && classOf == nil {
			classOf = make([]int, len(rows))
		}
		if at > 0 {
			classOf[ordinal] = at
		}
		for i := 0; grant.ChecksReferences && i < len(row.Cells); i++ {
			classes[at].fields[row.Cells[i].Field] = true
		}
	}
	for i, class := range classes {
		rules, err := s.access.WriteChecks(entity, class.rules, func(field *model.Field) bool { return class.fields[field] })
		if err != nil {
			return nil, nil, err
		}
		classes[i].conditions = writeConditionsOf(rules, rules.Conditions())
	}
	return classes, classOf, nil
}

func conditionsByClass(classes []rowClass) (lists [][]writeCondition) {
	for _, class := range classes {
		lists = append(lists, class.conditions)
	}
	return lists
}

// strictestCheck returns the condition that a row passes the checks of all classes, their references aside.
func strictestCheck(classes []rowClass) (condition query.Expr) {
	for _, d := range slices.Concat(conditionsByClass(classes)...) {
		if !d.ofReferences() {
			condition = query.All(condition, d.condition)
		}
	}
	return condition
}

// checksByClass gives each inserted row the checks of its own class. One that cannot be told from the others gets those of all.
func checksByClass(entity *model.Entity, classes []rowClass, classOf []int, written []database.WrittenRow) (checks []check) {
	for at, class := range classes {
		rows := identifiedRows(entity)
		for _, row := range written {
			if !row.Updated && (row.Ordinal < 0 || classOf[row.Ordinal] == at) {
				rows.Rows = append(rows.Rows, row.Values[:len(rows.Fields)])
			}
		}
		for _, d := range class.conditions {
			if len(rows.Rows) > 0 {
				checks = append(checks, check{entity, d, rows})
			}
		}
	}
	return checks
}

// updateConditions returns what the rows of an update must pass, and a condition to add to the update's own.
//
// A row must pass the check of a rule whose policy admitted it. Where rules differ in both, the rows are read first.
// The added condition then leaves out any that another transaction has changed in between.
func updateConditions(ctx context.Context, tx driver.Tx, rules writecheck.Rules, rows query.Rows, keyed bool,
) (demands []writeCondition, unchanged query.Expr, err error) {
	if !rules.Paired() {
		return writeConditionsOf(rules, rules.Conditions()), nil, nil
	}
	reads := []*query.Read{query.CountOf(rows.Entity, rows.Where)}
	for _, rule := range rules.Each {
		reads = append(reads, query.CountOf(rows.Entity, query.All(rows.Where, rule.Stored)))
	}
	counts, err := tx.Read(ctx, reads)
	if err != nil {
		return nil, nil, err
	}
	total := number(counts[0])
	admitted := make([]query.Expr, len(rules.Each))
	for i, rule := range rules.Each {
		switch count := number(counts[1+i]); {
		case total == 0: // a row that turns up now has an unknown rule, so it must pass them all
			demands = append(demands, writeConditionsOf(rules, rules.Given(onlyAt(i, len(admitted))))...)
			continue
		case count == 0:
			admitted[i] = query.Or{}
			continue
		case count == total:
			unchanged = query.All(unchanged, rule.Stored)
			continue
		}
		if !keyed {
			return nil, nil, fault.New(fault.Unsupported, "these rows of %s fall under different rules, and the update leaves no key "+
				"to tell them apart by; update them one by one", rows.Entity.Name)
		}
		admitted[i], err = keysWhere(ctx, tx, rows.Entity, query.All(rows.Where, rule.Stored))
		if err != nil {
			return nil, nil, err
		}
		unchanged = query.All(unchanged, writecheck.Any(query.Not{Of: admitted[i]}, rule.Stored))
	}
	if total > 0 {
		demands = writeConditionsOf(rules, rules.Given(admitted))
	}
	return demands, unchanged, nil
}

// onlyAt returns conditions of which only the one at a position holds.
func onlyAt(position, count int) []query.Expr {
	conditions := slices.Repeat([]query.Expr{query.Or{}}, count)
	conditions[position] = nil
	return conditions
}

// keysWhere returns a condition that names, by their keys, the rows that pass another one now.
func keysWhere(ctx context.Context, tx driver.Tx, entity *model.Entity, where query.Expr) (query.Expr, error) {
	key := entity.Key()
	read := &query.Read{Rows: query.Rows{Entity: entity, Where: where}, Members: query.MembersOf(key)}
	results, err := tx.Read(ctx, []*query.Read{read})
	if err != nil {
		return nil, err
	}
	list, err := jsonvalue.Parse(results[0])
	if err != nil {
		return nil, err
	}
	rows := make([][]query.Cell, len(list.Items))
	for i, object := range list.Items {
		for _, field := range key {
			parsed, err := value.Parse(field.Type(), object.Get(field.Name))
			if err != nil { // its words would quote a row that the role may not read
				return nil, fault.New(fault.Internal, "a key of %s cannot be read back", entity.Name)
			}
			rows[i] = append(rows[i], query.Cell{Field: field, Value: parsed})
		}
	}
	return holdingAny(rows), nil
}

// holdingAny returns the condition that a row has all the values of one of the lists, which are of the same fields.
func holdingAny(rows [][]query.Cell) query.Expr {
	var list query.In
	ways := query.Or{}
	for _, cells := range rows {
		if len(cells) == 1 && !cells[0].Null {
			list.Left, list.Values = query.Column{Field: cells[0].Field}, append(list.Values, cells[0].Value)
		} else {
			ways = append(ways, query.Holding(cells))
		}
	}
	if list.Left != nil {
		ways = append(ways, list)
	}
	return ways
}

// keepsKey reports whether an entity has a key, and assignments leave all of it alone.
func keepsKey(entity *model.Entity, set []query.Assignment) bool {
	return len(entity.Key()) > 0 &&
		!slices.ContainsFunc(set, func(a query.Assignment) bool { return slices.Contains(entity.Key(), a.Field) })
}

// assigns returns whether a list of assignments gives a field a value other than its default.
func assigns(set []query.Assignment) func(*model.Field) bool {
	return func(field *model.Field) bool {
		return slices.ContainsFunc(set, func(a query.Assignment) bool { return a.Field == field && a.Change != query.SetDefault })
	}
}

// matchConditions is updateDemands for the rows that an upsert updates. It returns the match to write with.
func (s *Session) matchConditions(ctx context.Context, tx driver.Tx, t tableInsert) ([]writeCondition, *query.Match, error) {
	if t.match == nil || len(t.match.Update) == 0 {
		return nil, t.match, nil
	}
	sets := func(field *model.Field) bool {
		return slices.Contains(t.match.Update, field) || assigns(t.match.Presets)(field)
	}
	rules, err := s.access.WriteChecks(t.entity, t.match.Rules, sets)
	if err != nil || !rules.Paired() {
		return writeConditionsOf(rules, rules.Conditions()), t.match, err
	}
	var matchable [][]query.Cell
	for _, row := range t.rows {
		if _, can := matchKey(row, t.match); can {
			matchable = append(matchable, cellsOf(row, t.match.On))
		}
	}
	matched := query.Rows{Entity: t.entity, Where: query.All(holdingAny(matchable), t.match.Among, t.match.Where)}
	// A field that is matched on is set to the value that it has.
	moves := func(field *model.Field) bool { return sets(field) && !slices.Contains(t.match.On, field) }
	keyed := len(t.entity.Key()) > 0 && !slices.ContainsFunc(t.entity.Key(), moves)
	demands, unchanged, err := updateConditions(ctx, tx, rules, matched, keyed)
	match := *t.match
	match.Where = query.All(match.Where, unchanged)
	return demands, &match, err
}

// cellsOf returns a row's values of the given fields, with NULL for any that it lacks.
func cellsOf(row query.Row, fields []*model.Field) []query.Cell {
	cells := make([]query.Cell, len(fields))
	for i, field := range fields {
		cells[i] = query.Cell{Field: field, Value: value.Null}
		if at := slices.IndexFunc(row.Cells, func(cell query.Cell) bool { return cell.Field == field }); at >= 0 {
			cells[i] = row.Cells[at]
		}
	}
	return cells
}

// ObserveRules has observe told of each rule that a request is judged by. Call it before any request.
func (e *Engine) ObserveRules(observe func(entity *model.Entity, action model.Action, rule *model.Grant)) {
	e.authorizer.ObserveRules(observe)
}
