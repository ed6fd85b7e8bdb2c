-- # one object
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[isbn] = t10.[isbn] WHEN MATCHED THEN UPDATE SET [title] = t10.[title] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t10.[isbn], t10.[title]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book"

-- # matches are skipped
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2), (2, @p3, CAST(NULL AS nvarchar(max)))) t3 (n, c0, c1);
DELETE FROM @t2 WHERE [isbn] IS NOT NULL AND [rowgate:n] NOT IN (SELECT MIN([rowgate:n]) FROM @t2 WHERE [isbn] IS NOT NULL GROUP BY [isbn]);
DECLARE @t4 nvarchar(255) = @p4, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[isbn] = t10.[isbn] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t10.[isbn], t10.[title]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "b", @p4 varchar = "rowgate upsert book"

-- # fields that are not unique
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2), (2, @p3, @p4)) t3 (n, c0, c1);
IF EXISTS (SELECT 1 FROM (SELECT [title] FROM @t2) t4 WHERE [title] IS NOT NULL GROUP BY [title] HAVING COUNT(*) > 1) THROW 50000, 'rowgate:matched twice', 1;
DECLARE @t5 nvarchar(255) = @p5, @t6 int;
EXEC @t6 = sp_getapplock @Resource = @t5, @LockMode = 'Shared';
IF @t6 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t7 TABLE (v int);
INSERT INTO @t7 SELECT CHECKSUM([title]) AS v FROM @t2 WHERE [title] IS NOT NULL;
DECLARE @t8 int, @t9 nvarchar(255);
SET @t8 = (SELECT MIN(v) FROM @t7);
WHILE @t8 IS NOT NULL BEGIN SET @t9 = CONCAT(@t5, N' ', @t8);
EXEC @t6 = sp_getapplock @Resource = @t9, @LockMode = 'Exclusive';
IF @t6 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t8 = (SELECT MIN(v) FROM @t7 WHERE v > @t8);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t10 USING @t2 AS t11 ON t10.[title] = t11.[title] WHEN MATCHED THEN UPDATE SET [isbn] = t11.[isbn] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t11.[isbn], t11.[title]) OUTPUT 0, t11.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "b", @p4 nvarchar = "B", @p5 varchar = "rowgate upsert book"

-- # where
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
DECLARE @t11 int;
SELECT @t11 = COUNT(*) FROM [dbo].[book] t9 WITH (UPDLOCK), @t2 t10 WHERE t9.[isbn] = t10.[isbn];
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t12 USING @t2 AS t13 ON t12.[isbn] = t13.[isbn] WHEN MATCHED AND EXISTS (SELECT 1 FROM [dbo].[author] t14 WHERE t14.[id] = t12.[author_id] AND t14.[name] = @p4) THEN UPDATE SET [title] = t13.[title] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t13.[isbn], t13.[title]) OUTPUT 0, t13.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 nvarchar = "x"

-- # an update policy
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[isbn] = t10.[isbn] WHEN MATCHED AND t9.[owner] = @p4 THEN UPDATE SET [title] = t10.[title] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t10.[isbn], t10.[title]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 nvarchar = "ann"

