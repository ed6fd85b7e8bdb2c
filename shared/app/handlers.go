package app

import (
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/internal/handler"
)

// connectHandlers gives hooks, actions and sign-in their one caller. An app that serves callers needs the handlers' variables
// at its start. Any other goes without, and fails only at a handler that it does call.
func (a *App) connectHandlers(b *bundle.Bundle, options Options) error {
	handlers, err := b.Handlers()
	if err != nil && !options.Offline && !options.Trusted && options.Handlers == nil {
		return err
	}
	if len(handlers) == 0 {
		return nil
	}
	caller := options.Handlers
	if caller == nil {
		client := handler.New(handlers, options.AWS)
		caller, a.gateway.Deployment.ReachHandlers = client, client.Reach
	}
	a.Engine.CallThrough(caller)
	a.gateway.Authenticator.CallThrough(caller)
	a.gateway.PassCookies = true
	return nil
}
