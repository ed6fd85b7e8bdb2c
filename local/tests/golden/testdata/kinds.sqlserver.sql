-- # INSTEAD OF: an upsert
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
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
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
DECLARE @t12 TABLE ([isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t12 SELECT [dbo].[book].[isbn] FROM [dbo].[book] WITH (UPDLOCK) WHERE EXISTS (SELECT 1 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn]);
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [isbn]) SELECT 0, (SELECT [rowgate:n] FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn]), 'u', [dbo].[book].[isbn] FROM [dbo].[book] WITH (UPDLOCK) WHERE EXISTS (SELECT 1 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn]) AND (EXISTS (SELECT 1 FROM @t12 t13 WHERE t13.[isbn] = [dbo].[book].[isbn]));
IF EXISTS (SELECT 1 FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'u') UPDATE [dbo].[book] SET [title] = (SELECT t11.[title] FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn]) WHERE EXISTS (SELECT 1 FROM @t2 t11 WHERE [dbo].[book].[isbn] = t11.[isbn]) AND (EXISTS (SELECT 1 FROM @t12 t13 WHERE t13.[isbn] = [dbo].[book].[isbn]));
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [isbn]) SELECT 0, [rowgate:n], 'i', CASE WHEN ROW_NUMBER() OVER (PARTITION BY t14.[isbn] ORDER BY [rowgate:n]) = 1 AND NOT EXISTS (SELECT 1 FROM [dbo].[book] t15 WHERE t15.[isbn] = t14.[isbn]) THEN t14.[isbn] END FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
IF EXISTS (SELECT 1 FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n')) INSERT INTO [dbo].[book] ([isbn], [title]) SELECT t14.[isbn], t14.[title] FROM @t2 t14 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
DECLARE @t16 TABLE ([rowgate:sequence] int, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [rowgate:seen] int, [id] int NULL);
INSERT INTO @t16 SELECT t17.[rowgate:sequence], [rowgate:group], [rowgate:n], [rowgate:outcome], COALESCE([rowgate:seen], 0), t19.[id] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:sequence]) AS [rowgate:sequence], [rowgate:group], [rowgate:n], [rowgate:outcome], [isbn] FROM @t1) t17 OUTER APPLY (SELECT TOP (1) 1 AS [rowgate:seen], t18.[id] FROM [dbo].[book] t18 WHERE t18.[isbn] = t17.[isbn]) t19;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], [rowgate:seen], [id] FROM @t16 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t21.[id] FROM (SELECT TOP (1) t22.[id], 1 AS [rowgate:row], t23.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t16 WHERE [rowgate:outcome] IN ('i', 'u') AND [rowgate:seen] = 1) t23 JOIN [dbo].[book] t22 ON t22.[id] = t23.[id] ORDER BY [rowgate:sort0]) t21 ORDER BY t21.[rowgate:sort0];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book"

-- # INSTEAD OF: a delete
SET XACT_ABORT ON;
DECLARE @t5 int;
SELECT @t5 = COUNT(*) FROM [dbo].[book] t3 WITH (UPDLOCK) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t4 WHERE t4.[id] = t3.[author_id] AND t4.[name] = @p2);
SELECT COUNT(*) AS [rowgate:result0] FROM [dbo].[book] WITH (HOLDLOCK, UPDLOCK) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t2 WHERE t2.[id] = [dbo].[book].[author_id] AND t2.[name] = @p1);
SELECT 1 AS [rowgate:result1], t7.[id] FROM (SELECT TOP (100001) t8.[id], 1 AS [rowgate:row] FROM [dbo].[book] t8 WHERE EXISTS (SELECT 1 FROM [dbo].[author] t9 WHERE t9.[id] = t8.[author_id] AND t9.[name] = @p3)) t7;
DELETE FROM [dbo].[book] WHERE EXISTS (SELECT 1 FROM [dbo].[author] t2 WHERE t2.[id] = [dbo].[book].[author_id] AND t2.[name] = @p1);
-- @p1 nvarchar = "x", @p2 nvarchar = "x", @p3 nvarchar = "x"

