package action

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

type reader struct {
	types    map[string]*Type
	problems config.Problems
}

// Read reads actions and types from a config, or from a bundle's settings.
// It passes over a value of the wrong JSON type, which is the schema's to report.
func Read(root *config.Node) (*Set, config.Problems) {
	r, set := reader{types: map[string]*Type{}}, &Set{}
	for _, n := range root.Get("types").Members() {
		t := r.declare(n)
		set.Types, r.types[t.Name] = append(set.Types, t), t
	}
	for _, t := range set.Types {
		t.Fields = r.fields(t.At.Get("fields"))
		for _, n := range t.At.Get("relationships").Members() {
			t.Relationships = append(t.Relationships, r.relationship(t, n))
		}
	}
	for _, n := range root.Get("actions").Members() {
		set.Actions = append(set.Actions, r.action(n))
	}
	r.checkDefaults(set)
	for _, a := range slices.Clone(set.Actions) {
		if a.At.Get("asynchronous").Text == "true" {
			r.makeAsynchronous(set, a)
		}
	}
	return set, r.problems
}

func (r *reader) fail(at *config.Node, suggestion, format string, args ...any) {
	r.problems = append(r.problems, &config.Problem{At: at, Message: fmt.Sprintf(format, args...), Suggestion: suggestion})
}

func (r *reader) failAmong(at *config.Node, given string, choices []string, format string, args ...any) {
	r.problems = append(r.problems, &config.Problem{At: at, Message: fmt.Sprintf(format, args...), Given: given, Choices: choices})
}

func isName(name string) bool {
	for i, c := range name {
		isLetter := c == '_' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		if !isLetter && (i == 0 || c < '0' || c > '9') {
			return false
		}
	}
	return name != "" && !strings.HasPrefix(name, "__")
}

func (r *reader) name(at *config.Node, name string) string {
	if !isName(name) {
		r.fail(at, "use letters, digits and underscores, and start with a letter", "%q is not a GraphQL name", name)
	}
	return name
}

func (r *reader) declare(n *config.Node) *Type {
	t := &Type{Name: r.name(n, n.Key), Description: n.Get("description").Text, At: n}
	fields, values, scalar := len(n.Get("fields").Members()) > 0, len(n.Get("values").Elements()) > 0, n.Get("scalar").Text == "true"
	switch {
	case slices.Contains(graphQLScalars, t.Name):
		r.fail(n, "choose another name", "%s is one of GraphQL's own scalars", t.Name)
	case fields && !values && !scalar:
		t.Kind = Object
	case values && !fields && !scalar:
		t.Kind = Enum
	case !scalar || fields || values:
		r.fail(n, `give exactly one of "fields", "values" and "scalar": true`, "the type must be an object, an enum or a scalar")
	}
	for _, item := range n.Get("values").Elements() {
		if slices.Contains(t.Values, item.Text) || slices.Contains([]string{"true", "false", "null"}, item.Text) {
			r.fail(item, "remove or rename it", "%q is repeated, or is a word that GraphQL keeps", item.Text)
		}
		t.Values = append(t.Values, r.name(item, item.Text))
	}
	return t
}

func (r *reader) action(n *config.Node) *Action {
	a := &Action{
		Name: r.name(n, n.Key), Description: n.Get("description").Text, At: n, Query: n.Get("operation").Text == "query",
		Arguments: r.fields(n.Get("arguments")), Returns: r.typeRef(n.Get("returns")), Handler: n.Get("handler").Text,
	}
	for _, role := range n.Get("roles").Elements() {
		a.Roles = append(a.Roles, strings.ToLower(role.Text))
	}
	for _, argument := range a.Arguments {
		mark(argument.Type.Base(), func(t *Type) *bool { return &t.InInput })
	}
	mark(a.Returns.Base(), func(t *Type) *bool { return &t.InOutput })
	return a
}

// mark sets a flag on a type and on all that it reaches.
func mark(t *Type, flag func(*Type) *bool) {
	if *flag(t) {
		return
	}
	*flag(t) = true
	for _, field := range t.Fields {
		mark(field.Type.Base(), flag)
	}
}

