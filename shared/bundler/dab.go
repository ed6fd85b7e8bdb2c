package bundler

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// usesDABDialect reports whether GraphQL is in Data API builder's dialect. Only then does a bundle hold what this file adds.
func (b *builder) usesDABDialect() bool {
	return b.file.Settings.Runtime.GraphQL.Dialect == config.DABDialect
}

func dabBuiltInNames() spell.Namespace {
	taken := spell.Namespace{}
	taken.Reserve(schemaOwner, names.BuiltIn()...)
	return taken
}

func (d *draft) dabNames(spelling string) []string {
	if d.config.Source.Routine {
		return names.OfRoutine(spelling)
	}
	return names.OfRelation(spelling)
}

// namePlurals names each list, once the singular names are settled.
func (b *builder) namePlurals(taken spell.Namespace) {
	var claims []spell.Claim
	for _, d := range b.entities {
		if d.GraphQL == "" || d.config.Source.Routine {
			continue
		}
		at := d.config.At.Get("graphql", "type", "plural")
		plural, err := config.ExpandEnv(at.Text)
		switch {
		case err != nil:
			b.Fail(at, "set it in the environment of this process", "%v", err)
		case plural == "":
			at = d.config.At
		case !spell.Valid(plural):
			b.Fail(at, fmt.Sprintf("did you mean %q?", spell.GraphQL(plural)), "%q is not a GraphQL name", plural)
		}
		claim := spell.Claim{Name: cmp.Or(plural, names.Plural(d.GraphQL)), Owner: "the list of " + d.owner(), Explicit: plural != ""}
		claim.Derive = func(spelling string) []string {
			roots := []string{names.Query + "." + names.LowerFirst(spelling)}
			if b.file.Settings.Runtime.GraphQL.MultipleCreate {
				roots = append(roots, names.Mutation+"."+names.CreateMany(d.GraphQL, spelling))
			}
			return roots
		}
		claims = append(claims, b.assignName(claim, &d.Plural, at, "choose a name with graphql.type.plural"))
	}
	taken.Settle(claims)
}

// describeForDAB adds what the dialect needs to know of an entity's arguments and relationships.
func (b *builder) describeForDAB(d *draft, taken spell.Namespace) {
	for _, declared := range d.config.Source.Parameters {
		if d.Procedure == nil || declared.Required || !declared.Name.At.Parent.Get("required").Given() {
			continue
		}
		for _, argument := range d.Procedure.Arguments {
			argument.Optional = argument.Optional || b.objects.position(declared.Name.Value, []string{argument.Name}) == 0
		}
	}
	for _, declared := range d.config.Relationships {
		switch r := d.Relationship(declared.Name); {
		case r == nil || r.GraphQL == "":
		case r.Link != nil:
			b.describeLink(r, b.findRelation(declared.Link))
			r.Linking.GraphQL = taken.TakeNumbered(d.owner(), names.Linking(d.GraphQL, r.Target().GraphQL), func(name string) []string {
				return []string{names.CreateInput.Of(name)}
			})
		default:
			markReference(r, d, b.byName[r.TargetName])
		}
	}
}

// markReference marks the fields that a nested create can supply. Without a foreign key, a row on either side may hold the reference.
func markReference(r *model.Relationship, source, target *draft) {
	columns := func(fields []*model.Field) (columns []string) {
		for _, field := range fields {
			columns = append(columns, field.Column.Name)
		}
		return columns
	}
	j := join{columns(r.SourceFields()), columns(r.TargetFields())}
	r.Unenforced = !slices.ContainsFunc(foreignKeys(source.relation, target.relation), j.equal) &&
		!slices.ContainsFunc(foreignKeys(target.relation, source.relation), j.reversed().equal)
	from, to := r.Copied()
	if r.Unenforced && !r.Many {
		to = append(to, from...)
	}
	for _, field := range to {
		field.Referring = true
	}
}

func (b *builder) describeLink(r *model.Relationship, table *catalog.Relation) {
	r.Linking = &model.Linking{}
	for _, d := range b.entities {
		if d.relation == table {
			r.Linking.EntityNames = append(r.Linking.EntityNames, d.Name)
		}
	}
	if len(r.Linking.EntityNames) > 0 {
		return
	}
	// Errors name the relationship, since the config does not expose the table.
	link := &draft{Entity: &model.Entity{
		Entry: model.Entry{Name: r.Name}, Permissions: map[string]model.Permission{model.Anonymous: {model.Create: {}}},
	}}
	link.describe(table)
	var claims []spell.Claim
	for _, field := range link.Fields {
		claims = append(claims, b.assignName(spell.Claim{Name: field.Name}, &field.GraphQL, nil, ""))
	}
	b.memberNames().Settle(claims)
	r.Linking.Table = link.Entity
}
