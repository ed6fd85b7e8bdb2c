package configcheck

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// maxExpandedPolicy bounds a policy's text, which can double with each level of named policies.
const maxExpandedPolicy = 64 << 10

var policyName = regexp.MustCompile(`^[\pL_][\pL\pN_-]*$`)

// namedPolicy is one member of policies.
type namedPolicy struct {
	at         *config.Node
	parameters []string
	// body has the policies that it uses expanded. It is empty until then, and after a fault.
	body     string
	expanded bool
	used     bool
	// uses lists the policies that went into body, directly or not.
	uses []*namedPolicy
}

func (p *namedPolicy) faulty() bool { return p.body == "" }

// policyExpander replaces each @policies.NAME(...) with the policy's text, so that a bundle holds only plain conditions.
type policyExpander struct {
	report *Report
	byName map[string]*namedPolicy
	// open lists the policies that are being expanded, outermost first.
	open []string
}

// expandPolicies rewrites, in place, each condition of the config that uses a named policy.
func expandPolicies(root *config.Node, report *Report) {
	x := &policyExpander{report: report, byName: map[string]*namedPolicy{}}
	declared := root.Get("policies")
	for _, n := range declared.Members() {
		x.declare(n)
	}
	for _, n := range declared.Members() {
		x.resolve(x.byName[n.Key])
	}
	for _, section := range root.Members() {
		if section != declared {
			section.Walk(x.expandCondition)
		}
	}
	for _, n := range declared.Members() {
		if !x.byName[n.Key].used {
			report.Warn(n, fmt.Sprintf("use it as @policies.%s(...), or remove it", n.Key), "this policy is unused")
		}
	}
}

func (x *policyExpander) declare(n *config.Node) {
	const spelling = "start with a letter, and use only letters, digits, _ and -"
	policy := &namedPolicy{at: n}
	x.byName[n.Key] = policy
	if !policyName.MatchString(n.Key) {
		x.report.Fail(n, spelling, "no condition could refer to a policy of this name")
	}
	for _, parameter := range n.Get("parameters").Elements() {
		switch {
		case parameter.Kind != jsonvalue.String:
		case !policyName.MatchString(parameter.Text):
			x.report.Fail(parameter, spelling, "%q cannot name a parameter", parameter.Text)
		case slices.Contains(policy.parameters, parameter.Text):
			x.report.Fail(parameter, "give each its own name", "the parameter %q is listed twice", parameter.Text)
		}
		policy.parameters = append(policy.parameters, parameter.Text)
	}
}

// resolve expands a policy's own text, once.
func (x *policyExpander) resolve(policy *namedPolicy) {
	text := policy.at.Get("database")
	if policy.expanded || text.Kind != jsonvalue.String {
		return
	}
	x.open = append(x.open, policy.at.Key)
	defer func() { x.open, policy.expanded = x.open[:len(x.open)-1], true }()

	tokens := tokenize(strings.TrimSpace(text.Text))
	switch {
	case len(tokens) == 0:
		x.report.Fail(text, `write a condition, such as "@item.owner eq @claims.sub"`, "the policy is empty")
	case !balanced(tokens):
		x.report.Fail(text, "close each one that is opened", "the policy's quotes or parentheses do not pair up")
	}
	unused := x.checkParameters(text, tokens, policy.parameters)
	body := x.expand(text, tokens, &policy.uses)
	if x.report.Failed(text) || slices.ContainsFunc(policy.uses, (*namedPolicy).faulty) {
		return
	}
	policy.body = body
	for _, name := range unused {
		x.report.Warn(policy.at.Get("parameters"), "use it as @args."+name+", or remove it", "the parameter %q is unused", name)
	}
}

// checkParameters refuses an @args that is not among parameters, and returns those that tokens do not use.
func (x *policyExpander) checkParameters(at *config.Node, tokens, parameters []string) (unused []string) {
	unused = slices.Clone(parameters)
	for _, token := range tokens {
		name, _, isParameter := cutParameter(token)
		switch {
		case !isParameter:
		case len(parameters) == 0:
			x.report.Fail(at, `list it in the "parameters" of a named policy`, "there is no parameter %q", name)
		case !slices.Contains(parameters, name):
			x.report.Fail(at, Suggest(name, parameters), "there is no parameter %q", name)
		default:
			unused = slices.DeleteFunc(unused, func(other string) bool { return other == name })
		}
	}
	return unused
}

