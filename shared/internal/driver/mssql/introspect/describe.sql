-- The first result set of each procedure, where the server can work it out. Babelfish has no such function.
SELECT o.object_id AS id, r.column_ordinal AS position, r.name, TYPE_NAME(r.system_type_id) AS type, TYPE_NAME(r.user_type_id) AS usertype,
    r.max_length AS bytes, r.precision, r.scale
FROM sys.objects o CROSS APPLY sys.dm_exec_describe_first_result_set_for_object(o.object_id, 0) r
WHERE o.is_ms_shipped = 0 AND o.type = 'P' AND r.error_number IS NULL AND r.is_hidden = 0
ORDER BY o.object_id, r.column_ordinal;
