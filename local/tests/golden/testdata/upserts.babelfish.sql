-- # one object
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [title] = t11.[title] OUTPUT inserted.[id], inserted.[isbn] INTO @t12 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t11.[rowgate:n], 0), 'u', t13.[id] FROM @t12 t13 LEFT JOIN @t2 t11 ON t13.[isbn] = t11.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t14.[isbn], t14.[title] FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book"

-- # matches are skipped
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2), (2, @p3, CAST(NULL AS nvarchar(max)))) t3 (n, c0, c1);
DELETE FROM @t2 WHERE [isbn] IS NOT NULL AND [rowgate:n] NOT IN (SELECT MIN([rowgate:n]) FROM @t2 WHERE [isbn] IS NOT NULL GROUP BY [isbn]);
DECLARE @t4 nvarchar(255) = @p4, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t11.[isbn], t11.[title] FROM @t2 t11 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "b", @p4 varchar = "rowgate upsert book"

-- # fields that are not unique
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2), (2, @p3, @p4)) t3 (n, c0, c1);
IF EXISTS (SELECT 1 FROM (SELECT [title] FROM @t2) t4 WHERE [title] IS NOT NULL GROUP BY [title] HAVING COUNT(*) > 1) THROW 50000, 'rowgate:matched twice', 1;
DECLARE @t5 nvarchar(255) = @p5, @t6 int;
EXEC @t6 = sp_getapplock @Resource = @t5, @LockMode = 'Shared';
IF @t6 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t7 TABLE (v int);
INSERT INTO @t7 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([title]))) AS v FROM @t2 WHERE [title] IS NOT NULL;
DECLARE @t8 int, @t9 nvarchar(255);
SET @t8 = (SELECT MIN(v) FROM @t7);
WHILE @t8 IS NOT NULL BEGIN SET @t9 = CONCAT(@t5, N' ', @t8);
EXEC @t6 = sp_getapplock @Resource = @t9, @LockMode = 'Exclusive';
IF @t6 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t8 = (SELECT MIN(v) FROM @t7 WHERE v > @t8);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t11 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t10 WITH (UPDLOCK) WHERE t10.[title] = t11.[title]) ORDER BY [rowgate:n];
DECLARE @t13 TABLE ([id] int NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [isbn] = t12.[isbn] OUTPUT inserted.[id], inserted.[title] INTO @t13 FROM @t2 t12 WHERE [dbo].[book].[title] = t12.[title];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t12.[rowgate:n], 0), 'u', t14.[id] FROM @t13 t14 LEFT JOIN @t2 t12 ON t14.[title] = t12.[title];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t15.[isbn], t15.[title] FROM @t2 t15 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "b", @p4 nvarchar = "B", @p5 varchar = "rowgate upsert book"

-- # where
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [title] = t11.[title] OUTPUT inserted.[id], inserted.[isbn] INTO @t12 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn] AND EXISTS (SELECT 1 FROM [dbo].[author] t13 WHERE t13.[id] = [dbo].[book].[author_id] AND t13.[name] = @p4);
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t11.[rowgate:n], 0), 'u', t14.[id] FROM @t12 t14 LEFT JOIN @t2 t11 ON t14.[isbn] = t11.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t15.[isbn], t15.[title] FROM @t2 t15 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 nvarchar = "x"

-- # an update policy
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [title] = t11.[title] OUTPUT inserted.[id], inserted.[isbn] INTO @t12 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn] AND [dbo].[book].[owner] = @p4;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t11.[rowgate:n], 0), 'u', t13.[id] FROM @t12 t13 LEFT JOIN @t2 t11 ON t13.[isbn] = t11.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t14.[isbn], t14.[title] FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 nvarchar = "ann"

