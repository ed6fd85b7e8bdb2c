package install

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

const outboxName, outboxVersion = "outbox", 1

// outboxPart holds what the worker has yet to deliver. Package outbox says what its columns mean.
func outboxPart() Part {
	grants := []string{"SELECT, INSERT, UPDATE, DELETE ON rowgate.outbox", "SELECT, INSERT, DELETE ON rowgate.schedule_runs",
		"SELECT, UPDATE ON rowgate.outbox_timer"}
	drop := []string{"DROP TABLE IF EXISTS rowgate.outbox", "DROP TABLE IF EXISTS rowgate.schedule_runs",
		"DROP TABLE IF EXISTS rowgate.outbox_timer"}
	const useSequence = "UPDATE ON OBJECT::rowgate.outbox_positions"
	return Part{
		Name: outboxName, Purpose: "events, schedules and asynchronous actions",
		Needed: func(target Target) bool { return target.Runtime.Worker != nil },
		PostgreSQL: Definition{
			Migrations: [][]string{postgresOutbox()}, Grants: grants, Drop: drop, Undelivered: "rowgate.outbox",
			Triggers: eventTriggers(postgresTrigger),
		},
		MSSQL: Definition{
			Migrations: [][]string{mssqlOutbox()}, Grants: append(grants, useSequence),
			Drop:        append(drop, "DROP SEQUENCE IF EXISTS rowgate.outbox_positions"),
			Undelivered: "rowgate.outbox", Triggers: eventTriggers(mssqlTrigger),
			BabelfishGrants: []string{"INSERT ON rowgate.outbox", useSequence},
		},
	}
}

func postgresOutbox() []string {
	return []string{
		// Every row dies young, so vacuum must not wait for a share of a large backlog. Truncating would lock out the writers.
		`CREATE TABLE rowgate.outbox (
    seq bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id uuid NOT NULL DEFAULT pg_catalog.gen_random_uuid(),
    name text COLLATE "C" NOT NULL,
    row_key text COLLATE "C",
    data text NOT NULL,
    session_variables text,
    trace_parent text,
    created_at timestamptz NOT NULL DEFAULT pg_catalog.clock_timestamp(),
    state text COLLATE "C" NOT NULL DEFAULT 'pending',
    due_at timestamptz NOT NULL DEFAULT pg_catalog.clock_timestamp(),
    tries int NOT NULL DEFAULT 0,
    lease text,
    last_error text
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000, vacuum_truncate = false)`,
		`CREATE INDEX outbox_due ON rowgate.outbox (state, name, due_at)`,
		`CREATE INDEX outbox_rows ON rowgate.outbox (name, row_key, seq) WHERE row_key IS NOT NULL`,
		`CREATE TABLE rowgate.schedule_runs (name text, planned_at timestamptz, PRIMARY KEY (name, planned_at))`,
		`CREATE TABLE rowgate.outbox_timer (id int PRIMARY KEY, rings_at timestamptz NOT NULL)`,
		`INSERT INTO rowgate.outbox_timer VALUES (1, '2000-01-01')`,
	}
}

// mssqlOutbox has no identity column, which would change what @@IDENTITY tells other programs,
// and no filtered index, which would refuse the writers that use other SET options.
func mssqlOutbox() []string {
	return []string{
		`CREATE SEQUENCE rowgate.outbox_positions AS bigint START WITH 1`,
		`CREATE TABLE rowgate.outbox (
    seq bigint NOT NULL DEFAULT (NEXT VALUE FOR rowgate.outbox_positions) PRIMARY KEY,
    id uniqueidentifier NOT NULL DEFAULT NEWID(),
    name varchar(150) NOT NULL,
    row_key nvarchar(200) NULL,
    data nvarchar(max) NOT NULL,
    session_variables nvarchar(max) NULL,
    trace_parent varchar(100) NULL,
    created_at datetime2(6) NOT NULL DEFAULT SYSUTCDATETIME(),
    state varchar(10) NOT NULL DEFAULT 'pending',
    due_at datetime2(6) NOT NULL DEFAULT SYSUTCDATETIME(),
    tries int NOT NULL DEFAULT 0,
    lease varchar(40) NULL,
    last_error nvarchar(1000) NULL
)`,
		`CREATE INDEX outbox_due ON rowgate.outbox (state, name, due_at)`,
		`CREATE INDEX outbox_rows ON rowgate.outbox (name, row_key, seq)`,
		`CREATE TABLE rowgate.schedule_runs (name varchar(150) NOT NULL, planned_at datetime2(6) NOT NULL, PRIMARY KEY (name, planned_at))`,
		`CREATE TABLE rowgate.outbox_timer (id int NOT NULL PRIMARY KEY, rings_at datetime2(6) NOT NULL)`,
		`INSERT INTO rowgate.outbox_timer VALUES (1, '2000-01-01')`,
	}
}

func triggerName(event config.Event) string { return "event_" + event.Name }

// eventTriggers returns a Definition's Triggers, of which write supplies the SQL.
func eventTriggers(write func(Target, *outbox.Watch, *Trigger)) func(Target) ([]Trigger, error) {
	return func(target Target) ([]Trigger, error) {
		var triggers []Trigger
		for _, event := range target.Runtime.Worker.Events {
			watch, err := outbox.Resolve(event, target.Bundle.Model.Entity(event.Entity.Value))
			if err != nil {
				return nil, err
			}
			trigger := Trigger{Name: triggerName(event), Purpose: outbox.EventName(event.Name), Digest: outbox.Digest(event)}
			write(target, watch, &trigger)
			triggers = append(triggers, trigger)
		}
		return triggers, nil
	}
}

// OutboxNeed is the version of the outbox that this release uses.
func OutboxNeed() Need { return Need{Name: outboxName, Version: outboxVersion} }

// WorkerNeeds returns what must be installed before a change is written or an event delivered.
func WorkerNeeds(worker *config.Worker) []Need {
	needs := []Need{OutboxNeed()}
	if len(worker.Actions) > 0 {
		needs = append(needs, Need{Name: actionResultsName, Version: actionResultsVersion})
	}
	for _, event := range worker.Events {
		needs = append(needs, Need{Name: triggerName(event), Digest: outbox.Digest(event)})
	}
	return needs
}

// statementOf returns the SQL statement for one of an event's actions, which is also its op in the body.
func statementOf(action string) string {
	return map[string]string{"create": "INSERT", "update": "UPDATE", "delete": "DELETE"}[action]
}

// dataStart returns the JSON of an event's data as far as the value of op.
func dataStart(watch *outbox.Watch) string {
	start := jsonvalue.AppendString([]byte(`{"table":{"schema":`), watch.Entity.Schema)
	start = jsonvalue.AppendString(append(start, `,"name":`...), watch.Entity.Object)
	return string(start) + `},"event":{"op":"`
}

// longestRowKey bounds the key's JSON, for the index. Rows whose keys start alike for so long merely wait for each other.
const longestRowKey = "200"

func joinFields(fields []*model.Field, separator string, render func(*model.Field) string) string {
	rendered := make([]string, len(fields))
	for i, field := range fields {
		rendered[i] = render(field)
	}
	return strings.Join(rendered, separator)
}

func digestOf(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
