package expression

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

// PresetClaim returns the claim that a preset's text names, as @claims.NAME or json(@claims.NAME). It has no type yet.
func PresetClaim(text string) (claim query.Claim, isClaim bool) {
	if inner, isJSON := strings.CutPrefix(text, "json("); isJSON {
		name, rest := cutClaim(inner)
		return query.Claim{Name: name, Form: query.JSONClaim}, name != "" && rest == ")"
	}
	name, rest := cutClaim(text)
	if name != "" && rest == "" {
		return query.Claim{Name: name}, true
	}
	// Nothing can follow a preset's claim, so its name may hold any character.
	name, isClaim = strings.CutPrefix(text, "@claims.")
	return query.Claim{Name: name}, isClaim && name != "" && name == strings.TrimSpace(name)
}

// cutClaim reads @claims and its steps, each .word or ['any text']. The name is empty if text starts otherwise.
func cutClaim(text string) (name, rest string) {
	rest, isClaim := strings.CutPrefix(text, "@claims")
	var steps []string
	for isClaim {
		var step string
		if strings.HasPrefix(rest, "['") {
			step, rest, isClaim = CutQuoted(rest[1:])
			if !isClaim || !strings.HasPrefix(rest, "]") {
				return "", text
			}
			rest = rest[1:]
		} else if strings.HasPrefix(rest, ".") {
			var words token
			words, rest = cutRun(atToken, rest, ".:-")
			step = words.text[1:]
		} else {
			break
		}
		steps = append(steps, step)
	}
	return strings.Join(steps, "."), rest
}

// policyReference reads what starts with an at sign.
func (p *parser) policyReference() (term, error) {
	if p.atOldRow() {
		return p.oldRowPath()
	}
	if name, rest := cutClaim(p.from); name != "" {
		p.rest = rest
		p.advance()
		return term{claim: name}, nil
	}
	if name, isEntity := strings.CutPrefix(p.text, "@entities."); isEntity {
		p.rest = name + p.rest
		p.advance()
		return p.allRows()
	}
	names, isItem := strings.CutPrefix(p.text, "@item.")
	if !isItem {
		return term{}, p.unexpected("@item.FIELD, @claims.NAME or @entities.NAME")
	}
	// Within @item a dot does what a slash does in a filter.
	p.rest = strings.ReplaceAll(names, ".", "/") + p.rest
	p.advance()
	return p.path(p.root, p.depth)
}

// allRows reads an entity's name, and then what may follow a to-many relationship.
func (p *parser) allRows() (term, error) {
	if p.kind != wordToken && p.kind != quotedName {
		return term{}, p.unexpected("the name of an entity")
	}
	name := p.advance().text
	relationship := p.root.ToAll(name)
	if relationship == nil {
		return term{}, fault.New(fault.BadRequest, "there is no table or view %s among the entities", fault.Quote(name))
	}
	if err := p.nest(); err != nil {
		return term{}, err
	}
	if err := p.expect("/"); err != nil {
		return term{}, err
	}
	return p.collection([]query.Step{{Relationship: relationship}})
}

// atLambda reports whether a policy goes on with any(...), which there may also follow a to-one relationship.
func (p *parser) atLambda() bool { return p.policy && p.is("any") && strings.HasPrefix(p.rest, "(") }

// policyFunction calls a function that only policies have. Known is false if there is none of that name.
func policyFunction(name string, arguments []term) (_ term, known bool, err error) {
	var t term
	switch name {
	case "list":
		t, err = claimIn(query.ListClaim, name, arguments)
	case "json":
		t, err = claimIn(query.JSONClaim, name, arguments)
	case "text":
		if len(arguments) != 1 || arguments[0].operand == nil {
			return t, true, fault.New(fault.BadRequest, "text takes one field")
		}
		t = arguments[0]
		t.operand = query.Converted{Of: t.operand}
	case "like", "ilike", "similar", "regex", "iregex":
		t, err = matchPattern(query.Operator(name), arguments)
	case "includes":
		t, err = containmentTest(name, query.Contains, nil, arguments)
	case "includedin":
		t, err = containmentTest(name, query.ContainedIn, nil, arguments)
	case "haskey":
		t, err = containmentTest(name, query.HasKey, query.TextType, arguments)
	case "hasanykey":
		t, err = containmentTest(name, query.HasAnyKey, query.TextListType, arguments)
	case "hasallkeys":
		t, err = containmentTest(name, query.HasAllKeys, query.TextListType, arguments)
	case "st_contains", "st_crosses", "st_equals", "st_intersects", "st_overlaps", "st_touches", "st_within", "st_dwithin":
		t, err = spatialTest(name, arguments)
	default:
		return t, false, nil
	}
	return t, true, err
}

