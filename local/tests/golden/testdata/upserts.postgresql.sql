-- # one object
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::varchar[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"a\"}"
INSERT INTO "public"."book" AS t1 ("isbn", "title") SELECT t2.c0, t2.c1 FROM (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)) t2 ORDER BY t2.n ON CONFLICT ("isbn") DO UPDATE SET "title" = EXCLUDED."title"
-- $1 = "{\"a\"}", $2 = "{\"A\"}"

-- # matches are skipped
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::varchar[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"a\",\"b\"}"
INSERT INTO "public"."book" AS t1 ("isbn", "title") SELECT t2.c0, t2.c1 FROM (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)) t2 ORDER BY t2.n ON CONFLICT ("isbn") DO NOTHING
-- $1 = "{\"a\",\"b\"}", $2 = "{\"A\",NULL}"

-- # fields that are not unique
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::text[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"A\",\"B\"}"
WITH t1 AS (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)), t3 AS (UPDATE "public"."book" t2 SET "isbn" = t1.c0 FROM t1 WHERE t2."title" = t1.c1 RETURNING 0, t1.n, 'u'::text), t5 AS (SELECT * FROM t1 WHERE NOT EXISTS (SELECT 1 FROM "public"."book" t4 WHERE t4."title" = t1.c1)), t6 AS (SELECT 0, n, 'n'::text FROM t5 ORDER BY n), t9 AS (INSERT INTO "public"."book" AS t7 ("isbn", "title") SELECT t8.c0, t8.c1 FROM t5 t8 ORDER BY t8.n RETURNING 0, NULL::bigint, 'i'::text) SELECT * FROM t3 UNION ALL SELECT * FROM t6 UNION ALL SELECT * FROM t9
-- $1 = "{\"a\",\"b\"}", $2 = "{\"A\",\"B\"}"

-- # where
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::varchar[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"a\"}"
SELECT count(*) FROM (SELECT FROM (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)) t2, "public"."book" t1 WHERE t1."isbn" = t2.c0 FOR NO KEY UPDATE OF t1) locked
-- $1 = "{\"a\"}", $2 = "{\"A\"}"
WITH t1 AS (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)), t4 AS (UPDATE "public"."book" t2 SET "title" = t1.c1 FROM t1 WHERE t2."isbn" = t1.c0 AND EXISTS (SELECT 1 FROM "public"."author" t3 WHERE t3."id" = t2."author_id" AND t3."name" = $3::text) RETURNING 0, t1.n, 'u'::text), t6 AS (SELECT * FROM t1 WHERE NOT EXISTS (SELECT 1 FROM "public"."book" t5 WHERE t5."isbn" = t1.c0)), t7 AS (SELECT 0, n, 'n'::text FROM t6 ORDER BY n), t10 AS (INSERT INTO "public"."book" AS t8 ("isbn", "title") SELECT t9.c0, t9.c1 FROM t6 t9 ORDER BY t9.n RETURNING 0, NULL::bigint, 'i'::text) SELECT * FROM t4 UNION ALL SELECT * FROM t7 UNION ALL SELECT * FROM t10
-- $1 = "{\"a\"}", $2 = "{\"A\"}", $3 = "x"

-- # an update policy
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::varchar[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"a\"}"
INSERT INTO "public"."book" AS t1 ("isbn", "title") SELECT t2.c0, t2.c1 FROM (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)) t2 ORDER BY t2.n ON CONFLICT ("isbn") DO UPDATE SET "title" = EXCLUDED."title" WHERE t1."owner" = $3::text
-- $1 = "{\"a\"}", $2 = "{\"A\"}", $3 = "ann"

