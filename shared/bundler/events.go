package bundler

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/procedures"
)

// resolveEvents checks events and schedules against the database, and marks the entities whose writes may raise an event.
func (b *builder) resolveEvents() {
	worker := b.file.Settings.Runtime.Worker
	if worker == nil {
		return
	}
	var watched []*catalog.Relation
	for _, event := range worker.Events {
		if d := b.byName[event.Entity.Value]; d != nil && d.relation != nil && !d.incomplete {
			b.checkEvent(event, d)
			watched = append(watched, d.relation)
		}
	}
	for _, schedule := range worker.Schedules {
		b.checkScheduledCall(schedule)
	}
	if len(watched) == 0 {
		return
	}
	sources := b.withSourcesOfChange(watched)
	for _, d := range b.entities {
		d.RaisesEvents = d.Procedure != nil || d.relation != nil && (sources[d.relation] || runsCodeOnWrite(d.Entity))
	}
}

func runsCodeOnWrite(entity *model.Entity) bool {
	return !entity.Plain(model.Create) || !entity.Plain(model.Update) || !entity.Plain(model.Delete) || entity.Logic.CodeOnWrite
}

// withSourcesOfChange adds to some tables those whose writes can reach them: by a foreign key's action, or as one of a family of tables.
func (b *builder) withSourcesOfChange(tables []*catalog.Relation) map[*catalog.Relation]bool {
	children := map[catalog.ObjectName][]*catalog.Relation{}
	for i := range b.objects.Relations {
		for _, parent := range b.objects.Relations[i].Parents {
			children[parent] = append(children[parent], &b.objects.Relations[i])
		}
	}
	found := map[*catalog.Relation]bool{}
	for ; len(tables) > 0; tables = tables[1:] {
		table := tables[0]
		if table == nil || found[table] {
			continue
		}
		found[table] = true
		tables = append(tables, children[catalog.ObjectName{Schema: table.Schema, Name: table.Name}]...)
		for _, parent := range table.Parents {
			tables = append(tables, b.objects.relations[objectName{parent.Schema, parent.Name}])
		}
		for _, key := range table.ForeignKeys {
			tables = append(tables, b.objects.relations[objectName{key.TargetSchema, key.TargetName}])
		}
	}
	return found
}

func (b *builder) checkEvent(event config.Event, d *draft) {
	switch {
	case d.View:
		b.Fail(event.Entity.At, "watch the tables under it", "%q is a view, whose rows are not stored", d.Name)
		return
	case event.Ordered && len(d.Key()) == 0:
		b.Fail(event.At.Get("ordered"), "give the entity source.key-fields", "%q has no key, so its rows cannot be told apart", d.Name)
	case d.Logic != nil && d.Logic.Children:
		b.Warn(event.Entity.At, "give each of them an event too", "changes to the tables that inherit from %s raise no event", d.Object)
	}
	watch, err := outbox.Resolve(event, d.Entity)
	if err != nil {
		b.Include(err)
	} else if b.file.Settings.DataSource.DatabaseType == config.MSSQL {
		b.checkEventOnMSSQL(watch)
	}
}

func (b *builder) checkEventOnMSSQL(watch *outbox.Watch) {
	event, entity := watch.Event, watch.Entity
	if operator := postgreSQLOnlyOperator(watch.When); operator != "" {
		b.Fail(event.When.At, "use comparisons, like or ilike", "SQL Server has no test %q", operator)
	}
	if slices.Contains(event.On, "update") && len(entity.Key()) == 0 {
		b.Fail(event.At.Get("on"), "give the entity source.key-fields", "SQL Server pairs old and new rows by their key, and %q has none",
			entity.Name)
	}
	if entity.Logic != nil && entity.Logic.MemoryOptimized {
		b.Fail(event.Entity.At, "watch another table", "the trigger of a memory-optimized table cannot write to the outbox")
	}
	named := slices.Concat(watch.Fields, watch.WhenFields)
	for _, fields := range watch.Payload {
		named = append(named, fields...)
	}
	for _, field := range entity.FieldsWhere(func(f *model.Field) bool { return !outbox.SeenByMSSQLTriggers(f) }) {
		const advice, cause = "change its type to nvarchar(max) or varbinary(max)", "a trigger cannot read the %s column %q"
		if slices.Contains(named, field) {
			b.Fail(event.At, advice, cause, field.Type().Name, field.Column.Name)
		} else if !event.At.Get("payload").Given() {
			b.Warn(event.At, advice+", or list the others in payload", cause+", so events leave it out", field.Type().Name,
				field.Column.Name)
		}
	}
}

func (b *builder) checkScheduledCall(schedule config.Schedule) {
	d := b.byName[schedule.Routine.Value]
	if d == nil || d.Procedure == nil || schedule.Role.Value == "" {
		return
	}
	if d.Grant(schedule.Role.Value, model.Execute) == nil {
		b.Fail(schedule.Role.At, "grant it execute in the entity's permissions", "the role %q may not call %q", schedule.Role.Value, d.Name)
	}
	if schedule.Payload.Given() && schedule.Payload.Kind != jsonvalue.Object {
		b.Fail(schedule.Payload, `write it as {"NAME": VALUE}`, "a routine's payload is an object of its arguments")
		return
	}
	var names []string
	for _, argument := range d.Procedure.Arguments {
		names = append(names, argument.Name)
	}
	for _, given := range schedule.Payload.Members() {
		if !slices.Contains(names, given.Key) {
			b.Fail(given, configcheck.Suggest(given.Key, names), "%s has no argument %q", d.Name, given.Key)
			return
		}
	}
	arguments, unset := config.ExpandEnvIn(schedule.Payload.Value())
	if _, err := procedures.Bind(d.Entity, procedures.Arguments{Given: arguments.Items}); err != nil && unset == nil {
		b.Fail(schedule.Payload, "give each argument a value of its type", "%s", describeWithoutSecrets(schedule.Payload, err))
	}
}
