-- # by a composite key
SELECT 1 AS [rowgate:result0], t2.[room], t2.[slot], t2.[label] FROM (SELECT TOP (1) t3.[room], t3.[slot], t3.[label], 1 AS [rowgate:row] FROM [dbo].[shelf] t3 WHERE (t3.[room] = @p1 AND t3.[slot] = CAST(@p2 AS int))) t2;
-- @p1 varchar = "A", @p2 varchar = "2"

-- # a counted page
SELECT 1 AS [rowgate:result0], t2.[id], t2.[rowgate:key0], t2.[rowgate:key1] FROM (SELECT TOP (6) t3.[id], 1 AS [rowgate:row], t3.[price] AS [rowgate:key0], t3.[id] AS [rowgate:key1], t3.[price] AS [rowgate:sort0], t3.[id] AS [rowgate:sort1] FROM [dbo].[book] t3 ORDER BY [rowgate:sort0] DESC, [rowgate:sort1]) t2 ORDER BY t2.[rowgate:sort0] DESC, t2.[rowgate:sort1];
SELECT 1 AS [rowgate:result1], t7.c0 FROM (SELECT COUNT_BIG(*) AS c0 FROM (SELECT 1 AS [rowgate:row] FROM [dbo].[book] t8) t6) t7;

-- # each type as a parameter
SELECT 1 AS [rowgate:result0], t2.[id] FROM (SELECT TOP (100001) t3.[id], 1 AS [rowgate:row] FROM [dbo].[book] t3 WHERE (t3.[isbn] = @p1 AND t3.[title] = @p2 AND t3.[stock] > CAST(@p3 AS int) AND t3.[price] < CAST(@p4 AS decimal(4, 3)) AND t3.[rating] >= CAST(@p5 AS float) AND t3.[in_print] = CAST(@p6 AS bit) AND t3.[ref] = CAST(@p7 AS uniqueidentifier) AND t3.[cover] = @p8 AND t3.[published] = CAST(@p9 AS date) AND t3.[added] < CAST(@p10 AS datetimeoffset))) t2;
-- @p1 varchar = "x", @p2 nvarchar = "é", @p3 varchar = "1", @p4 varchar = "1.005", @p5 varchar = "0.5", @p6 varchar = "1", @p7 varchar = "01234567-89ab-cdef-0123-456789abcdef", @p8 varbinary = 0x0102, @p9 varchar = "2024-01-31", @p10 varchar = "2024-01-31T09:30:00+01:00"

-- # patterns
SELECT 1 AS [rowgate:result0], t2.[id] FROM (SELECT TOP (100001) t3.[id], 1 AS [rowgate:row] FROM [dbo].[book] t3 WHERE (t3.[title] LIKE @p1 OR NOT (LOWER(t3.[title]) LIKE LOWER(@p2)))) t2;
-- @p1 nvarchar = "[[]a][%]%", @p2 nvarchar = "b_"

-- # a long list
SELECT 1 AS [rowgate:result0], t2.[id] FROM (SELECT TOP (100001) t3.[id], 1 AS [rowgate:row] FROM [dbo].[tag] t3 WHERE t3.[id] IN (SELECT c0 FROM (SELECT n, CAST(CAST(c0 AS nvarchar(max)) AS int) AS c0 FROM OPENJSON(@p1) WITH (n int '$[0]', c0 text '$[1]') t5) t4)) t2;
-- @p1 nvarchar = "[[1,\"1\"],[2,\"2\"],[3,\"3\"],[4,\"4\"],[5,\"5\"],[6,\"6\"],[7,\"7\"],[8,\"8\"],[9,\"9\"],[10,\"10\"],[11,\"11\"],[12,\"12\"],[13,\"13\"],[14,\"14\"],[15,\"15\"],[16,\"16\"],[17,\"17\"],[18,\"18\"],[19,\"19\"],[20,\"20\"],[21,\"21\"],[22,\"22\"],[23,\"23\"],[24,\"24\"],[25,\"25\"],[26,\"26\"],[27,\"27\"],[28,\"28\"],[29,\"29\"],[30,\"30\"],[31,\"31\"],[32,\"32\"],[33,\"33\"],[34,\"34\"],[35,\"35\"],[36,\"36\"],[37,\"37\"],[38,\"38\"],[39,\"39\"],[40,\"40\"],[41,\"41\"],[42,\"42\"],[43,\"43\"],[44,\"44\"],[45,\"45\"],[46,\"46\"],[47,\"47\"],[48,\"48\"],[49,\"49\"],[50,\"50\"],[51,\"51\"],[52,\"52\"],[53,\"53\"],[54,\"54\"],[55,\"55\"],[56,\"56\"],[57,\"57\"],[58,\"58\"],[59,\"59\"],[60,\"60\"],[61,\"61\"],[62,\"62\"],[63,\"63\"],[64,\"64\"],[65,\"65\"],[66,\"66\"],[67,\"67\"],[68,\"68\"],[69,\"69\"],[70,\"70\"],[71,\"71\"],[72,\"72\"],[73,\"73\"],[74,\"74\"],[75,\"75\"],[76,\"76\"],[77,\"77\"],[78,\"78\"],[79,\"79\"],[80,\"80\"],[81,\"81\"],[82,\"82\"],[83,\"83\"],[84,\"84\"],[85,\"85\"],[86,\"86\"],[87,\"87\"],[88,\"88\"],[89,\"89\"],[90,\"90\"],[91,\"91\"],[92,\"92\"],[93,\"93\"],[94,\"94\"],[95,\"95\"],[96,\"96\"],[97,\"97\"],[98,\"98\"],[99,\"99\"],[100,\"100\"],[101,\"101\"]]"