-- # memory-optimized: an upsert
DECLARE @t1 int = 0, @t2 int;
BEGIN TRY SET @t1 = 0;
SET XACT_ABORT ON;
DECLARE @t3 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t4 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t4 SELECT * FROM (VALUES (1, @p1, @p2)) t5 (n, c0, c1);
DECLARE @t6 nvarchar(255) = @p3, @t7 int;
EXEC @t7 = sp_getapplock @Resource = @t6, @LockMode = 'Shared';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t8 TABLE (v int);
INSERT INTO @t8 SELECT CHECKSUM([isbn]) AS v FROM @t4 WHERE [isbn] IS NOT NULL;
DECLARE @t9 int, @t10 nvarchar(255);
SET @t9 = (SELECT MIN(v) FROM @t8);
WHILE @t9 IS NOT NULL BEGIN SET @t10 = CONCAT(@t6, N' ', @t9);
EXEC @t7 = sp_getapplock @Resource = @t10, @LockMode = 'Exclusive';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t9 = (SELECT MIN(v) FROM @t8 WHERE v > @t9);
END;
INSERT INTO @t3 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t4 t12 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t11 WITH (SNAPSHOT) WHERE t11.[isbn] = t12.[isbn]) ORDER BY [rowgate:n];
DECLARE @t15 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE t13 SET [title] = t14.[title] OUTPUT inserted.[id], inserted.[isbn] INTO @t15 FROM [dbo].[book] t13 WITH (SNAPSHOT), @t4 t14 WHERE t13.[isbn] = t14.[isbn];
INSERT INTO @t3 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t14.[rowgate:n], 0), 'u', t16.[id] FROM @t15 t16 LEFT JOIN @t4 t14 ON t16.[isbn] = t14.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t3 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t17.[isbn], t17.[title] FROM @t4 t17 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t3 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t3 ORDER BY [rowgate:sequence];
DECLARE @t18 bigint = 0;
SELECT 1 AS [rowgate:result1], t20.[id] FROM (SELECT TOP (1) t21.[id], 1 AS [rowgate:row], t22.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t3 WHERE [rowgate:outcome] IN ('i', 'u')) t22 JOIN [dbo].[book] t21 WITH (SNAPSHOT) ON t21.[id] = t22.[id] ORDER BY [rowgate:sort0]) t20 ORDER BY t20.[rowgate:sort0];
SET @t18 = @t18 + CAST(@@ROWCOUNT AS bigint) * 77;
IF @t18 <= CAST(@p4 AS bigint) AND (SELECT COUNT(*) FROM @t3 WHERE [rowgate:outcome] IN ('i', 'u')) >= 0 SET @t1 = 1;
END TRY BEGIN CATCH THROW; END CATCH;
IF @@TRANCOUNT <> 3 SET @t1 = 0;
IF @t1 = 1 BEGIN COMMIT; COMMIT; COMMIT; END;
SELECT @t1 AS [rowgate:result2];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 varchar = "1043017"

-- # memory-optimized: a delete
DECLARE @t1 int = 0, @t2 int;
BEGIN TRY SET @t1 = 0;
SET XACT_ABORT ON;
SELECT COUNT(*) AS [rowgate:result0] FROM [dbo].[book] t3 WITH (SNAPSHOT) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t4 WITH (SNAPSHOT) WHERE t4.[id] = t3.[author_id] AND t4.[name] = @p1);
DECLARE @t5 bigint = 0;
SELECT 1 AS [rowgate:result1], t7.[id] FROM (SELECT TOP (100001) t8.[id], 1 AS [rowgate:row] FROM [dbo].[book] t8 WITH (SNAPSHOT) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t9 WITH (SNAPSHOT) WHERE t9.[id] = t8.[author_id] AND t9.[name] = @p2)) t7;
SET @t5 = @t5 + CAST(@@ROWCOUNT AS bigint) * CAST(@p3 AS bigint);
DELETE t3 FROM [dbo].[book] t3 WITH (SNAPSHOT) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t4 WITH (SNAPSHOT) WHERE t4.[id] = t3.[author_id] AND t4.[name] = @p1);
SET @t2 = @@ROWCOUNT;
IF @t5 <= CAST(@p4 AS bigint) AND @t2 >= 0 SET @t1 = 1;
SELECT @t2 AS [rowgate:result2];
END TRY BEGIN CATCH THROW; END CATCH;
IF @@TRANCOUNT <> 3 SET @t1 = 0;
IF @t1 = 1 BEGIN COMMIT; COMMIT; COMMIT; END;
SELECT @t1 AS [rowgate:result3];
-- @p1 nvarchar = "x", @p2 nvarchar = "x", @p3 varchar = "77", @p4 varchar = "1042986"

-- # a trigger that changes its own table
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
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t2 t10 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t9 WITH (UPDLOCK) WHERE t9.[isbn] = t10.[isbn]) ORDER BY [rowgate:n];
DECLARE @t13 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE t11 SET [title] = t12.[title] OUTPUT inserted.[id], inserted.[isbn] INTO @t13 FROM [dbo].[book] t11, @t2 t12 WHERE t11.[isbn] = t12.[isbn];
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t12.[rowgate:n], 0), 'u', t14.[id] FROM @t13 t14 LEFT JOIN @t2 t12 ON t14.[isbn] = t12.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t15.[isbn], t15.[title] FROM @t2 t15 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
DECLARE @t16 TABLE ([rowgate:sequence] int, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [rowgate:seen] int, [id] int NULL);
INSERT INTO @t16 SELECT t17.[rowgate:sequence], [rowgate:group], [rowgate:n], [rowgate:outcome], COALESCE([rowgate:seen], 0), t19.[id] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:sequence]) AS [rowgate:sequence], [rowgate:group], [rowgate:n], [rowgate:outcome], [id] FROM @t1) t17 OUTER APPLY (SELECT TOP (1) 1 AS [rowgate:seen], t18.[id] FROM [dbo].[book] t18 WHERE t18.[id] = t17.[id]) t19;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], [rowgate:seen], [id] FROM @t16 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t21.[id] FROM (SELECT TOP (1) t22.[id], 1 AS [rowgate:row], t23.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t16 WHERE [rowgate:outcome] IN ('i', 'u') AND [rowgate:seen] = 1) t23 JOIN [dbo].[book] t22 ON t22.[id] = t23.[id] ORDER BY [rowgate:sort0]) t21 ORDER BY t21.[rowgate:sort0];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book"

