package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by scripts/dist.
var version string

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  rowgate version",
		Args:    cobra.NoArgs,
		// The version can be asked for whatever is wrong with the surroundings.
		PersistentPreRun: func(*cobra.Command, []string) {},
		Run:              func(cmd *cobra.Command, _ []string) { say(cmd, "rowgate version %s", buildVersion()) },
	}
}

// buildVersion returns the release's version, or else the one that Go derives from the module or the commit.
func buildVersion() string {
	if version != "" {
		return version
	}
	info, known := debug.ReadBuildInfo()
	if known && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "unreleased, built from source"
}