-- # presets
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [owner] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2, @p3)) t3 (n, c0, c1, c2);
DECLARE @t4 nvarchar(255) = @p4, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [title] = t11.[title], [owner] = @p5 OUTPUT inserted.[id], inserted.[isbn] INTO @t12 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t11.[rowgate:n], 0), 'u', t13.[id] FROM @t12 t13 LEFT JOIN @t2 t11 ON t13.[isbn] = t11.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title], [owner]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t14.[isbn], t14.[title], t14.[owner] FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 nvarchar = "ann", @p4 varchar = "rowgate upsert book", @p5 nvarchar = "ann"

-- # a read policy on a match that is not unique
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p3, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([title]))) AS v FROM @t2 WHERE [title] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[title] = t10.[title] AND t9.[owner] = @p4) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([id] int NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [isbn] = t11.[isbn] OUTPUT inserted.[id], inserted.[title] INTO @t12 FROM @t2 t11 WHERE [dbo].[book].[title] = t11.[title] AND [dbo].[book].[owner] = @p5;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t11.[rowgate:n], 0), 'u', t13.[id] FROM @t12 t13 LEFT JOIN @t2 t11 ON t13.[title] = t11.[title];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t14.[isbn], t14.[title] FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 nvarchar = "ann", @p5 nvarchar = "ann"

-- # an update column left to its default
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, @p1, @p2)) t3 (n, c0, c1);
DECLARE @t4 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [stock] int NULL);
INSERT INTO @t4 SELECT * FROM (VALUES (1, @p3, CAST(NULL AS nvarchar(max)), CAST(@p4 AS int))) t5 (n, c0, c1, c2);
IF EXISTS (SELECT 1 FROM (SELECT [isbn] FROM @t2 UNION ALL SELECT [isbn] FROM @t4) t6 WHERE [isbn] IS NOT NULL GROUP BY [isbn] HAVING COUNT(*) > 1) THROW 50000, 'rowgate:matched twice', 1;
DECLARE @t7 nvarchar(255) = @p5, @t8 int;
EXEC @t8 = sp_getapplock @Resource = @t7, @LockMode = 'Shared';
IF @t8 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t9 TABLE (v int);
INSERT INTO @t9 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL UNION ALL SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t4 WHERE [isbn] IS NOT NULL;
DECLARE @t10 int, @t11 nvarchar(255);
SET @t10 = (SELECT MIN(v) FROM @t9);
WHILE @t10 IS NOT NULL BEGIN SET @t11 = CONCAT(@t7, N' ', @t10);
EXEC @t8 = sp_getapplock @Resource = @t11, @LockMode = 'Exclusive';
IF @t8 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t10 = (SELECT MIN(v) FROM @t9 WHERE v > @t10);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t13 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t12 WITH (UPDLOCK) WHERE t12.[isbn] = t13.[isbn]) ORDER BY [rowgate:n];
DECLARE @t15 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [stock] = DEFAULT OUTPUT inserted.[id], inserted.[isbn] INTO @t15 FROM @t2 t14 WHERE [dbo].[book].[isbn] = t14.[isbn];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t14.[rowgate:n], 0), 'u', t16.[id] FROM @t15 t16 LEFT JOIN @t2 t14 ON t16.[isbn] = t14.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t17.[isbn], t17.[title] FROM @t2 t17 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 1, [rowgate:n], 'n' FROM @t4 t19 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t18 WITH (UPDLOCK) WHERE t18.[isbn] = t19.[isbn]) ORDER BY [rowgate:n];
DECLARE @t21 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [stock] = t20.[stock] OUTPUT inserted.[id], inserted.[isbn] INTO @t21 FROM @t4 t20 WHERE [dbo].[book].[isbn] = t20.[isbn];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 1, COALESCE(t20.[rowgate:n], 0), 'u', t22.[id] FROM @t21 t22 LEFT JOIN @t4 t20 ON t22.[isbn] = t20.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title], [stock]) OUTPUT 1, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t23.[isbn], t23.[title], t23.[stock] FROM @t4 t23 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 1 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "b", @p4 varchar = "1", @p5 varchar = "rowgate upsert book"

