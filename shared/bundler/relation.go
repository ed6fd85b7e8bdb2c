package bundler

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
)

// resolveRelation fills in the fields and keys of a table or view.
func (b *builder) resolveRelation(d *draft) {
	relation := b.findRelation(d.config.Source.Object)
	if relation == nil {
		return
	}
	if len(relation.Columns) == 0 {
		b.Fail(d.config.Source.Object.At, "add a column, or grant the login one", "%s has no columns", relation.Name)
		return
	}
	if relation.Denied && b.file.Settings.DataSource.DatabaseRoles == nil { // else the rights may lie with those roles
		b.Warn(d.config.Source.Object.At, "grant it to the login that the functions use, or remove the entity",
			"this login has no privilege on %s, so its requests would fail", relation.Name)
	}
	d.describe(relation)
	d.Description = cmp.Or(d.config.Description, relation.Description)
	b.applyFields(d)
	b.refuseSharedNames(d)
	b.resolveKeys(d)
}

// describe fills in what the database says of a relation.
func (d *draft) describe(relation *catalog.Relation) {
	d.relation = relation
	d.Schema, d.Object, d.View, d.Partitioned = relation.Schema, relation.Name, relation.View, relation.Partitioned
	d.Logic = relation.Logic
	d.ReadOnly = relation.ReadOnly
	for _, column := range relation.Columns {
		indexed := isIndexed(relation, column)
		d.Fields = append(d.Fields, &model.Field{Name: column.Name, Column: column, Indexed: indexed})
	}
}

func (b *builder) applyFields(d *draft) {
	names := columnNames(d.relation.Columns)
	lines := map[int]int{}
	for _, declared := range d.config.Fields {
		i := b.objects.position(declared.Name.Value, names)
		switch {
		case declared.Name.Value == "":
		case i < 0 && declared.PrimaryKey: // resolveKeys reports it
		case i < 0:
			b.Warn(declared.Name.At, configcheck.Suggest(declared.Name.Value, names),
				"%s has no column %q, so this entry is ignored", d.Object, declared.Name.Value)
		case lines[i] != 0:
			b.Fail(declared.Name.At, "merge the two", "the column %q is already listed on line %d", names[i], lines[i])
		default:
			lines[i] = declared.At.Line
			b.applyToColumn(declared, &d.Fields[i].Column)
			if alias := declared.Alias; alias.Value != "" && alias.Value != names[i] {
				d.Fields[i].Name, d.aliases[alias.Value] = alias.Value, alias.At
			}
		}
	}
}

// applyToColumn applies the keys of a field that tables and routines share.
func (b *builder) applyToColumn(declared config.Field, column *catalog.Column) {
	column.Description = cmp.Or(declared.Description, column.Description)
	switch {
	case !declared.JSON || column.Type.Kind == catalog.JSON:
	case column.Type.Kind == catalog.Text && len(column.Type.Labels) == 0:
		column.Type = column.Type.HoldingJSON()
	default:
		b.Fail(declared.At.Get("json"), "remove it", "only a text column can hold JSON, and %q is %s", column.Name, column.Type.Name)
	}
}

func (b *builder) refuseSharedNames(d *draft) {
	columns := map[string]string{}
	for _, field := range d.Fields {
		if other, shared := columns[field.Name]; shared {
			b.Fail(cmp.Or(d.aliases[field.Name], d.config.At), "give one of them another alias",
				"the columns %q and %q are both exposed as %q", other, field.Column.Name, field.Name)
			d.incomplete = true
		}
		columns[field.Name] = field.Column.Name
	}
}

func (b *builder) resolveKeys(d *draft) {
	for _, unique := range d.relation.Uniques {
		names := d.exposed(unique.Columns)
		if len(names) == 0 {
			continue
		}
		exposed := &model.Unique{
			Name: unique.Name, FieldNames: names, Deferrable: unique.Deferrable, NullsEqual: unique.NullsEqual, Temporal: unique.Temporal,
		}
		if unique.Primary {
			d.Uniques, d.KeyNames = slices.Insert(d.Uniques, 0, exposed), names
		} else {
			d.Uniques = append(d.Uniques, exposed)
		}
	}
	declared := slices.Clone(d.config.Source.KeyFields.Items)
	for _, field := range d.config.Fields {
		if field.PrimaryKey {
			declared = append(declared, field.Name)
		}
	}
	columns, found := b.findColumns(declared, d.relation, d)
	if !found || len(columns) == 0 {
		return
	}
	for i, column := range columns {
		if slices.Index(columns, column) < i {
			b.Fail(declared[i].At, "list it once", "the key already has the column %q", column)
		}
	}
	d.KeyNames = d.exposed(columns)
	if !d.View && !UniqueOn(d.relation, columns) {
		b.Warn(declared[0].At, "add a unique constraint",
			"the database does not keep this key unique, and paging and writes by key rely on that")
	}
}

// exposed returns the exposed names of columns, or nothing if one of them is missing.
func (d *draft) exposed(columns []string) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		field := d.fieldOf(column)
		if field == nil {
			return nil
		}
		names[i] = field.Name
	}
	return names
}

func (d *draft) fieldOf(column string) *model.Field {
	for _, field := range d.Fields {
		if field.Column.Name == column {
			return field
		}
	}
	return nil
}

// UniqueOn reports whether the database keeps any two rows of relation from agreeing on all of columns.
func UniqueOn(relation *catalog.Relation, columns []string) bool {
	return slices.ContainsFunc(relation.Uniques, func(unique catalog.Unique) bool { return covers(columns, unique.Columns) })
}

// covers reports whether names holds all of key, and there is a key.
func covers(names, key []string) bool {
	return len(key) > 0 && !slices.ContainsFunc(key, func(name string) bool { return !slices.Contains(names, name) })
}
