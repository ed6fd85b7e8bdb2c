// Package hasura writes a config from the metadata of a Hasura v2 application.
//
// Metadata that Hasura could not have read is an error. What Rowgate cannot do, and what does not fit
// the database, is left out whole and reported: no permission is ever carried over in part.
//
//	metadata, err := hasura.Load("hasura/metadata")
//	result, err := metadata.Import(ctx, snapshot, hasura.Options{DatabaseType: "postgresql", ...})
package hasura

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/naming/spell"
	"github.com/rowgate/rowgate/shared/query"
)

// Options says what to import, and for which database.
type Options struct {
	// Source names the source to take. Empty stands for the one whose tables the database has.
	Source       string
	DatabaseType string
	// ConnectionString is written as it is given, unless it holds a password.
	ConnectionString string
	// Getenv reads the settings that Hasura takes from its environment.
	Getenv func(string) string
	// Read returns the JSON of a read of an enum table. Without it, such tables are taken on trust.
	Read func(context.Context, *query.Read) ([]byte, error)
}

// Result is a config and the report on it.
type Result struct {
	Text []byte
	Tally
	// Roles lists the roles that the config has, admin first.
	Roles []string
	// LeftOut says what was not carried over, and where in the metadata it is.
	LeftOut configcheck.Faults
	// Notes say what the user has to do or know.
	Notes []string
}

// Tally counts what was carried over.
type Tally struct {
	Tables, Views, Functions, Relationships, ComputedFields, Permissions, ListedOperations int
	Actions, Hooks, Events, Schedules                                                      int
}

// part is something in the metadata that is carried over whole or not at all.
type part struct {
	at *config.Node
	// what names it in the report.
	what string
	// derived is set for a permission that is made of others. A fault in it may be only theirs.
	derived bool
}

// translation is one attempt at writing the config.
type translation struct {
	reader
	Result
	options Options
	root    *config.Node
	source  source
	objects *objects

	// rejected holds the parts that validation refused in earlier passes, with its reasons.
	rejected map[part]string
	// written holds the parts of this pass by their keys in the config.
	written map[string]part

	entityNames spell.Namespace
	tables      []*table
	tracked     map[objectName]*table
	roles       *roles
	handlers    []value
}

// Import returns the config for the database that snapshot describes.
// For metadata that is broken the error is a configcheck.Faults.
func (m *Metadata) Import(ctx context.Context, snapshot *catalog.Snapshot, o Options) (Result, error) {
	chosen, err := m.choose(o.Source, o.DatabaseType, snapshot)
	if err != nil {
		return Result{}, err
	}
	// Validation knows best what a config can say, so each pass leaves out what it refused in the last.
	objects, rejected, checks := newObjects(snapshot, o.DatabaseType), map[part]string{}, bundlerOptions(snapshot, o)
	for {
		p := &translation{
			reader: reader{document: &m.document}, options: o, root: m.root, source: chosen, objects: objects,
			rejected: rejected, written: map[string]part{}, entityNames: spell.Namespace{}, tracked: map[objectName]*table{},
		}
		whole, err := p.write(m.sources)
		if err != nil {
			return Result{}, err
		}
		faults, err := p.validate(ctx, whole, checks)
		if err != nil {
			return Result{}, err
		}
		if !p.reject(faults) {
			p.Text, err = []byte(render(whole, "", 0)+"\n"), p.accept(faults)
			return p.Result, err
		}
	}
}

func (p *translation) write(sources []source) (value, error) {
	p.readTables()
	p.readRoles()
	for _, t := range p.tables {
		p.readRelationships(t)
		p.readComputedFields(t)
	}
	for _, t := range p.tables {
		p.readPermissions(t)
	}
	var entities []value
	for _, t := range p.tables {
		entities = append(entities, member(t.entity, p.tableEntity(t)))
	}
	entities = append(entities, p.functionEntities()...)
	all := value{Kind: jsonvalue.Object, Items: entities}
	whole := object(member("data-source", p.dataSource()), member("runtime", p.runtime()), member("entities", all))
	actions, types := p.actions()
	whole.Items = append(whole.Items, list(member("actions", actions), member("types", types)).Items...)
	whole.Items = append(whole.Items, list(member("events", p.events()), member("schedules", p.schedules())).Items...)
	p.reportServices(sources)
	whole.Items = append(whole.Items, list(member("handlers", object(p.handlers...))).Items...)
	if err := p.err(); err != nil {
		return whole, err
	}
	if listed := p.source.Get("tables").Elements(); len(p.tables) == 0 && len(listed) > 0 && len(p.rejected) == 0 {
		return whole, fmt.Errorf("the database has none of the metadata's tables, such as %s; apply the migrations, "+
			"or check the connection string",
			p.objects.nameOf(listed[0].Get("table")))
	}
	return whole, nil
}

// includes reports whether a part goes into the config. If unfit is not nil, or validation refused the part, it reports why not.
func (p *translation) includes(candidate part, unfit error) bool {
	reason, at := p.rejected[candidate], candidate.at
	if unfit != nil {
		reason = unfit.Error()
	}
	if placed, ok := errors.AsType[*untranslatable](unfit); ok {
		at = cmp.Or(placed.at, at)
	}
	if reason != "" {
		p.leaveOut(at, "%s: %s", candidate.what, reason)
	}
	return reason == ""
}

func (p *translation) leaveOut(at *config.Node, format string, args ...any) {
	p.LeftOut = append(p.LeftOut, p.fault(at, format, args...))
}

func (p *translation) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

// untranslatable is the reason why a part cannot be carried over, and the value that is to blame.
type untranslatable struct {
	at     *config.Node
	reason string
}

func (o *untranslatable) Error() string { return o.reason }

func cannotTranslate(at *config.Node, format string, args ...any) error {
	return &untranslatable{at, fmt.Sprintf(format, args...)}
}
