package bundler

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

const schemaOwner = "the GraphQL schema itself"

// builtInNames returns the types and root fields that every schema may have.
func builtInNames() spell.Namespace {
	names := spell.Namespace{}
	names.Reserve(schemaOwner, naming.BuiltInNames...)
	for _, scalar := range naming.BuiltInScalars {
		names.Reserve("the scalar "+scalar, naming.ScalarTypeNames(scalar)...)
	}
	return names
}

// nameEntities gives each entity a type name from which no name in types can be derived. It returns the names now taken.
func (b *builder) nameEntities(types spell.Namespace) spell.Namespace {
	if style := b.style(); b.usesDABDialect() {
		types = dabBuiltInNames() // its scalars are not named after the database's types
	} else if style.Camel {
		types.Reserve(schemaOwner, style.Stem("order_by"))
	}
	var claims []spell.Claim
	for _, d := range b.entities {
		if !d.config.GraphQL.Enabled {
			continue
		}
		singular := d.config.GraphQL.Singular
		claim := spell.Claim{Name: cmp.Or(singular.Value, d.Name), Owner: d.owner(), Explicit: singular.Value != ""}
		at := d.config.At
		if claim.Explicit {
			at = singular.At
		}
		if claim.Explicit && !spell.Valid(claim.Name) {
			b.Fail(at, fmt.Sprintf("did you mean %q?", spell.GraphQL(claim.Name)), "%q is not a GraphQL name", claim.Name)
		}
		claim.Derive = func(spelling string) []string {
			return b.derivedNames(d, spelling, spelling != spell.GraphQL(claim.Name))
		}
		if b.usesDABDialect() {
			claim.Derive = d.dabNames
		}
		if !claim.Explicit && len(d.config.GraphQL.RootFields.Members()) > 0 {
			claim.Explicit, at = true, d.config.GraphQL.RootFields
		}
		claims = append(claims, b.assignName(claim, &d.GraphQL, at, "choose a name with graphql.type"))
	}
	types.Settle(claims)
	for _, d := range b.entities {
		b.applyStyle(d)
		b.claimEnumName(d, types)
	}
	if b.usesDABDialect() {
		b.namePlurals(types)
	} else {
		b.nameStreams(types)
	}
	return types
}

// assignName completes a claim: its spelling goes into target, and a clash is reported at at unless that is nil.
func (b *builder) assignName(claim spell.Claim, target *string, at *config.Node, advice string) spell.Claim {
	claim.Grant = func(spelling string, clash *spell.Clash) {
		*target = spelling
		switch {
		case clash == nil || at == nil:
		case claim.Explicit && spell.Valid(claim.Name):
			b.Fail(at, "choose another name", "the GraphQL name %q is taken by %s", clash.Name, clash.Owner)
		default:
			b.Warn(at, advice, "%s is %s in GraphQL, because %q is taken by %s", claim.Owner, spelling, clash.Name, clash.Owner)
		}
	}
	return claim
}

func (b *builder) memberNames() spell.Namespace {
	taken, reserved := spell.Namespace{}, naming.ReservedFieldNames
	if b.usesDABDialect() {
		reserved = names.ReservedFields()
	}
	taken.Reserve(schemaOwner, reserved...)
	return taken
}

// nameMembers spells an entity's fields, relationships, constraints and arguments.
func (b *builder) nameMembers(d *draft) {
	// Without GraphQL the fields still need distinct spellings, but a clash harms no one.
	place := func(at *config.Node) *config.Node {
		if d.GraphQL == "" {
			return nil
		}
		return cmp.Or(at, d.config.At)
	}
	var members, constraints, arguments []spell.Claim
	for _, field := range d.Fields {
		alias := d.aliases[field.Name]
		chosen := slices.ContainsFunc(d.config.Fields, func(f config.Field) bool { return f.Alias.Value == field.Name })
		claim := spell.Claim{Name: b.memberName(field.Name, chosen), Owner: fmt.Sprintf("the field %q", field.Name), Explicit: alias != nil}
		members = append(members, b.assignName(claim, &field.GraphQL, place(alias), "choose a name with an alias"))
	}
	for _, field := range d.Computed {
		claim := spell.Claim{Name: field.Name, Owner: fmt.Sprintf("the computed field %q", field.Name), Explicit: true}
		members = append(members, b.assignName(claim, &field.GraphQL, place(d.config.At.Get("computed-fields", field.Name)),
			"rename the field"))
	}
	for _, relationship := range d.Relationships {
		if d.GraphQL == "" || b.byName[relationship.TargetName].GraphQL == "" {
			continue
		}
		claim := spell.Claim{Name: relationship.Name, Owner: fmt.Sprintf("the relationship %q", relationship.Name), Explicit: true}
		if relationship.Many && !b.usesDABDialect() {
			claim.Derive = func(name string) []string { return []string{name, b.style().Suffixed(name, naming.Aggregate)} }
		}
		at := d.config.At.Get("relationships", relationship.Name)
		if relationship.Computed != nil {
			at = d.config.At.Get("computed-fields", relationship.Name)
		}
		members = append(members, b.assignName(claim, &relationship.GraphQL, at, "rename the relationship"))
	}
	for _, unique := range d.Uniques {
		constraints = append(constraints, b.assignName(spell.Claim{Name: unique.Name}, &unique.GraphQL, nil, ""))
	}
	if d.Procedure != nil {
		arguments = b.argumentClaims(d.Procedure.Arguments, d.Procedure.Overloads,
			d.Procedure.Returns != "" && !b.usesDABDialect(), place(nil))
	}
	b.nameComputedArguments(d, place(nil))
	for _, claims := range [][]spell.Claim{members, constraints, arguments} {
		b.memberNames().Settle(claims)
	}
}
