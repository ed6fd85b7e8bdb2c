package bundler

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/naming"
)

type objectName struct{ schema, name string }

// objects finds what a config names in a snapshot.
type objects struct {
	*catalog.Snapshot
	relationNames, routineNames []objectName
	relations                   map[objectName]*catalog.Relation
	routines                    map[objectName][]catalog.Routine
}

func newObjects(snapshot *catalog.Snapshot) *objects {
	o := &objects{Snapshot: snapshot, relations: map[objectName]*catalog.Relation{}, routines: map[objectName][]catalog.Routine{}}
	for i := range snapshot.Relations {
		relation := &snapshot.Relations[i]
		key := objectName{relation.Schema, relation.Name}
		o.relationNames, o.relations[key] = append(o.relationNames, key), relation
	}
	for _, routine := range snapshot.Routines {
		key := objectName{routine.Schema, routine.Name}
		if o.routines[key] == nil {
			o.routineNames = append(o.routineNames, key)
		}
		o.routines[key] = append(o.routines[key], routine)
	}
	return o
}

// same reports whether the database takes two names for one.
func (o *objects) same(a, b string) bool { return a == b || o.FoldsCase && strings.EqualFold(a, b) }

// find returns the one of known that text names. An exact match wins over one in another letter case.
func (o *objects) find(text string, known []objectName) (objectName, bool) {
	schema, name, ok := naming.SplitObject(text)
	if !ok {
		return objectName{}, false
	}
	// A login's search path may start with a schema of its own, which must not hide all that is in public.
	alsoPublic := schema == "" && o.Server.Product == "PostgreSQL"
	if schema == "" {
		schema = o.DefaultSchema
	}
	for _, matches := range []func(objectName) bool{
		func(k objectName) bool { return k.schema == schema && k.name == name },
		func(k objectName) bool { return o.same(k.schema, schema) && k.name == name },
		func(k objectName) bool { return o.same(k.schema, schema) && o.same(k.name, name) },
		func(k objectName) bool { return alsoPublic && k == objectName{"public", name} },
	} {
		if i := slices.IndexFunc(known, matches); i >= 0 {
			return known[i], true
		}
	}
	return objectName{}, false
}

// position returns where among names a column or parameter is, or -1.
func (o *objects) position(text string, names []string) int {
	spellings := []string{text}
	if schema, unquoted, ok := naming.SplitObject(text); ok && schema == "" {
		spellings = append(spellings, unquoted)
	}
	for _, spelling := range spellings {
		if i := slices.Index(names, spelling); i >= 0 {
			return i
		}
		if i := slices.IndexFunc(names, func(name string) bool { return o.same(name, spelling) }); i >= 0 {
			return i
		}
	}
	return -1
}

// qualifiedName writes a name as a config would.
func (o *objects) qualifiedName(key objectName) string {
	if key.schema == o.DefaultSchema {
		return naming.JoinObject("", key.name)
	}
	return naming.JoinObject(key.schema, key.name)
}

func (o *objects) suggest(text string, known []objectName) string {
	schema, name, _ := naming.SplitObject(text)
	choices := make([]string, len(known))
	for i, key := range known {
		if strings.EqualFold(key.name, name) || key.name == text {
			return fmt.Sprintf("did you mean %q?", o.qualifiedName(key))
		}
		choices[i] = o.qualifiedName(key)
		if schema != "" {
			choices[i] = naming.JoinObject(key.schema, key.name)
		}
	}
	if _, near := configcheck.Nearest(text, choices); near {
		return configcheck.Suggest(text, choices)
	}
	return "check the name, and that the login has rights on it"
}

// findRelation returns the table or view that object names, or reports why there is none.
func (b *builder) findRelation(object config.Text) *catalog.Relation {
	object, reachable := b.resolveSynonym(object)
	if !reachable {
		return nil
	}
	key, found := b.objects.find(object.Value, b.objects.relationNames)
	if found {
		b.warnOfFallback(object, key)
		return b.objects.relations[key]
	}
	if _, isRoutine := b.objects.find(object.Value, b.objects.routineNames); isRoutine {
		b.Fail(object.At, `expose it with source.type "stored-procedure"`, "%q is a routine, not a table or view", object.Value)
	} else {
		b.Fail(object.At, b.objects.suggest(object.Value, b.objects.relationNames), "the database has no table or view %q", object.Value)
	}
	return nil
}

// findRoutine returns the overloads that object names, or reports why there are none.
func (b *builder) findRoutine(object config.Text) []catalog.Routine {
	object, reachable := b.resolveSynonym(object)
	if !reachable {
		return nil
	}
	key, found := b.objects.find(object.Value, b.objects.routineNames)
	if found {
		b.warnOfFallback(object, key)
		return b.objects.routines[key]
	}
	if _, isRelation := b.objects.find(object.Value, b.objects.relationNames); isRelation {
		b.Fail(object.At, `set source.type to "table" or "view"`, "%q is a table or view, not a routine", object.Value)
	} else {
		b.Fail(object.At, b.objects.suggest(object.Value, b.objects.routineNames), "the database has no procedure or function %q",
			object.Value)
	}
	return nil
}

// warnOfFallback says when a name without a schema was found outside the default one.
func (b *builder) warnOfFallback(object config.Text, found objectName) {
	if schema, _, _ := naming.SplitObject(object.Value); schema == "" && !b.objects.same(found.schema, b.objects.DefaultSchema) {
		b.Warn(object.At, fmt.Sprintf("write %q if that is meant", b.objects.qualifiedName(found)),
			"the connection's default schema, %s, has no %q, so the one in %s is used", b.objects.DefaultSchema, object.Value, found.schema)
	}
}

func columnNames(columns []catalog.Column) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Name
	}
	return names
}

// findColumns returns the catalog's spelling of each listed column. It reports the ones that are missing.
func (b *builder) findColumns(list []config.Text, relation *catalog.Relation, owner *draft) (columns []string, ok bool) {
	names := columnNames(relation.Columns)
	for _, text := range list {
		if i := b.objects.position(text.Value, names); i >= 0 {
			columns = append(columns, names[i])
		} else if text.Value != "" {
			b.Fail(text.At, suggestColumn(text.Value, names, owner), "%s has no column %q", relation.Name, text.Value)
		}
	}
	return columns, len(columns) == len(list)
}

func suggestColumn(text string, names []string, owner *draft) string {
	if owner != nil {
		for _, field := range owner.Fields {
			if field.Name == text {
				return fmt.Sprintf("that is an alias, and this key takes the column's name, %q", field.Column.Name)
			}
		}
	}
	return configcheck.Suggest(text, names)
}

// resolveSynonym returns the name of the object that a synonym stands for, and any other name as it is.
// It reports a synonym whose object is out of reach.
func (b *builder) resolveSynonym(object config.Text) (config.Text, bool) {
	names := make([]objectName, len(b.objects.Synonyms))
	for i, synonym := range b.objects.Synonyms {
		names[i] = objectName{synonym.Schema, synonym.Name}
	}
	key, found := b.objects.find(object.Value, names)
	if !found {
		return object, true
	}
	synonym := b.objects.Synonyms[slices.Index(names, key)]
	if synonym.Base.Name == "" {
		b.Fail(object.At, "expose a view or procedure of this database that uses it, or grant the login rights on that object",
			"%q is a synonym for %s, which is in another database, is missing, or is hidden from the login", object.Value, synonym.Spelt)
		return object, false
	}
	object.Value = naming.JoinObject(synonym.Base.Schema, synonym.Base.Name)
	return object, true
}
