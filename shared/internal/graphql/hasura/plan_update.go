package hasura

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// update plans the arguments of update_T or update_T_by_pk, or one T_updates.
func (p *planner) update(entity *model.Entity, arguments jsonvalue.Value) (update *query.Update, err error) {
	update = &query.Update{Entity: entity}
	if key := arguments.Get(p.conventionalName("pk_columns")); key.Given() {
		update.Key, err = keyOf(entity, key)
		if err != nil {
			return nil, language.At(err, "."+key.Key)
		}
	}
	update.Where, err = p.filter(entity, arguments.Get("where"), 0)
	if err != nil {
		return nil, language.At(err, ".where")
	}
	var problems fault.Collector
	for _, operator := range updateOperators {
		for _, operand := range arguments.Get(p.conventionalName(operator.name)).Items {
			if operand.Kind == jsonvalue.Absent {
				continue
			}
			field := entity.FieldByGraphQL(operand.Key)
			if slices.ContainsFunc(update.Set, func(a query.Assignment) bool { return a.Field == field }) {
				return nil, fault.New(fault.BadRequest, "column found in multiple operators: ['%s']", operand.Key)
			}
			assignment, err := operator.plan(field, storedEnumValues(field, operand))
			if err != nil {
				err = fault.OfField(language.At(err, "."+p.conventionalName(operator.name)+"."+operand.Key), fault.InvalidValue,
					operand.Key)
				if !problems.Add(err) {
					return nil, cmp.Or(problems.Err(), err)
				}
			}
			update.Set = append(update.Set, assignment)
		}
	}
	return update, problems.Err()
}

func (o updateOperator) plan(field *model.Field, operand jsonvalue.Value) (a query.Assignment, err error) {
	a = query.Assignment{Field: field, Change: o.change, Value: query.Constant{Of: field.Type()}}
	switch {
	case o.change != query.Set && !operand.Given():
		return a, fault.New(fault.BadRequest, "%s needs a value, but found null; to store null use _set", o.name)
	case o.name == "_json":
		a.JSON, err = jsonExpression(field.Entity(), operand)
		return a, err
	case o.name == "_json_modify":
		a.JSON, err = jsonModify(field, operand)
		return a, err
	case o.change == query.DeleteKey:
		a.Value.Of = query.TextType
	case o.change == query.DeleteElement, o.change == query.Increment && field.Type().Bits == 8: // an unsigned amount could not go down
		a.Value.Of = query.IntegerType
	case o.change == query.DeleteAtPath:
		a.Value.Of = query.TextListType
	}
	parse := value.Parse
	if o.change == query.Set {
		parse = value.ParseStored
	}
	a.Value.Value, err = parse(a.Value.Of, operand)
	return a, err
}

func jsonModify(field *model.Field, input jsonvalue.Value) (query.JSONExpr, error) {
	to, synonym := input.Get("value"), newValue(input)
	if (to.Kind == jsonvalue.Absent) == (synonym.Kind == jsonvalue.Absent) {
		return nil, fault.New(fault.BadRequest, "give either value or new_value; null removes the key")
	}
	if to.Kind == jsonvalue.Absent {
		to = synonym
	}
	path, err := pathOf(input, true)
	return query.JSONModify{Of: query.JSONColumn{Field: field, Implied: true}, Path: path, To: query.JSONLiteral{Value: to}}, err
}

func newValue(input jsonvalue.Value) jsonvalue.Value {
	if camel := input.Get("newValue"); camel.Kind != jsonvalue.Absent {
		return camel
	}
	return input.Get("new_value")
}

func pathOf(input jsonvalue.Value, modifies bool) (jsonpath.Path, error) {
	path, err := jsonpath.Parse(input.Get("path").Text)
	switch {
	case err != nil:
	case path.Append && !modifies:
		err = fault.New(fault.BadValue, "append applies only to json_modify")
	case modifies && !path.Append && len(path.Steps) == 0:
		err = fault.New(fault.BadValue, "the path must lead into the document; to replace all of it use _set")
	}
	return path, language.At(err, ".path")
}

// jsonExpression plans a T_json_expression.
func jsonExpression(entity *model.Entity, input jsonvalue.Value) (query.JSONExpr, error) {
	if input.Kind == jsonvalue.Null {
		return query.JSONLiteral{Value: input}, nil
	}
	members := slices.DeleteFunc(slices.Clone(input.Items), func(member jsonvalue.Value) bool { return member.Kind == jsonvalue.Absent })
	if len(members) != 1 {
		return nil, fault.New(fault.BadRequest, "a JSON expression must have exactly one field, but has %d", len(members))
	}
	expression, err := jsonMember(entity, members[0])
	return expression, language.At(err, "."+members[0].Key)
}

func jsonMember(entity *model.Entity, member jsonvalue.Value) (query.JSONExpr, error) {
	member.Key = underscored(member.Key)
	switch {
	case member.Key == "json_literal" && member.Kind == jsonvalue.String:
		parsed, err := jsonvalue.Parse([]byte(member.Text))
		if err != nil {
			return nil, fault.New(fault.BadValue, "a string here is JSON text; for plain text use constant (%v)", err)
		}
		return query.JSONLiteral{Value: parsed}, nil
	case member.Key == "json_literal", member.Key == "constant":
		return query.JSONLiteral{Value: member}, nil
	case !member.Given():
		return nil, fault.New(fault.BadRequest, "%s needs a value, but found null", member.Key)
	case member.Key == "column":
		return query.JSONColumn{Field: entity.FieldByGraphQL(member.Text)}, nil
	}
	of, err := jsonExpression(entity, member.Get("expression"))
	if err != nil {
		return nil, language.At(err, ".expression")
	}
	if member.Key == "add" {
		amount, err := value.Parse(query.NumberType, member.Get("amount"))
		return query.JSONAdd{Of: of, Amount: amount.Text}, language.At(err, ".amount")
	}
	path, err := pathOf(member, member.Key == "json_modify")
	switch {
	case err != nil:
		return nil, err
	case member.Key == "json_value":
		return query.JSONValue{Of: of, Path: path}, nil
	case member.Key == "json_query":
		return query.JSONQuery{Of: of, Path: path}, nil
	}
	to, err := jsonExpression(entity, newValue(member))
	return query.JSONModify{Of: of, Path: path, To: to}, language.At(err, ".new_value")
}
