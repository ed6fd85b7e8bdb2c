package main

import (
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/rowgate/deployment"
)

// noteUnsetVariables names at once all that serving the last build needs and this shell lacks. An error would name only the first.
func (s *source) noteUnsetVariables(cmd *cobra.Command) {
	unset := slices.DeleteFunc(deployment.RequiredVariables(s.built), func(name string) bool {
		_, set := os.LookupEnv(name)
		return set
	})
	if len(unset) > 0 {
		note(cmd, "Warning: these variables must be set wherever the config is served, and are not set here: %s.", strings.Join(unset, ", "))
	}
}
