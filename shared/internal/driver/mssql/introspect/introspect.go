// Package introspect reads the catalog of SQL Server or Babelfish into a snapshot. It runs only when bundling.
package introspect

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

var (
	//go:embed introspect.sql
	introspectSQL string
	//go:embed babelfish.sql
	babelfishSQL string
	//go:embed traits.sql
	traitsSQL string
	//go:embed describe.sql
	describeSQL string
)

// record is a row of any of the catalog's result sets. Each has some of these columns.
type record struct {
	ID, Target                                                 int64
	Position, TargetPosition, Bytes, Precision, Scale          int
	Babelfish, Graph                                           int
	Schema, Object, Name, Kind, Definition                     string
	Type, UserType, Collation                                  string
	Nullable, Identity, HasDefault, Generated, Primary, Output bool
	Instead, Memory, History, Rules, Secured                   bool
	Masked, Unmasked, Hidden, Versioned, Reading, Trusted      bool
}

// described is the catalog, with the records that belong to an object gathered under its id.
type described struct {
	server                                                                        catalog.Server
	objects, columns, uniques, foreignKeys, checks, parameters, tableTypes, notes map[int64][]record
	results, triggers, traits, specials, indexes                                  map[int64][]record
	synonyms                                                                      []record
	// spellings maps a name in lower case to its spelling, which Babelfish keeps only in INFORMATION_SCHEMA.
	spellings map[[3]string]string
}

// Introspect reads the whole catalog in at most three round trips.
func Introspect(ctx context.Context, writer *conn.Pool) (*catalog.Snapshot, error) {
	sets, err := records(ctx, writer, introspectSQL, 12)
	if err != nil {
		return nil, err
	}
	d := &described{
		server: catalog.Server{Product: render.Babelfish}, spellings: map[[3]string]string{},
		objects: byID(sets[1]), columns: byID(sets[2]), uniques: byID(sets[4]), foreignKeys: byID(sets[5]),
		checks: byID(sets[6]), parameters: byID(sets[7]), tableTypes: byID(sets[8]), notes: byID(sets[9]),
		synonyms: sets[10], indexes: byID(sets[11]),
	}
	if sets[0][0].Babelfish == 1 {
		for _, r := range sets[3] {
			d.spellings[folded(r.Schema, r.Object, "")], d.spellings[folded(r.Schema, r.Object, r.Name)] = r.Object, r.Name
		}
		more, err := records(ctx, writer, babelfishSQL, 1)
		if err != nil {
			return nil, err
		}
		d.triggers = byID(more[0])
	} else {
		more, err := records(ctx, writer, traitsSQL, 3)
		if err != nil {
			return nil, err
		}
		d.server = catalog.Server{Product: render.SQLServer, Merge: true}
		d.triggers, d.traits, d.specials = byID(more[0]), byID(more[1]), byID(more[2])
		// One broken procedure must not keep the rest of the catalog from being read. The results are then undescribed.
		if results, err := records(ctx, writer, describeSQL, 1); err == nil {
			d.results = byID(results[0])
		} else if kind := fault.Of(err).Kind; kind == fault.Interrupted || kind == fault.Unavailable || kind == fault.Timeout ||
			kind == fault.Contention {
			return nil, err
		}
		d.adaptGraphs()
	}
	code := newModules(d)
	d.server.TriggersLeaveState = code.triggersLeaveState()
	snapshot := &catalog.Snapshot{ListsIndexes: true, Server: d.server, DefaultSchema: cmp.Or(sets[0][0].Schema, "dbo"), FoldsCase: true}
	slices.SortFunc(sets[1], func(a, b record) int { return cmp.Or(cmp.Compare(a.Schema, b.Schema), cmp.Compare(a.Name, b.Name)) })
	for _, object := range sets[1] {
		if object.Kind == "U" || object.Kind == "V" {
			relation := d.relation(object)
			code.complete(&relation, object)
			snapshot.Relations = append(snapshot.Relations, relation)
		} else {
			routine := d.routine(object)
			routine.OwnsTransaction, routine.LeavesState = code.ownsTransaction(object), code.leavesState(object)
			snapshot.Routines = append(snapshot.Routines, routine)
		}
	}
	for _, r := range d.synonyms {
		synonym := catalog.Synonym{ObjectName: catalog.ObjectName{Schema: r.Schema, Name: r.Name}, Spelt: r.Definition}
		for _, base := range d.objects[r.Target] {
			synonym.Base = catalog.ObjectName{Schema: base.Schema, Name: base.Name}
		}
		snapshot.Synonyms = append(snapshot.Synonyms, synonym)
	}
	return snapshot, nil
}

