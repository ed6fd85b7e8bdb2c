package hasura

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/procedures"
	"github.com/rowgate/rowgate/shared/query"
)

func (p *planner) task(r *root, s language.Selection) (t language.Task, err error) {
	t.Selection = s
	var read *query.Read
	switch {
	case r.entity.Returned() != nil:
		err = p.function(&t, r)
	case r.entity.Procedure != nil:
		err = p.call(&t, r.entity)
	case r.form == naming.List:
		read, _, err = p.list(r.entity, s, query.List)
	case r.form == naming.Summary:
		read, _, err = p.list(r.entity, s, query.Summary)
	case r.form == naming.Stream:
		t.Streams = true
		read, err = p.stream(r.entity, s)
	case r.form == naming.ByPK:
		read, err = p.byKey(r.entity, s)
	default:
		err = p.mutation(&t, r)
	}
	if read != nil {
		t.Steps = language.Reading(read)
	}
	return t, err
}

func (p *planner) mutation(t *language.Task, r *root) error {
	arguments, err := p.ArgumentsOf(t.Selection)
	if err != nil {
		return err
	}
	many := r.form == naming.UpdateMany
	each := []jsonvalue.Value{arguments}
	if many {
		each = arguments.Get("updates").Items
	}
	inArguments := func(err error, position int) error {
		if many {
			err = language.At(language.AtIndex(err, position), ".updates")
		}
		return language.At(err, ".args")
	}
	var response responsePlan
	for i, one := range each {
		// Each write gets reads of its own, because authorization changes them.
		response, err = p.response(r, t.Selection)
		if err != nil {
			return err
		}
		step, err := p.write(r, one, response.reads)
		if err != nil {
			return inArguments(err, i)
		}
		t.Steps = append(t.Steps, step)
	}
	selection := t.Selection
	t.Size = work.SizeBound{Fixed: len("[]") + len(each)*keyBytes(response.members), Factor: 1}
	t.Explain = func(failed *work.StepError) error {
		switch {
		case failed.Refused:
			return inArguments(failed.Err, failed.Position)
		case r.form == naming.Insert || r.form == naming.InsertOne:
			return errorPathMapper(objectsArgument(r.form), selection)(failed.Err)
		default:
			return failed.Err
		}
	}
	t.Write = func(out []byte, results []work.Result) ([]byte, error) {
		if !many {
			return response.render(out, results[0]), nil
		}
		out = append(out, '[')
		for _, result := range results {
			out = response.render(jsonvalue.AppendComma(out), result)
		}
		return append(out, ']'), nil
	}
	return nil
}

// keyBytes bounds what an object with these members takes beyond the values that the database gives: keys, counts and type names.
func keyBytes(members []query.Member) int {
	const longestCount = 20
	size := len("{},")
	for _, member := range members {
		typeName, _ := member.Value.(query.Text)
		size += len(member.Key) + len(`"":"",`) + longestCount + len(typeName)
	}
	return size
}

func objectsArgument(form naming.RootForm) string {
	if form == naming.InsertOne {
		return "object"
	}
	return "objects"
}

func (p *planner) write(r *root, arguments jsonvalue.Value, returning []*query.Read) (step work.Step, err error) {
	switch r.form {
	case naming.Insert, naming.InsertOne:
		name := objectsArgument(r.form)
		step.Insert = &query.Insert{Entity: r.entity, Returning: returning}
		step.Insert.Rows, err = p.rows(r.entity, arguments.Get(name), nil)
		if err != nil {
			return step, language.At(err, "."+name)
		}
		step.Insert.Match, err = p.match(r.entity, arguments)
	case naming.Delete:
		step.Delete = &query.Delete{Entity: r.entity, Returning: returning}
		step.Delete.Where, err = p.filter(r.entity, arguments.Get("where"), 0)
		err = language.At(err, ".where")
	case naming.DeleteByPK:
		step.Delete = &query.Delete{Entity: r.entity, Returning: returning}
		step.Delete.Key, err = keyOf(r.entity, arguments)
	default:
		step.Update, err = p.update(r.entity, arguments)
		if err == nil {
			step.Update.Returning = returning
		}
	}
	return step, err
}

// responsePlan is what a mutation's field selects: one row, or the members of a T_mutation_response.
type responsePlan struct {
	single  bool
	members []query.Member
	reads   []*query.Read
}

func (p *planner) response(r *root, s language.Selection) (plan responsePlan, err error) {
	if r.form == naming.InsertOne || r.form == naming.UpdateByPK || r.form == naming.DeleteByPK {
		read, err := p.read(r.entity, s, query.One)
		return responsePlan{single: true, reads: []*query.Read{read}}, err
	}
	plan.members, err = p.Members(s, func(child language.Selection) (query.Output, error) {
		if underscored(child.Name) == "affected_rows" {
			return query.Aggregate{Function: query.Count}, nil
		}
		read, err := p.read(r.entity, child, query.List)
		plan.reads = append(plan.reads, read)
		return query.Nested{Read: read}, err
	})
	return plan, err
}

func (plan responsePlan) render(out []byte, result work.Result) []byte {
	returned := result.Returned
	if plan.single {
		return append(out, returned[0]...)
	}
	out = append(out, '{')
	for _, member := range plan.members {
		out = jsonvalue.AppendKey(out, member.Key)
		switch output := member.Value.(type) {
		case query.Text:
			out = jsonvalue.AppendString(out, string(output))
		case query.Nested:
			out, returned = append(out, returned[0]...), returned[1:]
		default:
			out = strconv.AppendInt(out, int64(result.Affected), 10)
		}
	}
	return append(out, '}')
}

func (p *planner) call(t *language.Task, entity *model.Entity) error {
	given, err := p.ArgumentsOf(t.Selection)
	if err != nil {
		return err
	}
	call, err := procedures.Bind(entity, procedures.Arguments{Given: byParameter(entity.Procedure.Arguments, given)})
	if err != nil {
		return language.At(err, ".args")
	}
	members, err := p.Members(t.Selection, func(child language.Selection) (query.Output, error) {
		return query.FieldValue{Field: entity.FieldByGraphQL(child.Name)}, nil
	})
	if err != nil {
		return err
	}
	call.Alone = p.Alone
	t.Steps = []work.Step{{Call: call}}
	t.Size = work.SizeBound{Fixed: len("[]"), PerRow: work.NameBytes(call) + keyBytes(members), Factor: max(1, len(members))}
	t.Write = func(out []byte, results []work.Result) ([]byte, error) {
		return appendCall(out, entity, members, results[0].Call), nil
	}
	return nil
}

// appendCall appends the first result set. Without one, the output parameters stand in as a row.
func appendCall(out []byte, entity *model.Entity, members []query.Member, result query.CallResult) []byte {
	var set query.ResultSet
	if len(result.Sets) > 0 {
		set = result.Sets[0]
	} else if len(result.Output.Columns) > 0 {
		set = result.Output
	}
	if len(entity.Fields) == 0 {
		return procedures.AppendRows(out, entity, set)
	}
	keys := procedures.Keys(entity, set)
	out = append(out, '[')
	for _, row := range set.Rows {
		out = append(jsonvalue.AppendComma(out), '{')
		for _, member := range members {
			out = jsonvalue.AppendKey(out, member.Key)
			column, isColumn := member.Value.(query.FieldValue)
			if !isColumn {
				out = jsonvalue.AppendString(out, entity.GraphQL)
			} else if position := slices.Index(keys, column.Field.Name); position >= 0 {
				out = append(out, row[position]...)
			} else {
				out = append(out, "null"...)
			}
		}
		out = append(out, '}')
	}
	return append(out, ']')
}
