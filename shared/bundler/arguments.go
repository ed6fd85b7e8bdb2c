package bundler

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// arguments lists the input parameters of overloads that callers give, with what the config says of them.
// An alias waits in GraphQL until names are settled.
func (b *builder) arguments(
	overloads []catalog.Routine, configured []config.Parameter, supplied func(name string) bool,
) (arguments []*model.Argument) {
	var names []string
	for i := range overloads {
		for _, name := range inputNames(&overloads[i]) {
			if !supplied(name) && !slices.Contains(names, name) {
				names, arguments = append(names, name), append(arguments, &model.Argument{Name: name})
			}
		}
	}
	lines := map[int]int{}
	for _, declared := range configured {
		i := b.objects.position(declared.Name.Value, names)
		switch {
		case declared.Name.Value == "" && declared.Name.At != declared.Default: // reported as empty or missing
		case i < 0 && supplied(declared.Name.Value):
			b.Fail(declared.Name.At, "remove this entry", "the parameter %q takes the row or the session, so no caller gives it",
				declared.Name.Value)
		case i < 0:
			b.Fail(declared.Name.At, configcheck.Suggest(declared.Name.Value, names), "%s has no input parameter %q", overloads[0].Name,
				declared.Name.Value)
		case lines[i] != 0:
			b.Fail(declared.Name.At, "merge the two", "the parameter %q is already listed on line %d", names[i], lines[i])
		default:
			lines[i] = declared.Name.At.Line
			b.applyToArgument(declared, arguments[i], overloads)
		}
	}
	return arguments
}

func (b *builder) applyToArgument(declared config.Parameter, argument *model.Argument, overloads []catalog.Routine) {
	argument.Description, argument.Required, argument.GraphQL = declared.Description, declared.Required, declared.Alias.Value
	if alias := declared.Alias; alias.Value != "" && !spell.Valid(alias.Value) {
		b.Fail(alias.At, fmt.Sprintf("did you mean %q?", spell.GraphQL(alias.Value)), "%q is not a GraphQL name", alias.Value)
	}
	if declared.Default.Given() {
		b.checkConstant(declared.Default, parameterTypes(overloads, argument.Name)...)
		argument.Default = declared.Default.JSON()
	}
}

// argumentClaims returns the claims on the GraphQL names of arguments.
// Inside an args object, Hasura numbers the parameters that have no name.
func (b *builder) argumentClaims(
	arguments []*model.Argument, overloads []catalog.Routine, inObject bool, at *config.Node,
) (claims []spell.Claim) {
	unnamed := 0
	for _, argument := range arguments {
		name := argument.Name
		if inObject && slices.ContainsFunc(overloads, func(routine catalog.Routine) bool {
			return slices.ContainsFunc(routine.Parameters, func(p catalog.Parameter) bool { return p.Unnamed && p.Name == argument.Name })
		}) {
			unnamed++
			name = "arg_" + strconv.Itoa(unnamed)
		}
		claim := spell.Claim{Name: b.memberName(name, false), Owner: fmt.Sprintf("the parameter %q", argument.Name)}
		if argument.GraphQL != "" {
			claim.Name, claim.Explicit = argument.GraphQL, true
		}
		claims = append(claims, b.assignName(claim, &argument.GraphQL, at, "choose a name with an alias"))
	}
	return claims
}

// argumentsType returns the name of the input type that holds a computed field's arguments.
func (b *builder) argumentsType(field, stem string) string {
	return b.style().Type(b.style().Suffixed(b.style().Stem(spell.GraphQL(field)), "_"+stem), naming.Arguments)
}

// functionTypeNames lists the types that an entity takes up for its arguments and its enum.
func (b *builder) functionTypeNames(d *draft, stem string) (names []string) {
	if d.config.Source.Returns.Value != "" {
		names = append(names, b.style().Type(stem, naming.Arguments))
	}
	for _, field := range d.config.Computed {
		names = append(names, b.argumentsType(field.Name, stem))
	}
	if d.config.Enum != nil && d.config.Enum.Type.Value == "" { // a name that the config chose takes no number
		name := b.enumName(d, stem)
		names = append(names, name, b.style().Suffixed(name, naming.Comparison))
	}
	return names
}

// nameComputedArguments spells the arguments of an entity's computed fields, and the types that hold them.
func (b *builder) nameComputedArguments(d *draft, at *config.Node) {
	d.eachComputation(func(name string, c *model.Computation) {
		if len(c.Arguments) > 0 {
			c.ArgumentsType = b.argumentsType(name, cmp.Or(d.Stem, d.GraphQL))
		}
		b.memberNames().Settle(b.argumentClaims(c.Arguments, []catalog.Routine{c.Routine}, true, at))
	})
}
