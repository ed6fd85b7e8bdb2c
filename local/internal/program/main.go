// Command program tells the Makefile which folder of functions/ to build as a function of template.yaml.
//
//	go run ./local/internal/program rest bundle.json
package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/routes"
)

func main() {
	forTemplate := len(os.Args) == 4 && os.Args[3] == "--template"
	if len(os.Args) != 3 && !forTemplate {
		fmt.Fprintln(os.Stderr, "usage: program FUNCTION BUNDLE [--template]")
		os.Exit(2)
	}
	b, err := bundle.Load(os.Args[2])
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	function := routes.Function(os.Args[1])
	// An error means that a path may come from a variable which only the deployment sets.
	_, runtime, err := b.Describe()
	if unrouted := routes.Unrouted(runtime); forTemplate && len(unrouted) > 0 {
		fmt.Fprintf(os.Stderr, "the bundle needs the function %s, which template.yaml does not have; deploy it with 'rowgate package'\n",
			unrouted[0])
		os.Exit(1)
	}
	switch {
	case function != routes.REST:
	case runtime.MCP.Enabled:
		function = routes.MCP + "/" + routes.Combined
	case err != nil || !templateRoutes(runtime):
		function = routes.Combined
	}
	fmt.Println(function)
}

// templateRoutes reports whether template.yaml leads each path to its function.
// It has the routes of a config that sets nothing, and sends every other path to the REST function.
func templateRoutes(runtime config.Runtime) bool {
	_, defaults, _ := config.Describe(&config.Node{}) // all that it can miss is the database's type
	declared := routes.For(defaults)
	return !slices.ContainsFunc(routes.For(runtime), func(route routes.Route) bool {
		return route.Function != routes.REST && !slices.Contains(declared, route)
	})
}
