package bundler

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// checkDynamicMasking refuses the keys and joins that the database masks. Their stand-ins would be compared with real values.
func (b *builder) checkDynamicMasking(d *draft) {
	b.refuseMasked(d.Key(), d.config.At, "rows could not be found again by this key")
	checks := func(role string) bool {
		return slices.ContainsFunc([]*model.Grant{d.Grant(role, model.Create), d.Grant(role, model.Update)},
			func(grant *model.Grant) bool { return grant != nil && grant.Check != "" })
	}
	if len(d.Key()) == 0 && slices.ContainsFunc(rolesOf(d.Entity), checks) {
		b.refuseMasked(d.Fields, d.config.At, "a check would test the mask, as there is no key to find the row by")
	}
	for _, declared := range d.config.Relationships {
		if relationship := d.Relationship(declared.Name); relationship != nil {
			b.refuseMasked(slices.Concat(relationship.SourceFields(), relationship.TargetFields()), declared.At,
				"this relationship would give the wrong rows")
		}
	}
}

func (b *builder) refuseMasked(fields []*model.Field, at *config.Node, harm string) {
	for _, field := range fields {
		switch name := field.Entity().Object + "." + field.Column.Name; {
		case field.Column.Masked && field.Column.Unmasked:
			b.Warn(at, "make sure that the login which the functions use has UNMASK too", "%s is masked, and without UNMASK %s", name, harm)
		case field.Column.Masked:
			b.Fail(at, "grant the login UNMASK, or use another column", "%s is masked for this login, so %s", name, harm)
		}
	}
}

// reviewMaskedUpdate warns that a caller who sends back a row stores the database's mask over the value.
func (b *builder) reviewMaskedUpdate(d *draft, role string, declared config.Action) {
	grant := d.Grant(model.AsBackend(role), model.Update)
	masked := d.FieldsWhere(func(field *model.Field) bool {
		return grant.Accepts(field) && field.Column.Masked && !field.Column.Unmasked
	})
	if len(masked) > 0 {
		b.Warn(cmp.Or(declared.Name.At, d.config.At), `exclude it from the update with "fields.exclude", or grant the login UNMASK`,
			"the role %q may update %s, which the database masks, so a row that is read and sent back may store the mask", role,
			model.Names(masked))
	}
}
