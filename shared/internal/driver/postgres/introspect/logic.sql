-- One row with what can change a write, as JSON. It covers an extension's relations too, since a view may lie over them.
WITH relations AS (
    SELECT c.*, n.nspname, r.oid AS definition, r.ev_action::text AS tree
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    LEFT JOIN pg_rewrite r ON r.ev_class = c.oid AND r.ev_type = '1' AND c.relkind = 'v'
    WHERE c.relkind IN ('r', 'p', 'v', 'f') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
), triggers AS NOT MATERIALIZED (
    SELECT t.* FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
    -- tgisinternal would not do: before version 15 it is also set for a partition's copy of a trigger.
    WHERE t.tgenabled <> 'D' AND NOT (p.pronamespace = 'pg_catalog'::regnamespace AND p.proname ~ '^(RI_FKey_|unique_key_recheck$)')
        -- Rowgate's own triggers write only to its outbox, and leave nothing in the session.
        AND NOT (t.tgname ~ '^rowgate_event_' AND p.pronamespace IN (SELECT oid FROM pg_namespace WHERE nspname = 'rowgate'))
), cascades AS (
    SELECT confrelid, array_agg(conrelid::bigint) AS tables FROM pg_constraint
    WHERE contype = 'f' AND (confupdtype NOT IN ('a', 'r') OR confdeltype NOT IN ('a', 'r')) GROUP BY confrelid
), roles AS (
    SELECT oid, rolname, rolsuper OR rolbypassrls AS exempt FROM pg_roles WHERE rolname !~ '^pg_'
)
SELECT json_build_object(
    'login', current_user,
    'roles', ARRAY(SELECT rolname FROM roles WHERE pg_has_role(session_user, oid, 'MEMBER') ORDER BY 1),
    'functions', (SELECT json_object_agg(p.oid, json_build_object('language', l.lanname, 'source', p.prosrc))
        FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang WHERE p.oid IN (SELECT tgfoid FROM triggers)),
    'relations', (SELECT json_object_agg(c.oid, json_build_object(
        'schema', c.nspname, 'name', c.relname, 'kind', c.relkind, 'part', EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid),
        'owner', pg_get_userbyid(c.relowner), 'rowSecurity', c.relrowsecurity,
        'invoker', EXISTS (SELECT FROM pg_options_to_table(c.reloptions)
            WHERE CASE option_name WHEN 'security_invoker' THEN option_value::bool END),
        'bypassing', CASE WHEN c.relrowsecurity THEN ARRAY(SELECT rolname FROM roles
            WHERE exempt OR NOT c.relforcerowsecurity AND pg_has_role(oid, c.relowner, 'USAGE')) END,
        'children', ARRAY(SELECT inhrelid::bigint FROM pg_inherits WHERE inhparent = c.oid),
        'cascades', cascades.tables,
        'reads', ARRAY(SELECT DISTINCT refobjid::bigint FROM pg_depend
            WHERE classid = 'pg_rewrite'::regclass AND objid = c.definition AND refclassid = 'pg_class'::regclass AND refobjid <> c.oid),
        -- Only a view's parse tree tells which relation takes its writes, and which columns of it are shown.
        'base', written.base,
        'origins', (SELECT json_object_agg(replace(entry[1], E'\\', ''), a.attname)
            FROM regexp_matches(c.tree, E':resname ((?:\\\\.|[^ ])+) :ressortgroupref [0-9]+ :resorigtbl ([0-9]+) :resorigcol ([0-9]+)', 'g') entry
            JOIN pg_attribute a ON a.attrelid = written.base AND a.attnum = entry[3]::int WHERE entry[2]::bigint = written.base),
        -- Where FOR UPDATE on a view does not fail for one of these, it locks too little. A join would lock too much.
        'simple', c.tree !~ (':has(Aggs|WindowFuncs|TargetSRFs|SubLinks) true|:(distinctClause|groupClause|cteList) [(]'
            || '|:(setOperations|limitCount|limitOffset) [{]|:rtekind [1-9]'),
        'triggers', (SELECT json_agg(json_build_object(
            'type', t.tgtype, 'deferrable', t.tgdeferrable, 'function', t.tgfoid::bigint, 'arguments', encode(t.tgargs, 'base64')
        )) FROM triggers t WHERE t.tgrelid = c.oid),
        'rules', (SELECT json_agg(json_build_object(
            'event', r.ev_type, 'instead', r.is_instead, 'returns', strpos(r.ev_action::text, ':returningList (') > 0,
            'acts', r.ev_action::text ~ ':commandType [123] '
        )) FROM pg_rewrite r WHERE r.ev_class = c.oid AND r.ev_type <> '1' AND r.ev_enabled <> 'D'),
        -- to_jsonb reads a column that older versions lack.
        'uniques', (SELECT json_object_agg(x.relname, json_build_object(
            'nullsEqual', to_jsonb(i) -> 'indnullsnotdistinct', 'temporal', i.indisexclusion
        )) FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid WHERE i.indrelid = c.oid AND i.indisunique)
    )) FROM relations c LEFT JOIN cascades ON cascades.confrelid = c.oid, LATERAL (SELECT CASE WHEN c.relkind = 'v'
        THEN substring(replace(c.tree, ':relid ' || c.oid || ' ', '') FROM ':relid ([0-9]+)')::bigint END AS base) written)
)
