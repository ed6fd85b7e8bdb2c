-- Written by 'rowgate install --print'. Run it in one transaction.

DECLARE @outcome int;
EXEC @outcome = sp_getapplock @Resource = N'rowgate install', @LockMode = 'Exclusive', @LockTimeout = 60000;
IF @outcome < 0 THROW 50000, N'another rowgate install is running, or this script is outside a transaction', 1;
GO

IF EXISTS (SELECT 1 FROM sys.objects o JOIN sys.schemas s ON s.schema_id = o.schema_id WHERE s.name = N'rowgate') AND NOT (OBJECT_ID(N'rowgate.installed') IS NOT NULL) THROW 50000, N'the schema rowgate holds objects that rowgate install did not make; move them to another schema', 1;
GO

IF NOT EXISTS (SELECT 1 FROM sys.schemas WHERE name = N'rowgate') BEGIN
EXEC (N'CREATE SCHEMA rowgate AUTHORIZATION dbo');
END;
GO

IF NOT (OBJECT_ID(N'rowgate.installed') IS NOT NULL) BEGIN
EXEC (N'CREATE TABLE rowgate.installed (
    name nvarchar(128) NOT NULL PRIMARY KEY,
    version int NOT NULL DEFAULT 0,
    digest varchar(64) NOT NULL DEFAULT '''',
    earlier_digest varchar(64) NOT NULL DEFAULT ''''
)');
END;
GO

INSERT INTO rowgate.installed (name) SELECT N'outbox' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'outbox');
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'outbox' AND version = 1) AND (NOT (OBJECT_ID(N'rowgate.outbox') IS NOT NULL) OR NOT (OBJECT_ID(N'rowgate.schedule_runs') IS NOT NULL) OR NOT (OBJECT_ID(N'rowgate.outbox_timer') IS NOT NULL)) BEGIN
EXEC (N'IF (OBJECT_ID(N''rowgate.outbox'') IS NOT NULL) BEGIN
EXEC (N''IF EXISTS (SELECT 1 FROM rowgate.outbox) THROW 50000, N''''rowgate.outbox still holds events; let the worker deliver them, or see ''''''''rowgate events drop --help'''''''''''', 1'');
END');
EXEC (N'DROP TABLE IF EXISTS rowgate.outbox');
EXEC (N'DROP TABLE IF EXISTS rowgate.schedule_runs');
EXEC (N'DROP TABLE IF EXISTS rowgate.outbox_timer');
EXEC (N'DROP SEQUENCE IF EXISTS rowgate.outbox_positions');
EXEC (N'UPDATE rowgate.installed SET version = 0 WHERE name = N''outbox''');
END;
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'outbox' AND version = 0) BEGIN
EXEC (N'CREATE SEQUENCE rowgate.outbox_positions AS bigint START WITH 1');
EXEC (N'CREATE TABLE rowgate.outbox (
    seq bigint NOT NULL DEFAULT (NEXT VALUE FOR rowgate.outbox_positions) PRIMARY KEY,
    id uniqueidentifier NOT NULL DEFAULT NEWID(),
    name varchar(150) NOT NULL,
    row_key nvarchar(200) NULL,
    data nvarchar(max) NOT NULL,
    session_variables nvarchar(max) NULL,
    trace_parent varchar(100) NULL,
    created_at datetime2(6) NOT NULL DEFAULT SYSUTCDATETIME(),
    state varchar(10) NOT NULL DEFAULT ''pending'',
    due_at datetime2(6) NOT NULL DEFAULT SYSUTCDATETIME(),
    tries int NOT NULL DEFAULT 0,
    lease varchar(40) NULL,
    last_error nvarchar(1000) NULL
)');
EXEC (N'CREATE INDEX outbox_due ON rowgate.outbox (state, name, due_at)');
EXEC (N'CREATE INDEX outbox_rows ON rowgate.outbox (name, row_key, seq)');
EXEC (N'CREATE TABLE rowgate.schedule_runs (name varchar(150) NOT NULL, planned_at datetime2(6) NOT NULL, PRIMARY KEY (name, planned_at))');
EXEC (N'CREATE TABLE rowgate.outbox_timer (id int NOT NULL PRIMARY KEY, rings_at datetime2(6) NOT NULL)');
EXEC (N'INSERT INTO rowgate.outbox_timer VALUES (1, ''2000-01-01'')');
EXEC (N'UPDATE rowgate.installed SET version = 1 WHERE name = N''outbox''');
END;
GO

