package bundler

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
)

// reference is a foreign key of one entity, and the entities that expose the table which it leads to.
type reference struct {
	join
	targets []*draft
	// temporal keys are joined by overlap, which a relationship cannot say.
	temporal bool
}

// findReferences lists each entity's foreign keys to exposed tables. A view has none, so its relationships stand in.
func (b *builder) findReferences() {
	exposing := map[catalog.ObjectName][]*draft{}
	for _, d := range b.entities {
		if d.relation != nil {
			name := catalog.ObjectName{Schema: d.relation.Schema, Name: d.relation.Name}
			exposing[name] = append(exposing[name], d)
		}
	}
	for _, d := range b.entities {
		if d.relation == nil || d.incomplete {
			continue
		}
		for _, key := range d.relation.ForeignKeys {
			d.addReference(reference{
				join{key.Columns, key.TargetColumns}, exposing[catalog.ObjectName{Schema: key.TargetSchema, Name: key.TargetName}],
				key.Temporal,
			})
		}
		for _, r := range d.Relationships {
			if target := b.byName[r.TargetName]; d.View && r.Refers {
				targets := exposing[catalog.ObjectName{Schema: target.relation.Schema, Name: target.relation.Name}]
				d.addReference(reference{join: join{columnsOf(r.SourceFields()), columnsOf(r.TargetFields())}, targets: targets})
			}
		}
	}
}

func columnsOf(fields []*model.Field) (columns []string) {
	for _, field := range fields {
		columns = append(columns, field.Column.Name)
	}
	return columns
}

func (d *draft) addReference(r reference) {
	if len(r.targets) == 0 || !d.exposes(r.from) {
		return
	}
	if !slices.ContainsFunc(d.references, func(other reference) bool { return other.equal(r.join) && other.targets[0] == r.targets[0] }) {
		d.references = append(d.references, r)
	}
}

func (d *draft) exposes(columns []string) bool {
	return !slices.ContainsFunc(columns, func(column string) bool { return d.fieldOf(column) == nil })
}

// resolveReferences stores an entity's foreign keys in the bundle, if one of its rules checks them.
func (b *builder) resolveReferences(d *draft) {
	checking := slices.IndexFunc(d.rules, func(r rule) bool { return r.ChecksReferences })
	if checking < 0 || d.incomplete {
		return
	}
	at := d.rules[checking].at("check-references")
	for _, r := range d.references {
		stored := &model.Reference{FieldNames: d.exposed(r.from)}
		if r.temporal {
			b.Fail(at, `guard it with "policy.check" instead`, "the temporal foreign key on %s cannot be checked",
				strings.Join(stored.FieldNames, ", "))
		}
		for _, target := range r.targets {
			if target.exposes(r.to) {
				stored.Targets = append(stored.Targets, &model.Relationship{
					Name: target.Name, TargetName: target.Name, SourceNames: stored.FieldNames, TargetNames: target.exposed(r.to),
					Refers: true,
				})
				b.refuseMasked(slices.Concat(d.FieldsNamed(stored.FieldNames), target.FieldsNamed(target.exposed(r.to))), at,
					"the reference could not be checked")
			}
		}
		d.References = append(d.References, stored)
	}
	if d.View && len(d.references) == 0 {
		b.Warn(at, "declare a relationship for each row that it refers to", "a view has no foreign keys, so this checks nothing")
	}
}

// limitedFor returns a target of which a role reads only some rows, or nil if it has none or another shows them all.
func (r reference) limitedFor(role string) (limited *draft) {
	for _, target := range r.targets {
		switch grant := target.Grant(role, model.Read); {
		case grant == nil:
		case grant.Policy == "":
			return nil
		default:
			limited = cmp.Or(limited, target)
		}
	}
	return limited
}