func (r *reader) fields(n *config.Node) []*Field {
	var fields []*Field
	for _, item := range n.Members() {
		notation := item
		if item.Kind == jsonvalue.Object {
			notation = item.Get("type")
		}
		fields = append(fields, &Field{
			Name: r.name(item, item.Key), Description: item.Get("description").Text, Type: r.typeRef(notation),
			Default: item.Get("default").Value(),
		})
	}
	return fields
}

func (r *reader) typeRef(n *config.Node) *TypeRef {
	const longest = 200
	if n.Kind != jsonvalue.String {
		return &TypeRef{Named: &Type{}}
	}
	if len(n.Text) > longest {
		r.fail(n, "shorten it", "a type may have at most %d characters", longest)
		return &TypeRef{Named: &Type{}}
	}
	return r.parseType(n, n.Text)
}

func (r *reader) parseType(at *config.Node, text string) *TypeRef {
	text, nonNull := strings.CutSuffix(strings.TrimSpace(text), "!")
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		return &TypeRef{Element: r.parseType(at, text[1:len(text)-1]), NonNull: nonNull}
	}
	named := r.types[text]
	switch {
	case named != nil:
	case slices.Contains(graphQLScalars, text) || databaseScalars()[text] != nil:
		named = &Type{Name: text}
	case !isName(text):
		named = &Type{}
		r.fail(at, `write it as GraphQL does, such as "Int!" or "[Receipt!]"`, "%q is not a type", at.Text)
	default:
		named = &Type{}
		choices := slices.Concat(slices.Sorted(maps.Keys(r.types)), graphQLScalars, slices.Sorted(maps.Keys(databaseScalars())))
		r.failAmong(at, text, choices, "there is no type %q in types", text)
	}
	return &TypeRef{Named: named, NonNull: nonNull}
}

func (r *reader) relationship(t *Type, n *config.Node) *Relationship {
	relationship := &Relationship{
		Name: r.name(n, n.Key), At: n, Many: n.Get("cardinality").Text == "many", Target: n.Get("target.entity").Text,
		AllowsHiddenJoin: n.Get("allow-hidden-join").Text == "true",
	}
	if t.Field(n.Key) != nil || relationship.Many && t.Field(n.Key+"_aggregate") != nil {
		r.fail(n, "choose another name", "%s already has a field of this name", t.Name)
	}
	for _, item := range n.Get("source.fields").Elements() {
		relationship.SourceFields = append(relationship.SourceFields, item.Text)
		switch field := t.Field(item.Text); {
		case field == nil:
			r.failAmong(item, item.Text, namesOf(t.Fields), "%s has no field %q", t.Name, item.Text)
		case field.Type.Element != nil || field.Type.Named.Kind == Object:
			r.fail(item, "join on a scalar", "%q is a list or an object, which no column can equal", item.Text)
		}
	}
	for _, item := range n.Get("target.fields").Elements() {
		relationship.TargetColumns = append(relationship.TargetColumns, item.Text)
	}
	if len(relationship.SourceFields) == 0 || len(relationship.SourceFields) != len(relationship.TargetColumns) {
		r.fail(n, "list them pair by pair", "source.fields and target.fields must have the same number of names, and at least one")
	}
	return relationship
}

func namesOf(fields []*Field) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	return names
}

func (r *reader) checkDefaults(set *Set) {
	check := func(fields []*Field, at *config.Node) {
		for _, field := range fields {
			if field.Default.Kind == jsonvalue.Absent {
				continue
			}
			var c inputChecker
			c.value(field.Default, field.Type, field.Name, 0)
			if len(c.problems) > 0 {
				r.fail(at.Get(field.Name, "default"), "give a value of the field's type", "%s", c.problems[0].Message)
			}
		}
	}
	for _, t := range set.Types {
		check(t.Fields, t.At.Get("fields"))
	}
	for _, a := range set.Actions {
		check(a.Arguments, a.At.Get("arguments"))
	}
}
