// Package bundler checks what a config means against its database and writes the bundle.
//
//	result, err := bundler.Build(ctx, "rowgate.json", text, bundler.Options{Introspect: introspect})
//	if faults, ok := errors.AsType[configcheck.Faults](err); ok { ... }
package bundler

import (
	"context"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Options connects the bundler to a database.
type Options struct {
	Introspect func(context.Context, config.DataSource) (*catalog.Snapshot, error)
	// Read returns the JSON of a read. Without it, the config has to list the keys of each enum table.
	Read func(context.Context, config.DataSource, *query.Read) ([]byte, error)
	// DeclaredType resolves a fields[].type such as "nvarchar(50)".
	DeclaredType func(databaseType, name string) (catalog.Type, bool)
	// AllowSecrets lets literal passwords and keys through, for a bundle that stays in memory.
	AllowSecrets bool
	// SavedCatalog is set when Introspect does not connect, so that the connection's variables may be unset.
	SavedCatalog bool
	// ReviewIndexes adds warnings of the columns that relationships and policies search without an index.
	ReviewIndexes bool
}

// Result is a bundle and the warnings about its config.
type Result struct {
	Bundle   []byte
	Warnings configcheck.Faults
}

// builder holds one run of the bundler.
type builder struct {
	*configcheck.Report
	file      *config.File
	options   Options
	objects   *objects
	entities  []*draft
	byName    map[string]*draft
	actionSet *action.Set
}

// draft is an entity on its way from the config to the model.
type draft struct {
	*model.Entity
	config *config.Entity
	// relation is nil for a routine, and for an object that was not found.
	relation *catalog.Relation
	// aliases holds the place of each alias by the name it exposes.
	aliases map[string]*config.Node
	// rules holds what each role is granted, in the config's order.
	rules []rule
	// references holds its foreign keys to exposed tables.
	references []reference
	// incomplete is set when a fault left a field or relationship out, so that policies would only echo it.
	incomplete bool
}

const secretAdvice = "write @env('NAME') in its place and set that variable"

// Check returns the errors and warnings that a config shows without its database.
func Check(filename string, configText []byte) configcheck.Faults {
	b := newBuilder(filename, configText, Options{})
	if b.file != nil {
		for _, secret := range configcheck.Secrets(b.file.Root) {
			b.Warn(secret, secretAdvice, "this holds a secret, which `rowgate bundle` will refuse")
		}
		b.nameEntities(builtInNames())
	}
	return b.Faults()
}

// Build validates a config, introspects its database and returns the bundle.
// For a faulty config the error is a configcheck.Faults with every error and warning.
func Build(ctx context.Context, filename string, configText []byte, o Options) (Result, error) {
	b := newBuilder(filename, configText, o)
	if b.file == nil {
		return Result{}, b.Faults()
	}
	if !o.AllowSecrets {
		for _, secret := range configcheck.Secrets(b.file.Root) {
			b.Fail(secret, secretAdvice, "this holds a secret, which must not go into a bundle")
		}
	}
	snapshot, err := b.introspect(ctx)
	if err != nil {
		return Result{}, err
	}
	b.resolve(ctx, snapshot)
	faults := b.Faults()
	if faults.HasErrors() {
		return Result{}, faults
	}
	data, err := bundle.Encode(bundle.Content{Server: snapshot.Server, Settings: b.settings(), Entities: b.models()})
	return Result{Bundle: data, Warnings: faults}, err
}

// newBuilder does all that needs no database.
func newBuilder(filename string, configText []byte, o Options) *builder {
	b := &builder{Report: configcheck.NewReport(filename), options: o, byName: map[string]*draft{}}
	b.file = configcheck.Read(configText, b.Report)
	if b.file == nil {
		return b
	}
	for _, declared := range b.file.Entities {
		d := &draft{config: declared, aliases: map[string]*config.Node{}, Entity: &model.Entity{
			Entry: model.Entry{Name: declared.Name}, Permissions: map[string]model.Permission{},
		}}
		b.entities, b.byName[d.Name] = append(b.entities, d), d
	}
	b.assignPaths()
	b.assignTools()
	b.assignHooks()
	b.readActions()
	b.checkNaming()
	b.warnOfSlips()
	b.digestAllowList()
	return b
}

// introspect goes ahead despite faults outside data-source, so that one run lists the database's objections too.
func (b *builder) introspect(ctx context.Context) (*catalog.Snapshot, error) {
	source, err := config.ReadDataSource(b.file.Root)
	if b.options.SavedCatalog && source.DatabaseType != "" {
		err = nil // any fault but an unset variable was reported when the config was read
	}
	b.Include(err)
	usable := err == nil && source.DatabaseType != ""
	var snapshot *catalog.Snapshot
	if usable {
		snapshot, err = b.options.Introspect(ctx, source)
		if err == nil {
			return snapshot, nil
		}
	}
	b.nameEntities(builtInNames())
	switch {
	case !usable:
	case !b.Faults().HasErrors():
		return nil, err
	case fault.Is(err, fault.Unavailable):
		b.Fail(b.file.Root.Get("data-source"), "", "the database could not be reached, so tables and columns were not checked: %v", err)
	default:
		b.Fail(b.file.Root.Get("data-source"), "",
			"the database's catalog could not be read, so tables and columns were not checked: %v", err)
	}
	return nil, b.Faults()
}

func (b *builder) resolve(ctx context.Context, snapshot *catalog.Snapshot) {
	b.objects = newObjects(snapshot)
	b.reviewDatabaseRoles(snapshot)
	b.reviewTimeZone(snapshot)
	// A routine may return a table's rows, so tables go first.
	for _, routines := range []bool{false, true} {
		for _, d := range b.entities {
			switch {
			case d.config.Source.Routine != routines || d.config.Source.Object.Value == "" || b.Failed(d.config.At.Get("source", "type")):
			case routines:
				b.resolveRoutine(d)
			default:
				b.resolveRelation(d)
			}
		}
	}
	for _, d := range b.entities {
		b.resolveComputed(d)
		b.applyGeoJSON(d)
		b.applyValueFormats(d)
	}
	taken := b.nameEntities(b.nameScalars())
	for _, d := range b.entities {
		b.resolveRelationships(d)
		b.nameMembers(d)
	}
	// A policy can follow relationships, so permissions wait for the whole model.
	model.Of(b.models()...).All()
	b.findReferences()
	for _, d := range b.entities {
		if b.usesDABDialect() {
			b.describeForDAB(d, taken)
		}
		b.resolveEnum(ctx, d)
		b.resolvePermissions(d)
		b.resolveReferences(d)
		b.resolveMessages(d)
	}
	b.resolveActions(taken)
	for _, d := range b.entities {
		b.review(d)
	}
	b.reviewIndexes(snapshot)
	b.resolveEvents()
}

func (b *builder) models() []*model.Entity {
	entities := make([]*model.Entity, len(b.entities))
	for i, d := range b.entities {
		entities[i] = d.Entity
	}
	return entities
}

// settings returns data-source and runtime as written, so that each deployment expands its own variables.
func (b *builder) settings() []byte {
	settings := jsonvalue.Value{Kind: jsonvalue.Object}
	for _, key := range []string{"data-source", "runtime", "handlers", "events", "schedules", "actions", "types"} {
		if section := b.file.Root.Get(key); section.Given() {
			value := section.Value()
			value.Key = key
			settings.Items = append(settings.Items, value)
		}
	}
	return settings.Append(nil)
}
