-- # by a composite key
SELECT t1."room"::text, t1."slot"::text, t1."label"::text FROM "public"."shelf" t1 WHERE (t1."room" = $1::varchar AND t1."slot" = $2::int4) LIMIT 1
-- $1 = "A", $2 = "2"

-- # a counted page
SELECT t1."id"::text, pg_catalog.to_json(t1."rowgate:sort0")::text, t1."rowgate:sort1"::text, NULL FROM (SELECT t1."id", t1."price" AS "rowgate:sort0", t1."id" AS "rowgate:sort1" FROM "public"."book" t1 ORDER BY t1."price" DESC, t1."id" LIMIT 6) t1 UNION ALL SELECT NULL, NULL, NULL, (SELECT count(*)::text FROM (SELECT 1 FROM "public"."book" t2) t2)

-- # each type as a parameter
SELECT t1."id"::text FROM (SELECT t1."id" FROM "public"."book" t1 WHERE (t1."isbn" = $1::varchar AND t1."title" = $2::text AND t1."stock" > $3::int4 AND t1."price" < $4::numeric AND t1."rating" >= $5::float8 AND t1."in_print" = $6::bool AND t1."ref" = $7::uuid AND t1."cover" = $8::bytea AND t1."published" = $9::date AND t1."added" < $10::timestamptz) LIMIT 100001) t1
-- $1 = "x", $2 = "é", $3 = "1", $4 = "1.005", $5 = "0.5", $6 = "true", $7 = "01234567-89ab-cdef-0123-456789abcdef", $8 = "\\x0102", $9 = "2024-01-31", $10 = "2024-01-31T09:30:00+01:00"

-- # patterns
SELECT t1."id"::text FROM (SELECT t1."id" FROM "public"."book" t1 WHERE (t1."title" LIKE $1::text OR NOT (t1."title" ILIKE $2::text)) LIMIT 100001) t1
-- $1 = "[a]\\%%", $2 = "b_"

-- # a long list
SELECT t1."id"::text FROM (SELECT t1."id" FROM "public"."tag" t1 WHERE t1."id" = ANY($1::int4[]) LIMIT 100001) t1
-- $1 = "{\"1\",\"2\",\"3\",\"4\",\"5\",\"6\",\"7\",\"8\",\"9\",\"10\",\"11\",\"12\",\"13\",\"14\",\"15\",\"16\",\"17\",\"18\",\"19\",\"20\",\"21\",\"22\",\"23\",\"24\",\"25\",\"26\",\"27\",\"28\",\"29\",\"30\",\"31\",\"32\",\"33\",\"34\",\"35\",\"36\",\"37\",\"38\",\"39\",\"40\",\"41\",\"42\",\"43\",\"44\",\"45\",\"46\",\"47\",\"48\",\"49\",\"50\",\"51\",\"52\",\"53\",\"54\",\"55\",\"56\",\"57\",\"58\",\"59\",\"60\",\"61\",\"62\",\"63\",\"64\",\"65\",\"66\",\"67\",\"68\",\"69\",\"70\",\"71\",\"72\",\"73\",\"74\",\"75\",\"76\",\"77\",\"78\",\"79\",\"80\",\"81\",\"82\",\"83\",\"84\",\"85\",\"86\",\"87\",\"88\",\"89\",\"90\",\"91\",\"92\",\"93\",\"94\",\"95\",\"96\",\"97\",\"98\",\"99\",\"100\",\"101\"}"

-- # levels with limits
SELECT t1."name"::text, coalesce((SELECT '[' || coalesce(string_agg('{"title":' || coalesce(pg_catalog.to_json(t2."title")::text, 'null') || ',"tags":' || coalesce((SELECT CASE WHEN count(*) > 100000 THEN chr(1) ELSE '[' || coalesce(string_agg('{"name":' || coalesce(pg_catalog.to_json(t3."name")::text, 'null') || '}', ','), '') || ']' END FROM (SELECT t3."name" FROM "public"."tag" t3 WHERE EXISTS (SELECT 1 FROM "public"."book_tag" t4 WHERE t4."book_id" = t2."id" AND t4."tag_id" = t3."id") LIMIT 100001) t3), 'null') || '}', ','), '') || ']' FROM (SELECT t2."title", t2."id" FROM "public"."book" t2 WHERE t2."author_id" = t1."id" ORDER BY t2."title" NULLS LAST LIMIT 3 OFFSET $1::bigint) t2), 'null') FROM (SELECT t1."name", t1."id" FROM "public"."author" t1 LIMIT 2) t1
-- $1 = "1"

-- # aggregates
SELECT 0, (SELECT ('{"aggregate":{"count":' || coalesce((count(DISTINCT (t1."title", t1."stock")) FILTER (WHERE t1."title" IS NOT NULL AND t1."stock" IS NOT NULL))::text, 'null') || ',"avg":{"stock":' || coalesce(pg_catalog.to_json((avg(t1."stock")))::text, 'null')) || ('},"max":{"published":' || coalesce(pg_catalog.to_json((max(t1."published")))::text, 'null') || '}},"nodes":' || (SELECT CASE WHEN count(*) > 100000 THEN chr(1) ELSE '[' || coalesce(string_agg('{"id":' || coalesce(t2."id"::text, 'null') || '}', ','), '') || ']' END FROM (SELECT t2."id" FROM "public"."book" t2 LIMIT 100001) t2) || '}') FROM (SELECT t1."title", t1."stock", t1."published" FROM "public"."book" t1) t1)