// adaptGraphs leaves out the internal columns of node and edge tables, which cannot be selected, and the keys that have them.
func (d *described) adaptGraphs() {
	const ownID = 2 // $node_id or $edge_id. An edge's $from_id and $to_id are given by whoever inserts it.
	for id, specials := range d.specials {
		for _, special := range specials {
			at := slices.IndexFunc(d.columns[id], func(r record) bool { return r.Position == special.Position })
			switch {
			case special.Graph == 0 || at < 0:
			case special.Hidden:
				d.columns[id] = slices.Delete(d.columns[id], at, at+1)
				keys := slices.DeleteFunc(slices.Clone(d.uniques[id]), func(r record) bool { return r.Position != special.Position })
				d.uniques[id] = slices.DeleteFunc(d.uniques[id], func(r record) bool {
					return slices.ContainsFunc(keys, func(key record) bool { return key.Name == r.Name })
				})
			default:
				d.columns[id][at].Generated = special.Graph == ownID
			}
		}
	}
}

func records(ctx context.Context, writer *conn.Pool, sql string, count int) ([][]record, error) {
	var results []*render.Result
	err := writer.With(ctx, nil, func(c *conn.Conn) (err error) {
		b := c.NewBatch()
		b.Statements, b.Routine = []string{sql}, &model.Entity{}
		err = c.Run(ctx, b)
		results = b.OtherSets
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(results) != count {
		return nil, fmt.Errorf("reading the catalog: got %d result sets instead of %d", len(results), count)
	}
	sets := make([][]record, count)
	for i, r := range results {
		for _, row := range r.Rows() {
			object := []byte{'{'}
			for column, name := range r.Names {
				object = append(jsonvalue.AppendKey(object, name), row[column]...)
			}
			var decoded record
			if err := json.Unmarshal(append(object, '}'), &decoded); err != nil {
				return nil, fmt.Errorf("reading the catalog: %w", err)
			}
			sets[i] = append(sets[i], decoded)
		}
	}
	return sets, nil
}

func byID(records []record) map[int64][]record {
	grouped := map[int64][]record{}
	for _, r := range records {
		grouped[r.ID] = append(grouped[r.ID], r)
	}
	return grouped
}

func folded(schema, object, column string) [3]string {
	return [3]string{strings.ToLower(schema), strings.ToLower(object), strings.ToLower(column)}
}

func (d *described) objectName(object record) string {
	// Babelfish keeps the spelling of a view or routine only in its text.
	if d.server.Product == render.Babelfish {
		if name := parseHeader(object.Definition).name; strings.EqualFold(name, object.Name) {
			return name
		}
	}
	return cmp.Or(d.spellings[folded(object.Schema, object.Name, "")], object.Name)
}

func (d *described) columnName(object record, position int) string {
	for _, column := range d.columns[object.ID] {
		if column.Position == position {
			return cmp.Or(d.spellings[folded(object.Schema, object.Name, column.Name)], column.Name)
		}
	}
	return ""
}

// note returns the description of a column, or at position 0 of the object.
func (d *described) note(id int64, position int) string {
	for _, note := range d.notes[id] {
		if note.Position == position {
			return note.Definition
		}
	}
	return ""
}

func (d *described) typeOf(r record) catalog.Type {
	// An alias type has its base as the system type. A CLR type has none.
	name := cmp.Or(r.Type, r.UserType)
	if r.UserType == "vector" { // its base is varbinary, but it converts only to and from text
		name = r.UserType
	}
	t := render.TypeOf(strings.ToLower(name), r.Bytes, r.Precision, r.Scale)
	if d.server.Product == render.Babelfish && t.Kind == catalog.Decimal && r.Scale == 38 {
		t = render.TypeOf(t.Name, 0, 38, 16) // this is how it shows a computed number that has no precision
	}
	const usualDecimals = 6 // Babelfish shows no more for a type that names none
	if (t.Name == "datetime2" || t.Name == "datetimeoffset" || t.Name == "time") &&
		(r.Scale < usualDecimals || r.Scale == usualDecimals && d.server.Product != render.Babelfish) {
		t.Precision, t.Scale = r.Precision, r.Scale
	}
	if t.Kind == catalog.Text && !strings.ContainsFunc(r.Collation, func(c rune) bool { return !isNameRune(c) }) {
		t.Collation = r.Collation
	}
	return t
}

func (d *described) columnsOf(object record) (columns []catalog.Column) {
	for _, r := range d.columns[object.ID] {
		column := catalog.Column{
			Name: d.columnName(object, r.Position), Description: d.note(r.ID, r.Position), Type: d.typeOf(r), Nullable: r.Nullable,
			HasDefault: r.HasDefault || r.Identity || object.Kind == "V", Identity: r.Identity, ReadOnly: r.Identity || r.Generated,
		}
		column.ReadOnly = column.ReadOnly || column.Type.Name == "timestamp"
		if column.Type.Kind == catalog.Text && slices.ContainsFunc(d.checks[object.ID], func(check record) bool {
			return requiresJSON(check.Definition, column.Name)
		}) {
			column.Type = column.Type.HoldingJSON()
		}
		columns = append(columns, column)
	}
	return columns
}

func (d *described) relation(object record) catalog.Relation {
	relation := catalog.Relation{
		Schema: object.Schema, Name: d.objectName(object), Description: d.note(object.ID, 0), View: object.Kind == "V",
		Columns: d.columnsOf(object),
	}
	for i, r := range d.uniques[object.ID] {
		if i == 0 || r.Name != d.uniques[object.ID][i-1].Name {
			relation.Uniques = append(relation.Uniques, catalog.Unique{Name: d.indexName(r.Name, object.Name), Primary: r.Primary})
		}
		unique := &relation.Uniques[len(relation.Uniques)-1]
		name := d.columnName(object, r.Position)
		unique.Columns = append(unique.Columns, name)
		unique.NullsEqual = unique.NullsEqual ||
			slices.ContainsFunc(relation.Columns, func(column catalog.Column) bool { return column.Name == name && column.Nullable })
	}
	for i, r := range d.indexes[object.ID] {
		if i == 0 || r.Target != d.indexes[object.ID][i-1].Target {
			relation.Indexes = append(relation.Indexes, catalog.Index{})
		}
		index := &relation.Indexes[len(relation.Indexes)-1]
		index.Columns = append(index.Columns, d.columnName(object, r.Position))
	}
	for i, r := range d.foreignKeys[object.ID] {
		if len(d.objects[r.Target]) == 0 { // the login cannot see it
			continue
		}
		target := d.objects[r.Target][0]
		if i == 0 || r.Name != d.foreignKeys[object.ID][i-1].Name {
			relation.ForeignKeys = append(relation.ForeignKeys,
				catalog.ForeignKey{Name: r.Name, TargetSchema: target.Schema, TargetName: d.objectName(target), Trusted: r.Trusted})
		}
		key := &relation.ForeignKeys[len(relation.ForeignKeys)-1]
		key.Columns, key.TargetColumns = append(key.Columns, d.columnName(object, r.Position)), append(key.TargetColumns,
			d.columnName(target, r.TargetPosition))
	}
	return relation
}

// indexName takes off the table's name and the hash that Babelfish adds to an index's.
func (d *described) indexName(name, table string) string {
	const hashLength = 32
	if end := len(name) - hashLength; d.server.Product == render.Babelfish && end > len(table) &&
		strings.Trim(name[end:], "0123456789abcdef") == "" {
		if short, added := strings.CutSuffix(name[:end], table); added {
			return short
		}
	}
	return name
}

func (d *described) routine(object record) catalog.Routine {
	header := parseHeader(object.Definition)
	routine := catalog.Routine{
		Schema: object.Schema, Name: d.objectName(object), Description: d.note(object.ID, 0), Kind: catalog.TableFunction,
	}
	for _, r := range d.parameters[object.ID] {
		if r.Position == 0 {
			routine.Kind, routine.Result = catalog.ScalarFunction, []catalog.Column{{Name: routine.Name, Type: d.typeOf(r), Nullable: true}}
		} else {
			routine.Parameters = append(routine.Parameters, d.parameter(r, header, object.Definition == ""))
		}
	}
	if object.Kind == "P" || object.Kind == "PC" {
		routine.Kind, routine.Result = catalog.Procedure, d.resultOf(object.ID)
	} else if routine.Kind == catalog.TableFunction {
		routine.Result = d.columnsOf(object)
	}
	routine.Stable, routine.Single = routine.Kind != catalog.Procedure, routine.Kind == catalog.ScalarFunction
	routine.Undescribed = len(routine.Result) == 0
	return routine
}

// resultOf returns the columns of a procedure's first result set, unless one has no name of its own.
func (d *described) resultOf(id int64) (columns []catalog.Column) {
	for _, r := range d.results[id] {
		if r.Name == "" || slices.ContainsFunc(columns, func(c catalog.Column) bool { return strings.EqualFold(c.Name, r.Name) }) {
			return nil
		}
		columns = append(columns, catalog.Column{Name: r.Name, Type: d.typeOf(r), Nullable: true})
	}
	return columns
}

// parameter takes defaults from the routine's text, since the catalog has none. Without the text, the server has to say what is missing.
func (d *described) parameter(r record, header header, hidden bool) catalog.Parameter {
	declared := header.parameters[strings.ToLower(r.Name)]
	parameter := catalog.Parameter{
		Name: strings.TrimPrefix(cmp.Or(declared.name, r.Name), "@"), Type: d.typeOf(r), Input: true, Output: r.Output,
		HasDefault: declared.hasDefault, Optional: declared.hasDefault || r.Output || hidden,
	}
	if r.Output {
		parameter.Default = declared.constant(&parameter.Type)
	}
	for _, table := range d.tableTypes[r.Target] {
		parameter.Optional = true
		parameter.Type = catalog.Type{
			Kind: catalog.Table, Name: table.Name, SQL: render.NewBatch(d.server).Qualified(table.Schema, table.Name), Scalar: "json",
			Columns: d.columnsOf(record{ID: table.Target}),
		}
	}
	return parameter
}
