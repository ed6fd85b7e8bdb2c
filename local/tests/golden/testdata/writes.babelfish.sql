-- # an insert
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
INSERT INTO [dbo].[tag] ([name]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t2.c0 FROM (VALUES (1, @p1)) t2 (n, c0) ORDER BY n;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t4.[id], t4.[name] FROM (SELECT t5.[id], t5.[name], 1 AS [rowgate:row], t6.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t6 JOIN [dbo].[tag] t5 ON t5.[id] = t6.[id]) t4 ORDER BY t4.[rowgate:sort0];
-- @p1 nvarchar = "a"

-- # defaults row by row
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [body] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO [dbo].[note] ([body]) OUTPUT 0, 0, 'i', inserted.[body] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [body]) SELECT t2.c0 FROM (VALUES (1, @p1)) t2 (n, c0) ORDER BY n;
INSERT INTO [dbo].[note] ([body], [stars]) OUTPUT 1, 0, 'i', inserted.[body] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [body]) SELECT t3.c0, t3.c1 FROM (VALUES (1, CAST(NULL AS nvarchar(max)), CAST(@p2 AS int))) t3 (n, c0, c1) ORDER BY n;
INSERT INTO [dbo].[note] ([body]) OUTPUT 2, 0, 'i', inserted.[body] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [body]) SELECT t4.c0 FROM (VALUES (1, CAST(NULL AS nvarchar(max)))) t4 (n, c0) ORDER BY n;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 nvarchar = "a", @p2 varchar = "2"

