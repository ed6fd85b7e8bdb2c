// Package drivers opens the driver for a data source.
package drivers

import (
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres"
)

// Open checks the connection strings. It does not connect.
func Open(options database.Options) (driver.Driver, error) {
	if options.DatabaseType == config.MSSQL {
		return mssql.Open(options)
	}
	return postgres.Open(options)
}