-- # a long list
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (SELECT n, CAST(c0 AS nvarchar(max)) AS c0 FROM OPENJSON(@p1) WITH (n int '$[0]', c0 text '$[1]') t4) t3;
IF EXISTS (SELECT 1 FROM (SELECT [isbn] FROM @t2) t5 WHERE [isbn] IS NOT NULL GROUP BY [isbn] HAVING COUNT(*) > 1) THROW 50000, 'rowgate:matched twice', 1;
DECLARE @t6 nvarchar(255) = @p2, @t7 int;
EXEC @t7 = sp_getapplock @Resource = @t6, @LockMode = 'Shared';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t8 TABLE (v int);
INSERT INTO @t8 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t9 int, @t10 nvarchar(255);
SET @t9 = (SELECT MIN(v) FROM @t8);
WHILE @t9 IS NOT NULL BEGIN SET @t10 = CONCAT(@t6, N' ', @t9);
EXEC @t7 = sp_getapplock @Resource = @t10, @LockMode = 'Exclusive';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t9 = (SELECT MIN(v) FROM @t8 WHERE v > @t9);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t12 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t11 WITH (UPDLOCK) WHERE t11.[isbn] = t12.[isbn]) ORDER BY [rowgate:n] OPTION (RECOMPILE);
DECLARE @t14 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [title] = DEFAULT OUTPUT inserted.[id], inserted.[isbn] INTO @t14 FROM @t2 t13 WHERE [dbo].[book].[isbn] = t13.[isbn] OPTION (RECOMPILE);
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t13.[rowgate:n], 0), 'u', t15.[id] FROM @t14 t15 LEFT JOIN @t2 t13 ON t15.[isbn] = t13.[isbn] OPTION (RECOMPILE);
INSERT INTO [dbo].[book] ([isbn]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t16.[isbn] FROM @t2 t16 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n] OPTION (RECOMPILE);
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
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([isbn]))) AS v FROM @t2 WHERE [isbn] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE [dbo].[book] SET [title] = t11.[title] OUTPUT inserted.[id], inserted.[isbn] INTO @t12 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t11.[rowgate:n], 0), 'u', t13.[id] FROM @t12 t13 LEFT JOIN @t2 t11 ON t13.[isbn] = t11.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t14.[isbn], t14.[title] FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t16.[id] FROM (SELECT TOP (1) t17.[id], 1 AS [rowgate:row], t18.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t18 JOIN [dbo].[book] t17 ON t17.[id] = t18.[id] ORDER BY [rowgate:sort0]) t16 ORDER BY t16.[rowgate:sort0];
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
INSERT INTO @t6 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([body]))) AS v FROM @t2 WHERE [body] IS NOT NULL;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[note] t9 WITH (UPDLOCK) WHERE t9.[body] = t10.[body]) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([body] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [stars] int NULL);
UPDATE [dbo].[note] SET [stars] = t11.[stars] OUTPUT inserted.[body], inserted.[stars] INTO @t12 FROM @t2 t11 WHERE [dbo].[note].[body] = t11.[body];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [body], [stars]) SELECT 0, COALESCE(t11.[rowgate:n], 0), 'u', t13.[body], t13.[stars] FROM @t12 t13 LEFT JOIN @t2 t11 ON t13.[body] = t11.[body];
INSERT INTO [dbo].[note] ([body], [stars]) OUTPUT 0, 0, 'i', inserted.[body], inserted.[stars] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [body], [stars]) SELECT t14.[body], t14.[stars] FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [body], [stars] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t16.[stars] FROM (SELECT TOP (100001) t17.[stars], 1 AS [rowgate:row], t17.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [body], [stars] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t17 ORDER BY [rowgate:sort0]) t16 ORDER BY t16.[rowgate:sort0];
-- @p1 nvarchar = "a", @p2 varchar = "1", @p3 varchar = "rowgate upsert note"

