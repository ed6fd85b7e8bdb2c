package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/catalogfile"
	"github.com/rowgate/rowgate/shared/config"
)

const defaultCatalog = "catalog.json"

func catalogCommand() *cobra.Command {
	var from source
	var given config.DataSource
	var output string
	var check bool
	cmd := &cobra.Command{
		Use:   "catalog",
		Short: "Save a database's catalog, to work from elsewhere",
		Long: `Save what Rowgate reads of a database: its tables, columns, keys and routines. Run
it where the database can be reached. Elsewhere, init, validate, bundle and package
take the file as --catalog FILE, and need no connection.

The database is the config's, or without a config that of DATABASE_URL. The file
holds no row, address or password. With --check nothing is written: the command
fails, saying what differs, if the database has changed since the file was saved.`,
		Example: `  rowgate catalog
  rowgate catalog --database-type mssql --connection-string "@env('SHOP_URL')" -o shop.catalog.json
  rowgate catalog --check`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			dataSource, configured, err := databaseForCatalog(cmd, &from, given)
			if err != nil {
				return err
			}
			if err := refuseToOverwrite(from.config, output); err != nil {
				return err
			}
			file := catalogfile.File{DatabaseType: dataSource.DatabaseType, Saved: time.Now()}
			file.Snapshot, err = introspect(cmd.Context(), cmd, dataSource)
			if err != nil {
				return err
			}
			if check {
				return checkCatalog(cmd, output, file)
			}
			text, err := file.Encode()
			if err == nil {
				err = replaceFile(output, text)
			}
			if err != nil {
				return err
			}
			say(cmd, "Wrote %s: %s, %s.", output, count(len(file.Snapshot.Relations), "relation"),
				count(len(file.Snapshot.Routines), "routine"))
			if configured {
				say(cmd, "Next: rowgate package%s --catalog %s", configArgument(from.config), shellWord(output))
			} else {
				say(cmd, "Next: rowgate init --catalog %s", shellWord(output))
			}
			return nil
		}),
	}
	from.addConfigFlag(cmd)
	addDatabaseFlags(cmd, &given.DatabaseType, &given.ConnectionString)
	cmd.Flags().StringVarP(&output, "output", "o", defaultCatalog, "the `FILE` to write")
	cmd.Flags().BoolVar(&check, "check", false, "write nothing, and fail if the file is out of date")
	cmd.MarkFlagsMutuallyExclusive("config", "connection-string")
	return cmd
}

// databaseForCatalog returns the database to read, and whether a config named it.
func databaseForCatalog(cmd *cobra.Command, from *source, given config.DataSource) (config.DataSource, bool, error) {
	if _, absent := os.Stat(from.config); cmd.Flags().Changed("connection-string") || absent != nil && !cmd.Flags().Changed("config") {
		dataSource, err := namedDatabase(given.DatabaseType, given.ConnectionString)
		return dataSource, false, err
	}
	text, err := from.readConfig()
	if err != nil {
		return given, true, err
	}
	root, err := config.Parse(text)
	if err == nil {
		given, err = config.ReadDataSource(root)
	}
	if err == nil && given.DatabaseType == "" {
		err = errors.New("it names no data-source.database-type")
	}
	if err != nil {
		return given, true, failWith(exitFaultyConfig, "%s: %w", from.config, err)
	}
	return given, true, nil
}

func checkCatalog(cmd *cobra.Command, path string, current catalogfile.File) error {
	saved, err := readCatalog(path, current.DatabaseType)
	if err != nil {
		return failWith(exitDrift, "%w", err)
	}
	differences := catalogfile.Differences(saved.Snapshot, current.Snapshot)
	for _, difference := range differences {
		say(cmd, "%s", difference)
	}
	if len(differences) > 0 {
		return failWith(exitDrift, "%s is out of date; %s", path, saveAgain(path))
	}
	say(cmd, "%s is up to date.", path)
	return nil
}

func saveAgain(path string) string {
	return "where the database can be reached, run: rowgate catalog -o " + shellWord(path)
}

// readCatalog opens a saved catalog of the given type of database, or of any if that is empty.
func readCatalog(path, databaseType string) (catalogfile.File, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return catalogfile.File{}, fmt.Errorf("there is no catalog at %s; %s", path, saveAgain(path))
	} else if err != nil {
		return catalogfile.File{}, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
	}
	file, err := catalogfile.Decode(text)
	if err == nil && databaseType != "" && file.DatabaseType != databaseType {
		err = fmt.Errorf("was saved from a %s database, but the database-type here is %s", file.DatabaseType, databaseType)
	}
	if err != nil {
		// The file may be another of the user's, so the advice does not write over it.
		return file, fmt.Errorf("%s %w; save one with 'rowgate catalog', where the database can be reached", path, err)
	}
	return file, nil
}