-- # presets
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [owner] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2, @p3)) t3 (n, c0, c1, c2);
DECLARE @t4 nvarchar(255) = @p4, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[isbn] = t10.[isbn] WHEN MATCHED THEN UPDATE SET [title] = t10.[title], [owner] = @p5 WHEN NOT MATCHED THEN INSERT ([isbn], [title], [owner]) VALUES (t10.[isbn], t10.[title], t10.[owner]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 nvarchar = "ann", @p4 varchar = "rowgate upsert book", @p5 nvarchar = "ann"

-- # a read policy on a match that is not unique
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([title]) AS v FROM @t2 WHERE [title] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[title] = t10.[title] AND t9.[owner] = @p4 WHEN MATCHED THEN UPDATE SET [isbn] = t10.[isbn] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t10.[isbn], t10.[title]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 nvarchar = "ann"

-- # an update column left to its default
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [stock] int NULL);
INSERT INTO @t4 SELECT * FROM (VALUES (1, @p3, CAST(NULL AS nvarchar(max)), CAST(@p4 AS int))) t5 (n, c0, c1, c2);
IF EXISTS (SELECT 1 FROM (SELECT [isbn] FROM @t2 UNION ALL SELECT [isbn] FROM @t4) t6 WHERE [isbn] IS NOT NULL GROUP BY [isbn] HAVING COUNT(*) > 1) THROW 50000, 'rowgate:matched twice', 1;
DECLARE @t7 nvarchar(255) = @p5, @t8 int;
EXEC @t8 = sp_getapplock @Resource = @t7, @LockMode = 'Shared';
IF @t8 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t9 TABLE (v int);
INSERT INTO @t9 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL UNION ALL SELECT CHECKSUM([isbn]) AS v FROM @t4 WHERE [isbn] IS NOT NULL;
DECLARE @t10 int, @t11 nvarchar(255);
SET @t10 = (SELECT MIN(v) FROM @t9);
WHILE @t10 IS NOT NULL BEGIN SET @t11 = CONCAT(@t7, N' ', @t10);
EXEC @t8 = sp_getapplock @Resource = @t11, @LockMode = 'Exclusive';
IF @t8 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t10 = (SELECT MIN(v) FROM @t9 WHERE v > @t10);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t13 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t12 WITH (UPDLOCK) WHERE t12.[isbn] = t13.[isbn]) ORDER BY [rowgate:n];
DECLARE @t16 TABLE ([isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE t14 SET [stock] = DEFAULT OUTPUT inserted.[isbn] INTO @t16 FROM [dbo].[book] t14, @t2 t15 WHERE t14.[isbn] = t15.[isbn];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, COALESCE(t15.[rowgate:n], 0), 'u' FROM @t16 t17 LEFT JOIN @t2 t15 ON t17.[isbn] = t15.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i' INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT t18.[isbn], t18.[title] FROM @t2 t18 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t19 USING @t4 AS t20 ON t19.[isbn] = t20.[isbn] WHEN MATCHED THEN UPDATE SET [stock] = t20.[stock] WHEN NOT MATCHED THEN INSERT ([isbn], [title], [stock]) VALUES (t20.[isbn], t20.[title], t20.[stock]) OUTPUT 1, t20.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "b", @p4 varchar = "1", @p5 varchar = "rowgate upsert book"

-- # a long list
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (SELECT n, CAST(c0 AS nvarchar(max)) AS c0 FROM OPENJSON(@p1) WITH (n int '$[0]', c0 nvarchar(max) '$[1]') t4) t3;
IF EXISTS (SELECT 1 FROM (SELECT [isbn] FROM @t2) t5 WHERE [isbn] IS NOT NULL GROUP BY [isbn] HAVING COUNT(*) > 1) THROW 50000, 'rowgate:matched twice', 1;
DECLARE @t6 nvarchar(255) = @p2, @t7 int;
EXEC @t7 = sp_getapplock @Resource = @t6, @LockMode = 'Shared';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t8 TABLE (v int);
INSERT INTO @t8 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t9 int, @t10 nvarchar(255);
SET @t9 = (SELECT MIN(v) FROM @t8);
WHILE @t9 IS NOT NULL BEGIN SET @t10 = CONCAT(@t6, N' ', @t9);
EXEC @t7 = sp_getapplock @Resource = @t10, @LockMode = 'Exclusive';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t9 = (SELECT MIN(v) FROM @t8 WHERE v > @t9);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t11 USING @t2 AS t12 ON t11.[isbn] = t12.[isbn] WHEN MATCHED THEN UPDATE SET [title] = DEFAULT WHEN NOT MATCHED THEN INSERT ([isbn]) VALUES (t12.[isbn]) OUTPUT 0, t12.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) OPTION (RECOMPILE);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 nvarchar = "[[1,\"1\"],[2,\"2\"],[3,\"3\"],[4,\"4\"],[5,\"5\"],[6,\"6\"],[7,\"7\"],[8,\"8\"],[9,\"9\"],[10,\"10\"],[11,\"11\"],[12,\"12\"],[13,\"13\"],[14,\"14\"],[15,\"15\"],[16,\"16\"],[17,\"17\"],[18,\"18\"],[19,\"19\"],[20,\"20\"],[21,\"21\"],[22,\"22\"],[23,\"23\"],[24,\"24\"],[25,\"25\"],[26,\"26\"],[27,\"27\"],[28,\"28\"],[29,\"29\"],[30,\"30\"],[31,\"31\"],[32,\"32\"],[33,\"33\"],[34,\"34\"],[35,\"35\"],[36,\"36\"],[37,\"37\"],[38,\"38\"],[39,\"39\"],[40,\"40\"],[41,\"41\"],[42,\"42\"],[43,\"43\"],[44,\"44\"],[45,\"45\"],[46,\"46\"],[47,\"47\"],[48,\"48\"],[49,\"49\"],[50,\"50\"],[51,\"51\"],[52,\"52\"],[53,\"53\"],[54,\"54\"],[55,\"55\"],[56,\"56\"],[57,\"57\"],[58,\"58\"],[59,\"59\"],[60,\"60\"],[61,\"61\"],[62,\"62\"],[63,\"63\"],[64,\"64\"],[65,\"65\"],[66,\"66\"],[67,\"67\"],[68,\"68\"],[69,\"69\"],[70,\"70\"],[71,\"71\"],[72,\"72\"],[73,\"73\"],[74,\"74\"],[75,\"75\"],[76,\"76\"],[77,\"77\"],[78,\"78\"],[79,\"79\"],[80,\"80\"],[81,\"81\"],[82,\"82\"],[83,\"83\"],[84,\"84\"],[85,\"85\"],[86,\"86\"],[87,\"87\"],[88,\"88\"],[89,\"89\"],[90,\"90\"],[91,\"91\"],[92,\"92\"],[93,\"93\"],[94,\"94\"],[95,\"95\"],[96,\"96\"],[97,\"97\"],[98,\"98\"],[99,\"99\"],[100,\"100\"],[101,\"101\"]]", @p2 varchar = "rowgate upsert book"

-- # returning, with an identity
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[isbn] = t10.[isbn] WHEN MATCHED THEN UPDATE SET [title] = t10.[title] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t10.[isbn], t10.[title]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END, inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t12.[id] FROM (SELECT TOP (1) t13.[id], 1 AS [rowgate:row], t14.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t14 JOIN [dbo].[book] t13 ON t13.[id] = t14.[id] ORDER BY [rowgate:sort0]) t12 ORDER BY t12.[rowgate:sort0];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book"

-- # a keyless table
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [body] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [stars] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [body] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [stars] int NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, CAST(@p2 AS int))) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([body]) AS v FROM @t2 WHERE [body] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[note] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[body] = t10.[body] WHEN MATCHED THEN UPDATE SET [stars] = t10.[stars] WHEN NOT MATCHED THEN INSERT ([body], [stars]) VALUES (t10.[body], t10.[stars]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END, inserted.[body], inserted.[stars] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [body], [stars]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [body], [stars] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t12.[stars] FROM (SELECT TOP (100001) t13.[stars], 1 AS [rowgate:row], t13.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [body], [stars] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t13 ORDER BY [rowgate:sort0]) t12 ORDER BY t12.[rowgate:sort0];
-- @p1 nvarchar = "a", @p2 varchar = "1", @p3 varchar = "rowgate upsert note"

-- # PUT, by a composite key
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL);
UPDATE t2 SET [label] = @p1 OUTPUT 0, 0, 'u', inserted.[room], inserted.[slot] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [room], [slot]) FROM [dbo].[shelf] t2 WHERE (t2.[room] = @p2 AND t2.[slot] = CAST(@p3 AS int));
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [room], [slot] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t4.[room], t4.[slot], t4.[label] FROM (SELECT t5.[room], t5.[slot], t5.[label], 1 AS [rowgate:row], t6.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [room], [slot] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t6 JOIN [dbo].[shelf] t5 ON t5.[room] = t6.[room] AND t5.[slot] = t6.[slot]) t4 ORDER BY t4.[rowgate:sort0];
IF NOT EXISTS (SELECT 1 FROM @t1) BEGIN SET XACT_ABORT ON;
DECLARE @t7 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL);
DECLARE @t8 TABLE ([rowgate:n] int PRIMARY KEY, [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL, [label] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t8 SELECT * FROM (VALUES (1, @p4, CAST(@p5 AS int), @p6)) t9 (n, c0, c1, c2);
DECLARE @t10 nvarchar(255) = @p7, @t11 int;
EXEC @t11 = sp_getapplock @Resource = @t10, @LockMode = 'Shared';
IF @t11 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t12 TABLE (v int);
INSERT INTO @t12 SELECT CHECKSUM([room], [slot]) AS v FROM @t8 WHERE [room] IS NOT NULL AND [slot] IS NOT NULL;
DECLARE @t13 int, @t14 nvarchar(255);
SET @t13 = (SELECT MIN(v) FROM @t12);
WHILE @t13 IS NOT NULL BEGIN SET @t14 = CONCAT(@t10, N' ', @t13);
EXEC @t11 = sp_getapplock @Resource = @t14, @LockMode = 'Exclusive';
IF @t11 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t13 = (SELECT MIN(v) FROM @t12 WHERE v > @t13);
END;
MERGE INTO [dbo].[shelf] WITH (UPDLOCK) AS t15 USING @t8 AS t16 ON t15.[room] = t16.[room] AND t15.[slot] = t16.[slot] WHEN NOT MATCHED THEN INSERT ([room], [slot], [label]) VALUES (t16.[room], t16.[slot], t16.[label]) OUTPUT 0, t16.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END, inserted.[room], inserted.[slot] INTO @t7 ([rowgate:group], [rowgate:n], [rowgate:outcome], [room], [slot]);
SELECT [rowgate:group] AS [rowgate:result2], [rowgate:n], [rowgate:outcome], 1, [room], [slot] FROM @t7 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result3], t18.[room], t18.[slot], t18.[label] FROM (SELECT t19.[room], t19.[slot], t19.[label], 1 AS [rowgate:row], t20.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [room], [slot] FROM @t7 WHERE [rowgate:outcome] IN ('i', 'u')) t20 JOIN [dbo].[shelf] t19 ON t19.[room] = t20.[room] AND t19.[slot] = t20.[slot]) t18 ORDER BY t18.[rowgate:sort0];
END;
-- @p1 nvarchar = "x", @p2 varchar = "A", @p3 varchar = "2", @p4 varchar = "A", @p5 varchar = "2", @p6 nvarchar = "x", @p7 varchar = "rowgate upsert shelf"
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL);
UPDATE t2 SET [label] = @p1 OUTPUT 0, 0, 'u', inserted.[room], inserted.[slot] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [room], [slot]) FROM [dbo].[shelf] t2 WHERE (t2.[room] = @p2 AND t2.[slot] = CAST(@p3 AS int));
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [room], [slot] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t4.[room], t4.[slot], t4.[label] FROM (SELECT t5.[room], t5.[slot], t5.[label], 1 AS [rowgate:row], t6.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [room], [slot] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t6 JOIN [dbo].[shelf] t5 ON t5.[room] = t6.[room] AND t5.[slot] = t6.[slot]) t4 ORDER BY t4.[rowgate:sort0];
-- @p1 nvarchar = "x", @p2 varchar = "A", @p3 varchar = "2"
