-- Written by 'rowgate install --print'. Run it in one transaction.

DO 'BEGIN PERFORM pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext(''rowgate install'')); END';

SET LOCAL lock_timeout = '10s';

DO $rowgate$ BEGIN IF (EXISTS (SELECT FROM pg_catalog.pg_class WHERE relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) OR EXISTS (SELECT FROM pg_catalog.pg_proc WHERE pronamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate'))) AND NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'installed' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) THEN
RAISE EXCEPTION USING MESSAGE = 'the schema rowgate holds objects that rowgate install did not make; move them to another schema';
END IF; END $rowgate$;

DO $rowgate$ BEGIN IF NOT EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate') THEN
CREATE SCHEMA rowgate;
END IF; END $rowgate$;

DO $rowgate$ BEGIN IF NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'installed' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) THEN
CREATE TABLE rowgate.installed (
    name text PRIMARY KEY,
    version int NOT NULL DEFAULT 0,
    digest text NOT NULL DEFAULT '',
    earlier_digest text NOT NULL DEFAULT ''
);
END IF; END $rowgate$;

INSERT INTO rowgate.installed (name) SELECT 'outbox' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'outbox');

DO $rowgate__$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'outbox' AND version = 1) AND (NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'outbox' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) OR NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'schedule_runs' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) OR NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'outbox_timer' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate'))) THEN
DO $rowgate_$ BEGIN IF EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'outbox' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) THEN
DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.outbox) THEN
RAISE EXCEPTION USING MESSAGE = 'rowgate.outbox still holds events; let the worker deliver them, or see ''rowgate events drop --help''';
END IF; END $rowgate$;
END IF; END $rowgate_$;
DROP TABLE IF EXISTS rowgate.outbox;
DROP TABLE IF EXISTS rowgate.schedule_runs;
DROP TABLE IF EXISTS rowgate.outbox_timer;
UPDATE rowgate.installed SET version = 0 WHERE name = 'outbox';
END IF; END $rowgate__$;

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'outbox' AND version = 0) THEN
CREATE TABLE rowgate.outbox (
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
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000, vacuum_truncate = false);
CREATE INDEX outbox_due ON rowgate.outbox (state, name, due_at);
CREATE INDEX outbox_rows ON rowgate.outbox (name, row_key, seq) WHERE row_key IS NOT NULL;
CREATE TABLE rowgate.schedule_runs (name text, planned_at timestamptz, PRIMARY KEY (name, planned_at));
CREATE TABLE rowgate.outbox_timer (id int PRIMARY KEY, rings_at timestamptz NOT NULL);
INSERT INTO rowgate.outbox_timer VALUES (1, '2000-01-01');
UPDATE rowgate.installed SET version = 1 WHERE name = 'outbox';
END IF; END $rowgate$;

INSERT INTO rowgate.installed (name) SELECT 'action_results' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'action_results');

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'action_results' AND version = 1) AND (NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'action_results' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate'))) THEN
DROP TABLE IF EXISTS rowgate.action_results;
UPDATE rowgate.installed SET version = 0 WHERE name = 'action_results';
END IF; END $rowgate$;

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'action_results' AND version = 0) THEN
CREATE TABLE rowgate.action_results (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    caller text NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    result text,
    errors text
);
CREATE INDEX action_results_expiry ON rowgate.action_results (expires_at);
UPDATE rowgate.installed SET version = 1 WHERE name = 'action_results';
END IF; END $rowgate$;

INSERT INTO rowgate.installed (name) SELECT 'rates' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'rates');

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'rates' AND version = 1) AND (NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'rate_grants' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate'))) THEN
DROP TABLE IF EXISTS rowgate.rate_grants;
UPDATE rowgate.installed SET version = 0 WHERE name = 'rates';
END IF; END $rowgate$;

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'rates' AND version = 0) THEN
CREATE UNLOGGED TABLE rowgate.rate_grants (
  bucket text COLLATE "C" NOT NULL,
  id text COLLATE "C" NOT NULL,
  requests integer NOT NULL,
  expires_at timestamptz NOT NULL,
  PRIMARY KEY (bucket, id)
);
UPDATE rowgate.installed SET version = 1 WHERE name = 'rates';
END IF; END $rowgate$;

