package authz

import (
	"maps"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Invoke authorizes a call in place, and gives it the caller's session if the routine takes that.
func (a *Access) Invoke(call *query.Call) error {
	if err := a.Call(call.Entity); err != nil {
		return err
	}
	if name := call.Entity.Procedure.SessionArgument; name != "" {
		call.Arguments = a.withSession(call.Arguments, name)
	}
	return nil
}

// Returned authorizes, in place, a read of the rows that its Call returns. Calling the routine
// takes the place of starting at the entity, and every other read limit holds.
func (a *Access) Returned(read *query.Read) error {
	if err := a.Invoke(read.Call); err != nil {
		return err
	}
	if read.Call.Entity.Returned() != read.Entity {
		return fault.New(fault.Internal, "%s does not return rows of %s", read.Call.Entity.Name, read.Entity.Name)
	}
	if err := a.checkAggregatable(read); err != nil {
		return err
	}
	return a.authorizeRead(read)
}

func (a *Access) withSession(arguments map[string]value.Value, name string) map[string]value.Value {
	all := map[string]value.Value{}
	maps.Copy(all, arguments)
	all[name] = value.Value{Text: a.caller.HasuraSession()}
	return all
}

// completeArguments adds to those that the caller gave a computed field the config's defaults and the session.
func (a *Access) completeArguments(name string, computation *model.Computation) (values map[string]value.Value, err error) {
	values = map[string]value.Value{}
	skipped := ""
	for _, argument := range computation.Arguments {
		parameter := computation.Parameter(argument.Name)
		given, isGiven := computation.Values[argument.Name]
		switch {
		case isGiven:
		case argument.Default != nil:
			given, err = Configured(&parameter.Type, argument.Default)
			if err != nil {
				return nil, fault.Prefix(err, "the default of '%s'", argument.Name)
			}
		case parameter.Optional:
			skipped = argument.Name
			continue
		default:
			return nil, missingArgument(name, argument.Name)
		}
		if parameter.Unnamed && skipped != "" { // it can be passed only by position
			return nil, missingArgument(name, skipped)
		}
		values[argument.Name] = given
	}
	if computation.SessionArgument != "" {
		values = a.withSession(values, computation.SessionArgument)
	}
	return values, nil
}

func missingArgument(field, argument string) error {
	return fault.New(fault.Unsupported, "the computed field '%s' needs the argument '%s'", field, argument)
}

// bindFieldArgs returns a field with all of its arguments, which for a column is the field itself.
func (a *Access) bindFieldArgs(field *model.Field) (*model.Field, error) {
	if field.Computed == nil {
		return field, nil
	}
	a.fallibleTests++
	values, err := a.completeArguments(field.Name, field.Computed)
	return field.With(values), err
}

// bindOperandArgs returns an operand whose computed fields have all of their arguments.
func (a *Access) bindOperandArgs(operand query.Operand) (_ query.Operand, err error) {
	switch o := operand.(type) {
	case query.Column:
		if o.Field.Computed != nil {
			o.Field, err = a.bindFieldArgs(o.Field)
			return o, err
		}
	case query.JSONScalar:
		o.Field, err = a.bindFieldArgs(o.Field)
		return o, err
	case query.Aggregate:
		o.Fields = slices.Clone(o.Fields)
		for i := 0; i < len(o.Fields) && err == nil; i++ {
			o.Fields[i], err = a.bindFieldArgs(o.Fields[i])
		}
		return o, err
	}
	return operand, nil
}

// bindRelationshipArgs returns a relationship whose function, if it has one, has all of its arguments.
func (a *Access) bindRelationshipArgs(relationship *model.Relationship) (*model.Relationship, error) {
	if relationship.Computed == nil {
		return relationship, nil
	}
	a.fallibleTests++
	values, err := a.completeArguments(relationship.Name, relationship.Computed)
	return relationship.With(values), err
}

// computedAlias returns the field under which rows hold the value of a computed one.
func (a *Access) computedAlias(rows *query.Rows, field *model.Field) (*model.Field, error) {
	when, err := a.maskCondition(field)
	if err != nil {
		return field, err
	}
	key := computedUse{field: field.Entity().Field(field.Name)}
	if len(field.Computed.Values) > 0 {
		key.position = 1 + len(rows.Masks)
	}
	standIn := a.authorizer.computedAlias(key)
	if slices.ContainsFunc(rows.Masks, func(mask query.Mask) bool { return mask.Field == standIn }) {
		return standIn, nil
	}
	if len(rows.Masks) >= maxComputedUses {
		return field, fault.New(fault.RequestTooLarge, "one list may select at most %d computed fields", maxComputedUses)
	}
	// SQL Server may compute before it filters, and an argument lets the caller choose which hidden row raises an error.
	if key.position > 0 {
		policy, err := a.applyReadPolicy(field.Entity(), nil)
		if err != nil {
			return field, err
		}
		when = query.All(policy, when)
	}
	applied, err := a.bindFieldArgs(field)
	if err != nil {
		return field, err
	}
	rows.Masks = append(slices.Clip(rows.Masks), query.Mask{Field: standIn, Of: applied, When: when})
	return standIn, nil
}

// maxComputedUses keeps a select list within both databases' limits, and bounds the stand-ins that are kept.
const maxComputedUses = 200

// computedUse tells apart the uses of one field with arguments. Those without share the position 0.
type computedUse struct {
	field    *model.Field
	position int
}

// computedAlias is standIn for a use of a computed field.
func (a *Authorizer) computedAlias(use computedUse) *model.Field {
	known, found := a.aliases.Load(use)
	if !found {
		known, _ = a.aliases.LoadOrStore(use, use.field.StandIn("rowgate:computed"+strconv.Itoa(int(a.aliasCount.Add(1)))))
	}
	return known.(*model.Field)
}
