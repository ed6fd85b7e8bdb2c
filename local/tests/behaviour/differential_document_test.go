package behaviour

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// randomDocument is a query of a plainModel. About one in five has a mistake.
type randomDocument struct {
	text      string
	variables object

	random generator
	model  plainModel
	// fragments has the names of the finished fragments on each type, and definitions the text of all.
	fragments   map[string][]string
	definitions []string
	// mistakeIn counts down the selections until one is wrong. It is negative if none will be.
	mistakeIn int
}

func newDocument(random generator, model plainModel) *randomDocument {
	d := &randomDocument{random: random, model: model, variables: object{}, fragments: map[string][]string{}, mistakeIn: -1}
	if random.IntN(4) == 0 {
		d.mistakeIn = random.IntN(10)
	}
	rest := d.selections(model.root, 4, false)
	rest += "\n" + strings.Join(d.definitions, "\n")
	var declared []string
	for _, v := range model.variables {
		if regexp.MustCompile(`\$` + v.name + `\b`).MatchString(rest) {
			declared = append(declared, "$"+v.name+": "+v.declaration)
			if value := oneOf(random, v.values...); value != nil {
				d.variables[v.name] = value
			}
		}
	}
	switch random.IntN(60) {
	case 0:
		declared = append(declared, "$unused: Int")
	case 1:
		rest += " fragment unused on tag {id}"
	case 2:
		delete(d.variables, "on")
	case 3:
		rest += " query Main {__typename}"
	}
	d.text = oneOf(random, "", "query Other {__typename} ") + "query Main" + parenthesised(strings.Join(declared, ", ")) + " " + rest
	return d
}

func parenthesised(text string) string {
	if text == "" {
		return ""
	}
	return "(" + text + ")"
}

// selections returns a selection set. Listed says that it is a list field's own.
func (d *randomDocument) selections(typeName string, depth int, listed bool) string {
	parts := make([]string, 1+d.random.IntN(4))
	for i := range parts {
		parts[i] = d.selection(typeName, depth, listed)
	}
	return "{" + strings.Join(parts, " ") + "}"
}

func (d *randomDocument) selection(typeName string, depth int, listed bool) string {
	d.mistakeIn--
	if d.mistakeIn == -1 {
		return d.mistake(typeName)
	}
	switch choice := d.random.IntN(12); {
	case choice == 0:
		return oneOf(d.random, "", "kind: ") + "__typename" + d.directives()
	case choice == 1 && depth > 0:
		condition := " on " + typeName
		if !listed { // there graphql-go takes a fragment without a condition to be on the list
			condition = oneOf(d.random, "", condition)
		}
		return "..." + condition + d.directives() + " " + d.selections(typeName, depth-1, false)
	case choice == 2 && depth > 0:
		body := d.selections(typeName, depth-1, false)
		name := fmt.Sprint("f", len(d.definitions))
		d.fragments[typeName], d.definitions = append(d.fragments[typeName], name), append(d.definitions,
			"fragment "+name+" on "+typeName+" "+body)
		return "..." + name + d.directives()
	case choice == 3 && depth > 0 && len(d.fragments[typeName]) > 0:
		return "..." + oneOf(d.random, d.fragments[typeName]...) + d.directives()
	default:
		return d.field(typeName, depth)
	}
}

func (d *randomDocument) field(typeName string, depth int) string {
	isObject := func(f plainField) bool { return d.model.types[f.of] != nil }
	fields := d.model.types[typeName]
	if leaves := slices.DeleteFunc(slices.Clone(fields), isObject); depth <= 0 && len(leaves) > 0 {
		fields = leaves
	}
	f := oneOf(d.random, fields...)
	// Fields that share a key share their arguments, so that they merge.
	text := oneOf(d.random, "", "", f.name+"_too: ") + f.name
	if len(f.arguments) > 0 {
		if way := d.random.IntN(len(f.arguments)); way > 0 {
			text = fmt.Sprint(f.name, way, ": ", f.name, parenthesised(f.arguments[way]))
		} else {
			text += parenthesised(f.arguments[0])
		}
	}
	text += d.directives()
	if isObject(f) {
		text += " " + d.selections(f.of, depth-1, f.list)
	}
	return text
}

func (d *randomDocument) directives() (text string) {
	for _, name := range []string{"skip", "include"} {
		if d.random.IntN(7) == 0 {
			text += " @" + name + "(if: " + oneOf(d.random, "true", "false", "$on", "$off") + ")"
		}
	}
	return text
}

// mistake returns a selection that the specification forbids, even where a directive would skip it.
func (d *randomDocument) mistake(typeName string) string {
	other := "tag"
	if typeName == other {
		other = "book"
	}
	first := d.model.types[typeName][0]
	clash := "x: " + first.name + parenthesised(strings.Join(first.arguments[:min(1, len(first.arguments))], ""))
	if d.model.types[first.of] != nil {
		clash += " {__typename}"
	}
	return oneOf(d.random,
		"colour", "colour @skip(if: true)", "__typename {id}", "__typename(id: 1)", "...missing", "... on nothing {id}",
		"... on "+other+" {id}",
		"__typename @unknown", "__typename @skip", "__typename @skip(if: $undeclared)", "__typename @skip(if: $id)",
		"__typename @skip(if: true, if: false)", "x: __typename "+clash, "x: __typename ... on "+typeName+" {"+clash+"}",
		"__typename @skip(if: 1)", "... on "+typeName+` @skip(if: true) {__typename @include(if: "yes")}`,
	)
}
