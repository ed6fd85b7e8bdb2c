package bundler

import (
	"regexp"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// policy checks a policy and returns it as written.
func (b *builder) policy(d *draft, declared *config.Node) string {
	if declared.Kind != jsonvalue.String {
		return ""
	}
	if expanded, known := b.expand(declared); known && !d.incomplete {
		if condition, err := odata.ParsePolicy(d.Entity, expanded.Text); err != nil {
			b.Fail(declared, suggestPolicy(d, expanded.Text), "%s", describeWithoutSecrets(declared, err))
		} else if operator := postgreSQLOnlyOperator(condition); operator != "" && b.file.Settings.DataSource.DatabaseType == config.MSSQL {
			b.Fail(declared, "use comparisons, like or ilike", "SQL Server has no test %q", operator)
		} else if name := needsArguments(condition); name != "" {
			b.Fail(declared, "give them defaults in its parameters",
				"the computed field %q needs arguments, which a policy cannot give", name)
		}
	}
	return declared.Text
}

// postgreSQLOnlyOperator returns an operator of a condition that only PostgreSQL has, or "".
func postgreSQLOnlyOperator(condition query.Expr) (found query.Operator) {
	_, _ = query.Rewriter{ // neither function fails
		Operand: func(operand query.Operand) (query.Operand, error) { return operand, nil },
		Condition: func(part query.Expr) (query.Expr, error) {
			test, isCompare := part.(query.Compare)
			if o := test.Operator; isCompare && !o.Compares() && o != query.Like && o != query.ILike && o != query.OneOf {
				found = o
			}
			return part, nil
		},
	}.Expr(condition)
	return found
}

var itemReference = regexp.MustCompile(`@item\.([\pL\pN_]+)`)

func suggestPolicy(d *draft, text string) string {
	for _, match := range itemReference.FindAllStringSubmatch(text, -1) {
		if d.Field(match[1]) == nil && d.Relationship(match[1]) == nil {
			return suggestField(d, match[1])
		}
	}
	return "a policy reads like: @item.owner eq @claims.sub"
}

// checkConstant checks that a preset or default can be stored in at least one of types.
func (b *builder) checkConstant(declared *config.Node, types ...*catalog.Type) {
	expanded, known := b.expand(declared)
	if !known {
		return
	}
	var err error
	names := make([]string, len(types))
	for i, t := range types {
		_, err = value.ParseStored(t, expanded)
		if err == nil {
			return
		}
		names[i] = t.Name
	}
	b.Fail(declared, "give a value of type "+strings.Join(names, " or "), "%s", describeWithoutSecrets(declared, err))
}

// expand expands a value that the bundle keeps as written. Its variables may be set only in the deployment.
func (b *builder) expand(declared *config.Node) (expanded jsonvalue.Value, known bool) {
	expanded, err := config.ExpandEnvIn(declared.Value())
	if err != nil {
		b.Warn(declared, "set it wherever the bundle is served", "this was not checked, because %v", err)
	}
	return expanded, err == nil
}

// describeWithoutSecrets words err, unless that could quote the content of a variable.
func describeWithoutSecrets(declared *config.Node, err error) string {
	if config.HasEnv(string(declared.JSON())) {
		return "this is not valid once its @env() is expanded"
	}
	return err.Error()
}