INSERT INTO rowgate.installed (name) SELECT 'idempotency' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'idempotency');

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'idempotency' AND version = 1) AND (NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'idempotency_keys' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate'))) THEN
DROP TABLE IF EXISTS rowgate.idempotency_keys;
UPDATE rowgate.installed SET version = 0 WHERE name = 'idempotency';
END IF; END $rowgate$;

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'idempotency' AND version = 0) THEN
CREATE TABLE rowgate.idempotency_keys (
  id text COLLATE "C" PRIMARY KEY,
  fingerprint text NOT NULL,
  answer text,
  expires_at timestamptz NOT NULL
);
CREATE INDEX idempotency_keys_expiry ON rowgate.idempotency_keys (expires_at);
UPDATE rowgate.installed SET version = 1 WHERE name = 'idempotency';
END IF; END $rowgate$;

INSERT INTO rowgate.installed (name) SELECT 'subscriptions' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'subscriptions');

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'subscriptions' AND version = 1) AND (NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'pollers' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) OR NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'connections' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')) OR NOT EXISTS (SELECT oid FROM pg_catalog.pg_class WHERE relname = 'subscriptions' AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate'))) THEN
DROP TABLE IF EXISTS rowgate.subscriptions;
DROP TABLE IF EXISTS rowgate.connections;
DROP TABLE IF EXISTS rowgate.pollers;
UPDATE rowgate.installed SET version = 0 WHERE name = 'subscriptions';
END IF; END $rowgate$;

DO $rowgate$ BEGIN IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'subscriptions' AND version = 0) THEN
CREATE TABLE rowgate.pollers (
  api varchar(200) NOT NULL PRIMARY KEY,
  version bigint NOT NULL,
  holder varchar(64) NOT NULL,
  expires_at bigint NOT NULL,
  saved_at bigint NOT NULL
);
CREATE TABLE rowgate.connections (
  api varchar(200) NOT NULL,
  connection_id varchar(128) NOT NULL,
  initialized int NOT NULL,
  details text NOT NULL,
  expires_at bigint NOT NULL,
  PRIMARY KEY (api, connection_id)
);
CREATE INDEX connections_by_expiry ON rowgate.connections (expires_at);
CREATE TABLE rowgate.subscriptions (
  api varchar(200) NOT NULL,
  connection_id varchar(128) NOT NULL,
  operation_id varchar(256) NOT NULL,
  sequence bigint NOT NULL,
  ended int NOT NULL,
  caller varchar(64) NOT NULL,
  request text NOT NULL,
  digest varchar(32) NOT NULL,
  stream_position text NOT NULL,
  expires_at bigint NOT NULL,
  version bigint NOT NULL,
  PRIMARY KEY (api, connection_id, operation_id)
);
CREATE INDEX subscriptions_by_version ON rowgate.subscriptions (api, version);
CREATE INDEX subscriptions_by_caller ON rowgate.subscriptions (api, caller);
CREATE INDEX subscriptions_by_expiry ON rowgate.subscriptions (expires_at);
UPDATE rowgate.installed SET version = 1 WHERE name = 'subscriptions';
END IF; END $rowgate$;

DO $rowgate$ DECLARE unwanted text; BEGIN
FOR unwanted IN SELECT name FROM (SELECT proname::text AS name FROM pg_catalog.pg_proc WHERE pronamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate') AND prorettype = 'pg_catalog.trigger'::pg_catalog.regtype) found WHERE name NOT IN ('', 'event_changed') LOOP
    EXECUTE pg_catalog.format('DROP FUNCTION rowgate.%I() CASCADE', unwanted);
END LOOP; END $rowgate$;

UPDATE rowgate.installed SET earlier_digest = digest, digest = '' WHERE digest <> '' AND name NOT IN ('', 'event_changed');

INSERT INTO rowgate.installed (name) SELECT 'event_changed' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = 'event_changed');

