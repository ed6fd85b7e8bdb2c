-- One row with the graph of the code that a statement can reach, as JSON. A node is a word and an OID:
--   read    what reading a relation runs: its view's query and its row-level policies
--   store   what storing a row in it runs: defaults, constraints, index expressions and the checks of domains
--   modify  all that writing it runs, with its triggers, rules, cascades and children
--   function, type, operator
-- Objects with an OID under 16384 are PostgreSQL's own.
WITH parts (classid, objid, node, tree) AS (
    SELECT 'pg_rewrite'::regclass, r.oid, CASE r.ev_type WHEN '1' THEN 'read' ELSE 'modify' END || r.ev_class, concat(r.ev_action, r.ev_qual)
    FROM pg_rewrite r JOIN pg_class c ON c.oid = r.ev_class WHERE c.relkind <> 'm' AND r.oid >= 16384
    UNION ALL SELECT 'pg_policy'::regclass, p.oid, 'read' || p.polrelid, concat(p.polqual, p.polwithcheck)
    FROM pg_policy p JOIN pg_class c ON c.oid = p.polrelid WHERE c.relrowsecurity
    UNION ALL SELECT 'pg_attrdef'::regclass, oid, 'store' || adrelid, adbin::text FROM pg_attrdef
    UNION ALL SELECT 'pg_constraint'::regclass, oid, CASE contypid WHEN 0 THEN 'store' || conrelid ELSE 'type' || contypid END, conbin::text
    FROM pg_constraint WHERE contype IN ('c', 'x') AND oid >= 16384
    UNION ALL SELECT 'pg_class'::regclass, indexrelid, 'store' || indrelid, concat(indexprs, indpred) FROM pg_index WHERE indexrelid >= 16384
    UNION ALL SELECT 'pg_trigger'::regclass, oid, 'modify' || tgrelid, tgqual::text FROM pg_trigger WHERE tgenabled <> 'D'
    UNION ALL SELECT 'pg_proc'::regclass, oid, 'function' || oid, proargdefaults::text FROM pg_proc WHERE oid >= 16384
    UNION ALL SELECT 'pg_type'::regclass, oid, 'type' || oid, typdefaultbin::text FROM pg_type WHERE oid >= 16384
    UNION ALL SELECT 'pg_operator'::regclass, oid, 'operator' || oid, NULL FROM pg_operator WHERE oid >= 16384
), columns AS (
    SELECT a.attrelid, a.atttypid, c.reltype, t.typtype
    FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid WHERE a.atttypid >= 16384 AND c.reltype <> 0
), edges (source, target) AS (
    SELECT p.node, CASE d.refclassid WHEN 'pg_proc'::regclass THEN 'function' WHEN 'pg_type'::regclass THEN 'type'
        WHEN 'pg_operator'::regclass THEN 'operator' ELSE CASE WHEN p.classid = 'pg_rewrite'::regclass AND p.node ~ '^modify'
        THEN 'modify' ELSE 'read' END END || d.refobjid
    FROM parts p JOIN pg_depend d USING (classid, objid)
    WHERE d.refobjid >= 16384 AND (d.refclassid IN ('pg_proc'::regclass, 'pg_type'::regclass, 'pg_operator'::regclass)
        OR d.refclassid = 'pg_class'::regclass AND p.classid IN ('pg_rewrite'::regclass, 'pg_policy'::regclass))
    UNION SELECT unnest(ARRAY['store' || attrelid, 'type' || reltype]), 'type' || atttypid FROM columns
    -- A filter's value is converted to the column's type, unless that is a domain.
    UNION SELECT 'read' || attrelid, 'type' || atttypid FROM columns WHERE typtype <> 'd'
    UNION SELECT 'type' || unnest(ARRAY[castsource, casttarget]), 'function' || castfunc FROM pg_cast WHERE castfunc >= 16384
    UNION SELECT 'type' || oprleft, 'operator' || oid FROM pg_operator WHERE oid >= 16384
    -- The source of a function does not show which operators and casts it uses.
    UNION SELECT 'source', 'operator' || oid FROM pg_operator WHERE oid >= 16384
    UNION SELECT 'source', 'function' || castfunc FROM pg_cast WHERE castfunc >= 16384
    UNION SELECT 'modify' || oid, unnest(ARRAY['read', 'store']) || oid FROM pg_class WHERE oid >= 16384 AND relkind IN ('r', 'p', 'v', 'f')
    UNION SELECT 'modify' || inhparent, 'modify' || inhrelid FROM pg_inherits
    UNION SELECT 'modify' || confrelid, 'modify' || conrelid FROM pg_constraint
    WHERE contype = 'f' AND (confupdtype NOT IN ('a', 'r') OR confdeltype NOT IN ('a', 'r'))
    UNION SELECT 'modify' || r.ev_class, 'modify' || d.refobjid FROM pg_rewrite r JOIN pg_depend d ON d.objid = r.oid
    WHERE d.classid = 'pg_rewrite'::regclass AND d.refclassid = 'pg_class'::regclass AND r.oid >= 16384
), functions AS (
    -- One that takes the type internal, such as an estimator, cannot be called by a statement.
    SELECT p.*, l.lanname, l.lanname NOT IN ('sql', 'plpgsql') AND 'internal'::regtype <> ALL (p.proargtypes::oid[])
        AND (l.lanname NOT IN ('c', 'internal')
        -- These run a query of their own.
        OR p.proname ~ '_to_xml|^(crosstab|connectby|xpath_table)'
        OR p.provolatile = 'v' AND p.proname !~ ('^(random|gen_random_|gen_salt$|uuid_generate_|uuidv|clock_timestamp$|timeofday$|pgp_'
            || '|pg_sleep|pg_notify$|pg_(try_)?advisory_xact_|moddatetime$|system$|bernoulli$)')) AS opaque
    FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang
)
SELECT json_build_object(
    'edges', (SELECT json_object_agg(source, targets) FROM (SELECT source, array_agg(target) AS targets FROM edges GROUP BY source) e),
    'stateful', ARRAY(SELECT 'function' || oid FROM functions WHERE opaque
        -- No dependency on a built-in function is recorded. A serial column's default is as plain as an insert gets.
        UNION SELECT p.node FROM parts p, regexp_matches(p.tree, ':funcid ([0-9]+)', 'g') called
        JOIN functions f ON f.oid = called[1]::oid WHERE f.opaque AND (f.proname <> 'nextval' OR p.node ~ '^read')),
    'functions', ARRAY(SELECT json_build_object(
        'node', 'function' || f.oid, 'schema', n.nspname, 'name', f.proname, 'volatile', f.provolatile = 'v',
        'source', CASE WHEN NOT f.opaque AND f.lanname IN ('sql', 'plpgsql') THEN coalesce(pg_get_function_sqlbody(f.oid), f.prosrc) END
    ) FROM functions f JOIN pg_namespace n ON n.oid = f.pronamespace WHERE f.oid >= 16384 OR f.opaque),
    'types', ARRAY(SELECT json_build_object('oid', oid::bigint, 'name', typname) FROM pg_type WHERE oid >= 16384),
    'relations', ARRAY(SELECT json_build_object('oid', oid::bigint, 'name', relname) FROM pg_class
        WHERE oid >= 16384 AND relkind IN ('r', 'p', 'v', 'f'))
)