-- # presets
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::varchar[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"a\"}"
INSERT INTO "public"."book" AS t1 ("isbn", "title", "owner") SELECT t2.c0, t2.c1, t2.c2 FROM (SELECT c0, c1, c2, n FROM unnest($1::varchar[], $2::text[], $3::text[]) WITH ORDINALITY u(c0, c1, c2, n)) t2 ORDER BY t2.n ON CONFLICT ("isbn") DO UPDATE SET "title" = EXCLUDED."title", "owner" = $4::text
-- $1 = "{\"a\"}", $2 = "{\"A\"}", $3 = "{\"ann\"}", $4 = "ann"

-- # a read policy on a match that is not unique
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::text[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"A\"}"
WITH t1 AS (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)), t3 AS (UPDATE "public"."book" t2 SET "isbn" = t1.c0 FROM t1 WHERE t2."title" = t1.c1 AND t2."owner" = $3::text RETURNING 0, t1.n, 'u'::text), t5 AS (SELECT * FROM t1 WHERE NOT EXISTS (SELECT 1 FROM "public"."book" t4 WHERE t4."title" = t1.c1 AND t4."owner" = $4::text)), t6 AS (SELECT 0, n, 'n'::text FROM t5 ORDER BY n), t9 AS (INSERT INTO "public"."book" AS t7 ("isbn", "title") SELECT t8.c0, t8.c1 FROM t5 t8 ORDER BY t8.n RETURNING 0, NULL::bigint, 'i'::text) SELECT * FROM t3 UNION ALL SELECT * FROM t6 UNION ALL SELECT * FROM t9
-- $1 = "{\"a\"}", $2 = "{\"A\"}", $3 = "ann", $4 = "ann"

-- # an update column left to its default
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::varchar[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"a\",\"b\"}"
WITH t3 AS (INSERT INTO "public"."book" AS t1 ("isbn", "title") SELECT t2.c0, t2.c1 FROM (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)) t2 ORDER BY t2.n ON CONFLICT ("isbn") DO UPDATE SET "stock" = EXCLUDED."stock" RETURNING 0, NULL::bigint, 'i'::text), t6 AS (INSERT INTO "public"."book" AS t4 ("isbn", "title", "stock") SELECT t5.c0, t5.c1, t5.c2 FROM (SELECT c0, c1, c2, n FROM unnest($3::varchar[], $4::text[], $5::int4[]) WITH ORDINALITY u(c0, c1, c2, n)) t5 ORDER BY t5.n ON CONFLICT ("isbn") DO UPDATE SET "stock" = EXCLUDED."stock" RETURNING 1, NULL::bigint, 'i'::text) SELECT * FROM t3 UNION ALL SELECT * FROM t6
-- $1 = "{\"a\"}", $2 = "{\"A\"}", $3 = "{\"b\"}", $4 = "{NULL}", $5 = "{\"1\"}"

-- # a long list
SELECT pg_advisory_xact_lock_shared($1::bigint)
-- $1 = "3554189851249034049"
INSERT INTO "public"."book" AS t1 ("isbn") SELECT t2.c0 FROM (SELECT c0, n FROM unnest($1::varchar[]) WITH ORDINALITY u(c0, n)) t2 ORDER BY t2.n ON CONFLICT ("isbn") DO UPDATE SET "title" = EXCLUDED."title"
-- $1 = "{\"1\",\"2\",\"3\",\"4\",\"5\",\"6\",\"7\",\"8\",\"9\",\"10\",\"11\",\"12\",\"13\",\"14\",\"15\",\"16\",\"17\",\"18\",\"19\",\"20\",\"21\",\"22\",\"23\",\"24\",\"25\",\"26\",\"27\",\"28\",\"29\",\"30\",\"31\",\"32\",\"33\",\"34\",\"35\",\"36\",\"37\",\"38\",\"39\",\"40\",\"41\",\"42\",\"43\",\"44\",\"45\",\"46\",\"47\",\"48\",\"49\",\"50\",\"51\",\"52\",\"53\",\"54\",\"55\",\"56\",\"57\",\"58\",\"59\",\"60\",\"61\",\"62\",\"63\",\"64\",\"65\",\"66\",\"67\",\"68\",\"69\",\"70\",\"71\",\"72\",\"73\",\"74\",\"75\",\"76\",\"77\",\"78\",\"79\",\"80\",\"81\",\"82\",\"83\",\"84\",\"85\",\"86\",\"87\",\"88\",\"89\",\"90\",\"91\",\"92\",\"93\",\"94\",\"95\",\"96\",\"97\",\"98\",\"99\",\"100\",\"101\"}"

-- # returning, with an identity
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::varchar[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "3554189851249034049", $2 = "{\"a\"}"
WITH written AS (INSERT INTO "public"."book" AS t2 ("isbn", "title") SELECT t3.c0, t3.c1 FROM (SELECT c0, c1, n FROM unnest($1::varchar[], $2::text[]) WITH ORDINALITY u(c0, c1, n)) t3 ORDER BY t3.n ON CONFLICT ("isbn") DO UPDATE SET "title" = EXCLUDED."title" RETURNING 'i'::text AS "rowgate:outcome", t2."id") SELECT (SELECT count(*) FROM written), EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = '"public"."book"'::regclass AND NOT tgisinternal AND tgenabled <> 'D' AND tgtype & 20 <> 0), (SELECT '{"id":' || coalesce(t1."id"::text, 'null') || '}' FROM written t1 LIMIT 1)
-- $1 = "{\"a\"}", $2 = "{\"A\"}"

-- # a keyless table
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text))) COLLATE "C", $1::bigint) k FROM (SELECT c0, n FROM unnest($2::text[]) WITH ORDINALITY u(c0, n)) objects ORDER BY k) locks)
-- $1 = "8556249330881613332", $2 = "{\"a\"}"
WITH t2 AS (SELECT c0, c1, n FROM unnest($1::text[], $2::int4[]) WITH ORDINALITY u(c0, c1, n)), t4 AS (UPDATE "public"."note" t3 SET "stars" = t2.c1 FROM t2 WHERE t3."body" = t2.c0 RETURNING 'u'::text AS "rowgate:outcome", t3."stars"), t6 AS (SELECT * FROM t2 WHERE NOT EXISTS (SELECT 1 FROM "public"."note" t5 WHERE t5."body" = t2.c0)), t9 AS (INSERT INTO "public"."note" AS t7 ("body", "stars") SELECT t8.c0, t8.c1 FROM t6 t8 ORDER BY t8.n RETURNING 'i'::text AS "rowgate:outcome", t7."stars"), written AS (SELECT * FROM t4 UNION ALL SELECT * FROM t9) SELECT (SELECT count(*) FROM written), EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = '"public"."note"'::regclass AND NOT tgisinternal AND tgenabled <> 'D' AND tgtype & 20 <> 0), (SELECT CASE WHEN count(*) > 100000 THEN chr(1) ELSE '[' || coalesce(string_agg('{"stars":' || coalesce(t1."stars"::text, 'null') || '}', ','), '') || ']' END FROM (SELECT t1."stars" FROM written t1 LIMIT 100001) t1)
-- $1 = "{\"a\"}", $2 = "{\"1\"}"