// reviewReferences warns of each foreign key by which a rule lets its role point at a row that it may not read.
func (b *builder) reviewReferences(d *draft, r rule) {
	if r.at("check-references").Given() {
		return
	}
	tested, known := testedBy(d, r.Check)
	if !known {
		return
	}
	for _, key := range d.references {
		fields := d.FieldsNamed(d.exposed(key.from))
		chosen := func(field *model.Field) bool { return r.Accepts(field) && !tested[field] }
		// A key that includes the tenant's own column cannot lead to another tenant.
		pinned := func(field *model.Field) bool {
			return tested[field] || r.Preset(field) || r.action == model.Update && !r.Accepts(field)
		}
		if !slices.ContainsFunc(fields, chosen) || slices.ContainsFunc(fields, pinned) {
			continue
		}
		for _, role := range rolesUnder(d, r.role, key.targets) {
			if target := key.limitedFor(role); target != nil {
				b.Warn(r.at(), `add "check-references": true, or false if that is meant`,
					"the role %q may %s %s with %s pointing at a row of %s that its read policy hides", role, r.action, d.Name,
					model.Names(fields), target.Name)
				break
			}
		}
	}
}

// rolesUnder returns a role that d lists, and those of the targets' roles which take its permissions on d.
func rolesUnder(d *draft, listed string, targets []*draft) []string {
	listed = strings.ToLower(listed)
	roles := []string{listed}
	for _, target := range targets {
		for _, role := range rolesOf(target.Entity) {
			_, hasOwn := d.Permissions[role]
			_, shadowed := d.Permissions[model.Authenticated]
			inherits := listed == model.Authenticated || listed == model.Anonymous && !shadowed
			if inherits && !hasOwn && !d.ExactRoles && role != model.Anonymous {
				roles = append(roles, role)
			}
		}
	}
	return roles
}

// testedBy returns the fields of the row on which a condition depends. Known is false after a fault, or if a variable is unset.
func testedBy(d *draft, condition string) (tested map[*model.Field]bool, known bool) {
	tested = map[*model.Field]bool{}
	if condition == "" {
		return tested, true
	}
	text, err := config.ExpandEnv(condition)
	if err != nil {
		return nil, false
	}
	parsed, err := odata.ParsePolicy(d.Entity, text)
	if err != nil {
		return nil, false
	}
	markPolicyFields(parsed, 0, tested)
	return tested, true
}

// reviewKeyArguments warns of a routine that takes the key of a row, since no read policy binds what it does with it.
// A catalog does not say what a parameter refers to, so this goes by its name.
func (b *builder) reviewKeyArguments(d *draft) {
	if d.Procedure.SessionArgument != "" {
		return // it knows the caller, and can check
	}
	for _, argument := range d.Procedure.Arguments {
		key, found := b.referenceNamed(argument.Name)
		if !found {
			continue
		}
		for _, permission := range d.config.Permissions {
			acknowledged := slices.ContainsFunc(permission.Actions, func(a config.Action) bool {
				return rule{declared: a}.at("check-references").Given()
			})
			if acknowledged || len(permission.Actions) == 0 {
				continue
			}
			for _, role := range rolesUnder(d, permission.Role.Value, key.targets) {
				if target := key.limitedFor(role); target != nil {
					b.Warn(permission.Role.At, `test the caller in the routine, and then add "check-references": false to the action`,
						"the role %q may call %s with %s naming a row of %s that its read policy hides", role, d.Name, argument.Name,
						target.Name)
					break
				}
			}
		}
	}
}

// referenceNamed finds what a parameter refers to: what a foreign key's column of that name does, or the table whose name and key it joins.
func (b *builder) referenceNamed(parameter string) (reference, bool) {
	plain := func(name string) string { return strings.ReplaceAll(strings.ToLower(name), "_", "") }
	names := []string{plain(parameter)}
	if prefix, rest, found := strings.Cut(strings.ToLower(parameter), "_"); found &&
		slices.Contains([]string{"p", "in", "arg", "v"}, prefix) {
		names = append(names, plain(rest))
	}
	for _, d := range b.entities {
		for _, key := range d.references {
			// A column that is only called id says nothing of its table.
			if column := plain(key.from[len(key.from)-1]); column != "id" && slices.Contains(names, column) {
				return key, true
			}
		}
	}
	for _, d := range b.entities {
		if d.relation != nil && len(d.Key()) == 1 {
			column := plain(d.Key()[0].Column.Name)
			if table := plain(d.Object); slices.Contains(names, table+strings.TrimPrefix(column, table)) {
				return reference{targets: []*draft{d}}, true
			}
		}
	}
	return reference{}, false
}