INSERT INTO rowgate.installed (name) SELECT N'action_results' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'action_results');
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'action_results' AND version = 1) AND (NOT (OBJECT_ID(N'rowgate.action_results') IS NOT NULL)) BEGIN
EXEC (N'DROP TABLE IF EXISTS rowgate.action_results');
EXEC (N'UPDATE rowgate.installed SET version = 0 WHERE name = N''action_results''');
END;
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'action_results' AND version = 0) BEGIN
EXEC (N'CREATE TABLE rowgate.action_results (
    id uniqueidentifier NOT NULL PRIMARY KEY,
    name varchar(150) NOT NULL,
    caller varchar(150) NOT NULL,
    created_at datetime2(6) NOT NULL,
    expires_at datetime2(6) NOT NULL,
    result nvarchar(max) NULL,
    errors nvarchar(max) NULL
)');
EXEC (N'CREATE INDEX action_results_expiry ON rowgate.action_results (expires_at)');
EXEC (N'UPDATE rowgate.installed SET version = 1 WHERE name = N''action_results''');
END;
GO

INSERT INTO rowgate.installed (name) SELECT N'rates' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'rates');
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'rates' AND version = 1) AND (NOT (OBJECT_ID(N'rowgate.rate_grants') IS NOT NULL)) BEGIN
EXEC (N'DROP TABLE IF EXISTS rowgate.rate_grants');
EXEC (N'UPDATE rowgate.installed SET version = 0 WHERE name = N''rates''');
END;
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'rates' AND version = 0) BEGIN
EXEC (N'CREATE TABLE rowgate.rate_grants (
  bucket varchar(64) NOT NULL,
  id varchar(32) NOT NULL,
  requests int NOT NULL,
  expires_at datetime2(3) NOT NULL,
  PRIMARY KEY (bucket, id)
)');
EXEC (N'UPDATE rowgate.installed SET version = 1 WHERE name = N''rates''');
END;
GO

INSERT INTO rowgate.installed (name) SELECT N'idempotency' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'idempotency');
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'idempotency' AND version = 1) AND (NOT (OBJECT_ID(N'rowgate.idempotency_keys') IS NOT NULL)) BEGIN
EXEC (N'DROP TABLE IF EXISTS rowgate.idempotency_keys');
EXEC (N'UPDATE rowgate.installed SET version = 0 WHERE name = N''idempotency''');
END;
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'idempotency' AND version = 0) BEGIN
EXEC (N'CREATE TABLE rowgate.idempotency_keys (
  id varchar(64) NOT NULL PRIMARY KEY,
  fingerprint varchar(64) NOT NULL,
  answer nvarchar(max) NULL,
  expires_at datetime2(3) NOT NULL
)');
EXEC (N'CREATE INDEX idempotency_keys_expiry ON rowgate.idempotency_keys (expires_at)');
EXEC (N'UPDATE rowgate.installed SET version = 1 WHERE name = N''idempotency''');
END;
GO

INSERT INTO rowgate.installed (name) SELECT N'subscriptions' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'subscriptions');
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'subscriptions' AND version = 1) AND (NOT (OBJECT_ID(N'rowgate.pollers') IS NOT NULL) OR NOT (OBJECT_ID(N'rowgate.connections') IS NOT NULL) OR NOT (OBJECT_ID(N'rowgate.subscriptions') IS NOT NULL)) BEGIN
EXEC (N'DROP TABLE IF EXISTS rowgate.subscriptions');
EXEC (N'DROP TABLE IF EXISTS rowgate.connections');
EXEC (N'DROP TABLE IF EXISTS rowgate.pollers');
EXEC (N'UPDATE rowgate.installed SET version = 0 WHERE name = N''subscriptions''');
END;
GO

