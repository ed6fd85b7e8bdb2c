package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/hasura"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/query"
)

func importCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "import",
		Short:   "Write a config from another product's metadata",
		Example: "  rowgate import hasura hasura/metadata",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return errors.New("name what to import from: hasura") },
	}
	cmd.AddCommand(importHasuraCommand())
	return cmd
}

func importHasuraCommand() *cobra.Command {
	options := hasura.Options{Getenv: os.Getenv}
	var saved savedCatalog
	var output string
	cmd := &cobra.Command{
		Use:   "hasura METADATA",
		Short: "Write a config from a Hasura application's metadata",
		Long: `Write a config with the names and permissions of a Hasura v2 application.
METADATA is its project folder, its metadata folder, or a file of exported JSON.
The database must have the application's migrations applied.

Run it with Hasura's environment variables set. The config refers to those that
hold the JWT setting, the admin secret and the unauthorized role, and holds no
secret itself. It never grants more than Hasura did: what cannot be carried over
is left out and listed. An existing file is never replaced.`,
		Example: `  rowgate import hasura hasura/metadata --connection-string "@env('DATABASE_URL')"

  rowgate import hasura metadata.json --source shop --catalog catalog.json -o shop.json`,
		Args: cobra.ExactArgs(1),
		RunE: action(func(cmd *cobra.Command, arguments []string) error {
			return importHasura(cmd, arguments[0], options, saved, output)
		}),
	}
	addDatabaseFlags(cmd, &options.DatabaseType, &options.ConnectionString)
	saved.addFlag(cmd)
	cmd.Flags().StringVar(&options.Source, "source", "", "the `NAME` of the source to take (default the one whose tables the database has)")
	cmd.Flags().StringVarP(&output, "output", "o", defaultConfig, "the `FILE` to write")
	return cmd
}

func importHasura(cmd *cobra.Command, path string, options hasura.Options, saved savedCatalog, output string) error {
	exists := fmt.Errorf("%s exists, and import never overwrites; remove it or choose another file with -o", output)
	if _, err := os.Lstat(output); err == nil {
		return exists
	}
	metadata, err := hasura.Load(path)
	if err == nil && options.DatabaseType == "" {
		options.DatabaseType, err = metadata.DatabaseType(options.Source)
	}
	if err != nil {
		return metadataError(cmd, path, err)
	}
	options.ConnectionString = connectionReference(options.ConnectionString, metadata.ConnectionVariables(options.Source))
	snapshot, err := saved.choose(cmd, &options.DatabaseType, options.ConnectionString)
	if err != nil {
		return err
	}
	if saved == "" {
		database, err := namedDatabase(options.DatabaseType, options.ConnectionString)
		if err != nil {
			return err
		}
		options.Read = func(ctx context.Context, read *query.Read) ([]byte, error) {
			return app.Read(ctx, database, loadAWS, read)
		}
	}
	result, err := metadata.Import(cmd.Context(), snapshot, options)
	if err != nil {
		return metadataError(cmd, path, err)
	}
	if err := createFile(output, result.Text); errors.Is(err, fs.ErrExist) {
		return exists
	} else if err != nil {
		return err
	}
	printImport(cmd, output, result)
	say(cmd, "Next: rowgate serve -c %s", shellWord(output))
	return nil
}

// connectionReference prefers one of Hasura's variables to a DATABASE_URL that the user would have yet to set.
func connectionReference(given string, variables []string) string {
	if os.Getenv(databaseVariable) != "" && (given == defaultConnectionString || given == os.Getenv(databaseVariable)) {
		return given
	}
	for _, variable := range variables {
		// Among several, a guess could put one database's permissions on another.
		if held := os.Getenv(variable); held != "" && (given == held || given == defaultConnectionString && len(variables) == 1) {
			return "@env('" + variable + "')"
		}
	}
	return given
}

func metadataError(cmd *cobra.Command, path string, err error) error {
	if faults, broken := errors.AsType[configcheck.Faults](err); broken {
		return reportFaults(cmd, path, faults)
	}
	return err
}

func printImport(cmd *cobra.Command, output string, result hasura.Result) {
	say(cmd, "Wrote %s: %s, %s.", output, tally(result.Tables, result.Views, result.Functions, result.Relationships),
		count(result.ComputedFields, "computed field"))
	say(cmd, "  %s besides admin's, for the roles %s.", count(result.Permissions, "permission"), strings.Join(result.Roles, ", "))
	if result.Actions+result.Hooks > 0 {
		say(cmd, "  %s and %s, whose handlers are in handlers.", count(result.Actions, "action"), count(result.Hooks, "hook"))
	}
	if result.Events+result.Schedules > 0 {
		say(cmd, "  %s and %s.", count(result.Events, "event"), count(result.Schedules, "schedule"))
	}
	if result.ListedOperations > 0 {
		say(cmd, "  An allow list of %s.", count(result.ListedOperations, "operation"))
	}
	say(cmd, "  Subscriptions are on. On AWS they have an address of their own, and need 'rowgate install'.")
	if len(result.LeftOut) > 0 {
		say(cmd, "Not carried over:")
	}
	for _, left := range result.LeftOut {
		say(cmd, "  %s", left)
	}
	if len(result.Notes) > 0 {
		say(cmd, "Notes:")
	}
	for _, line := range result.Notes {
		say(cmd, "  %s", line)
	}
}