-- # a temporal table
DECLARE @t1 int = 0, @t2 int;
BEGIN TRY SET @t1 = 0;
SET XACT_ABORT ON;
DECLARE @t3 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t4 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t4 SELECT * FROM (VALUES (1, @p1, @p2)) t5 (n, c0, c1);
DECLARE @t6 nvarchar(255) = @p3, @t7 int;
EXEC @t7 = sp_getapplock @Resource = @t6, @LockMode = 'Shared';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t8 TABLE (v int);
INSERT INTO @t8 SELECT CHECKSUM([isbn]) AS v FROM @t4 WHERE [isbn] IS NOT NULL;
DECLARE @t9 int, @t10 nvarchar(255);
SET @t9 = (SELECT MIN(v) FROM @t8);
WHILE @t9 IS NOT NULL BEGIN SET @t10 = CONCAT(@t6, N' ', @t9);
EXEC @t7 = sp_getapplock @Resource = @t10, @LockMode = 'Exclusive';
IF @t7 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t9 = (SELECT MIN(v) FROM @t8 WHERE v > @t9);
END;
INSERT INTO @t3 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, [rowgate:n], 'n' FROM @t4 t12 WHERE NOT EXISTS (SELECT 1 FROM [dbo].[book] t11 WITH (UPDLOCK) WHERE t11.[isbn] = t12.[isbn]) ORDER BY [rowgate:n];
DECLARE @t15 TABLE ([id] int NULL, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL);
UPDATE t13 SET [title] = t14.[title] OUTPUT inserted.[id], inserted.[isbn] INTO @t15 FROM [dbo].[book] t13, @t4 t14 WHERE t13.[isbn] = t14.[isbn];
INSERT INTO @t3 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, COALESCE(t14.[rowgate:n], 0), 'u', t16.[id] FROM @t15 t16 LEFT JOIN @t4 t14 ON t16.[isbn] = t14.[isbn];
INSERT INTO [dbo].[book] ([isbn], [title]) OUTPUT 0, 0, 'i', inserted.[id] INTO @t3 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT t17.[isbn], t17.[title] FROM @t4 t17 WHERE [rowgate:n] IN (SELECT [rowgate:n] FROM @t3 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'n') ORDER BY [rowgate:n];
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t3 ORDER BY [rowgate:sequence];
DECLARE @t18 bigint = 0;
SELECT 1 AS [rowgate:result1], t20.[id] FROM (SELECT TOP (1) t21.[id], 1 AS [rowgate:row], t22.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t3 WHERE [rowgate:outcome] IN ('i', 'u')) t22 JOIN [dbo].[book] t21 ON t21.[id] = t22.[id] ORDER BY [rowgate:sort0]) t20 ORDER BY t20.[rowgate:sort0];
SET @t18 = @t18 + CAST(@@ROWCOUNT AS bigint) * 77;
IF @t18 <= CAST(@p4 AS bigint) AND (SELECT COUNT(*) FROM @t3 WHERE [rowgate:outcome] IN ('i', 'u')) >= 0 SET @t1 = 1;
END TRY BEGIN CATCH THROW; END CATCH;
IF @@TRANCOUNT <> 3 SET @t1 = 0;
IF @t1 = 1 BEGIN COMMIT; COMMIT; COMMIT; END;
SELECT @t1 AS [rowgate:result2];
-- @p1 varchar = "a", @p2 nvarchar = "A", @p3 varchar = "rowgate upsert book", @p4 varchar = "1043017"

-- # json: beside a relationship
DECLARE @t4 TABLE ([rowgate:n] bigint PRIMARY KEY, [rowgate:parent] bigint, [details] nvarchar(max) COLLATE DATABASE_DEFAULT NULL, [author_id] int NULL);
INSERT INTO @t4 SELECT ROW_NUMBER() OVER (ORDER BY (SELECT NULL)), 1, CAST(t2.[details] AS nvarchar(max)), t2.[author_id] FROM (SELECT TOP (100001) t3.[details], t3.[author_id], 1 AS [rowgate:row] FROM [dbo].[book] t3) t2;
SELECT [rowgate:parent] AS [rowgate:result0], CAST(t2.[details] AS nvarchar(max)), t2.[author_id] FROM @t4 t2 ORDER BY [rowgate:n];
SELECT t5.[rowgate:n] AS [rowgate:result1], t6.[name] FROM @t4 t5 CROSS APPLY (SELECT TOP (1) t7.[name], 1 AS [rowgate:row] FROM [dbo].[author] t7 WHERE t7.[id] = t5.[author_id]) t6 ORDER BY t5.[rowgate:n];

-- # json: MERGE
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [details] nvarchar(max) COLLATE DATABASE_DEFAULT NULL);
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
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON t9.[isbn] = t10.[isbn] WHEN MATCHED THEN UPDATE SET [details] = CAST(t10.[details] AS json) WHEN NOT MATCHED THEN INSERT ([isbn], [details]) VALUES (t10.[isbn], CAST(t10.[details] AS json)) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 varchar = "a", @p2 nvarchar = "[1]", @p3 varchar = "rowgate upsert book"

-- # json: a keyless table
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [body] nvarchar(max) COLLATE DATABASE_DEFAULT NULL, [stars] int NULL);
INSERT INTO [dbo].[note] ([body]) OUTPUT 0, 0, 'i', CAST(inserted.[body] AS nvarchar(max)), inserted.[stars] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [body], [stars]) SELECT CAST(t2.c0 AS json) FROM (VALUES (1, @p1)) t2 (n, c0) ORDER BY n;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, CAST([body] AS nvarchar(max)), [stars] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], CAST(t4.[body] AS nvarchar(max)), t4.[stars] FROM (SELECT t5.[body], t5.[stars], 1 AS [rowgate:row], t5.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [body], [stars] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t5) t4 ORDER BY t4.[rowgate:sort0];
-- @p1 nvarchar = "[1]"