IF EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'subscriptions' AND version = 0) BEGIN
EXEC (N'CREATE TABLE rowgate.pollers (
  api varchar(200) COLLATE Latin1_General_BIN2 NOT NULL PRIMARY KEY,
  version bigint NOT NULL,
  holder varchar(64) NOT NULL,
  expires_at bigint NOT NULL,
  saved_at bigint NOT NULL
)');
EXEC (N'CREATE TABLE rowgate.connections (
  api varchar(200) COLLATE Latin1_General_BIN2 NOT NULL,
  connection_id varchar(128) COLLATE Latin1_General_BIN2 NOT NULL,
  initialized int NOT NULL,
  details nvarchar(max) NOT NULL,
  expires_at bigint NOT NULL,
  PRIMARY KEY (api, connection_id)
)');
EXEC (N'CREATE INDEX connections_by_expiry ON rowgate.connections (expires_at)');
EXEC (N'CREATE TABLE rowgate.subscriptions (
  api varchar(200) COLLATE Latin1_General_BIN2 NOT NULL,
  connection_id varchar(128) COLLATE Latin1_General_BIN2 NOT NULL,
  operation_id varchar(256) COLLATE Latin1_General_BIN2 NOT NULL,
  sequence bigint NOT NULL,
  ended int NOT NULL,
  caller varchar(64) NOT NULL,
  request nvarchar(max) NOT NULL,
  digest varchar(32) NOT NULL,
  stream_position nvarchar(max) NOT NULL,
  expires_at bigint NOT NULL,
  version bigint NOT NULL,
  PRIMARY KEY (api, connection_id, operation_id)
)');
EXEC (N'CREATE INDEX subscriptions_by_version ON rowgate.subscriptions (api, version)');
EXEC (N'CREATE INDEX subscriptions_by_caller ON rowgate.subscriptions (api, caller)');
EXEC (N'CREATE INDEX subscriptions_by_expiry ON rowgate.subscriptions (expires_at)');
EXEC (N'UPDATE rowgate.installed SET version = 1 WHERE name = N''subscriptions''');
END;
GO

DECLARE @drops nvarchar(max);
SELECT @drops = STRING_AGG(CAST(N'DROP TRIGGER ' + qualified AS nvarchar(max)), N'; ')
FROM (SELECT i.name, QUOTENAME(SCHEMA_NAME(o.schema_id)) + N'.' + QUOTENAME(o.name) AS qualified FROM rowgate.installed i JOIN sys.objects o ON o.name = N'rowgate_' + i.name COLLATE DATABASE_DEFAULT WHERE o.type = 'TR') found
WHERE name NOT IN ('', N'event_changed');
IF @drops IS NOT NULL EXEC (@drops);
GO

UPDATE rowgate.installed SET earlier_digest = digest, digest = '' WHERE digest <> '' AND name NOT IN ('', N'event_changed');
GO

INSERT INTO rowgate.installed (name) SELECT N'event_changed' WHERE NOT EXISTS (SELECT 1 FROM rowgate.installed WHERE name = N'event_changed');
GO