-- # PUT, by a composite key
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL);
UPDATE [dbo].[shelf] SET [label] = @p1 OUTPUT 0, 0, 'u', inserted.[room], inserted.[slot] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [room], [slot]) WHERE ([dbo].[shelf].[room] = @p2 AND [dbo].[shelf].[slot] = CAST(@p3 AS int));
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [room], [slot] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t3.[room], t3.[slot], t3.[label] FROM (SELECT t4.[room], t4.[slot], t4.[label], 1 AS [rowgate:row], t5.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [room], [slot] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t5 JOIN [dbo].[shelf] t4 ON t4.[room] = t5.[room] AND t4.[slot] = t5.[slot]) t3 ORDER BY t3.[rowgate:sort0];
IF NOT EXISTS (SELECT 1 FROM @t1) BEGIN SET XACT_ABORT ON;
DECLARE @t6 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL);
DECLARE @t7 TABLE ([rowgate:n] int PRIMARY KEY, [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL, [label] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t7 SELECT * FROM (VALUES (1, @p4, CAST(@p5 AS int), @p6)) t8 (n, c0, c1, c2);
DECLARE @t9 nvarchar(255) = @p7, @t10 int;
EXEC @t10 = sp_getapplock @Resource = @t9, @LockMode = 'Shared';
IF @t10 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t11 TABLE (v int);
INSERT INTO @t11 SELECT CHECKSUM(pg_catalog.hashtext(RTRIM([room])), [slot]) AS v FROM @t7 WHERE [room] IS NOT NULL AND [slot] IS NOT NULL;
DECLARE @t12 int, @t13 nvarchar(255);
SET @t12 = (SELECT MIN(v) FROM @t11);
WHILE @t12 IS NOT NULL BEGIN SET @t13 = CONCAT(@t9, N' ', @t12);
EXEC @t10 = sp_getapplock @Resource = @t13, @LockMode = 'Exclusive';
IF @t10 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t12 = (SELECT MIN(v) FROM @t11 WHERE v > @t12);
END;
INSERT INTO @t6 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t7 t15 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[shelf] t14 WITH (UPDLOCK) WHERE t14.[room] = t15.[room] AND t14.[slot] = t15.[slot]) ORDER BY [rowgate:n];
INSERT INTO [dbo].[shelf] ([room], [slot], [label]) OUTPUT 0, 0, 'i', inserted.[room], inserted.[slot] INTO @t6 ([rowgate:group], [rowgate:n], [rowgate:outcome], [room], [slot]) SELECT t16.[room], t16.[slot], t16.[label] FROM @t7 t16 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t6 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result2], [rowgate:n], [rowgate:outcome], 1, [room], [slot] FROM @t6 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result3], t18.[room], t18.[slot], t18.[label] FROM (SELECT t19.[room], t19.[slot], t19.[label], 1 AS [rowgate:row], t20.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [room], [slot] FROM @t6 WHERE [rowgate:outcome] IN ('i', 'u')) t20 JOIN [dbo].[shelf] t19 ON t19.[room] = t20.[room] AND t19.[slot] = t20.[slot]) t18 ORDER BY t18.[rowgate:sort0];
END;
-- @p1 nvarchar = "x", @p2 varchar = "A", @p3 varchar = "2", @p4 varchar = "A", @p5 varchar = "2", @p6 nvarchar = "x", @p7 varchar = "rowgate upsert shelf"
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [room] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [slot] int NULL);
UPDATE [dbo].[shelf] SET [label] = @p1 OUTPUT 0, 0, 'u', inserted.[room], inserted.[slot] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [room], [slot]) WHERE ([dbo].[shelf].[room] = @p2 AND [dbo].[shelf].[slot] = CAST(@p3 AS int));
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [room], [slot] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t3.[room], t3.[slot], t3.[label] FROM (SELECT t4.[room], t4.[slot], t4.[label], 1 AS [rowgate:row], t5.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [room], [slot] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t5 JOIN [dbo].[shelf] t4 ON t4.[room] = t5.[room] AND t4.[slot] = t5.[slot]) t3 ORDER BY t3.[rowgate:sort0];
-- @p1 nvarchar = "x", @p2 varchar = "A", @p3 varchar = "2"