-- # a masked sort key
DECLARE @t4 TABLE ([rowgate:n] bigint IDENTITY PRIMARY KEY, [rowgate:parent] bigint, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL, [author_id] int NULL);
INSERT INTO @t4 ([rowgate:parent], [title], [author_id]) SELECT 1, t2.[title], t2.[author_id] FROM (SELECT TOP (100001) t3.[title], t3.[author_id], 1 AS [rowgate:row], t3.[title] AS [rowgate:sort0] FROM [dbo].[book] t3 ORDER BY [rowgate:sort0]) t2 ORDER BY t2.[rowgate:sort0];
SELECT [rowgate:parent] AS [rowgate:result0], t2.[title], t2.[author_id] FROM @t4 t2 ORDER BY [rowgate:n];
SELECT t5.[rowgate:n] AS [rowgate:result1], t6.[name] FROM @t4 t5 CROSS APPLY (SELECT TOP (1) t7.[name], 1 AS [rowgate:row] FROM [dbo].[author] t7 WHERE t7.[id] = t5.[author_id]) t6 ORDER BY t5.[rowgate:n];

-- # datetime: bounds that it holds and does not hold
SELECT 1 AS [rowgate:result0], t2.[id] FROM (SELECT TOP (100001) t3.[id], 1 AS [rowgate:row] FROM [dbo].[book] t3 WHERE (t3.[added] >= CAST(CAST(@p1 AS datetime2) AS datetime) AND t3.[added] <= CAST(@p2 AS datetime2))) t2;
-- @p1 varchar = "2024-01-31T00:00:00.003", @p2 varchar = "2024-01-31T23:59:59.9985"

-- # a condition that reads other rows: an update
DECLARE @t1 int = 0, @t2 int;
BEGIN TRY SET @t1 = 0;
SET XACT_ABORT ON;
DECLARE @t5 int;
SELECT @t5 = COUNT(*) FROM [dbo].[book] t3 WITH (UPDLOCK) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t4 WHERE t4.[id] = t3.[author_id] AND t4.[name] = @p1);
UPDATE t6 SET [stock] = t6.[stock] + CAST(@p2 AS int) FROM [dbo].[book] t6 WHERE EXISTS (SELECT 1 FROM [dbo].[author] t7 WHERE t7.[id] = t6.[author_id] AND t7.[name] = @p3);
SET @t2 = @@ROWCOUNT;
IF @t2 >= 0 SET @t1 = 1;
SELECT @t2 AS [rowgate:result0];
END TRY BEGIN CATCH THROW; END CATCH;
IF @@TRANCOUNT <> 3 SET @t1 = 0;
IF @t1 = 1 BEGIN COMMIT; COMMIT; COMMIT; END;
SELECT @t1 AS [rowgate:result1];
-- @p1 nvarchar = "x", @p2 varchar = "1", @p3 nvarchar = "x"

-- # a condition that reads other rows: a delete
DECLARE @t1 int = 0, @t2 int;
BEGIN TRY SET @t1 = 0;
SET XACT_ABORT ON;
DECLARE @t7 int;
SELECT @t7 = COUNT(*) FROM [dbo].[book] t5 WITH (UPDLOCK) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t6 WHERE t6.[id] = t5.[author_id] AND t6.[name] = @p2);
SELECT COUNT(*) AS [rowgate:result0] FROM [dbo].[book] t3 WITH (HOLDLOCK, UPDLOCK) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t4 WHERE t4.[id] = t3.[author_id] AND t4.[name] = @p1);
DECLARE @t8 bigint = 0;
SELECT 1 AS [rowgate:result1], t10.[id] FROM (SELECT TOP (100001) t11.[id], 1 AS [rowgate:row] FROM [dbo].[book] t11 WHERE EXISTS (SELECT 1 FROM [dbo].[author] t12 WHERE t12.[id] = t11.[author_id] AND t12.[name] = @p3)) t10;
SET @t8 = @t8 + CAST(@@ROWCOUNT AS bigint) * CAST(@p4 AS bigint);
DELETE t3 FROM [dbo].[book] t3 WHERE EXISTS (SELECT 1 FROM [dbo].[author] t4 WHERE t4.[id] = t3.[author_id] AND t4.[name] = @p1);
SET @t2 = @@ROWCOUNT;
IF @t8 <= CAST(@p5 AS bigint) AND @t2 >= 0 SET @t1 = 1;
SELECT @t2 AS [rowgate:result2];
END TRY BEGIN CATCH THROW; END CATCH;
IF @@TRANCOUNT <> 3 SET @t1 = 0;
IF @t1 = 1 BEGIN COMMIT; COMMIT; COMMIT; END;
SELECT @t1 AS [rowgate:result3];
-- @p1 nvarchar = "x", @p2 nvarchar = "x", @p3 nvarchar = "x", @p4 varchar = "77", @p5 varchar = "1042986"

