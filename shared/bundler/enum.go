package bundler

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
	"github.com/rowgate/rowgate/shared/query"
)

// maxEnumValues keeps a table of data from being taken for an enum.
const maxEnumValues = 10_000

func (b *builder) enumName(d *draft, stem string) string {
	return cmp.Or(d.config.Enum.Type.Value, b.style().Type(stem, naming.Enum))
}

// claimEnumName takes the name that the config chose for an entity's enum.
func (b *builder) claimEnumName(d *draft, types spell.Namespace) {
	if d.config.Enum == nil || d.config.Enum.Type.Value == "" {
		return
	}
	name := d.config.Enum.Type
	if clash := types.Take("the enum of "+d.Name, name.Value, b.style().Suffixed(name.Value, naming.Comparison)); clash != nil {
		b.Fail(name.At, "choose another name", "the GraphQL name %q is taken by %s", clash.Name, clash.Owner)
	}
}

// resolveEnum makes an enum of a table's keys, and gives it to each column that refers to them.
func (b *builder) resolveEnum(ctx context.Context, d *draft) {
	declared := d.config.Enum
	if declared == nil || d.relation == nil {
		return
	}
	key := d.Key()
	switch name := declared.Type; {
	case len(key) != 1 || key[0].Type().Kind != catalog.Text:
		b.Fail(declared.At, "give it one, or remove enum", "an enum table needs a key of one text column, which %s lacks", d.Object)
	case d.GraphQL == "":
		b.Fail(declared.At, "turn its GraphQL on; with no permissions it has no fields there", "an enum needs the entity's GraphQL name")
	case name.Value != "" && !spell.Valid(name.Value):
		b.Fail(name.At, fmt.Sprintf("did you mean %q?", spell.GraphQL(name.Value)), "%q is not a GraphQL name", name.Value)
	default:
		d.Enum = &model.Enum{Name: b.enumName(d, cmp.Or(d.Stem, d.GraphQL)), UpperCase: declared.UpperCase, Values: b.enumValues(ctx, d)}
		b.checkEnumValues(d)
		for _, other := range b.entities {
			other.referTo(d, key[0].Column.Name)
		}
	}
}

func (d *draft) referTo(enum *draft, key string) {
	if d.relation == nil {
		return
	}
	for _, reference := range d.relation.ForeignKeys {
		if reference.TargetSchema != enum.Schema || reference.TargetName != enum.Object ||
			!slices.Equal(reference.TargetColumns, []string{key}) {
			continue
		}
		if field := d.fieldOf(reference.Columns[0]); field != nil && field.Type().Kind == catalog.Text {
			field.EnumTable = enum.Name
		}
	}
}

func (b *builder) enumValues(ctx context.Context, d *draft) (values []model.EnumValue) {
	declared := d.config.Enum
	for _, item := range declared.Values.Items {
		values = append(values, model.EnumValue{Key: item.Value})
	}
	if declared.Values.At.Given() {
		return values
	}
	const advice = `list its keys, as in "enum": {"values": ["draft", "paid"]}`
	source, err := config.ReadDataSource(b.file.Root)
	if err != nil || b.options.Read == nil {
		b.Fail(declared.At, advice, "the rows of %s cannot be read without a connection to the database", d.Object)
		return nil
	}
	key := d.Key()[0]
	read := &query.Read{
		Rows:    query.Rows{Entity: d.Entity, Limit: maxEnumValues + 1, Limited: true},
		Members: []query.Member{{Key: "key", Value: query.FieldValue{Field: key}}},
	}
	for _, field := range d.Fields {
		if len(d.Fields) == 2 && field != key && field.Type().Kind == catalog.Text {
			read.Members = append(read.Members, query.Member{Key: "description", Value: query.FieldValue{Field: field}})
		}
	}
	var rows jsonvalue.Value
	text, err := b.options.Read(ctx, source, read)
	if err == nil {
		rows, err = jsonvalue.Parse(text)
	}
	if err != nil {
		b.Fail(declared.At, "let the login read it, or "+advice, "the rows of %s cannot be read: %v", d.Object, err)
	}
	for _, row := range rows.Items {
		values = append(values, model.EnumValue{Key: row.Get("key").Text, Description: row.Get("description").Text})
	}
	// Sorting here gives the same bundle whatever the database's collation is.
	slices.SortFunc(values, func(a, b model.EnumValue) int { return strings.Compare(a.Key, b.Key) })
	return values
}

func (b *builder) checkEnumValues(d *draft) {
	at, values := d.config.Enum.At, d.Enum.Values
	if len(values) == 0 || len(values) > maxEnumValues {
		b.Fail(at, "change its rows, or remove enum", "an enum table needs from 1 to %d keys, which %s does not have",
			maxEnumValues, d.Object)
	}
	seen := map[string]bool{}
	for _, value := range values {
		name := d.Enum.Spelling(value.Key)
		if !spell.Valid(name) || slices.Contains([]string{"true", "false", "null", "_PLACEHOLDER"}, name) {
			b.Fail(at, "use letters, digits and underscores, with no digit first", "the key %q of %s cannot be the name of an enum's value",
				value.Key, d.Object)
		} else if seen[name] {
			b.Fail(at, "keep one of them", "two keys of %s are both %s in GraphQL", d.Object, name)
		}
		seen[name] = true
	}
}
