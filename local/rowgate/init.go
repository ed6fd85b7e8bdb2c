package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/scaffold"
)

func initCommand() *cobra.Command {
	var options scaffold.Options
	var saved savedCatalog
	var output string
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Write a config for an existing database",
		Long: `Write a config with an entity for every table, view and routine, and a
relationship for each side of each foreign key.

Nothing is granted but what --grant says. No password is written: the config
refers to an environment variable instead. An existing file is never replaced.`,
		Example: `  export DATABASE_URL=postgres://app@localhost/shop
  rowgate init --grant anonymous:read

  rowgate init --database-type mssql --connection-string "@env('DATABASE_URL')" \
    --schema dbo --schema sales --exclude '*Migrations*' --grant editor:create,read,update -o config/rowgate.json`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error { return writeConfig(cmd, options, saved, output) }),
	}
	flags := cmd.Flags()
	addDatabaseFlags(cmd, &options.DatabaseType, &options.ConnectionString)
	saved.addFlag(cmd)
	flags.StringArrayVar(&options.Schemas, "schema", nil, "take only the schema `NAME` (repeatable; default all)")
	flags.StringArrayVar(&options.Exclude, "exclude", nil,
		"leave out what matches `PATTERN`: NAME or SCHEMA.NAME, with * and ? (repeatable)")
	flags.StringArrayVar(&options.Grants, "grant", nil,
		"grant `ROLE:ACTION,...` on every entity (repeatable): create, read, update, delete, execute or *")
	flags.StringVarP(&output, "output", "o", defaultConfig, "the `FILE` to write")
	return cmd
}

func writeConfig(cmd *cobra.Command, options scaffold.Options, saved savedCatalog, output string) error {
	exists := fmt.Errorf("%s exists, and init never overwrites; remove it or choose another file with -o", output)
	if _, err := os.Lstat(output); err == nil {
		return exists
	}
	snapshot, err := saved.choose(cmd, &options.DatabaseType, options.ConnectionString)
	if err != nil {
		return err
	}
	result, err := scaffold.Config(snapshot, options)
	if err != nil {
		return err
	}
	if err := createFile(output, result.Text); errors.Is(err, fs.ErrExist) {
		return exists
	} else if err != nil {
		return err
	}
	say(cmd, "Wrote %s: %s.", output, tally(result.Tables, result.Views, result.Routines, result.Relationships))
	for _, line := range result.Notes {
		say(cmd, "  %s", line)
	}
	if saved == "" {
		say(cmd, "Try it on this machine with: rowgate serve%s", configArgument(output))
	}
	say(cmd, "Next: rowgate package%s%s", configArgument(output), saved.argument())
	return nil
}
