package bundler

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

func (b *builder) style() naming.Style { return b.file.Settings.Runtime.GraphQL.Naming }

// checkNaming refuses the parts of names that GraphQL cannot spell.
func (b *builder) checkNaming() {
	check := func(n *config.Node, whole string) {
		if n.Text != "" && !spell.Valid(whole) {
			b.Fail(n, "use letters, digits and underscores", "%q cannot stand there in a GraphQL name", n.Text)
		}
	}
	for _, n := range b.file.Root.Get("runtime", "graphql", "naming").Members() {
		switch {
		case strings.HasSuffix(n.Key, "-prefix"):
			check(n, n.Text+"a")
		case strings.HasSuffix(n.Key, "-suffix"):
			check(n, "a"+n.Text)
		case n.Key == "namespace":
			check(n, n.Text)
		}
	}
	for _, d := range b.entities {
		for _, n := range d.config.GraphQL.RootFields.Members() {
			check(n, n.Text)
		}
	}
}

// styledNames are the names of an entity whose own name is spelt in a given way.
type styledNames struct {
	stem string
	// roots has a name for each of naming.RootForms.
	roots []string
	// plain is set when all of them are what the type's name alone would give.
	plain bool
}

func (b *builder) styled(d *draft, spelling string) styledNames {
	style, field := b.style(), spelling
	names := styledNames{stem: spelling, plain: style == naming.Style{Namespace: style.Namespace}}
	if d.config.GraphQL.Singular.Value == "" {
		names.stem, field = style.Stem(spelling), style.Field(spelling)
	}
	for _, form := range naming.RootForms {
		name := d.config.GraphQL.RootFields.Get(form.Key()).Text
		if name == "" {
			name = style.DefaultRoot(form, field)
		} else {
			names.plain = false
		}
		names.roots = append(names.roots, style.Root(name))
	}
	return names
}

// derivedNames lists all that an entity takes up in the schema. Root fields clash only within their type,
// but plain names clash with any other, as they always have: that decides which of two entities gets a number.
// A number does not change a root field that the config names, so a numbered spelling does not claim those again.
func (b *builder) derivedNames(d *draft, spelling string, numbered bool) (taken []string) {
	names, suffixes := b.styled(d, spelling), naming.TypeNames("")
	forms := naming.RootForms
	if d.config.Source.Routine {
		suffixes, forms = suffixes[:1], forms[:1]
	}
	if d.config.Source.Returns.Value != "" {
		forms = []naming.RootForm{naming.List, naming.Summary}
	}
	taken = b.functionTypeNames(d, names.stem)
	for _, suffix := range suffixes {
		taken = append(taken, b.style().Type(names.stem, suffix))
	}
	for _, form := range forms {
		name := names.roots[slices.Index(naming.RootForms, form)]
		if names.plain {
			taken = append(taken, name)
		}
		if !numbered || d.config.GraphQL.RootFields.Get(form.Key()).Text == "" {
			taken = append(taken, rootOwner(d, form)+"."+name)
		}
	}
	return taken
}

func rootOwner(d *draft, form naming.RootForm) string {
	if form.Prefix != "" || d.config.Source.Routine && d.config.GraphQL.Operation == "mutation" {
		return "mutation_root"
	}
	return "query_root"
}

// applyStyle turns the spelling that an entity was granted into its names.
func (b *builder) applyStyle(d *draft) {
	names := b.styled(d, d.GraphQL)
	if d.GraphQL == "" || names.plain {
		return
	}
	d.GraphQL, d.Roots = b.style().Type(names.stem, ""), strings.Join(names.roots, " ")
	if d.GraphQL != names.stem {
		d.Stem = names.stem
	}
	seen := map[string]naming.RootForm{}
	for i, form := range naming.RootForms {
		name := rootOwner(d, form) + "." + names.roots[i]
		if earlier, taken := seen[name]; taken && !d.config.Source.Routine {
			b.Fail(d.config.GraphQL.RootFields, fmt.Sprintf("give %q or %q another name", earlier.Key(), form.Key()),
				"two root fields are both called %q", names.roots[i])
		}
		seen[name] = form
	}
}

// memberName respells a name that comes from the database as the convention asks. One that the config chose stays.
func (b *builder) memberName(name string, chosen bool) string {
	if chosen || !spell.Valid(name) {
		return name
	}
	return b.style().Field(name)
}
