package app

import "github.com/rowgate/rowgate/shared/internal/wiring"

// Parts is for Rowgate's own packages.
func (a *App) Parts() wiring.Parts { return wiring.Parts{Driver: a.db, Gateway: a.gateway, AWS: a.aws} }
