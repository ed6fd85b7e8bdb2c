package hasura

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// scope is the row that part of a rule is about.
type scope struct {
	table *table
	// prefix goes before the name of one of the row's fields.
	prefix string
	// own is the table of the permission, and variables names the rows entered since.
	own       *table
	variables []string
	// negated is set under an odd number of negations since the row was entered.
	negated bool
}

// unknown returns what stands for SQL's NULL as a condition, which passes neither as it is nor negated.
func (s scope) unknown() condition {
	if s.negated {
		return always
	}
	return never
}

func (s scope) negate() scope {
	s.negated = !s.negated
	return s
}

// rule translates a filter or a check into a policy.
func (p *translation) rule(t *table, n *config.Node) (condition, error) {
	c, err := p.boolExp(scope{table: t, prefix: "@item.", own: t}, n)
	if err == nil && expands(c.text) {
		err = cannotTranslate(n, "a config would read a constant in it as a reference to a variable")
	}
	return c, err
}

// sorted returns an object's members by key, so that rules which differ only in their order give one text.
func sorted(n *config.Node) []*config.Node {
	return slices.SortedFunc(slices.Values(n.Members()), func(a, b *config.Node) int { return strings.Compare(a.Key, b.Key) })
}

// operatorOf returns a key's name without its mark, or "" if it has none.
func operatorOf(key string) string {
	if strings.HasPrefix(key, "_") || strings.HasPrefix(key, "$") {
		return key[1:]
	}
	return ""
}

// each translates all of nodes, so that a broken one is found even after one that cannot be carried over.
func each(nodes []*config.Node, translate func(*config.Node) (condition, error)) (parts []condition, err error) {
	for _, n := range nodes {
		part, problem := translate(n)
		parts, err = append(parts, part), cmp.Or(err, problem)
	}
	return parts, err
}

func (p *translation) boolExp(s scope, n *config.Node) (condition, error) {
	p.needs(n, jsonvalue.Object)
	parts, err := each(sorted(n), func(member *config.Node) (condition, error) { return p.term(s, member) })
	return allOf(parts...), err
}

func (p *translation) term(s scope, n *config.Node) (condition, error) {
	switch operator := operatorOf(n.Key); operator {
	case "and", "or":
		p.needs(n, jsonvalue.Array)
		parts, err := each(n.Elements(), func(item *config.Node) (condition, error) { return p.boolExp(s, item) })
		if operator == "or" {
			return anyOf(parts...), err
		}
		return allOf(parts...), err
	case "not":
		inner, err := p.boolExp(s.negate(), n)
		return not(inner), err
	case "exists":
		p.needs(n, jsonvalue.Object)
		target, err := p.trackedTable(n.Get("_table"))
		if err != nil {
			return never, err
		}
		return p.existsCondition(s, "@entities."+identifier(target.entity), target, n.Get("_where"))
	}
	if c := s.table.columns[p.objects.fold(n.Key)]; c != nil {
		return p.tests(s, testedOperand{s.prefix + identifier(c.exposed()), &c.Type}, n)
	}
	if r := s.table.relationship(n.Key); r != nil {
		return p.related(s, r, n)
	}
	field := s.table.computedField(n.Key)
	switch {
	case field == nil:
		return never, cannotTranslate(n, "%s has no column, relationship or computed field %q, or that was left out", s.table.name, n.Key)
	case field.returns != nil:
		return p.existsCondition(s, s.prefix+identifier(field.name), field.returns, n)
	default:
		return p.tests(s, testedOperand{s.prefix + identifier(field.name), field.result}, n)
	}
}

func (p *translation) related(s scope, r *relationship, n *config.Node) (condition, error) {
	path := s.prefix + identifier(r.name)
	if r.many || !p.isPath(r.target, n) || identifier(r.name) != r.name || identifier(n.Items[0].Key) != n.Items[0].Key {
		return p.existsCondition(s, path, r.target, n)
	}
	s.table, s.prefix, s.negated = r.target, path+s.prefix[len(s.prefix)-1:], false
	return p.boolExp(s, n)
}

// isPath reports whether a rule is one plain comparison, perhaps at the end of relationships.
// Only then does a path in a policy mean that a related row exists and passes.
func (p *translation) isPath(t *table, n *config.Node) bool {
	if len(n.Members()) != 1 {
		return false
	}
	inner := n.Items[0]
	if r := t.relationship(inner.Key); r != nil {
		return r.many || p.isPath(r.target, inner)
	}
	tests := inner.Members()
	return t.columns[p.objects.fold(inner.Key)] != nil && len(tests) == 1 &&
		comparisons[operatorOf(tests[0].Key)] != "" && tests[0].Value().Scalar()
}

// existsCondition returns the condition that one of the rows at path passes a rule.
func (p *translation) existsCondition(s scope, path string, target *table, n *config.Node) (condition, error) {
	variable := "r"
	if first := strings.ToLower(target.name.name[:1]); first >= "a" && first <= "z" {
		variable = first
	}
	if slices.Contains(s.variables, variable) {
		variable += strconv.Itoa(len(s.variables) + 1)
	}
	inner, err := p.boolExp(scope{target, variable + "/", s.own, append(slices.Clip(s.variables), variable), false}, n)
	switch inner {
	case never:
		return never, err
	case always:
		return call(path + "/any"), err
	default:
		return call(path+"/any", variable+": "+inner.text), err
	}
}
