-- # a procedure with an output and a default
CALL "public"."restock"($1::int4)
-- $1 = "1"

-- # an argument after a default
CALL "public"."restock"($1::int4, "reason" => $2::text)
-- $1 = "1", $2 = "it's late"

-- # a table function
SELECT c0, c1 FROM (SELECT *, sum(118 + coalesce(octet_length(c0::text), 4) + coalesce(octet_length(c1::text), 4)) OVER (ROWS UNBOUNDED PRECEDING) AS size FROM (SELECT r."id"::text, pg_catalog.to_json(r."title")::text FROM "public"."search"($1::text) r OFFSET 0) r(c0, c1)) r WHERE CASE WHEN size <= 458752 THEN true ELSE ('rowgate: not committing early ' || num_nulls(c0))::bool END
-- $1 = "a"

-- # a scalar function
SELECT c0 FROM (SELECT *, sum(79 + coalesce(octet_length(c0::text), 4)) OVER (ROWS UNBOUNDED PRECEDING) AS size FROM (SELECT pg_catalog.to_json(r."total")::text FROM "public"."total"($1::text) r("total") OFFSET 0) r(c0)) r WHERE CASE WHEN size <= 458752 THEN true ELSE ('rowgate: not committing early ' || num_nulls(c0))::bool END
-- $1 = "a"