-- # a long insert
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
INSERT INTO [dbo].[book] ([isbn], [cover]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t2.c0, t2.c1 FROM (SELECT n, CAST(c0 AS nvarchar(max)) AS c0, CAST(pg_catalog.decode(CAST(c1 AS nvarchar(max)), 'hex') AS varbinary(max)) AS c1 FROM OPENJSON(@p1) WITH (n int '$[0]', c0 text '$[1]', c1 text '$[2]') t3) t2 ORDER BY n;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 nvarchar = "[[1,\"1\",\"0102\"],[2,\"2\",\"0102\"],[3,\"3\",\"0102\"],[4,\"4\",\"0102\"],[5,\"5\",\"0102\"],[6,\"6\",\"0102\"],[7,\"7\",\"0102\"],[8,\"8\",\"0102\"],[9,\"9\",\"0102\"],[10,\"10\",\"0102\"],[11,\"11\",\"0102\"],[12,\"12\",\"0102\"],[13,\"13\",\"0102\"],[14,\"14\",\"0102\"],[15,\"15\",\"0102\"],[16,\"16\",\"0102\"],[17,\"17\",\"0102\"],[18,\"18\",\"0102\"],[19,\"19\",\"0102\"],[20,\"20\",\"0102\"],[21,\"21\",\"0102\"],[22,\"22\",\"0102\"],[23,\"23\",\"0102\"],[24,\"24\",\"0102\"],[25,\"25\",\"0102\"],[26,\"26\",\"0102\"],[27,\"27\",\"0102\"],[28,\"28\",\"0102\"],[29,\"29\",\"0102\"],[30,\"30\",\"0102\"],[31,\"31\",\"0102\"],[32,\"32\",\"0102\"],[33,\"33\",\"0102\"],[34,\"34\",\"0102\"],[35,\"35\",\"0102\"],[36,\"36\",\"0102\"],[37,\"37\",\"0102\"],[38,\"38\",\"0102\"],[39,\"39\",\"0102\"],[40,\"40\",\"0102\"],[41,\"41\",\"0102\"],[42,\"42\",\"0102\"],[43,\"43\",\"0102\"],[44,\"44\",\"0102\"],[45,\"45\",\"0102\"],[46,\"46\",\"0102\"],[47,\"47\",\"0102\"],[48,\"48\",\"0102\"],[49,\"49\",\"0102\"],[50,\"50\",\"0102\"],[51,\"51\",\"0102\"]]"

-- # an insert with a preset
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
INSERT INTO [dbo].[book] ([isbn], [owner]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t2.c0, t2.c1 FROM (VALUES (1, @p1, @p2)) t2 (n, c0, c1) ORDER BY n;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t4.[id] FROM (SELECT TOP (1) t5.[id], 1 AS [rowgate:row], t6.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t6 JOIN [dbo].[book] t5 ON t5.[id] = t6.[id] ORDER BY [rowgate:sort0]) t4 ORDER BY t4.[rowgate:sort0];
-- @p1 varchar = "a", @p2 nvarchar = "ann"

-- # an update under a policy
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
UPDATE [dbo].[book] SET [title] = CAST(NULL AS nvarchar(max)), [stock] = [dbo].[book].[stock] + CAST(@p1 AS int) OUTPUT 0, 0, 'u', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) WHERE ([dbo].[book].[id] = CAST(@p2 AS int) AND [dbo].[book].[owner] = @p3);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t3.[id] FROM (SELECT TOP (1) t4.[id], 1 AS [rowgate:row], t5.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t5 JOIN [dbo].[book] t4 ON t4.[id] = t5.[id] ORDER BY [rowgate:sort0]) t3 ORDER BY t3.[rowgate:sort0];
-- @p1 varchar = "-1", @p2 varchar = "1", @p3 nvarchar = "ann"

-- # _json_modify
SET XACT_ABORT ON;
UPDATE [dbo].[book] SET [details] = (SELECT REPLACE(JSON_MODIFY(t1.d, @p2, CASE WHEN t1.v IS NOT NULL THEN @p1 ELSE @p1 END), N'"' + @p1 + N'"', COALESCE(t1.v, N'null')) FROM (SELECT CAST(CAST([dbo].[book].[details] AS nvarchar(max)) AS nvarchar(max)) COLLATE DATABASE_DEFAULT AS d, CAST(@p3 AS nvarchar(max)) COLLATE DATABASE_DEFAULT AS v) t1);
SELECT @@ROWCOUNT AS [rowgate:result0];
-- @p1 varchar = "MARK", @p2 varchar = "append lax $.a", @p3 varchar = "{\"b\":1}"

-- # _json
SET XACT_ABORT ON;
UPDATE [dbo].[book] SET [details] = (SELECT REPLACE(JSON_MODIFY(t1.d, @p2, CASE WHEN t1.v IS NOT NULL THEN @p1 ELSE @p1 END), N'"' + @p1 + N'"', COALESCE(t1.v, N'null')) FROM (SELECT CAST(CAST([dbo].[book].[details] AS nvarchar(max)) AS nvarchar(max)) COLLATE DATABASE_DEFAULT AS d, CAST((SELECT CASE WHEN t3.d IS NULL THEN LTRIM(RTRIM(CONVERT(nvarchar(50), CAST(t3.s AS float) + CAST(@p4 AS float), 3))) ELSE REPLACE(RTRIM(REPLACE(REPLACE(RTRIM(REPLACE(CAST(CAST(t3.d + CAST(@p4 AS decimal(38, 18)) AS decimal(38, 18)) AS nvarchar(50)), '0', ' ')), ' ', '0'), '.', ' ')), ' ', '.') END FROM (SELECT t2.s, CASE WHEN CHARINDEX('e', LOWER(t2.s)) = 0 THEN TRY_CAST(t2.s AS decimal(38, 18)) WHEN ABS(CAST(t2.s AS float)) >= 1e19 THEN NULL WHEN CAST(ROUND(TRY_CAST(CAST(t2.s AS float) AS decimal(38, 18)), 14 - CAST(FLOOR(LOG10(ABS(CAST(t2.s AS float)) + 1e-20)) AS int)) AS float) = CAST(t2.s AS float) THEN ROUND(TRY_CAST(CAST(t2.s AS float) AS decimal(38, 18)), 14 - CAST(FLOOR(LOG10(ABS(CAST(t2.s AS float)) + 1e-20)) AS int)) END AS d FROM (SELECT CAST((REPLACE(REPLACE(REPLACE(REPLACE(REPLACE(REPLACE(REPLACE(NULLIF(JSON_VALUE(REPLACE(REPLACE(REPLACE(REPLACE(REPLACE(REPLACE(REPLACE(CAST([dbo].[book].[details] AS nvarchar(max)) COLLATE Latin1_General_BIN2, '~', '~w'), '\\', '~y'), '\"', '~x'), '\n', '~a'), '\r', '~d'), '\t', '~9'), '"null"', '"null~z"'), @p3) COLLATE Latin1_General_BIN2, 'null'), '~z', '') COLLATE Latin1_General_BIN2, '~9', NCHAR(9)), '~a', NCHAR(10)), '~d', NCHAR(13)), '~x', NCHAR(34)), '~y', NCHAR(92)), '~w', NCHAR(126)) COLLATE DATABASE_DEFAULT) AS nvarchar(4000)) AS s) t2) t3) AS nvarchar(max)) COLLATE DATABASE_DEFAULT AS v) t1);
SELECT @@ROWCOUNT AS [rowgate:result0];
-- @p1 varchar = "MARK", @p2 varchar = "strict $.n", @p3 varchar = "lax $.n", @p4 varchar = "1"

-- # a delete that returns
SET XACT_ABORT ON;
SELECT COUNT(*) AS [rowgate:result0] FROM [dbo].[book] t1 WITH (HOLDLOCK, UPDLOCK) WHERE t1.[stock] = CAST(@p1 AS int);
DECLARE @t5 TABLE ([rowgate:n] bigint PRIMARY KEY, [rowgate:parent] bigint, [id] int NULL, [author_id] int NULL);
INSERT INTO @t5 SELECT ROW_NUMBER() OVER (ORDER BY (SELECT NULL)), 1, t3.[id], t3.[author_id] FROM (SELECT TOP (100001) t4.[id], t4.[author_id], 1 AS [rowgate:row] FROM [dbo].[book] t4 WHERE t4.[stock] = CAST(@p2 AS int)) t3;
SELECT [rowgate:parent] AS [rowgate:result1], t3.[id], t3.[author_id] FROM @t5 t3 ORDER BY [rowgate:n];
SELECT t6.[rowgate:n] AS [rowgate:result2], t7.[name] FROM @t5 t6 CROSS APPLY (SELECT TOP (1) t8.[name], 1 AS [rowgate:row] FROM [dbo].[author] t8 WHERE t8.[id] = t6.[author_id]) t7 ORDER BY t6.[rowgate:n];
DELETE t1 FROM [dbo].[book] t1 WHERE t1.[stock] = CAST(@p1 AS int);
SELECT @@ROWCOUNT AS [rowgate:result3];
-- @p1 varchar = "0", @p2 varchar = "0"