func claimIn(form query.ClaimForm, function string, arguments []term) (term, error) {
	if len(arguments) != 1 || arguments[0].claim == "" {
		return term{}, fault.New(fault.BadRequest, "%s takes one claim, as in %s(@claims.teams)", function, function)
	}
	return term{claim: arguments[0].claim, form: form}, nil
}

// isClaimOrString reports whether the term is a claim or a string, which is all that a pattern or a content test takes.
func (t term) isClaimOrString() bool { return t.claim != "" || t.literal.Kind == jsonvalue.String }

func matchPattern(operator query.Operator, arguments []term) (term, error) {
	if len(arguments) != 2 || !arguments[0].isText() || !arguments[1].isClaimOrString() {
		return term{}, fault.New(fault.BadRequest, "%s takes a text field, and a pattern or a claim", operator)
	}
	text, err := arguments[0].typed(query.TextType)
	if err != nil {
		return term{}, err
	}
	condition, err := query.Matches(text, operator, arguments[1].literal.Text)
	if test, isCompare := condition.(query.Compare); isCompare && arguments[1].claim != "" {
		test.Right, err = arguments[1].typed(query.TextType)
		condition = test
	}
	return term{condition: query.Along(arguments[0].path, condition)}, err
}

// containmentTest tests a JSON field for keys of the given type, or without one a JSON or array field for a part.
func containmentTest(function string, operator query.Operator, keys *catalog.Type, arguments []term) (term, error) {
	if len(arguments) != 2 || arguments[0].operand == nil || !arguments[1].isClaimOrString() {
		return term{}, fault.New(fault.BadRequest, "%s takes a field, and a string or a claim", function)
	}
	field, wanted := arguments[0], keys
	switch t := field.operand.Type(); {
	case t.Kind != catalog.JSON && (t.Kind != catalog.Array || keys != nil):
		return term{}, fault.New(fault.BadRequest, "%s does not apply to '%s', which is %s", function, field.name, t.Name)
	case keys == nil:
		wanted = t
	}
	right, err := arguments[1].typed(wanted)
	return term{condition: query.Along(field.path, query.Compare{Left: field.operand, Operator: operator, Right: right})}, err
}

// spatialTest relates a spatial field to a shape. A distance, and then whether to use the spheroid, follow for st_dwithin.
func spatialTest(function string, arguments []term) (term, error) {
	test := query.Spatial{Relation: query.Relation(strings.TrimPrefix(function, "st_"))}
	if test.Relation == query.DWithin {
		if len(arguments) == 4 && arguments[3].literal.Kind == jsonvalue.Bool {
			test.Sphere, arguments = !arguments[3].literal.True(), arguments[:3]
		}
		if len(arguments) != 3 || arguments[2].claim == "" && arguments[2].literal.Kind != jsonvalue.Number {
			return term{}, fault.New(fault.BadRequest, "%s takes a field, a shape and a distance", function)
		}
		test.Distance, test.DistanceClaim, arguments = arguments[2].literal.Text, arguments[2].claim, arguments[:2]
	}
	if len(arguments) != 2 || arguments[0].operand == nil || !arguments[1].isClaimOrString() {
		return term{}, fault.New(fault.BadRequest, "%s takes a field, and a shape as a string or a claim", function)
	}
	field := arguments[0]
	if !test.Relation.Applies(field.operand.Type()) {
		return term{}, fault.New(fault.BadRequest, "%s does not apply to '%s', which is %s", function, field.name,
			field.operand.Type().Name)
	}
	shape, err := arguments[1].typed(field.operand.Type())
	test.Of, test.WithClaim = field.operand, arguments[1].claim
	test.With, _ = shape.(query.Constant)
	test.With.Of = field.operand.Type()
	return term{condition: query.Along(field.path, test)}, err
}
