// Package wiring carries the parts of an app to Rowgate's own packages, and to no others.
package wiring

import (
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/login"
)

// Parts is what app.New has assembled, beside the engine.
type Parts struct {
	Driver  driver.Driver
	Gateway gateway.Options
	AWS     login.ConfigLoader
}