DO $rowgate_$ BEGIN IF NOT (EXISTS (SELECT FROM pg_catalog.pg_trigger t JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid
    JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE t.tgname = 'rowgate_event_changed' AND n.nspname = 'public' AND c.relname = 'job' AND t.tgtype = 29 AND t.tgenabled IN ('O', 'A') AND p.prosecdef
    AND pg_catalog.encode(pg_catalog.sha256(pg_catalog.convert_to(p.prosrc, 'UTF8')), 'hex') = '5e62643c03590b7a548499fe64fc89931356e59fb54cf8eab1ceb9f98daeb8ae')) THEN
DO $rowgate$ DECLARE unwanted text; BEGIN
FOR unwanted IN SELECT name FROM (SELECT proname::text AS name FROM pg_catalog.pg_proc WHERE pronamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate') AND prorettype = 'pg_catalog.trigger'::pg_catalog.regtype) found WHERE name = 'event_changed' LOOP
    EXECUTE pg_catalog.format('DROP FUNCTION rowgate.%I() CASCADE', unwanted);
END LOOP; END $rowgate$;
CREATE FUNCTION rowgate."event_changed"() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' AS $rowgate$
DECLARE
    item record; old_row jsonb; new_row jsonb; old_text text; new_text text; row_key text; problem text;
BEGIN
    BEGIN
        IF TG_OP = 'UPDATE' THEN IF OLD *= NEW THEN RETURN NULL; END IF; END IF;
        old_text := to_json(OLD); new_text := to_json(NEW);
        old_row := to_jsonb(OLD); new_row := to_jsonb(NEW);
        IF TG_OP = 'UPDATE' AND new_row ?& ARRAY['state'] AND to_jsonb(ARRAY[old_row -> 'state']) = to_jsonb(ARRAY[new_row -> 'state']) THEN RETURN NULL; END IF;
        row_key := left(to_jsonb(ARRAY[COALESCE(new_row, old_row) -> 'id'])::text, 200);
        IF TG_OP = 'DELETE' THEN item := OLD; ELSE item := NEW; END IF;
        IF (item."id" > '0'::int4) IS NOT TRUE THEN RETURN NULL; END IF;
    EXCEPTION WHEN OTHERS THEN
        problem := 'the trigger failed with ' || SQLSTATE || ': ' || left(SQLERRM, 500);
    END;
    INSERT INTO rowgate.outbox (name, row_key, data, session_variables, trace_parent, state, last_error) VALUES (
        'events.changed', row_key,
        '{"table":{"schema":"public","name":"job"},"event":{"op":"' || TG_OP || '","data":{"old":' || COALESCE(old_text, 'null') || ',"new":' || COALESCE(new_text, 'null') || '}}}',
        COALESCE(NULLIF(current_setting('rowgate.writer', true), ''), NULLIF(current_setting('hasura.user', true), '')),
        NULLIF(current_setting('rowgate.traceparent', true), ''),
        CASE WHEN problem IS NULL THEN 'pending' ELSE 'parked' END, problem);
    RETURN NULL;
END
$rowgate$;
CREATE TRIGGER "rowgate_event_changed" AFTER INSERT OR UPDATE OR DELETE ON "public"."job" FOR EACH ROW EXECUTE FUNCTION rowgate."event_changed"();
END IF; END $rowgate_$;

UPDATE rowgate.installed SET earlier_digest = digest, digest = '0b6348cdd1315cece7c18dab808fe6f1ed1b3708c2aed622de31b04365006f07' WHERE name = 'event_changed' AND digest <> '0b6348cdd1315cece7c18dab808fe6f1ed1b3708c2aed622de31b04365006f07';

-- What was in the tables.
INSERT INTO rowgate.outbox (name, row_key, data, state, tries, last_error) VALUES
    ('events.changed', '[8]', '{"table":{"schema":"public","name":"job"},"event":{"op":"DELETE","data":{"old":{"id":8,"state":"stored"},"new":null}}}', 'pending', 2, 'the handler answered 503'),
    ('events.changed', '[9]', '{"table":{"schema":"public","name":"job"},"event":{"op":"DELETE","data":{"old":{"id":8,"state":"stored"},"new":null}}}', 'parked', 11, 'the handler answered 500');
INSERT INTO rowgate.schedule_runs VALUES ('schedules.report', '2026-03-01T03:00:00Z');
