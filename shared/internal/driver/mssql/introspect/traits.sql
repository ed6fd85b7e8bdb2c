-- What only Microsoft's engine is asked: triggers, kinds of table, and kinds of column.
SELECT t.parent_id AS id, t.object_id AS target, e.type AS position, t.is_instead_of_trigger AS [instead], OBJECT_DEFINITION(t.object_id) AS definition
FROM sys.triggers t JOIN sys.trigger_events e ON e.object_id = t.object_id
WHERE t.parent_class = 1 AND t.is_disabled = 0
    AND t.name NOT LIKE 'rowgate[_]event[_]%'; -- Rowgate's own triggers write only to its outbox

SELECT t.object_id AS id, t.is_memory_optimized AS [memory], CAST(CASE WHEN t.temporal_type = 1 THEN 1 ELSE 0 END AS bit) AS [history],
    CAST(CASE WHEN t.temporal_type = 2 THEN 1 ELSE 0 END AS bit) AS versioned,
    CAST(CASE WHEN EXISTS (SELECT 1 FROM sys.computed_columns c WHERE c.object_id = t.object_id
        AND 1 IN (COLUMNPROPERTY(c.object_id, c.name, 'UserDataAccess'), COLUMNPROPERTY(c.object_id, c.name, 'SystemDataAccess'))) THEN 1 ELSE 0 END AS bit) AS [reading],
    CAST(CASE WHEN EXISTS (SELECT 1 FROM sys.columns c WHERE c.object_id = t.object_id AND c.rule_object_id <> 0) THEN 1 ELSE 0 END AS bit) AS [rules],
    CAST(CASE WHEN EXISTS (SELECT 1 FROM sys.security_predicates p WHERE p.target_object_id = t.object_id) THEN 1 ELSE 0 END AS bit) AS secured
FROM sys.tables t;

-- A computed column is served masked if it reads a masked one, as it may if the login cannot see its definition.
-- UNMASK on a column exists from SQL Server 2022. An earlier one answers NULL.
SELECT c.object_id AS id, c.column_id AS position, c.name, CAST(CASE WHEN m.column_id IS NULL THEN 0 ELSE 1 END AS bit) AS [masked],
    c.is_hidden AS [hidden], COALESCE(c.graph_type, 0) AS [graph],
    CAST(CASE WHEN HAS_PERMS_BY_NAME(QUOTENAME(DB_NAME()), 'DATABASE', 'UNMASK') = 1
        OR HAS_PERMS_BY_NAME(QUOTENAME(OBJECT_SCHEMA_NAME(c.object_id)) + N'.' + QUOTENAME(OBJECT_NAME(c.object_id)), 'OBJECT', 'UNMASK', m.name, 'COLUMN') = 1
        THEN 1 ELSE 0 END AS bit) AS unmasked
FROM sys.columns c
LEFT JOIN sys.computed_columns k ON k.object_id = c.object_id AND k.column_id = c.column_id
LEFT JOIN sys.columns m ON m.object_id = c.object_id AND m.is_masked = 1 AND (m.column_id = c.column_id OR k.column_id IS NOT NULL
    AND (k.definition IS NULL OR CHARINDEX(QUOTENAME(m.name) COLLATE DATABASE_DEFAULT, k.definition COLLATE DATABASE_DEFAULT) > 0))
WHERE m.column_id IS NOT NULL OR c.graph_type IS NOT NULL
ORDER BY unmasked;