-- # a view: an ETag
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
DECLARE @t2 TABLE ([id] int NULL);
INSERT INTO @t2 SELECT [dbo].[book].[id] FROM [dbo].[book] WITH (UPDLOCK) WHERE ([dbo].[book].[id] = CAST(@p2 AS int) AND CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CAST([dbo].[book].[id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST([dbo].[book].[isbn] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', N':' + REPLACE(CAST([dbo].[book].[title] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST([dbo].[book].[author_id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST([dbo].[book].[owner] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST([dbo].[book].[stock] AS nvarchar(max)), N'|', CAST([dbo].[book].[price] AS nvarchar(max)), N'|', LTRIM(CONVERT(nvarchar(max), CAST([dbo].[book].[rating] AS float), 3)), N'|', CAST([dbo].[book].[in_print] AS nvarchar(max)), N'|', CAST([dbo].[book].[ref] AS nvarchar(max)), N'|', CONVERT(nvarchar(max), [dbo].[book].[cover], 1), N'|', CONVERT(nvarchar(max), [dbo].[book].[published], 126), N'|', CONVERT(nvarchar(max), [dbo].[book].[added], 126), N'|', N':' + REPLACE(CAST([dbo].[book].[details] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'))) AS binary(8)) AS bigint) IN (CAST(@p3 AS bigint)));
INSERT INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) SELECT 0, 0, 'u', [dbo].[book].[id] FROM [dbo].[book] WITH (UPDLOCK) WHERE ([dbo].[book].[id] = CAST(@p2 AS int) AND CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CAST([dbo].[book].[id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST([dbo].[book].[isbn] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', N':' + REPLACE(CAST([dbo].[book].[title] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST([dbo].[book].[author_id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST([dbo].[book].[owner] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST([dbo].[book].[stock] AS nvarchar(max)), N'|', CAST([dbo].[book].[price] AS nvarchar(max)), N'|', LTRIM(CONVERT(nvarchar(max), CAST([dbo].[book].[rating] AS float), 3)), N'|', CAST([dbo].[book].[in_print] AS nvarchar(max)), N'|', CAST([dbo].[book].[ref] AS nvarchar(max)), N'|', CONVERT(nvarchar(max), [dbo].[book].[cover], 1), N'|', CONVERT(nvarchar(max), [dbo].[book].[published], 126), N'|', CONVERT(nvarchar(max), [dbo].[book].[added], 126), N'|', N':' + REPLACE(CAST([dbo].[book].[details] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'))) AS binary(8)) AS bigint) IN (CAST(@p3 AS bigint))) AND (EXISTS (SELECT 1 FROM @t2 t3 WHERE t3.[id] = [dbo].[book].[id]));
IF EXISTS (SELECT 1 FROM @t1 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'u') UPDATE [dbo].[book] SET [stock] = CAST(@p1 AS int) WHERE ([dbo].[book].[id] = CAST(@p2 AS int) AND CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CAST([dbo].[book].[id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST([dbo].[book].[isbn] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', N':' + REPLACE(CAST([dbo].[book].[title] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST([dbo].[book].[author_id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST([dbo].[book].[owner] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST([dbo].[book].[stock] AS nvarchar(max)), N'|', CAST([dbo].[book].[price] AS nvarchar(max)), N'|', LTRIM(CONVERT(nvarchar(max), CAST([dbo].[book].[rating] AS float), 3)), N'|', CAST([dbo].[book].[in_print] AS nvarchar(max)), N'|', CAST([dbo].[book].[ref] AS nvarchar(max)), N'|', CONVERT(nvarchar(max), [dbo].[book].[cover], 1), N'|', CONVERT(nvarchar(max), [dbo].[book].[published], 126), N'|', CONVERT(nvarchar(max), [dbo].[book].[added], 126), N'|', N':' + REPLACE(CAST([dbo].[book].[details] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'))) AS binary(8)) AS bigint) IN (CAST(@p3 AS bigint))) AND (EXISTS (SELECT 1 FROM @t2 t3 WHERE t3.[id] = [dbo].[book].[id]));
DECLARE @t4 TABLE ([rowgate:sequence] int, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [rowgate:seen] int, [id] int NULL);
INSERT INTO @t4 SELECT t5.[rowgate:sequence], [rowgate:group], [rowgate:n], [rowgate:outcome], COALESCE([rowgate:seen], 0), t7.[id] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:sequence]) AS [rowgate:sequence], [rowgate:group], [rowgate:n], [rowgate:outcome], [id] FROM @t1) t5 OUTER APPLY (SELECT TOP (1) 1 AS [rowgate:seen], t6.[id] FROM [dbo].[book] t6 WHERE t6.[id] = t5.[id]) t7;
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], [rowgate:seen], [id] FROM @t4 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t9.[id], t9.[rowgate:version] FROM (SELECT t10.[id], CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CAST(t10.[id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST(t10.[isbn] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', N':' + REPLACE(CAST(t10.[title] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST(t10.[author_id] AS nvarchar(max)), N'|', N':' + REPLACE(CAST(t10.[owner] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'), N'|', CAST(t10.[stock] AS nvarchar(max)), N'|', CAST(t10.[price] AS nvarchar(max)), N'|', LTRIM(CONVERT(nvarchar(max), CAST(t10.[rating] AS float), 3)), N'|', CAST(t10.[in_print] AS nvarchar(max)), N'|', CAST(t10.[ref] AS nvarchar(max)), N'|', CONVERT(nvarchar(max), t10.[cover], 1), N'|', CONVERT(nvarchar(max), t10.[published], 126), N'|', CONVERT(nvarchar(max), t10.[added], 126), N'|', N':' + REPLACE(CAST(t10.[details] AS nvarchar(max)) COLLATE Latin1_General_BIN2, N'|', N'|!'))) AS binary(8)) AS bigint) AS [rowgate:version], 1 AS [rowgate:row], t11.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t4 WHERE [rowgate:outcome] IN ('i', 'u') AND [rowgate:seen] = 1) t11 JOIN [dbo].[book] t10 ON t10.[id] = t11.[id]) t9 ORDER BY t9.[rowgate:sort0];
-- @p1 varchar = "1", @p2 varchar = "1", @p3 varchar = "7"
SELECT 1 AS [rowgate:result0] FROM (SELECT TOP (1) 1 AS [rowgate:row] FROM [dbo].[book] t3 WHERE t3.[id] = CAST(@p1 AS int)) t2;
-- @p1 varchar = "1"

