// Package introspect reads PostgreSQL's catalog into a snapshot. It runs only when bundling.
package introspect

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

//go:embed introspect.sql
var introspectSQL string

// catalogJSON is the JSON that introspect.sql returns.
type catalogJSON struct {
	DefaultSchema string
	Types         map[int64]describedType
	Relations     []struct {
		catalog.Relation
		Attributes []attribute
		// Usable is set when the login may use the relation's schema.
		Usable bool
	}
	Routines []describedRoutine
}

type attribute struct {
	Name, Description, Collation, LikeAs      string
	Type                                      int64
	Modifier                                  int
	NotNull, HasDefault, Identity, ReadOnly   bool
	Unvalidated, Unreadable, Nondeterministic bool
}

// Introspect reads the whole catalog in three queries.
func Introspect(ctx context.Context, writer *conn.Pool, mapped *config.DatabaseRoles) (*catalog.Snapshot, error) {
	var raw [][]byte
	var roles []string
	if mapped != nil {
		roles = slices.Sorted(maps.Values(mapped.ByRole))
	}
	s, timeZone := render.NewStatement(), ""
	s.BindList(query.TextType, len(roles), func(i int) value.Value { return value.Value{Text: roles[i]} })
	err := writer.With(ctx, nil, func(c conn.Conn) (err error) {
		raw, err = c.JSONRow(ctx, s, introspectSQL, 1)
		timeZone = c.Overridden("timezone")
		return err
	})
	if err != nil {
		return nil, err
	}
	var d catalogJSON
	if err := json.Unmarshal(raw[0], &d); err != nil {
		return nil, fmt.Errorf("reading the catalog: %w", err)
	}
	snapshot := &catalog.Snapshot{
		Server:           catalog.Server{Product: "PostgreSQL"},
		DefaultSchema:    cmp.Or(d.DefaultSchema, "public"),
		ReplacedTimeZone: timeZone,
		ListsIndexes:     true,
	}
	if schema := writer.FirstSchema; schema != "" && writer.Pooled {
		snapshot.DefaultSchema = schema
	}
	for _, relation := range d.Relations {
		relation.Columns = d.columns(relation.Attributes)
		if relation.Usable { // otherwise its rows come only from functions, and it cannot be named either
			d.reachTypes(&relation.Relation, relation.Attributes)
		}
		snapshot.Relations = append(snapshot.Relations, relation.Relation)
	}
	inheritNulls(snapshot.Relations)
	for _, routine := range d.Routines {
		if callable, refusal := d.routine(routine); refusal == nil {
			snapshot.Routines = append(snapshot.Routines, callable)
		} else {
			snapshot.Uncallable = append(snapshot.Uncallable, *refusal)
		}
	}
	return snapshot, introspectLogic(ctx, writer, snapshot)
}

func (d *catalogJSON) columns(attributes []attribute) []catalog.Column {
	columns := make([]catalog.Column, len(attributes))
	for i, a := range attributes {
		column := catalog.Column{
			Name: a.Name, Description: a.Description, Type: d.typeOf(a.Type, a.Modifier), Nullable: !a.NotNull || a.Unvalidated,
			HasDefault: a.HasDefault || d.Types[a.Type].HasDefault, Identity: a.Identity, ReadOnly: a.ReadOnly, Unreadable: a.Unreadable,
		}
		column.RefusesNull = column.Nullable && (a.NotNull || d.refusesNull(a.Type))
		column.Type.Collation, column.Type.Nondeterministic = a.Collation, a.Nondeterministic
		column.Type.LikeAs = a.LikeAs
		columns[i] = column
	}
	return columns
}

// inheritNulls marks the NOT NULL columns that show a child's NULLs, since a child need not share the constraint.
func inheritNulls(relations []catalog.Relation) {
	byName := make(map[catalog.ObjectName]*catalog.Relation, len(relations))
	for i := range relations {
		byName[catalog.ObjectName{Schema: relations[i].Schema, Name: relations[i].Name}] = &relations[i]
	}
	var raise func(child *catalog.Relation, name string)
	raise = func(child *catalog.Relation, name string) {
		for _, parentName := range child.Parents {
			parent := cmp.Or(byName[parentName], &catalog.Relation{})
			if at := slices.IndexFunc(parent.Columns, func(c catalog.Column) bool { return c.Name == name && !c.Nullable }); at >= 0 {
				parent.Columns[at].Nullable, parent.Columns[at].RefusesNull = true, true
				raise(parent, name)
			}
		}
	}
	for i := range relations {
		for _, column := range relations[i].Columns {
			if column.Nullable && !relations[i].Partition {
				raise(&relations[i], column.Name)
			}
		}
	}
}
