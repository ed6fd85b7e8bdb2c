package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/enginecheck"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
)

// databaseCheck is `rowgate check --database`.
type databaseCheck struct {
	wanted bool
	given  config.DataSource
}

func (c *databaseCheck) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&c.wanted, "database", false, "test the database's engine, in place of a URL")
	addDatabaseFlags(cmd, &c.given.DatabaseType, &c.given.ConnectionString)
	cmd.MarkFlagsMutuallyExclusive("config", "bundle", "connection-string")
}

func (c *databaseCheck) run(cmd *cobra.Command, from *source, arguments []string) error {
	if len(arguments) > 0 {
		return failWith(exitUsage, "--database takes no URL; name a database with -c or --connection-string")
	}
	dataSource, err := c.dataSource(cmd, from)
	if err != nil {
		return err
	}
	say(cmd, "rowgate %s, %s/%s", buildVersion(), runtime.GOOS, runtime.GOARCH)
	tally, err := enginecheck.Run(cmd.Context(), enginecheck.Options{DataSource: dataSource, AWS: loadAWS}, cmd.OutOrStdout())
	if err != nil {
		return err
	}
	say(cmd, "\n%d passed, %d failed, %d skipped.", tally.Passed, tally.Failed, tally.Skipped)
	if tally.Failed > 0 {
		return fmt.Errorf("%s failed on this engine; the report holds no secret, so paste it into a bug report",
			count(tally.Failed, "check"))
	}
	return nil
}

func (c *databaseCheck) dataSource(cmd *cobra.Command, from *source) (config.DataSource, error) {
	if from.bundle == "" {
		dataSource, _, err := databaseForCatalog(cmd, from, c.given)
		return dataSource, err
	}
	loaded, err := bundle.Load(from.bundle)
	if err != nil {
		return config.DataSource{}, err
	}
	settings, err := loaded.Settings()
	return settings.DataSource, err
}
