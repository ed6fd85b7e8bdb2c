package bundler

import (
	"cmp"

	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// nameStreams names each table's and view's stream. They choose last, so that turning subscriptions on renames nothing.
func (b *builder) nameStreams(types spell.Namespace) {
	if !b.file.Settings.Runtime.GraphQL.Subscriptions.Enabled {
		return
	}
	style := b.style()
	clash := types.Take(schemaOwner, "subscription_root", style.Stem("cursor_ordering"))
	if clash != nil {
		b.Fail(b.file.Root.Get("runtime", "graphql", "subscriptions"), "give that one another name with graphql.type",
			"subscriptions need the GraphQL name %q, which is taken by %s", clash.Name, clash.Owner)
	}
	for _, d := range b.entities {
		if d.GraphQL == "" || d.config.Source.Routine {
			continue
		}
		stem := cmp.Or(d.Stem, d.GraphQL)
		field := stem
		if d.config.GraphQL.Singular.Value == "" {
			field = style.Field(stem)
		}
		chosen := d.config.GraphQL.RootFields.Get(naming.Stream.Key()).Text
		name := style.Root(cmp.Or(chosen, style.DefaultRoot(naming.Stream, field)))
		// The subscription root repeats the fields of the query root, so a stream must differ from those.
		clash := types.Take(d.owner(), "query_root."+name, style.Type(stem, naming.StreamCursorInput),
			style.Type(stem, naming.StreamCursorValueInput))
		if clash != nil {
			b.Warn(d.config.At, "choose other names with graphql.type or graphql.root-fields",
				"%s has no stream, because %q is taken by %s", d.owner(), clash.Name, clash.Owner)
			continue
		}
		d.Stream = name
	}
}
