package query

import "github.com/rowgate/rowgate/shared/model"

// Rewriter copies a condition, changing it on the way. The original is left as it is.
type Rewriter struct {
	// Condition, if set, replaces a condition without inner conditions before its operands are visited.
	Condition func(Expr) (Expr, error)
	// Operand replaces a Column, Constant, Claim, Aggregate or JSONScalar, and a Computed after its arguments.
	Operand func(Operand) (Operand, error)
	// Step, if set, rewrites the condition on related rows in place of the Rewriter itself.
	Step func(step Step, where Expr) (Expr, error)
	// Relationship, if set, replaces that of a step after the condition on its rows.
	Relationship func(*model.Relationship) (*model.Relationship, error)
	// Related, if set, replaces a Related after its parts.
	Related func(Related) (Operand, error)
}

// Expr returns the rewritten copy of a condition.
func (r Rewriter) Expr(e Expr) (_ Expr, err error) {
	switch e := e.(type) {
	case nil:
		return nil, nil
	case And:
		parts, err := each(e, r.Expr)
		return And(parts), err
	case Or:
		parts, err := each(e, r.Expr)
		return Or(parts), err
	case Not:
		e.Of, err = r.Expr(e.Of)
		return e, err
	case IsTrue:
		e.Of, err = r.Expr(e.Of)
		return e, err
	case Exists:
		e.Where, err = r.step(&e.Step, e.Where)
		return e, err
	}
	if r.Condition != nil {
		e, err = r.Condition(e)
		if err != nil {
			return nil, err
		}
	}
	return r.test(e)
}

func (r Rewriter) test(e Expr) (_ Expr, err error) {
	switch e := e.(type) {
	case Compare:
		e.Left, err = r.Value(e.Left)
		if err == nil {
			e.Right, err = r.Value(e.Right)
		}
		return e, err
	case In:
		e.Left, err = r.Value(e.Left)
		return e, err
	case IsNull:
		e.Of, err = r.Value(e.Of)
		return e, err
	case Beyond:
		e.Left, err = each(e.Left, r.Value)
		return e, err
	case Spatial:
		e.Of, err = r.Value(e.Of)
		return e, err
	case JSONMatch:
		document, err := r.Operand(Column{Field: e.Field})
		shielded, isShielded := document.(Shielded)
		if isShielded {
			document = shielded.Of
		}
		if column, isColumn := document.(Column); isColumn {
			e.Field = column.Field
		}
		if isShielded { // nothing matches in a NULL document
			return And{IsTrue{shielded.Guard}, e}, err
		}
		return e, err
	default:
		// Failing loudly keeps a new kind of condition from slipping past authorization.
		panic("query: a condition of this kind cannot be rewritten")
	}
}

// Value returns the rewritten copy of an operand.
func (r Rewriter) Value(o Operand) (_ Operand, err error) {
	switch o := o.(type) {
	case Converted:
		o.Of, err = r.Value(o.Of)
		return o, err
	case Computed:
		o.Arguments, err = each(o.Arguments, r.Value)
		if err != nil {
			return nil, err
		}
		return r.Operand(o)
	case Shielded:
		o.Guard, err = r.Expr(o.Guard)
		if err == nil {
			o.Of, err = r.Value(o.Of)
		}
		return o, err
	case Related:
		o.Where, err = r.step(&o.Step, o.Where)
		if err == nil {
			o.Of, err = r.Value(o.Of)
		}
		if err == nil && r.Related != nil {
			return r.Related(o)
		}
		return o, err
	default:
		return r.Operand(o)
	}
}

func (r Rewriter) step(step *Step, where Expr) (_ Expr, err error) {
	if r.Step == nil {
		where, err = r.Expr(where)
	} else {
		where, err = r.Step(*step, where)
	}
	if err == nil && r.Relationship != nil {
		step.Relationship, err = r.Relationship(step.Relationship)
	}
	return where, err
}

func each[T any](items []T, rewrite func(T) (T, error)) ([]T, error) {
	rewritten := make([]T, len(items))
	for i, item := range items {
		var err error
		rewritten[i], err = rewrite(item)
		if err != nil {
			return nil, err
		}
	}
	return rewritten, nil
}
