package authz

import (
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Read authorizes a read and everything nested in it, in place.
func (a *Access) Read(read *query.Read) error {
	if read.Call != nil && !read.Call.Routine.Stable {
		return fault.New(fault.Internal, "%s may write, so it cannot be part of a read", read.Call.Entity.Name)
	}
	if read.Call != nil {
		return a.Returned(read)
	}
	if err := a.checkRootRead(read); err != nil {
		return err
	}
	return a.authorizeRead(read)
}

// authorizeRead is Read for one that is reached some other way than by naming its entity.
func (a *Access) authorizeRead(authorizeRead *query.Read) (err error) {
	risks := a.fallibleTests
	authorizeRead.Where, err = a.applyReadPolicy(authorizeRead.Entity, authorizeRead.Where)
	if err != nil {
		return err
	}
	a.applyRowLimit(authorizeRead)
	return a.authorizeClauses(authorizeRead, risks)
}

// authorizeClauses authorizes all of a read but its condition and its limit. The parameter risks is the number of tests
// that could raise an error, as counted before that condition.
func (a *Access) authorizeClauses(read *query.Read, risks int) (err error) {
	if err := a.authorizeOrder(&read.Rows); err != nil {
		return err
	}
	read.Groups, err = a.authorizeGroups(read.Groups, a.fallibleTests > risks)
	if err != nil {
		return err
	}
	read.DistinctOn, err = a.maskedFields(&read.Rows, read.DistinctOn)
	if err != nil {
		return err
	}
	for _, derived := range read.Derived {
		mask := query.Mask{Field: derived.Field}
		mask.Value, err = a.authorizeOperand(read.Entity, derived.Value, false)
		if err != nil {
			return err
		}
		read.Masks = append(slices.Clip(read.Masks), mask)
	}
	read.Members, err = a.authorizeMembers(&read.Rows, read.Members)
	return err
}

func (a *Access) authorizeOrder(rows *query.Rows) (err error) {
	a.sorting = true
	defer func() { a.sorting = false }()
	rows.Order = slices.Clone(rows.Order)
	keyed := len(rows.Entity.SortKey()) > 0
	if rows.Stable && !keyed {
		rows.Order = a.WithoutTies(rows.Entity, rows.Order)
	}
	for i, key := range rows.Order {
		if column, isColumn := key.By.(query.Column); !isColumn {
			rows.Order[i].By, err = a.authorizeOperand(rows.Entity, key.By, false)
		} else if shown, refusal := a.maskedField(rows, column.Field); shown != column.Field {
			rows.Order[i].By = query.Column{Field: shown}
		} else {
			err = refusal
		}
		if err != nil {
			return err
		}
	}
	// The key breaks ties whether or not the role may read it.
	if rows.Stable && keyed {
		rows.Order = a.WithoutTies(rows.Entity, rows.Order)
	}
	return nil
}

// WithoutTies extends an order with the entity's key. Lacking one it uses every readable field,
// since rows that are equal in all of those look the same to the caller.
func (a *Access) WithoutTies(entity *model.Entity, order []query.Order) []query.Order {
	fields := entity.SortKey()
	if len(fields) == 0 {
		fields = slices.DeleteFunc(entity.ReadableFields(a.role), func(field *model.Field) bool { return field.Column.Unreadable })
	}
	for _, field := range fields {
		sorted := slices.ContainsFunc(order, func(o query.Order) bool {
			column, isColumn := o.By.(query.Column)
			return isColumn && column.Field == field
		})
		if !sorted {
			order = append(order, query.Order{By: query.Column{Field: field}})
		}
	}
	return order
}

// authorizeMembers authorizes what is selected of rows. Front ends share lists of members
// between requests, so one that may have a masked or computed field is copied and not changed.
func (a *Access) authorizeMembers(rows *query.Rows, authorizeMembers []query.Member) (_ []query.Member, err error) {
	grant := rows.Entity.Grant(a.role, model.Read)
	if grant == nil || len(grant.Masks)+len(grant.Computed) == 0 {
		return authorizeMembers, a.unmaskedMembers(authorizeMembers)
	}
	authorizeMembers = slices.Clone(authorizeMembers)
	for i, member := range authorizeMembers {
		var inner []query.Member
		switch output := member.Value.(type) {
		case query.FieldValue:
			output.Field, err = a.maskedField(rows, output.Field)
			authorizeMembers[i].Value = output
		case query.Aggregate:
			output.Fields, err = a.maskedFields(rows, output.Fields)
			authorizeMembers[i].Value = output
		case query.Object:
			inner, err = a.authorizeMembers(rows, output)
			authorizeMembers[i].Value = query.Object(inner)
		case query.Nodes:
			inner, err = a.authorizeMembers(rows, output)
			authorizeMembers[i].Value = query.Nodes(inner)
		case query.Nested:
			err = a.authorizeNested(output)
			if err == nil {
				output.Relationship, err = a.bindRelationshipArgs(output.Relationship)
			}
			authorizeMembers[i].Value = output
		default:
			err = a.unmaskedMembers(authorizeMembers[i : i+1])
		}
		if err != nil {
			return nil, err
		}
	}
	return authorizeMembers, nil
}

func (a *Access) unmaskedMembers(members []query.Member) (err error) {
	for _, member := range members {
		switch output := member.Value.(type) {
		case query.FieldValue:
			err = a.checkReadable(output.Field)
		case query.Aggregate:
			err = a.checkReadable(output.Fields...)
		case query.Object:
			err = a.unmaskedMembers(output)
		case query.Nodes:
			err = a.unmaskedMembers(output)
		case query.Nested:
			err = a.authorizeNested(output)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *Access) authorizeNested(authorizeNested query.Nested) error {
	if err := a.checkFollowable(authorizeNested.Relationship); err != nil {
		return err
	}
	if err := a.checkAggregatable(authorizeNested.Read); err != nil {
		return err
	}
	return a.authorizeRead(authorizeNested.Read)
}

// applyReadPolicy returns the caller's condition on entity, limited to the rows that the role may read.
func (a *Access) applyReadPolicy(entity *model.Entity, where query.Expr) (query.Expr, error) {
	grant, err := a.Grant(entity, model.Read)
	if err != nil {
		return nil, err
	}
	policy, err := a.policy(entity, grant.Policy)
	if err != nil {
		return nil, err
	}
	return a.applyPolicy(policy, where)
}

// applyPolicy authorizes the caller's condition, and limits it to the rows that pass a policy.
func (a *Access) applyPolicy(policy, where query.Expr) (_ query.Expr, err error) {
	if where == nil {
		return policy, nil
	}
	risks := a.fallibleTests
	where, err = a.conditionAuthorizer().Expr(where)
	if err != nil {
		return nil, err
	}
	if policy != nil && a.fallibleTests > risks {
		// A database may test conditions in any order, and an error raised on a hidden row would tell of that row.
		return query.Guarded{Guard: policy, Then: where}, nil
	}
	return query.All(policy, where), nil
}

// conditionAuthorizer returns the rewriter for a condition that the caller wrote.
func (a *Access) conditionAuthorizer() query.Rewriter {
	return query.Rewriter{
		Condition: a.countFallibleTest, Operand: a.readableOperand, Step: a.authorizeStep, Relationship: a.bindRelationshipArgs,
		Related: a.relatedAggregate,
	}
}

func (a *Access) countFallibleTest(condition query.Expr) (query.Expr, error) {
	switch test := condition.(type) {
	case query.Spatial: // a stored shape may be invalid, or in another reference system
		a.fallibleTests++
	case query.Compare:
		if test.Operator == query.Similar || test.Operator == query.Regex || test.Operator == query.IRegex {
			a.fallibleTests++
		}
		if !test.Operator.Compares() && test.Left.Type().Nondeterministic { // PostgreSQL refuses the pattern only once it has a row
			a.fallibleTests++
		}
	}
	return condition, nil
}

func (a *Access) readableOperand(operand query.Operand) (query.Operand, error) {
	switch o := operand.(type) {
	case query.Column:
		return a.maskedOperand(operand, o.Field, o.Up)
	case query.JSONScalar:
		return a.maskedOperand(operand, o.Field, 0)
	case query.Aggregate: // relatedAggregate sees to its masks
		for _, field := range o.Fields {
			if !field.Readable(a.role) {
				return nil, a.deniedField(field, model.Read)
			}
		}
		return a.bindOperandArgs(operand)
	case query.Computed:
		if o.Function != query.Fingerprint {
			a.fallibleTests++
		}
		return operand, nil
	default:
		return operand, nil
	}
}

func (a *Access) authorizeStep(step query.Step, where query.Expr) (query.Expr, error) {
	if err := a.checkFollowable(step.Relationship); err != nil {
		return nil, err
	}
	return a.applyReadPolicy(step.Relationship.Target(), where)
}