// conditionPath matches the places of policies, checks, masks and the conditions of events.
var conditionPath = regexp.MustCompile(`^entities\..*\.actions\[\d+\]\.(policy\.(database|check)|masks\..*)$|^events\..*\.when$`)

func (x *policyExpander) expandCondition(n *config.Node) {
	refers := strings.Contains(n.Text, "@policies") || strings.Contains(n.Text, "@args")
	if !refers || !conditionPath.MatchString(n.Path()) {
		return
	}
	tokens := tokenize(n.Text)
	x.checkParameters(n, tokens, nil)
	var uses []*namedPolicy
	text := x.expand(n, tokens, &uses)
	var places []string
	for _, policy := range uses {
		policy.used = true
		places = append(places, fmt.Sprintf("@policies.%s at %s", policy.at.Key, x.report.place(policy.at.Get("database"))))
	}
	if x.report.Failed(n) || slices.ContainsFunc(uses, (*namedPolicy).faulty) {
		// The fault has its line already, and the config is refused. This keeps the parser from echoing it.
		n.Text = "false"
		return
	}
	n.Text = text
	if len(places) > 0 {
		x.report.origins[n] = "this uses " + strings.Join(places, ", ")
	}
}

// expand returns the text of tokens with each call replaced, and adds the policies that went into it to uses.
func (x *policyExpander) expand(at *config.Node, tokens []string, uses *[]*namedPolicy) string {
	var text strings.Builder
	for first := true; len(tokens) > 0; first = false {
		name, isCall := strings.CutPrefix(tokens[0], "@policies.")
		if !isCall {
			text.WriteString(tokens[0])
			tokens = tokens[1:]
			continue
		}
		arguments, rest, closed := cutArguments(tokens[1:])
		if !closed {
			x.report.Fail(at, "add the closing parenthesis", "the arguments of @policies.%s do not end", name)
		}
		tokens = rest
		if body := x.call(at, name, arguments, uses); first && len(rest) == 0 {
			text.WriteString(body)
		} else {
			text.WriteString("(" + body + ")")
		}
		if text.Len() > maxExpandedPolicy {
			x.failTooLong(at)
			return ""
		}
	}
	return text.String()
}

func (x *policyExpander) failTooLong(at *config.Node) {
	x.report.Fail(at, "use fewer policies in it", "with its named policies expanded this is longer than %d KB", maxExpandedPolicy>>10)
}

// call returns the body of a policy for the given arguments, or "" after a fault.
func (x *policyExpander) call(at *config.Node, name string, arguments [][]string, uses *[]*namedPolicy) string {
	policy := x.byName[name]
	if policy == nil {
		x.report.Fail(at, Suggest(name, slices.Sorted(maps.Keys(x.byName))), "there is no policy %q", name)
		return ""
	}
	start := slices.Index(x.open, name)
	if start < 0 {
		x.resolve(policy)
	}
	for _, used := range append([]*namedPolicy{policy}, policy.uses...) {
		if !slices.Contains(*uses, used) {
			*uses = append(*uses, used)
		}
	}
	switch {
	case start >= 0:
		x.report.Fail(at, "write one of them out", "these policies use each other in a cycle: %s -> %s",
			strings.Join(x.open[start:], " -> "), name)
		return ""
	case len(arguments) != len(policy.parameters):
		x.report.Fail(at, fmt.Sprintf("write @policies.%s(%s)", name, strings.Join(policy.parameters, ", ")),
			"the policy %q takes %d %s, not %d", name, len(policy.parameters), plural(len(policy.parameters), "argument"), len(arguments))
		return ""
	}
	values := map[string]string{}
	for i, argument := range arguments {
		if len(argument) == 0 {
			x.report.Fail(at, "give a field, a claim or a value", "the argument %q of the policy %q is empty", policy.parameters[i], name)
		}
		values[policy.parameters[i]] = asOperand(x.expand(at, argument, uses))
	}
	body, fits := substitute(policy.body, values)
	if !fits {
		x.failTooLong(at)
	}
	return body
}

func plural(count int, noun string) string {
	if count == 1 {
		return noun
	}
	return noun + "s"
}
