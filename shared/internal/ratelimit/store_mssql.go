package ratelimit

import (
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/value"
)

// Parameters arrive as nvarchar. They are copied to varchar variables, or the server would convert the column and scan it.
const (
	mssqlLock = `DECLARE @bucket varchar(64) = @p1, @locked int;
DECLARE @resource nvarchar(255) = CONCAT(N'rowgate rate ', @bucket);
BEGIN TRANSACTION;
EXEC @locked = sp_getapplock @Resource = @resource, @LockMode = 'Exclusive';
IF @locked < 0 THROW 50000, 'the rate limit could not be locked', 1;
DECLARE @now datetime2(3) = SYSUTCDATETIME()`

	mssqlSettle = `DECLARE @previous varchar(32) = @p2;
UPDATE rowgate.rate_grants SET requests = CAST(@p3 AS int), expires_at = DATEADD(millisecond, CAST(@p4 AS int), @now)
WHERE bucket = @bucket AND id = @previous`

	mssqlReserve = `DECLARE @id varchar(32) = @p2, @unused bigint, @granted int, @refill_at datetime2(3);
DELETE FROM rowgate.rate_grants WHERE bucket = @bucket AND id = @id;
SELECT @unused = CAST(@p3 AS bigint) - COALESCE(SUM(CAST(requests AS bigint)), 0), @refill_at = MIN(expires_at)
FROM rowgate.rate_grants WHERE bucket = @bucket AND expires_at > @now;
IF @unused < 0 SET @unused = 0;
SET @granted = @unused / CAST(@p5 AS int);
IF @granted > CAST(@p4 AS int) SET @granted = CAST(@p4 AS int);
IF @granted = 0 AND @unused > 0 SET @granted = 1;
DECLARE @counts_for int = CASE @granted WHEN 1 THEN CAST(@p6 AS int) ELSE CAST(@p7 AS int) END;
IF @granted > 0 INSERT INTO rowgate.rate_grants (bucket, id, requests, expires_at)
VALUES (@bucket, @id, @granted, DATEADD(millisecond, @counts_for, @now));
COMMIT;
SELECT @granted AS granted, @unused AS unused, COALESCE(DATEDIFF(millisecond, @now, @refill_at) + 1, CAST(@p6 AS int)) AS refill`

	mssqlSweep = "DELETE TOP (1000) FROM rowgate.rate_grants WITH (ROWLOCK, READPAST, READCOMMITTEDLOCK) WHERE expires_at < @now"
)

func mssqlStatements(r reservationRequest, sweep bool) []driver.Statement {
	statements := []driver.Statement{{SQL: mssqlLock, Args: []value.Value{text(r.bucket)}}}
	if r.previous.id != "" {
		statements = append(statements, driver.Statement{SQL: mssqlSettle, Args: r.settleArgs()})
	}
	statements = append(statements, driver.Statement{SQL: mssqlReserve, Args: r.reserveArgs()})
	if sweep {
		statements = append(statements, driver.Statement{SQL: mssqlSweep})
	}
	return statements
}