-- # a view: a condition that reads other rows
SET XACT_ABORT ON;
DECLARE @t3 int;
SELECT @t3 = COUNT(*) FROM [dbo].[book] t1 WITH (UPDLOCK) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t2 WHERE t2.[id] = t1.[author_id] AND t2.[name] = @p1);
DECLARE @t4 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
INSERT INTO @t4 ([rowgate:group], [rowgate:n], [rowgate:outcome]) SELECT 0, 0, 'u' FROM [dbo].[book] WITH (UPDLOCK) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t5 WHERE t5.[id] = [dbo].[book].[author_id] AND t5.[name] = @p3);
IF EXISTS (SELECT 1 FROM @t4 WHERE [rowgate:group] = 0 AND [rowgate:outcome] = 'u') UPDATE [dbo].[book] SET [stock] = [dbo].[book].[stock] + CAST(@p2 AS int) WHERE EXISTS (SELECT 1 FROM [dbo].[author] t5 WHERE t5.[id] = [dbo].[book].[author_id] AND t5.[name] = @p3);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t4 ORDER BY [rowgate:sequence];
-- @p1 nvarchar = "x", @p2 varchar = "1", @p3 nvarchar = "x"

-- # rowversion: an ETag
SELECT 1 AS [rowgate:result0], t2.[id], t2.[rowgate:version] FROM (SELECT TOP (1) t3.[id], CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CONVERT(nvarchar(max), CAST(t3.[cover] AS binary(8)), 1))) AS binary(8)) AS bigint) AS [rowgate:version], 1 AS [rowgate:row] FROM [dbo].[book] t3 WHERE t3.[id] = CAST(@p1 AS int)) t2;
-- @p1 varchar = "1"

-- # rowversion: If-Match
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1), [id] int NULL);
UPDATE t2 SET [stock] = CAST(@p1 AS int) OUTPUT 0, 0, 'u', inserted.[id] INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome], [id]) FROM [dbo].[book] t2 WHERE (t2.[id] = CAST(@p2 AS int) AND CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CONVERT(nvarchar(max), CAST(t2.[cover] AS binary(8)), 1))) AS binary(8)) AS bigint) IN (CAST(@p3 AS bigint)));
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1, [id] FROM @t1 ORDER BY [rowgate:sequence];
SELECT 1 AS [rowgate:result1], t4.[id], t4.[rowgate:version] FROM (SELECT t5.[id], CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CONVERT(nvarchar(max), CAST(t5.[cover] AS binary(8)), 1))) AS binary(8)) AS bigint) AS [rowgate:version], 1 AS [rowgate:row], t6.[rowgate:n] AS [rowgate:sort0] FROM (SELECT ROW_NUMBER() OVER (ORDER BY [rowgate:n], [rowgate:sequence]) AS [rowgate:n], [id] FROM @t1 WHERE [rowgate:outcome] IN ('i', 'u')) t6 JOIN [dbo].[book] t5 ON t5.[id] = t6.[id]) t4 ORDER BY t4.[rowgate:sort0];
-- @p1 varchar = "1", @p2 varchar = "1", @p3 varchar = "7"
SELECT 1 AS [rowgate:result0] FROM (SELECT TOP (1) 1 AS [rowgate:row] FROM [dbo].[book] t3 WHERE t3.[id] = CAST(@p1 AS int)) t2;
-- @p1 varchar = "1"

-- # rowversion: a distinct count
SELECT 1 AS [rowgate:result0], t4.c0 FROM (SELECT COUNT_BIG(DISTINCT CAST(LEN(RTRIM(CAST(t3.[stock] AS nvarchar(max)))) AS nvarchar(max)) + N':' + RTRIM(CAST(t3.[stock] AS nvarchar(max))) COLLATE DATABASE_DEFAULT + CAST(LEN(RTRIM(CONVERT(nvarchar(max), CAST(t3.[cover] AS binary(8)), 1))) AS nvarchar(max)) + N':' + RTRIM(CONVERT(nvarchar(max), CAST(t3.[cover] AS binary(8)), 1)) COLLATE DATABASE_DEFAULT) AS c0 FROM (SELECT t5.[stock], t5.[cover], 1 AS [rowgate:row] FROM [dbo].[book] t5) t3) t4;