IF NOT (EXISTS (SELECT 1 FROM sys.triggers WHERE name = N'rowgate_event_changed' AND is_disabled = 0 AND OBJECT_DEFINITION(object_id) LIKE '%rowgate 33826c47e2d85d340745ef3da52c461e785f192796856d9a508fdfd02b1dc789%')) BEGIN
EXEC (N'DECLARE @drops nvarchar(max);
SELECT @drops = STRING_AGG(CAST(N''DROP TRIGGER '' + qualified AS nvarchar(max)), N''; '')
FROM (SELECT i.name, QUOTENAME(SCHEMA_NAME(o.schema_id)) + N''.'' + QUOTENAME(o.name) AS qualified FROM rowgate.installed i JOIN sys.objects o ON o.name = N''rowgate_'' + i.name COLLATE DATABASE_DEFAULT WHERE o.type = ''TR'') found
WHERE name = N''event_changed'';
IF @drops IS NOT NULL EXEC (@drops)');
EXEC (N'CREATE TRIGGER [dbo].[rowgate_event_changed] ON [dbo].[job] AFTER INSERT, UPDATE, DELETE AS BEGIN
DECLARE @mark varchar(80) = ''rowgate 33826c47e2d85d340745ef3da52c461e785f192796856d9a508fdfd02b1dc789'';
SET NOCOUNT ON;
DECLARE @op varchar(6) = CASE WHEN NOT EXISTS (SELECT 1 FROM deleted) THEN ''INSERT''
    WHEN EXISTS (SELECT 1 FROM inserted) THEN ''UPDATE'' ELSE ''DELETE'' END;
DECLARE @problem nvarchar(200);
SELECT @problem = (
    SELECT N''a column that the trigger needs was dropped or renamed; run rowgate install''
    FROM (SELECT 1 AS rowgate_one) one LEFT JOIN inserted ON 1 = 0 WHERE [id] IS NOT NULL OR [state] IS NOT NULL
) FROM (SELECT 1 AS [id], 1 AS [state]) stand_ins;
IF @op = ''INSERT''
    INSERT INTO rowgate.outbox (name, row_key, data, state, last_error)
    SELECT N''events.changed'', LEFT((SELECT item.[id] AS [id] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES), 200),
        CAST(N''{"table":{"schema":"dbo","name":"job"},"event":{"op":"INSERT","data":{"old":'' AS nvarchar(max)) + N''null''
        + N'',"new":'' + (SELECT item.[id] AS [id], item.[state] AS [state], item.[price] AS [price], item.[note] AS [note], item.[team_id] AS [team_id] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES) + N''}}}'',
        CASE WHEN @problem IS NULL THEN ''pending'' ELSE ''parked'' END, @problem
    FROM (SELECT kept.* FROM (SELECT CAST(NULL AS int) AS [id], CAST(NULL AS nvarchar(max)) AS [state], CAST(NULL AS decimal(10, 2)) AS [price], CAST(NULL AS varchar(20)) AS [note], CAST(NULL AS int) AS [team_id]) stand_ins
        CROSS APPLY (SELECT [id], [state], [price], [note], [team_id] FROM inserted) kept) item
    LEFT JOIN (SELECT kept.* FROM (SELECT CAST(NULL AS int) AS [id], CAST(NULL AS nvarchar(max)) AS [state], CAST(NULL AS decimal(10, 2)) AS [price], CAST(NULL AS varchar(20)) AS [note], CAST(NULL AS int) AS [team_id]) stand_ins
        CROSS APPLY (SELECT [id], [state], [price], [note], [team_id] FROM deleted) kept) former ON 1 = 0
    WHERE @problem IS NOT NULL OR 1 = 1 AND item.[id] > CAST(''0'' AS int);
IF @op = ''UPDATE''
    INSERT INTO rowgate.outbox (name, row_key, data, state, last_error)
    SELECT N''events.changed'', LEFT((SELECT item.[id] AS [id] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES), 200),
        CAST(N''{"table":{"schema":"dbo","name":"job"},"event":{"op":"UPDATE","data":{"old":'' AS nvarchar(max)) + CASE WHEN former.[id] IS NULL THEN N''null'' ELSE (SELECT former.[id] AS [id], former.[state] AS [state], former.[price] AS [price], former.[note] AS [note], former.[team_id] AS [team_id] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES) END
        + N'',"new":'' + (SELECT item.[id] AS [id], item.[state] AS [state], item.[price] AS [price], item.[note] AS [note], item.[team_id] AS [team_id] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES) + N''}}}'',
        CASE WHEN @problem IS NULL THEN ''pending'' ELSE ''parked'' END, @problem
    FROM (SELECT kept.* FROM (SELECT CAST(NULL AS int) AS [id], CAST(NULL AS nvarchar(max)) AS [state], CAST(NULL AS decimal(10, 2)) AS [price], CAST(NULL AS varchar(20)) AS [note], CAST(NULL AS int) AS [team_id]) stand_ins
        CROSS APPLY (SELECT [id], [state], [price], [note], [team_id] FROM inserted) kept) item
    LEFT JOIN (SELECT kept.* FROM (SELECT CAST(NULL AS int) AS [id], CAST(NULL AS nvarchar(max)) AS [state], CAST(NULL AS decimal(10, 2)) AS [price], CAST(NULL AS varchar(20)) AS [note], CAST(NULL AS int) AS [team_id]) stand_ins
        CROSS APPLY (SELECT [id], [state], [price], [note], [team_id] FROM deleted) kept) former ON former.[id] = item.[id]
    WHERE @problem IS NOT NULL OR (former.[id] IS NULL OR (SELECT item.[state] AS [state] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES) COLLATE Latin1_General_BIN2 <> (SELECT former.[state] AS [state] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES) COLLATE Latin1_General_BIN2) AND item.[id] > CAST(''0'' AS int);
IF @op = ''DELETE''
    INSERT INTO rowgate.outbox (name, row_key, data, state, last_error)
    SELECT N''events.changed'', LEFT((SELECT item.[id] AS [id] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES), 200),
        CAST(N''{"table":{"schema":"dbo","name":"job"},"event":{"op":"DELETE","data":{"old":'' AS nvarchar(max)) + (SELECT item.[id] AS [id], item.[state] AS [state], item.[price] AS [price], item.[note] AS [note], item.[team_id] AS [team_id] FOR JSON PATH, WITHOUT_ARRAY_WRAPPER, INCLUDE_NULL_VALUES)
        + N'',"new":'' + N''null'' + N''}}}'',
        CASE WHEN @problem IS NULL THEN ''pending'' ELSE ''parked'' END, @problem
    FROM (SELECT kept.* FROM (SELECT CAST(NULL AS int) AS [id], CAST(NULL AS nvarchar(max)) AS [state], CAST(NULL AS decimal(10, 2)) AS [price], CAST(NULL AS varchar(20)) AS [note], CAST(NULL AS int) AS [team_id]) stand_ins
        CROSS APPLY (SELECT [id], [state], [price], [note], [team_id] FROM deleted) kept) item
    WHERE @problem IS NOT NULL OR 1 = 1 AND item.[id] > CAST(''0'' AS int);
END');
END;
GO

UPDATE rowgate.installed SET earlier_digest = digest, digest = N'0b6348cdd1315cece7c18dab808fe6f1ed1b3708c2aed622de31b04365006f07' WHERE name = N'event_changed' AND digest <> N'0b6348cdd1315cece7c18dab808fe6f1ed1b3708c2aed622de31b04365006f07';
GO

-- What was in the tables.
INSERT INTO rowgate.outbox (name, row_key, data, state, tries, last_error) VALUES
    ('events.changed', '[8]', '{"table":{"schema":"dbo","name":"job"},"event":{"op":"DELETE","data":{"old":{"id":8,"state":"stored"},"new":null}}}', 'pending', 2, 'the handler answered 503'),
    ('events.changed', '[9]', '{"table":{"schema":"dbo","name":"job"},"event":{"op":"DELETE","data":{"old":{"id":8,"state":"stored"},"new":null}}}', 'parked', 11, 'the handler answered 500');
INSERT INTO rowgate.schedule_runs VALUES ('schedules.report', '2026-03-01T03:00:00');
