package main

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/login"
)

// describeHandlers says what the deployed functions need in order to call out.
func describeHandlers(cmd *cobra.Command, b *bundle.Bundle) {
	handlers, _ := b.Handlers() // their variables need not be set here
	if len(handlers) == 0 {
		return
	}
	var functions []string
	for _, name := range slices.Sorted(maps.Keys(handlers)) {
		handler := handlers[name]
		written := handler.At.Get(string(handler.Kind)).Text
		if handler.Kind == config.LambdaHandler {
			functions = append(functions, written)
		}
		address, err := url.Parse(written)
		if handler.Kind == config.URLHandler && err == nil && login.IsLocal(address.Hostname()) {
			note(cmd, "Warning: the handler %s is on this machine, which AWS cannot reach.", name)
		}
	}
	if len(functions) > 0 {
		say(cmd, "  The functions may invoke %s.", strings.Join(functions, ", "))
	}
	say(cmd, "  In a VPC the functions reach their handlers only through NAT or an endpoint; 'rowgate check' tests that.")
}
