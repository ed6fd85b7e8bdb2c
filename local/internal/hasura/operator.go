package hasura

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

// testedOperand is what a rule tests: its text in a policy, and its type.
type testedOperand struct {
	text string
	of   *catalog.Type
}

// The operators of a rule, and what a policy calls them.
var (
	comparisons = map[string]string{"eq": "eq", "ne": "ne", "neq": "ne", "gt": "gt", "gte": "ge", "lt": "lt", "lte": "le"}
	patterns    = []string{"like", "ilike", "similar", "regex", "iregex"}
	containment = map[string]string{"contains": "includes", "contained_in": "includedin"}
	shapeTests  = []string{"st_contains", "st_crosses", "st_equals", "st_intersects", "st_overlaps", "st_touches", "st_within"}
)

// tests translates the operators on one field. A bare value stands for _eq.
func (p *translation) tests(s scope, field testedOperand, n *config.Node) (condition, error) {
	if n.Kind != jsonvalue.Object {
		return compare(s, field, "eq", n)
	}
	parts, err := each(sorted(n), func(operand *config.Node) (condition, error) {
		return p.test(s, field, operatorOf(operand.Key), operand)
	})
	return allOf(parts...), err
}

func (p *translation) test(s scope, field testedOperand, operator string, n *config.Node) (condition, error) {
	switch rest := operator[min(1, len(operator)):]; {
	case comparisons[operator] != "":
		return compare(s, field, comparisons[operator], n)
	case strings.HasPrefix(operator, "c") && comparisons[rest] != "":
		other, err := p.otherColumn(s, n)
		return compared(field.text, comparisons[rest], other), err
	case strings.HasPrefix(operator, "n") && (rest == "in" || slices.Contains(patterns, rest)):
		positive, err := p.test(s.negate(), field, rest, n)
		return not(positive), err
	case operator == "in":
		return p.oneOf(s, field, n)
	case operator == "is_null":
		return p.isNull(field, n), nil
	case operator == "cast":
		return p.cast(s, field, n)
	case operator == "has_keys_any", operator == "has_keys_all":
		return p.hasKeys(s, field, operator == "has_keys_all", n)
	case slices.Contains(patterns, operator):
		return p.matches(s, field, operator, n)
	case operator == "has_key":
		return apply(s, "haskey", field, query.TextType, n)
	case containment[operator] != "":
		return apply(s, containment[operator], field, field.of, n)
	case operator == "st_d_within":
		return p.near(field, n)
	case slices.Contains(shapeTests, operator):
		return apply(s, operator, field, field.of, n)
	default:
		return never, cannotTranslate(n, "a policy has no operator like %s", n.Key)
	}
}

// claimOf returns the claim that n names as a session variable, or "" if n is a constant.
func claimOf(n *config.Node) (string, error) {
	name := strings.ToLower(n.Text)
	switch {
	case n.Kind != jsonvalue.String:
		return "", nil
	case name == "req_user_id":
		return "@claims.x-hasura-user-id", nil
	case !strings.HasPrefix(name, "x-hasura-"):
		return "", nil
	case name == "x-hasura-allowed-roles" || name == "x-hasura-default-role":
		return "", cannotTranslate(n, "Hasura keeps %s out of the session, so the rule fails there for every token", name)
	case strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_-") != "":
		return "@claims[" + quoted(name) + "]", nil
	default:
		return "@claims." + name, nil
	}
}

// operand spells a session variable or a constant for a field of type t.
func operand(n *config.Node, t *catalog.Type) (string, error) {
	switch claim, err := claimOf(n); {
	case claim != "" && t.Kind == catalog.JSON:
		return "json(" + claim + ")", nil
	case claim != "" || err != nil:
		return claim, err
	case t.Kind == catalog.JSON || n.Kind == jsonvalue.Array && t.Kind == catalog.Array || n.Kind == jsonvalue.Object && t.Spatial():
		return quoted(string(n.JSON())), nil
	case n.Kind >= jsonvalue.Array:
		return "", cannotTranslate(n, "expected a value of type %s, but found %s", t.Name, n.Kind)
	case n.Kind == jsonvalue.Number && t.Numeric(), t.Kind == catalog.Boolean && (n.Text == "true" || n.Text == "false"):
		return n.Text, nil
	default:
		return quoted(n.Text), nil
	}
}

func compare(s scope, field testedOperand, operator string, n *config.Node) (condition, error) {
	if n.Given() {
		right, err := operand(n, field.of)
		return compared(field.text, operator, right), err
	}
	// Hasura writes "x = NULL OR x IS NULL", which is never false and so never passes when negated.
	if operator == "eq" || operator == "ne" {
		return anyOf(compared(field.text, operator, "null"), s.unknown()), nil
	}
	return s.unknown(), nil
}

func apply(s scope, function string, field testedOperand, t *catalog.Type, n *config.Node) (condition, error) {
	if !n.Given() {
		return s.unknown(), nil
	}
	right, err := operand(n, t)
	return call(function, field.text, right), err
}

