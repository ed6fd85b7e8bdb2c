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