-- # rowversion: a page without a key
SELECT 1 AS [rowgate:result0], t2.[body], t2.[stars], t2.[rowgate:key0], t2.[rowgate:key1] FROM (SELECT TOP (2) t3.[body], t3.[stars], 1 AS [rowgate:row], t3.[body] AS [rowgate:key0], t3.[stars] AS [rowgate:key1], t3.[body] AS [rowgate:sort0], t3.[stars] AS [rowgate:sort1], CAST(CAST(HASHBYTES('SHA2_256', CONCAT(N'|', CONVERT(nvarchar(max), CAST(t3.[body] AS binary(8)), 1), N'|', CAST(t3.[stars] AS nvarchar(max)))) AS binary(8)) AS bigint) AS [rowgate:sort2] FROM [dbo].[note] t3 ORDER BY [rowgate:sort0], [rowgate:sort1], [rowgate:sort2]) t2 ORDER BY t2.[rowgate:sort0], t2.[rowgate:sort1], t2.[rowgate:sort2];

-- # sql_variant: a comparison and a sort
SELECT 1 AS [rowgate:result0], t2.[title] FROM (SELECT TOP (100001) t3.[title], 1 AS [rowgate:row], t3.[title] AS [rowgate:sort0] FROM [dbo].[book] t3 WHERE t3.[title] > CASE WHEN CAST(SQL_VARIANT_PROPERTY(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant), 'BaseType') AS nvarchar(20)) <> N'nvarchar' THEN CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) WHEN (CASE WHEN CAST(SQL_VARIANT_PROPERTY(t3.[title], 'BaseType') AS nvarchar(20)) IN (N'binary', N'varbinary') THEN (SELECT CAST(t3.[title] AS varbinary(8000)) FOR XML PATH(''), BINARY BASE64) WHEN CAST(SQL_VARIANT_PROPERTY(t3.[title], 'BaseType') AS nvarchar(20)) IN (N'char', N'varchar', N'nchar', N'nvarchar', N'decimal', N'numeric') THEN CAST(t3.[title] AS nvarchar(max)) END + N'.') COLLATE Latin1_General_BIN2 = CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)) + N'.' THEN t3.[title] ELSE COALESCE(CASE CAST(SQL_VARIANT_PROPERTY(t3.[title], 'BaseType') AS nvarchar(20)) WHEN N'tinyint' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS tinyint) AS sql_variant) WHEN N'smallint' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS smallint) AS sql_variant) WHEN N'int' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS int) AS sql_variant) WHEN N'bigint' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS bigint) AS sql_variant) WHEN N'real' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS real) AS sql_variant) WHEN N'float' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS float) AS sql_variant) WHEN N'datetime2' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetime2) AS sql_variant) WHEN N'datetimeoffset' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetimeoffset) AS sql_variant) WHEN N'uniqueidentifier' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS uniqueidentifier) AS sql_variant) WHEN N'smallmoney' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS decimal(19, 4)) AS smallmoney) AS sql_variant) WHEN N'money' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS decimal(19, 4)) AS money) AS sql_variant) WHEN N'date' THEN CAST(CASE WHEN CHARINDEX(N':', CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000))) = 0 THEN TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS date) END AS sql_variant) WHEN N'time' THEN CAST(CASE WHEN CHARINDEX(N'-', CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000))) = 0 THEN TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS time) END AS sql_variant) WHEN N'datetime' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetime2) AS datetime) AS sql_variant) WHEN N'smalldatetime' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetime2) AS smalldatetime) AS sql_variant) WHEN N'decimal' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS decimal(38, 10)) AS sql_variant) WHEN N'numeric' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS numeric(38, 10)) AS sql_variant) WHEN N'bit' THEN CAST(CASE CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)) WHEN N'0' THEN CAST(0 AS bit) WHEN N'1' THEN CAST(1 AS bit) END AS sql_variant) END, CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant)) END ORDER BY [rowgate:sort0]) t2 ORDER BY t2.[rowgate:sort0];
-- @p1 nvarchar = "9"