-- # PUT, by a composite key
SELECT pg_advisory_xact_lock_shared($1::bigint), (SELECT count(pg_advisory_xact_lock(k)) FROM (SELECT DISTINCT hashtextextended(concat_ws(' ', '', lower(rtrim(c0::text)), c1) COLLATE "C", $1::bigint) k FROM (SELECT c0, c1, n FROM unnest($2::varchar[], $3::int4[]) WITH ORDINALITY u(c0, c1, n)) objects ORDER BY k) locks)
-- $1 = "6259282856059561154", $2 = "{\"A\"}", $3 = "{\"2\"}"
WITH written AS (UPDATE "public"."shelf" t2 SET "label" = $1::text WHERE (t2."room" = $2::varchar AND t2."slot" = $3::int4) RETURNING 'u'::text AS "rowgate:outcome", t2."room", t2."slot", t2."label") SELECT (SELECT count(*) FROM written), EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = '"public"."shelf"'::regclass AND NOT tgisinternal AND tgenabled <> 'D' AND tgtype & 16 <> 0), (SELECT '[' || coalesce(string_agg('{"room":' || coalesce(pg_catalog.to_json(t1."room")::text, 'null') || ',"slot":' || coalesce(t1."slot"::text, 'null') || ',"label":' || coalesce(pg_catalog.to_json(t1."label")::text, 'null') || '}', ','), '') || ']' FROM (SELECT t1."room", t1."slot", t1."label" FROM written t1) t1)
-- $1 = "x", $2 = "A", $3 = "2"
WITH written AS (INSERT INTO "public"."shelf" AS t4 ("room", "slot", "label") SELECT t5.c0, t5.c1, t5.c2 FROM (SELECT * FROM (SELECT c0, c1, c2, n FROM unnest($1::varchar[], $2::int4[], $3::text[]) WITH ORDINALITY u(c0, c1, c2, n)) t2 WHERE NOT EXISTS (SELECT 1 FROM "public"."shelf" t3 WHERE t3."room" = t2.c0 AND t3."slot" = t2.c1)) t5 ORDER BY t5.n ON CONFLICT ("room", "slot") DO NOTHING RETURNING 'i'::text AS "rowgate:outcome", t4."room", t4."slot", t4."label") SELECT (SELECT count(*) FROM written), EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = '"public"."shelf"'::regclass AND NOT tgisinternal AND tgenabled <> 'D' AND tgtype & 4 <> 0), (SELECT '[' || coalesce(string_agg('{"room":' || coalesce(pg_catalog.to_json(t1."room")::text, 'null') || ',"slot":' || coalesce(t1."slot"::text, 'null') || ',"label":' || coalesce(pg_catalog.to_json(t1."label")::text, 'null') || '}', ','), '') || ']' FROM (SELECT t1."room", t1."slot", t1."label" FROM written t1) t1)
-- $1 = "{\"A\"}", $2 = "{\"2\"}", $3 = "{\"x\"}"
WITH written AS (UPDATE "public"."shelf" t2 SET "label" = $1::text WHERE (t2."room" = $2::varchar AND t2."slot" = $3::int4) RETURNING 'u'::text AS "rowgate:outcome", t2."room", t2."slot", t2."label") SELECT (SELECT count(*) FROM written), EXISTS (SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = '"public"."shelf"'::regclass AND NOT tgisinternal AND tgenabled <> 'D' AND tgtype & 16 <> 0), (SELECT '[' || coalesce(string_agg('{"room":' || coalesce(pg_catalog.to_json(t1."room")::text, 'null') || ',"slot":' || coalesce(t1."slot"::text, 'null') || ',"label":' || coalesce(pg_catalog.to_json(t1."label")::text, 'null') || '}', ','), '') || ']' FROM (SELECT t1."room", t1."slot", t1."label" FROM written t1) t1)
-- $1 = "x", $2 = "A", $3 = "2"
