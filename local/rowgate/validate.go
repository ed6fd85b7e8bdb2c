package main

import (
	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/bundler"
)

func validateCommand() *cobra.Command {
	var from source
	var offline bool
	var listing permissionFlags
	cmd := &cobra.Command{
		Use:   "validate [--permissions [ROLE]]",
		Short: "List a config's faults",
		Long: `Check a config against its JSON Schema and its database, and list all faults at
once, each with its line and key. Warnings do not change the exit code.`,
		Example: `  rowgate validate
  rowgate validate -c config/rowgate.json --offline
  rowgate validate --permissions
  rowgate validate --permissions customer --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: action(func(cmd *cobra.Command, arguments []string) error {
			if err := listing.takeArguments(arguments); err != nil {
				return err
			}
			if offline {
				return validateOffline(cmd, &from)
			}
			_, b, err := from.build(cmd, bundler.Options{AllowSecrets: true, ReviewIndexes: true})
			if err != nil {
				return err
			}
			from.noteUnsetVariables(cmd)
			from.noteMissing(cmd, b.Model)
			noteInstall(cmd, &from, b, false)
			noteInheritance(cmd, b.Model, listing.roles(b.Model))
			if !listing.asJSON {
				say(cmd, "%s is valid: %s.", from.config, summary(b.Model))
			}
			return listing.print(cmd, b.Model)
		}),
	}
	from.addConfigFlag(cmd)
	from.addCatalogFlag(cmd)
	cmd.Flags().BoolVar(&offline, "offline", false, "check only what needs no database")
	listing.addFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("offline", "permissions")
	cmd.MarkFlagsMutuallyExclusive("offline", "catalog")
	return cmd
}

func validateOffline(cmd *cobra.Command, from *source) error {
	text, err := from.readConfig()
	if err != nil {
		return err
	}
	if err := reportFaults(cmd, from.config, bundler.Check(from.config, text)); err != nil {
		return err
	}
	say(cmd, "%s is valid, as far as can be told without the database.", from.config)
	return nil
}
