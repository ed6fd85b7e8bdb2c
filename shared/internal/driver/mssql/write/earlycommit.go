package write

import "github.com/rowgate/rowgate/shared/internal/driver"

// AllowEarlyCommit implements driver.Tx.
func (*transaction) AllowEarlyCommit(*driver.EarlyCommit) {}
