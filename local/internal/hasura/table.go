package hasura

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/naming"
)

// table is a tracked table or view on its way into the config.
type table struct {
	part
	name     objectName
	relation *catalog.Relation
	entity   string
	// typeName is set when the entity's name alone would not give Hasura's names.
	typeName string
	// columns is keyed by name as objects.fold gives it.
	columns       map[string]*column
	relationships []*relationship
	computed      []*computedField
	// permissions holds what each role of the metadata has. A nil one exists there, but is left out.
	permissions map[grantKey]*permission
}

type column struct {
	*catalog.Column
	alias, comment string
}

// exposed returns the name by which policies, masks and presets know the column.
func (c *column) exposed() string { return cmp.Or(c.alias, c.Name) }

// key returns the table's key in the config.
func (t *table) key() string { return "entities." + t.entity }

// objectName reads the name of a table or function.
func (p *translation) objectName(n *config.Node) objectName {
	if n.Kind == jsonvalue.Object {
		p.name(n.Get("name"))
		p.text(n.Get("schema"))
	} else {
		p.name(n)
	}
	return p.objects.nameOf(n)
}

func (p *translation) readTables() {
	seen := map[objectName]bool{}
	for _, n := range p.entries(p.source.Get("tables")) {
		name := p.objectName(n.Get("table"))
		t := &table{part: part{at: n.Get("table"), what: "the table " + name.String()}, name: name, relation: p.objects.relation(name)}
		var problem error
		switch key := p.objects.key(name); {
		case seen[key]:
			p.fail(t.at, "%s is tracked twice", name)
		case t.relation == nil || len(t.relation.Columns) == 0:
			problem = cannotTranslate(t.at, "the database has no such table or view, or this login cannot see it")
		case expands(name.String()):
			problem = cannotTranslate(t.at, "a config would read its name as a reference to a variable")
		}
		seen[p.objects.key(name)] = true
		if t.relation == nil && problem == nil || !p.includes(t.part, problem) {
			continue
		}
		p.readColumns(t, p.object(n.Get("configuration")))
		t.entity, t.typeName = p.nameEntity(name, p.text(n.Get("configuration", "custom_name")))
		p.tables, p.tracked[p.objects.key(name)] = append(p.tables, t), t
		p.written[t.key()] = t.part
	}
}

// settings returns the table's entry in the metadata.
func (t *table) settings() *config.Node { return t.at.Parent }

// nameEntity returns a free name for an entity, and the GraphQL name that must be spelt out beside it, if any.
func (p *translation) nameEntity(name objectName, custom string) (entity, typeName string) {
	wish := cmp.Or(custom, p.objects.graphQL(name))
	entity = p.entityNames.TakeNumbered("", wish, nil)
	// A convention respells an entity's name, but never a custom one.
	if entity != wish || custom != "" && p.style().Camel {
		typeName = wish
	}
	return entity, typeName
}

func (p *translation) readColumns(t *table, configuration *config.Node) {
	t.columns = map[string]*column{}
	for i, c := range t.relation.Columns {
		t.columns[p.objects.fold(c.Name)] = &column{Column: &t.relation.Columns[i]}
	}
	configured := func(n *config.Node) *column {
		c, err := p.column(t, n.Key, n)
		if !p.includes(part{at: n, what: "the settings of a column"}, err) {
			return &column{}
		}
		return c
	}
	for _, n := range p.object(configuration.Get("custom_column_names")).Members() {
		configured(n).alias = p.name(n)
	}
	for _, n := range p.object(configuration.Get("column_config")).Members() {
		c := configured(p.object(n))
		c.alias, c.comment = cmp.Or(p.text(n.Get("custom_name")), c.alias), p.text(n.Get("comment"))
	}
}

func (p *translation) column(t *table, name string, at *config.Node) (*column, error) {
	if c := t.columns[p.objects.fold(name)]; c != nil {
		return c, nil
	}
	return nil, cannotTranslate(at, "%s has no column %q", t.name, name)
}

// columnNames reads one column or a list of them, and returns their names as the database spells them.
func (p *translation) columnNames(t *table, n *config.Node) (names []string, err error) {
	items := []*config.Node{n}
	if n.Kind == jsonvalue.Array {
		items = n.Items
	}
	for _, item := range items {
		c, missing := p.column(t, p.name(item), item)
		err = cmp.Or(err, missing)
		if c != nil && !slices.Contains(names, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names, err
}

// trackedTable returns the table that n names, if it is among those carried over.
func (p *translation) trackedTable(n *config.Node) (*table, error) {
	name := p.objectName(n)
	if t := p.tracked[p.objects.key(name)]; t != nil {
		return t, nil
	}
	return nil, cannotTranslate(n, "the table %s is not tracked, or was left out", name)
}

func (p *translation) tableEntity(t *table) value {
	source := text(naming.JoinObject(t.relation.Schema, t.relation.Name))
	if t.relation.View {
		p.Views++
		source = object(member("type", text("view")), member("object", source))
	} else {
		p.Tables++
	}
	configuration := t.settings().Get("configuration")
	return object(
		member("source", source),
		member("description", comment(p.text(configuration.Get("comment")))),
		member("rest", restPath(t.entity)),
		member("graphql", object(member("type", text(t.typeName)),
			member("root-fields", p.rootFields(configuration.Get("custom_root_fields"))))),
		member("enum", p.enum(t)),
		member("fields", p.fields(t)),
		member("computed-fields", p.computedFields(t)),
		member("relationships", p.relationships(t)),
		member("permissions", p.tablePermissions(t)),
		member("hooks", p.hooks(t)),
	)
}

// restPath moves an entity off the one path that REST keeps for itself.
func restPath(entity string) value {
	return when(entity == bundler.OpenAPIPath, text(entity+"_rows"))
}

func (p *translation) fields(t *table) value {
	var fields []value
	for _, stored := range t.relation.Columns {
		c := t.columns[p.objects.fold(stored.Name)]
		// An alias that repeats the name matters only as an exception to a convention.
		alias := when(c.alias != c.Name || p.style().Camel, text(c.alias))
		if description := comment(c.comment); alias.Given() || description.Given() {
			fields = append(fields, object(member("name", text(c.Name)), member("alias", alias), member("description", description)))
		}
	}
	return when(len(fields) > 0, list(fields...))
}

func (p *translation) rootFields(n *config.Node) value {
	p.object(n)
	var names []value
	for _, form := range append(slices.Clone(naming.RootForms), naming.Stream) {
		names = append(names, member(form.Key(), text(p.rootName(n.Get(strings.ReplaceAll(form.Key(), "-", "_"))))))
	}
	return object(names...)
}

// rootName reads a name, or {name, comment}.
func (p *translation) rootName(n *config.Node) string {
	if n.Kind == jsonvalue.Object {
		n = n.Get("name")
	}
	return p.text(n)
}

func (p *translation) enum(t *table) value {
	n := t.settings().Get("is_enum")
	candidate := part{at: n, what: "the enum of " + t.name.String()}
	if !p.flag(n) || !p.includes(candidate, nil) {
		return value{}
	}
	p.written[t.key()+".enum"] = candidate
	if p.options.Read == nil {
		p.note("The keys of the enum %s are read when bundling. To bundle from a saved catalog, list them in its enum.values.", t.entity)
	}
	if p.style().Camel {
		return object(member("upper-case", yes))
	}
	return yes
}
