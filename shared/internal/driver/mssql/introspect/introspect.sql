-- The result sets are, in order: the server, objects, columns, the letter case of columns, unique keys,
-- foreign keys, check constraints, parameters, table types, descriptions and synonyms.
-- Names are cast because Babelfish sends sysname as varchar, which loses letters outside its code page.
SELECT CASE WHEN CAST(SERVERPROPERTY('Babelfish') AS int) = 1 THEN 1 ELSE 0 END AS babelfish, CAST(SCHEMA_NAME() AS nvarchar(128)) AS [schema];

SELECT o.object_id AS id, CAST(s.name AS nvarchar(128)) AS [schema], CAST(o.name AS nvarchar(128)) AS name, RTRIM(o.type) AS kind,
    CASE WHEN o.type IN ('V', 'P', 'FN', 'IF', 'TF') THEN OBJECT_DEFINITION(o.object_id) END AS definition
FROM sys.objects o JOIN sys.schemas s ON s.schema_id = o.schema_id
WHERE o.is_ms_shipped = 0 AND o.type IN ('U', 'V', 'P', 'PC', 'FN', 'FS', 'IF', 'TF', 'FT');

SELECT c.object_id AS id, c.column_id AS position, CAST(c.name AS nvarchar(128)) AS name,
    TYPE_NAME(c.system_type_id) AS type, TYPE_NAME(c.user_type_id) AS usertype,
    c.max_length AS bytes, c.precision, c.scale, c.collation_name AS [collation], c.is_nullable AS nullable,
    c.is_identity AS [identity], CAST(CASE WHEN c.default_object_id <> 0 THEN 1 ELSE 0 END AS bit) AS hasdefault,
    CAST(CASE WHEN c.is_computed = 1 OR c.generated_always_type <> 0 THEN 1 ELSE 0 END AS bit) AS generated
FROM sys.all_columns c
WHERE c.object_id IN (SELECT object_id FROM sys.objects WHERE is_ms_shipped = 0 UNION SELECT type_table_object_id FROM sys.table_types)
ORDER BY c.object_id, c.column_id;

SELECT TABLE_SCHEMA AS [schema], TABLE_NAME AS [object], COLUMN_NAME AS name FROM INFORMATION_SCHEMA.COLUMNS;

SELECT i.object_id AS id, CAST(i.name AS nvarchar(128)) AS name, i.is_primary_key AS [primary], k.column_id AS position
FROM sys.indexes i JOIN sys.index_columns k ON k.object_id = i.object_id AND k.index_id = i.index_id
WHERE i.is_unique = 1 AND i.has_filter = 0 AND i.is_disabled = 0 AND k.key_ordinal > 0
ORDER BY i.object_id, i.is_primary_key DESC, i.name, k.key_ordinal;

SELECT f.parent_object_id AS id, CAST(f.name AS nvarchar(128)) AS name,
    k.parent_column_id AS position, k.referenced_object_id AS target, k.referenced_column_id AS targetposition,
    CAST(CASE WHEN f.is_disabled = 0 AND f.is_not_trusted = 0 THEN 1 ELSE 0 END AS bit) AS trusted
FROM sys.foreign_keys f JOIN sys.foreign_key_columns k ON k.constraint_object_id = f.object_id
ORDER BY f.parent_object_id, f.name, k.constraint_column_id;

SELECT parent_object_id AS id, CAST(definition AS nvarchar(max)) AS definition FROM sys.check_constraints WHERE is_disabled = 0;

SELECT p.object_id AS id, p.parameter_id AS position, CAST(p.name AS nvarchar(128)) AS name,
    TYPE_NAME(p.system_type_id) AS type, TYPE_NAME(p.user_type_id) AS usertype,
    p.user_type_id AS target, p.max_length AS bytes, p.precision, p.scale, p.is_output AS [output]
FROM sys.all_parameters p JOIN sys.objects o ON o.object_id = p.object_id
WHERE o.is_ms_shipped = 0
ORDER BY p.object_id, p.parameter_id;

SELECT user_type_id AS id, CAST(SCHEMA_NAME(schema_id) AS nvarchar(128)) AS [schema], CAST(name AS nvarchar(128)) AS name,
    type_table_object_id AS target FROM sys.table_types;

SELECT major_id AS id, minor_id AS position, CAST(value AS nvarchar(4000)) AS definition
FROM sys.extended_properties WHERE class = 1 AND name = 'MS_Description';

SELECT CAST(SCHEMA_NAME(schema_id) AS nvarchar(128)) AS [schema], CAST(name AS nvarchar(128)) AS name, base_object_name AS definition,
    CASE WHEN PARSENAME(base_object_name, 4) IS NULL AND COALESCE(PARSENAME(base_object_name, 3), DB_NAME()) = DB_NAME()
        THEN OBJECT_ID(base_object_name) END AS target
FROM sys.synonyms ORDER BY 1, 2;

SELECT i.object_id AS id, CAST(i.index_id AS bigint) AS target, k.column_id AS position
FROM sys.indexes i JOIN sys.index_columns k ON k.object_id = i.object_id AND k.index_id = i.index_id
WHERE i.is_disabled = 0 AND i.is_hypothetical = 0 AND k.key_ordinal > 0
ORDER BY i.object_id, i.name, k.key_ordinal;
