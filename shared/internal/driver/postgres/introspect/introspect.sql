-- One row with the whole catalog as JSON. Objects that belong to the system or to an extension are left out.
-- $1 lists the roles that requests switch to. If there are any, their rights count and not the login's.
WITH RECURSIVE switched AS (
    SELECT oid FROM pg_roles WHERE rolname = ANY($1::text[])
), actors AS (
    SELECT oid FROM switched UNION SELECT oid FROM pg_roles WHERE rolname = current_user AND NOT EXISTS (SELECT FROM switched)
), usable AS (
    SELECT n.oid FROM pg_namespace n WHERE NOT EXISTS (SELECT FROM actors r WHERE NOT has_schema_privilege(r.oid, n.oid, 'USAGE'))
), schemas AS (
    SELECT oid, nspname FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'
), relations AS (
    SELECT c.*, s.nspname FROM pg_class c JOIN schemas s ON s.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT EXISTS (
        SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')
), routines AS (
    SELECT p.*, s.nspname FROM pg_proc p JOIN schemas s ON s.oid = p.pronamespace
    WHERE p.prokind IN ('f', 'p') AND NOT EXISTS (
        SELECT FROM pg_depend d WHERE d.classid = 'pg_proc'::regclass AND d.objid = p.oid AND d.deptype IN ('e', 'i'))
), used_types (oid) AS (
    SELECT a.atttypid FROM pg_attribute a WHERE a.attnum > 0 AND a.attrelid IN (SELECT oid FROM relations)
    UNION SELECT unnest(coalesce(proallargtypes, proargtypes::oid[]) || prorettype) FROM routines
    UNION SELECT inner_type FROM used_types u JOIN pg_type t ON t.oid = u.oid, unnest(
        ARRAY[t.typbasetype, t.typelem] || ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0)
    ) inner_type
)
SELECT json_build_object(
    'defaultSchema', current_schema(),
    'types', (SELECT json_object_agg(t.oid, json_build_object(
        'name', t.typname, 'schema', n.nspname, 'class', t.typtype, 'base', t.typbasetype::bigint,
        'ofRelation', t.typrelid IN (SELECT oid FROM relations), 'modifier', t.typtypmod, 'hasDefault', t.typdefaultbin IS NOT NULL,
        'element', (SELECT e.oid::bigint FROM pg_type e WHERE e.oid = t.typelem AND e.typarray = t.oid),
        'notNull', t.typnotnull, 'delimiter', CASE WHEN t.typarray <> 0 THEN t.typdelim::text END,
        'usable', n.oid IN (SELECT oid FROM usable), 'usableByAll', has_schema_privilege('public', n.oid, 'USAGE'),
        'extension', (SELECT x.extname FROM pg_depend d JOIN pg_extension x ON x.oid = d.refobjid
            WHERE d.classid = 'pg_type'::regclass AND d.objid = t.oid AND d.deptype = 'e'),
        -- The operators that ORDER BY uses: the type's own, or those of a type that it is stored as.
        'ordering', (SELECT json_agg(json_build_object(
            'name', o.oprname, 'schema', s.nspname, 'usable', s.oid IN (SELECT oid FROM usable)) ORDER BY a.amopstrategy)
            FROM (SELECT c.opcfamily, c.opcintype FROM pg_opclass c JOIN pg_am m ON m.oid = c.opcmethod
                WHERE m.amname = 'btree' AND c.opcdefault AND (c.opcintype = t.oid OR c.opcintype IN (
                    SELECT casttarget FROM pg_cast WHERE castsource = t.oid AND castmethod = 'b' AND castcontext = 'i'))
                ORDER BY c.opcintype <> t.oid, c.opcintype LIMIT 1) c
            JOIN pg_amop a ON a.amopfamily = c.opcfamily AND a.amoplefttype = c.opcintype AND a.amoprighttype = c.opcintype
            JOIN pg_operator o ON o.oid = a.amopopr JOIN pg_namespace s ON s.oid = o.oprnamespace),
        'sums', (SELECT json_agg(f.proname) FROM pg_proc f WHERE f.proname IN ('sum', 'avg') AND f.prokind = 'a'
            AND f.pronamespace = t.typnamespace AND f.pronargs = 1 AND f.proargtypes[0] = t.oid AND f.prorettype = t.oid),
        'labels', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid),
        'columns', (SELECT json_agg(json_build_object('name', attname, 'type', atttypid::bigint, 'modifier', -1) ORDER BY attnum)
            FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped)
    )) FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace WHERE t.oid IN (SELECT oid FROM used_types)),
    'relations', (SELECT json_agg(json_build_object(
        'schema', c.nspname, 'name', c.relname, 'description', obj_description(c.oid, 'pg_class'),
        'view', c.relkind IN ('v', 'm'), 'partitioned', c.relkind = 'p', 'partition', c.relispartition,
        'parents', (SELECT json_agg(json_build_object('schema', n.nspname, 'name', t.relname) ORDER BY h.inhseqno)
            FROM pg_inherits h JOIN pg_class t ON t.oid = h.inhparent JOIN pg_namespace n ON n.oid = t.relnamespace WHERE h.inhrelid = c.oid),
        'readOnly', c.relkind = 'm' OR c.relkind = 'v' AND pg_relation_is_updatable(c.oid, true) = 0,
        'usable', c.relnamespace IN (SELECT oid FROM usable),
        'denied', NOT (has_schema_privilege(c.relnamespace, 'USAGE')
            AND (has_any_column_privilege(c.oid, 'SELECT, INSERT, UPDATE') OR has_table_privilege(c.oid, 'DELETE'))),
        'attributes', (SELECT json_agg(json_build_object(
            'name', a.attname, 'description', col_description(c.oid, a.attnum),
            'type', a.atttypid::bigint, 'modifier', a.atttypmod, 'notNull', a.attnotnull,
            'unvalidated', a.attnotnull AND EXISTS (SELECT FROM pg_constraint k
                WHERE k.conrelid = c.oid AND k.contype = 'n' AND NOT k.convalidated AND k.conkey[1] = a.attnum),
            'unreadable', EXISTS (SELECT FROM actors r
                WHERE NOT has_column_privilege(r.oid, c.oid, a.attnum, 'SELECT') AND has_any_column_privilege(r.oid, c.oid, 'SELECT')),
            'nondeterministic', a.attcollation IN (SELECT oid FROM pg_collation WHERE NOT collisdeterministic),
            -- The column with an ICU locale has had several names. At the first two strengths, letter case does not count.
            'likeAs', (SELECT CASE WHEN l::text ~* 'ks-level[12]|colstrength=(primary|secondary)' AND l::text !~* 'kc-true|colcaselevel=yes'
                THEN 'ilike' ELSE 'like' END FROM pg_collation l
                WHERE l.oid = a.attcollation AND NOT l.collisdeterministic AND current_setting('server_version_num')::int < 180000),
            'collation', (SELECT format('"%s"."%s"', replace(n.nspname, '"', '""'), replace(l.collname, '"', '""'))
                FROM pg_collation l JOIN pg_namespace n ON n.oid = l.collnamespace WHERE l.oid = a.attcollation AND l.collprovider <> 'd'),
            -- A view passes an absent value on to its table, whose defaults it does not show.
            'hasDefault', a.atthasdef OR a.attidentity <> '' OR c.relkind IN ('v', 'f'),
            'identity', a.attidentity <> '' OR coalesce(pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%', false),
            'readOnly', a.attidentity = 'a' OR a.attgenerated <> '' OR c.relkind = 'v' AND NOT c.relhastriggers
                AND pg_relation_is_updatable(c.oid, true) = 28 AND NOT pg_column_is_updatable(c.oid, a.attnum, true)
        ) ORDER BY a.attnum) FROM pg_attribute a LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
            WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped),
        'uniques', (SELECT json_agg(json_build_object(
            'name', x.relname, 'primary', i.indisprimary, 'deferrable', NOT i.indimmediate,
            'columns', ARRAY(SELECT attname FROM unnest(i.indkey::int2[]) WITH ORDINALITY k(attnum, position)
                JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.attnum WHERE position <= i.indnkeyatts ORDER BY position)
        ) ORDER BY NOT i.indisprimary, x.relname) FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
            WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL),
        'indexes', (SELECT json_agg(json_build_object('columns', columns) ORDER BY columns) FROM (
            SELECT DISTINCT ARRAY(SELECT attname FROM unnest(i.indkey::int2[]) WITH ORDINALITY k(attnum, position)
                JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.attnum
                WHERE position <= i.indnkeyatts AND 0 <> ALL ((i.indkey::int2[])[0:position::int - 1]) ORDER BY position) AS columns
            FROM pg_index i WHERE i.indrelid = c.oid AND i.indisvalid AND i.indkey[0] <> 0) x),
        'foreignKeys', (SELECT json_agg(json_build_object(
            'name', f.conname, 'targetSchema', n.nspname, 'targetName', t.relname,
            'trusted', f.convalidated AND NOT f.condeferrable,
            'temporal', to_jsonb(f) -> 'conperiod', -- a column since version 18
            'columns', ARRAY(SELECT attname FROM unnest(f.conkey) WITH ORDINALITY k(attnum, position)
                JOIN pg_attribute a ON a.attrelid = f.conrelid AND a.attnum = k.attnum ORDER BY position),
            'targetColumns', ARRAY(SELECT attname FROM unnest(f.confkey) WITH ORDINALITY k(attnum, position)
                JOIN pg_attribute a ON a.attrelid = f.confrelid AND a.attnum = k.attnum ORDER BY position)
        ) ORDER BY f.conname) FROM pg_constraint f
            JOIN pg_class t ON t.oid = f.confrelid JOIN pg_namespace n ON n.oid = t.relnamespace
            -- A key that refers to a partitioned table is repeated for each partition.
            WHERE f.conrelid = c.oid AND f.contype = 'f' AND NOT (t.relispartition AND f.conparentid <> 0))
    ) ORDER BY c.nspname, c.relname) FROM relations c),
    'routines', (SELECT json_agg(json_build_object(
        'schema', p.nspname, 'name', p.proname, 'description', obj_description(p.oid, 'pg_proc'),
        'procedure', p.prokind = 'p', 'returns', p.prorettype::bigint, 'defaults', p.pronargdefaults,
        'stable', p.provolatile <> 'v', 'single', p.prokind = 'f' AND NOT p.proretset,
        'types', coalesce(p.proallargtypes, p.proargtypes::oid[])::bigint[], 'modes', p.proargmodes::text[], 'names', p.proargnames
    ) ORDER BY p.nspname, p.proname, pg_get_function_identity_arguments(p.oid) COLLATE "C") FROM routines p)
)
