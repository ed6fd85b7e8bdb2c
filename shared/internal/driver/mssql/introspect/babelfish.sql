-- Babelfish's sys.triggers hides a trigger from a login that does not own it, so this asks PostgreSQL.
-- The bits of tgtype are 4 for INSERT, 16 for UPDATE, 8 for DELETE and 64 for INSTEAD OF.
SELECT CAST(t.tgrelid AS int) AS id, CAST(c.relname AS nvarchar(128)) AS name, CAST(t.tgfoid AS int) AS target, e.position,
    CAST(CAST(t.tgtype AS int) & 64 AS bit) AS [instead],
    CASE WHEN CAST(l.lanname AS nvarchar(128)) = N'pltsql' THEN N'AS ' + CAST(p.prosrc AS nvarchar(max)) END AS definition
FROM pg_catalog.pg_trigger t JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid
    JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid JOIN pg_catalog.pg_language l ON l.oid = p.prolang
    JOIN (VALUES (1, 4), (2, 16), (3, 8)) e (position, flag) ON CAST(t.tgtype AS int) & e.flag <> 0
WHERE CAST(t.tgconstraint AS int) = 0 AND CAST(t.tgenabled AS text) <> 'D' AND CAST(c.relnamespace AS int) IN (SELECT schema_id FROM sys.schemas)
    AND LEFT(CAST(t.tgname AS nvarchar(128)), 14) <> N'rowgate_event_'; -- Rowgate's own triggers write only to its outbox