-- # distinct_on
SELECT t1."id"::text FROM (SELECT DISTINCT ON (t1."author_id") t1."id" FROM "public"."book" t1 ORDER BY t1."author_id", t1."price" DESC LIMIT 100001) t1

-- # filters and order across relationships
SELECT t1."id"::text, pg_catalog.to_json(t1."rowgate:sort0")::text, t1."rowgate:sort1"::text, t1."rowgate:sort2"::text FROM (SELECT t1."id", t1."rowgate:by0" AS "rowgate:sort0", t1."rowgate:by1" AS "rowgate:sort1", t1."rowgate:by2" AS "rowgate:sort2" FROM (SELECT * FROM (SELECT t2."id", t3."name" AS "rowgate:by0", (SELECT count(*) FROM "public"."tag" t7 WHERE EXISTS (SELECT 1 FROM "public"."book_tag" t8 WHERE t8."book_id" = t2."id" AND t8."tag_id" = t7."id")) AS "rowgate:by1", t2."id" AS "rowgate:by2" FROM "public"."book" t2 JOIN "public"."author" t3 ON t3."id" = t2."author_id" WHERE (EXISTS (SELECT 1 FROM "public"."author" t4 WHERE t4."id" = t2."author_id" AND t4."name" = $1::text) AND NOT (EXISTS (SELECT 1 FROM "public"."book_tag" t6, "public"."tag" t5 WHERE t6."book_id" = t2."id" AND t6."tag_id" = t5."id" AND NOT (CASE WHEN t5."name" <> $2::text THEN 1 ELSE 0 END = 1)))) ORDER BY t3."name", (SELECT count(*) FROM "public"."tag" t7 WHERE EXISTS (SELECT 1 FROM "public"."book_tag" t8 WHERE t8."book_id" = t2."id" AND t8."tag_id" = t7."id")) DESC, t2."id" LIMIT 101) t9 UNION ALL SELECT * FROM (SELECT t10."id", (SELECT t23."name" FROM "public"."author" t23 WHERE t23."id" = t10."author_id" LIMIT 1) AS "rowgate:by0", (SELECT count(*) FROM "public"."tag" t24 WHERE EXISTS (SELECT 1 FROM "public"."book_tag" t25 WHERE t25."book_id" = t10."id" AND t25."tag_id" = t24."id")) AS "rowgate:by1", t10."id" AS "rowgate:by2" FROM "public"."book" t10 WHERE (SELECT COUNT(*) FROM (SELECT t11."id", t12."name" AS "rowgate:by0", (SELECT count(*) FROM "public"."tag" t16 WHERE EXISTS (SELECT 1 FROM "public"."book_tag" t17 WHERE t17."book_id" = t11."id" AND t17."tag_id" = t16."id")) AS "rowgate:by1", t11."id" AS "rowgate:by2" FROM "public"."book" t11 JOIN "public"."author" t12 ON t12."id" = t11."author_id" WHERE (EXISTS (SELECT 1 FROM "public"."author" t13 WHERE t13."id" = t11."author_id" AND t13."name" = $3::text) AND NOT (EXISTS (SELECT 1 FROM "public"."book_tag" t15, "public"."tag" t14 WHERE t15."book_id" = t11."id" AND t15."tag_id" = t14."id" AND NOT (CASE WHEN t14."name" <> $4::text THEN 1 ELSE 0 END = 1)))) ORDER BY t12."name", (SELECT count(*) FROM "public"."tag" t16 WHERE EXISTS (SELECT 1 FROM "public"."book_tag" t17 WHERE t17."book_id" = t11."id" AND t17."tag_id" = t16."id")) DESC, t11."id" LIMIT 101) t18) < 101 AND (EXISTS (SELECT 1 FROM "public"."author" t19 WHERE t19."id" = t10."author_id" AND t19."name" = $5::text) AND NOT (EXISTS (SELECT 1 FROM "public"."book_tag" t21, "public"."tag" t20 WHERE t21."book_id" = t10."id" AND t21."tag_id" = t20."id" AND NOT (CASE WHEN t20."name" <> $6::text THEN 1 ELSE 0 END = 1))) AND NOT (EXISTS (SELECT 1 FROM "public"."author" t22 WHERE t22."id" = t10."author_id"))) ORDER BY (SELECT t23."name" FROM "public"."author" t23 WHERE t23."id" = t10."author_id" LIMIT 1), (SELECT count(*) FROM "public"."tag" t24 WHERE EXISTS (SELECT 1 FROM "public"."book_tag" t25 WHERE t25."book_id" = t10."id" AND t25."tag_id" = t24."id")) DESC, t10."id" LIMIT 101) t26) t1 ORDER BY t1."rowgate:by0", t1."rowgate:by1" DESC, t1."rowgate:by2" LIMIT 101) t1
-- $1 = "a", $2 = "b", $3 = "a", $4 = "b", $5 = "a", $6 = "b"

-- # a criterion in JSON
SELECT t1."id"::text, t1."rowgate:sort0"::text FROM (SELECT t1."id", t1."id" AS "rowgate:sort0" FROM "public"."book" t1 WHERE EXISTS (SELECT 1 FROM jsonb_path_query(t1."details", $1::jsonpath) t2 WHERE jsonb_typeof(t2) = jsonb_typeof($2::jsonb) AND t2 > $2::jsonb) ORDER BY t1."id" LIMIT 101) t1
-- $1 = "lax $.size.pages[*]", $2 = "100"

-- # a read policy
SELECT t1."id"::text FROM (SELECT t1."id" FROM "public"."book" t1 WHERE (t1."owner" = $1::text AND t1."stock" > $2::int4) LIMIT 100001) t1
-- $1 = "ann", $2 = "0"