// otherColumn reads a column of the innermost row, or with "$" before it one of the permission's own.
func (p *translation) otherColumn(s scope, n *config.Node) (string, error) {
	name := n
	switch path := n.Elements(); {
	case len(path) == 1:
		name = path[0]
	case len(path) == 2 && path[0].Text == "$":
		name, s.table, s.prefix = path[1], s.own, "@item."
	case n.Kind == jsonvalue.Array:
		return "", cannotTranslate(n, `a column is compared with a column, or with ["$", column]`)
	}
	c, err := p.column(s.table, p.name(name), name)
	if err != nil {
		return "", err
	}
	return s.prefix + identifier(c.exposed()), nil
}

// elements reads the operand of an operator that takes a list: a session variable that holds one, or its items.
func (p *translation) elements(n *config.Node) (claim string, items []*config.Node, err error) {
	claim, err = claimOf(n)
	if claim != "" || err != nil {
		return "list(" + claim + ")", nil, err
	}
	if n.Kind != jsonvalue.Array {
		return "", nil, cannotTranslate(n, "expected a list or a session variable, but found %s", n.Kind)
	}
	return "", n.Items, nil
}

func (p *translation) oneOf(s scope, field testedOperand, n *config.Node) (condition, error) {
	claim, items, err := p.elements(n)
	if claim != "" || err != nil {
		return compared(field.text, "in", claim), err
	}
	listed, otherwise := never, never
	var operands []string
	for _, item := range items {
		if !item.Given() {
			otherwise = s.unknown()
			continue
		}
		spelt, problem := operand(item, field.of)
		operands, err = append(operands, spelt), cmp.Or(err, problem)
	}
	if len(operands) > 0 {
		listed = compared(field.text, "in", "("+strings.Join(operands, ", ")+")")
	}
	return anyOf(listed, otherwise), err
}

func (p *translation) isNull(field testedOperand, n *config.Node) condition {
	if n.Text != "true" && n.Text != "false" {
		p.fail(n, "expected true or false")
	}
	if n.Text == "true" {
		return compared(field.text, "eq", "null")
	}
	return compared(field.text, "ne", "null")
}

func (p *translation) cast(s scope, field testedOperand, n *config.Node) (condition, error) {
	p.needs(n, jsonvalue.Object)
	parts, err := each(sorted(n), func(target *config.Node) (condition, error) {
		if target.Key != "String" && target.Key != "text" || field.of.Kind != catalog.JSON {
			return never, cannotTranslate(target, "a policy can cast only JSON to String")
		}
		return p.tests(s, testedOperand{call("text", field.text).text, query.TextType}, target)
	})
	return allOf(parts...), err
}

func (p *translation) hasKeys(s scope, field testedOperand, all bool, n *config.Node) (condition, error) {
	function, join := "hasanykey", anyOf
	if all {
		function, join = "hasallkeys", allOf
	}
	claim, items, err := p.elements(n)
	if claim != "" || err != nil {
		return call(function, field.text, claim), err
	}
	// PostgreSQL passes over a null key.
	items = slices.DeleteFunc(slices.Clone(items), func(item *config.Node) bool { return !item.Given() })
	if len(items) == 0 {
		return call(function, field.text, "'[]'"), nil
	}
	parts, err := each(items, func(key *config.Node) (condition, error) { return apply(s, "haskey", field, query.TextType, key) })
	return join(parts...), err
}

func (p *translation) matches(s scope, field testedOperand, function string, n *config.Node) (condition, error) {
	if claim, _ := claimOf(n); p.options.DatabaseType != config.MSSQL || claim != "" || n.Kind != jsonvalue.String {
		return apply(s, function, field, query.TextType, n)
	}
	// Hasura hands SQL Server the pattern as it is. There a backslash is plain, and [%] escapes.
	pattern := strings.NewReplacer(`\`, `\\`, "[%]", `\%`, "[_]", `\_`, "[[]", "[", "[", "\x00").Replace(n.Text)
	if strings.Contains(pattern, "\x00") {
		return never, cannotTranslate(n, "a policy's patterns have no character classes")
	}
	return call(function, field.text, quoted(pattern)), nil
}

func (p *translation) near(field testedOperand, n *config.Node) (condition, error) {
	if !n.Get("from").Given() || !n.Get("distance").Given() {
		return never, cannotTranslate(n, "expected from and distance")
	}
	from, fromErr := operand(n.Get("from"), field.of)
	distance, distanceErr := operand(n.Get("distance"), query.NumberType)
	arguments := []string{field.text, from, distance}
	if spheroid := n.Get("use_spheroid"); spheroid.Given() {
		arguments = append(arguments, strconv.FormatBool(spheroid.Text == "true"))
		if spheroid.Text != "true" && spheroid.Text != "false" {
			return never, cannotTranslate(spheroid, "a policy takes only a constant here")
		}
	}
	return call("st_dwithin", arguments...), cmp.Or(fromErr, distanceErr)
}
