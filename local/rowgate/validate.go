package main

import (
	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/bundler"
)

func validateCommand() *cobra.Command {
	var from source
	var offline, permissions bool
	cmd := &cobra.Command{
		Use:   "validate",
		Short: "List a config's faults",
		Long: `Check a config against its JSON Schema and its database, and list all faults at
once, each with its line and key. Warnings do not change the exit code.`,
		Example: `  rowgate validate
  rowgate validate -c config/rowgate.json --offline
  rowgate validate --permissions`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			if offline {
				return validateOffline(cmd, &from)
			}
			_, b, err := from.build(cmd, bundler.Options{AllowSecrets: true, ReviewIndexes: true})
			if err != nil {
				return err
			}
			from.noteMissing(cmd, b.Model)
			noteInstall(cmd, &from, b, false)
			say(cmd, "%s is valid: %s.", from.config, summary(b.Model))
			if permissions {
				return printPermissions(cmd.OutOrStdout(), b.Model)
			}
			return nil
		}),
	}
	from.addConfigFlag(cmd)
	from.addCatalogFlag(cmd)
	cmd.Flags().BoolVar(&offline, "offline", false, "check only what needs no database")
	cmd.Flags().BoolVar(&permissions, "permissions", false, "print who may do what")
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