-- # levels with limits
DECLARE @t4 TABLE ([rowgate:n] bigint PRIMARY KEY, [rowgate:parent] bigint, [name] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [id] int NULL);
INSERT INTO @t4 SELECT ROW_NUMBER() OVER (ORDER BY (SELECT NULL)), 1, t2.[name], t2.[id] FROM (SELECT TOP (2) t3.[name], t3.[id], 1 AS [rowgate:row] FROM [dbo].[author] t3) t2;
SELECT [rowgate:parent] AS [rowgate:result0], t2.[name], t2.[id] FROM @t4 t2 ORDER BY [rowgate:n];
DECLARE @t8 TABLE ([rowgate:n] bigint PRIMARY KEY, [rowgate:parent] bigint, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [id] int NULL);
INSERT INTO @t8 SELECT ROW_NUMBER() OVER (ORDER BY t5.[rowgate:n], t6.[rowgate:sort0], t6.[rowgate:sort1]), t5.[rowgate:n], t6.[title], t6.[id] FROM @t4 t5 CROSS APPLY (SELECT t7.[title], t7.[id], 1 AS [rowgate:row], CASE WHEN t7.[title] IS NULL THEN 1 ELSE 0 END AS [rowgate:sort0], t7.[title] AS [rowgate:sort1] FROM [dbo].[book] t7 WHERE t7.[author_id] = t5.[id] ORDER BY [rowgate:sort0], [rowgate:sort1] OFFSET CAST(@p1 AS bigint) ROWS FETCH NEXT 3 ROWS ONLY) t6;
SELECT [rowgate:parent] AS [rowgate:result1], t6.[title], t6.[id] FROM @t8 t6 ORDER BY [rowgate:n];
SELECT t9.[rowgate:n] AS [rowgate:result2], t10.[name] FROM @t8 t9 CROSS APPLY (SELECT TOP (100001) t11.[name], 1 AS [rowgate:row] FROM [dbo].[tag] t11 WHERE EXISTS (SELECT 1 FROM [dbo].[book_tag] t12 WHERE t12.[book_id] = t9.[id] AND t12.[tag_id] = t11.[id])) t10 ORDER BY t9.[rowgate:n];
-- @p1 varchar = "1"

-- # aggregates
SELECT 1 AS [rowgate:result0], t4.c0, t4.c1, t4.c2 FROM (SELECT COUNT_BIG(DISTINCT CAST(LEN(RTRIM(t3.[title])) AS nvarchar(max)) + N':' + RTRIM(t3.[title]) COLLATE Latin1_General_CI_AS + CAST(LEN(RTRIM(CAST(t3.[stock] AS nvarchar(max)))) AS nvarchar(max)) + N':' + RTRIM(CAST(t3.[stock] AS nvarchar(max))) COLLATE Latin1_General_CI_AS) AS c0, AVG(CAST(t3.[stock] AS decimal(38, 16))) AS c1, MAX(t3.[published]) AS c2 FROM (SELECT t5.[title], t5.[stock], t5.[published], 1 AS [rowgate:row] FROM [dbo].[book] t5) t3) t4;
SELECT 1 AS [rowgate:result1], t7.[id] FROM (SELECT TOP (100001) t8.[id], 1 AS [rowgate:row] FROM [dbo].[book] t8) t7;

-- # distinct_on
SELECT 1 AS [rowgate:result0], t2.[id] FROM (SELECT TOP (100001) * FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY [rowgate:group0] ORDER BY [rowgate:sort0], [rowgate:sort1] DESC) AS [rowgate:rank] FROM (SELECT t3.[id], 1 AS [rowgate:row], t3.[author_id] AS [rowgate:sort0], t3.[price] AS [rowgate:sort1], t3.[author_id] AS [rowgate:group0] FROM [dbo].[book] t3) t4) t5 WHERE [rowgate:rank] = 1 ORDER BY [rowgate:sort0], [rowgate:sort1] DESC) t2 ORDER BY t2.[rowgate:sort0], t2.[rowgate:sort1] DESC;