-- # sql_variant: an update
SET XACT_ABORT ON;
UPDATE t1 SET [title] = CASE WHEN CAST(SQL_VARIANT_PROPERTY(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant), 'BaseType') AS nvarchar(20)) <> N'nvarchar' THEN CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) WHEN (CASE WHEN CAST(SQL_VARIANT_PROPERTY(t1.[title], 'BaseType') AS nvarchar(20)) IN (N'binary', N'varbinary') THEN (SELECT CAST(t1.[title] AS varbinary(8000)) FOR XML PATH(''), BINARY BASE64) WHEN CAST(SQL_VARIANT_PROPERTY(t1.[title], 'BaseType') AS nvarchar(20)) IN (N'char', N'varchar', N'nchar', N'nvarchar', N'decimal', N'numeric') THEN CAST(t1.[title] AS nvarchar(max)) END + N'.') COLLATE Latin1_General_BIN2 = CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)) + N'.' THEN t1.[title] ELSE COALESCE(CASE CAST(SQL_VARIANT_PROPERTY(t1.[title], 'BaseType') AS nvarchar(20)) WHEN N'tinyint' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS tinyint) AS sql_variant) WHEN N'smallint' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS smallint) AS sql_variant) WHEN N'int' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS int) AS sql_variant) WHEN N'bigint' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS bigint) AS sql_variant) WHEN N'real' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS real) AS sql_variant) WHEN N'float' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS float) AS sql_variant) WHEN N'datetime2' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetime2) AS sql_variant) WHEN N'datetimeoffset' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetimeoffset) AS sql_variant) WHEN N'uniqueidentifier' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS uniqueidentifier) AS sql_variant) WHEN N'smallmoney' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS decimal(19, 4)) AS smallmoney) AS sql_variant) WHEN N'money' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS decimal(19, 4)) AS money) AS sql_variant) WHEN N'date' THEN CAST(CASE WHEN CHARINDEX(N':', CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000))) = 0 THEN TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS date) END AS sql_variant) WHEN N'time' THEN CAST(CASE WHEN CHARINDEX(N'-', CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000))) = 0 THEN TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS time) END AS sql_variant) WHEN N'datetime' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetime2) AS datetime) AS sql_variant) WHEN N'smalldatetime' THEN CAST(TRY_CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS datetime2) AS smalldatetime) AS sql_variant) WHEN N'decimal' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS decimal(38, 10)) AS sql_variant) WHEN N'numeric' THEN CAST(TRY_CAST(NULLIF(CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)), N'') AS numeric(38, 10)) AS sql_variant) WHEN N'bit' THEN CAST(CASE CAST(CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant) AS nvarchar(4000)) WHEN N'0' THEN CAST(0 AS bit) WHEN N'1' THEN CAST(1 AS bit) END AS sql_variant) END, CAST(CAST(@p1 AS nvarchar(4000)) AS sql_variant)) END FROM [dbo].[book] t1;
SELECT @@ROWCOUNT AS [rowgate:result0];
-- @p1 nvarchar = "9"

-- # two collations: a distinct count
SELECT 1 AS [rowgate:result0], t4.c0 FROM (SELECT COUNT_BIG(DISTINCT CAST(LEN(RTRIM(t3.[isbn])) AS nvarchar(max)) + N':' + RTRIM(t3.[isbn]) COLLATE Latin1_General_BIN2 + CAST(LEN(UPPER(RTRIM(t3.[title]))) AS nvarchar(max)) + N':' + UPPER(RTRIM(t3.[title])) COLLATE Latin1_General_BIN2) AS c0 FROM (SELECT t5.[isbn], t5.[title], 1 AS [rowgate:row] FROM [dbo].[book] t5) t3) t4;

-- # two collations: concat
SELECT 1 AS [rowgate:result0], t2.[id], t2.[rowgate:key0] FROM (SELECT TOP (100001) t3.[id], 1 AS [rowgate:row], t3.[id] AS [rowgate:key0], t3.[id] AS [rowgate:sort0] FROM [dbo].[book] t3 WHERE (CAST(t3.[isbn] AS nvarchar(max)) COLLATE Latin1_General_CS_AS + CAST(t3.[title] AS nvarchar(max)) COLLATE Latin1_General_CS_AS) = @p1 ORDER BY [rowgate:sort0]) t2 ORDER BY t2.[rowgate:sort0];
-- @p1 varchar = "a"

-- # a nullable unique key
SET XACT_ABORT ON;
DECLARE @t1 TABLE ([rowgate:sequence] int IDENTITY, [rowgate:group] int, [rowgate:n] int, [rowgate:outcome] char(1));
DECLARE @t2 TABLE ([rowgate:n] int PRIMARY KEY, [isbn] varchar(8000) COLLATE Latin1_General_CI_AS NULL, [title] nvarchar(4000) COLLATE Latin1_General_CI_AS NULL);
INSERT INTO @t2 SELECT * FROM (VALUES (1, CAST(NULL AS nvarchar(max)), @p1)) t3 (n, c0, c1);
DECLARE @t4 nvarchar(255) = @p2, @t5 int;
EXEC @t5 = sp_getapplock @Resource = @t4, @LockMode = 'Shared';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
DECLARE @t6 TABLE (v int);
INSERT INTO @t6 SELECT CHECKSUM([isbn]) AS v FROM @t2 WHERE 1 = 1;
DECLARE @t7 int, @t8 nvarchar(255);
SET @t7 = (SELECT MIN(v) FROM @t6);
WHILE @t7 IS NOT NULL BEGIN SET @t8 = CONCAT(@t4, N' ', @t7);
EXEC @t5 = sp_getapplock @Resource = @t8, @LockMode = 'Exclusive';
IF @t5 < 0 THROW 50000, 'rowgate:lock refused', 1;
SET @t7 = (SELECT MIN(v) FROM @t6 WHERE v > @t7);
END;
MERGE INTO [dbo].[book] WITH (UPDLOCK) AS t9 USING @t2 AS t10 ON (t9.[isbn] = t10.[isbn] OR t9.[isbn] IS NULL AND t10.[isbn] IS NULL) WHEN MATCHED THEN UPDATE SET [title] = t10.[title] WHEN NOT MATCHED THEN INSERT ([isbn], [title]) VALUES (t10.[isbn], t10.[title]) OUTPUT 0, t10.[rowgate:n], CASE $action WHEN 'UPDATE' THEN 'u' ELSE 'i' END INTO @t1 ([rowgate:group], [rowgate:n], [rowgate:outcome]);
SELECT [rowgate:group] AS [rowgate:result0], [rowgate:n], [rowgate:outcome], 1 FROM @t1 ORDER BY [rowgate:sequence];
-- @p1 nvarchar = "a", @p2 varchar = "rowgate upsert book"