-- # filters and order across relationships
SELECT 1 AS [rowgate:result0], t2.[id], t2.[rowgate:key0], t2.[rowgate:key1], t2.[rowgate:key2] FROM (SELECT TOP (101) t3.[id], 1 AS [rowgate:row], (SELECT TOP (1) t4.[name] FROM [dbo].[author] t4 WHERE t4.[id] = t3.[author_id]) AS [rowgate:key0], (SELECT COUNT_BIG(*) FROM [dbo].[tag] t5 WHERE EXISTS (SELECT 1 FROM [dbo].[book_tag] t6 WHERE t6.[book_id] = t3.[id] AND t6.[tag_id] = t5.[id])) AS [rowgate:key1], t3.[id] AS [rowgate:key2], (SELECT TOP (1) t4.[name] FROM [dbo].[author] t4 WHERE t4.[id] = t3.[author_id]) AS [rowgate:sort0], (SELECT COUNT_BIG(*) FROM [dbo].[tag] t5 WHERE EXISTS (SELECT 1 FROM [dbo].[book_tag] t6 WHERE t6.[book_id] = t3.[id] AND t6.[tag_id] = t5.[id])) AS [rowgate:sort1], t3.[id] AS [rowgate:sort2] FROM [dbo].[book] t3 WHERE (EXISTS (SELECT 1 FROM [dbo].[author] t7 WHERE t7.[id] = t3.[author_id] AND t7.[name] = @p1) AND NOT (EXISTS (SELECT 1 FROM [dbo].[book_tag] t9, [dbo].[tag] t8 WHERE t9.[book_id] = t3.[id] AND t9.[tag_id] = t8.[id] AND NOT (CASE WHEN t8.[name] <> @p2 THEN 1 ELSE 0 END = 1)))) ORDER BY [rowgate:sort0], [rowgate:sort1] DESC, [rowgate:sort2]) t2 ORDER BY t2.[rowgate:sort0], t2.[rowgate:sort1] DESC, t2.[rowgate:sort2];
-- @p1 nvarchar = "a", @p2 nvarchar = "b"

-- # a criterion in JSON
SELECT 1 AS [rowgate:result0], t2.[id], t2.[rowgate:key0] FROM (SELECT TOP (101) t3.[id], 1 AS [rowgate:row], t3.[id] AS [rowgate:key0], t3.[id] AS [rowgate:sort0] FROM [dbo].[book] t3 WHERE EXISTS (SELECT 1 FROM OPENJSON(CASE WHEN ISJSON(N'[' + CAST(t3.[details] AS nvarchar(max)) + N']') = 1 THEN REPLACE(REPLACE(REPLACE(REPLACE(REPLACE(REPLACE((N'[' + CAST(t3.[details] AS nvarchar(max)) + N']') COLLATE Latin1_General_BIN2, '~', '~w'), '\\', '~y'), '\"', '~x'), '\n', '~a'), '\r', '~d'), '\t', '~9') END) t4 OUTER APPLY OPENJSON(CASE WHEN t4.[type] = 4 THEN t4.[value] END) t5 CROSS APPLY (SELECT CASE WHEN t4.[type] = 4 THEN t5.[value] ELSE t4.[value] END AS [value], CASE WHEN t4.[type] = 4 THEN t5.[type] ELSE t4.[type] END AS [type]) t6 CROSS APPLY OPENJSON(CASE WHEN t6.[type] = 5 THEN t6.[value] END) t7 OUTER APPLY OPENJSON(CASE WHEN t7.[type] = 4 THEN t7.[value] END) t8 CROSS APPLY (SELECT CASE WHEN t7.[type] = 4 THEN t8.[value] ELSE t7.[value] END AS [value], CASE WHEN t7.[type] = 4 THEN t8.[type] ELSE t7.[type] END AS [type]) t9 CROSS APPLY OPENJSON(CASE WHEN t9.[type] = 5 THEN t9.[value] END) t10 OUTER APPLY OPENJSON(CASE WHEN t10.[type] = 4 THEN t10.[value] END) t11 CROSS APPLY (SELECT CASE WHEN t10.[type] = 4 THEN t11.[value] ELSE t10.[value] END AS [value], CASE WHEN t10.[type] = 4 THEN t11.[type] ELSE t10.[type] END AS [type]) t12 WHERE (t7.[key] + N'.') COLLATE Latin1_General_BIN2 = @p1 AND (t10.[key] + N'.') COLLATE Latin1_General_BIN2 = @p2 AND (CASE WHEN t12.[type] = 2 AND LEN(t12.[value]) <= 20 AND CHARINDEX('e', LOWER(t12.[value])) = 0 THEN CAST(t12.[value] AS decimal(38, 18)) END > CAST(@p3 AS decimal(38, 18)) OR CASE WHEN t12.[type] = 2 AND LEN(t12.[value]) <= 20 AND CHARINDEX('e', LOWER(t12.[value])) = 0 THEN CAST(t12.[value] AS decimal(38, 18)) END IS NULL AND CASE WHEN t12.[type] = 2 THEN TRY_CAST(t12.[value] AS float) END > CAST(@p3 AS float))) ORDER BY [rowgate:sort0]) t2 ORDER BY t2.[rowgate:sort0];
-- @p1 varchar = "size.", @p2 varchar = "pages.", @p3 varchar = "100"

-- # a read policy
SELECT 1 AS [rowgate:result0], t2.[id] FROM (SELECT TOP (100001) t3.[id], 1 AS [rowgate:row] FROM [dbo].[book] t3 WHERE (t3.[owner] = @p1 AND t3.[stock] > CAST(@p2 AS int))) t2;
-- @p1 nvarchar = "ann", @p2 varchar = "0"
