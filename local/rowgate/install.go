package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/admin"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
)

type installFlags struct {
	from                 source
	login                string
	print, check, remove bool
}

func installCommand() *cobra.Command {
	var flags installFlags
	cmd := &cobra.Command{
		Use:   "install",
		Short: "Put the tables and triggers that the config needs into the database",
		Long: `Make the schema rowgate, with the tables that the config's features need, and a
trigger for each event. No other command changes a database.

Run it as the owner of the tables, and again after a change to the config or to a
watched table. It does all of its work or none, changes only what is out of date,
and never drops an event that has not been delivered.`,
		Example: `  DATABASE_URL=postgres://owner@localhost/shop rowgate install --login app
  rowgate install --print --catalog catalog.json --login app > migrations/0042_rowgate.sql
  rowgate install --check`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) }),
	}
	flags.from.addFlags(cmd)
	flags.from.addCatalogFlag(cmd)
	cmd.Flags().StringVar(&flags.login, "login", "", "the `NAME` of the API's login, which is granted what it needs")
	cmd.Flags().BoolVar(&flags.print, "print", false, "write the SQL for a migration tool, and change nothing")
	cmd.Flags().BoolVar(&flags.check, "check", false, "change nothing, and fail if the database is out of date")
	cmd.Flags().BoolVar(&flags.remove, "remove", false, "take Rowgate's triggers and schema out of the database")
	cmd.MarkFlagsMutuallyExclusive("check", "print")
	cmd.MarkFlagsMutuallyExclusive("check", "remove")
	cmd.MarkFlagsMutuallyExclusive("login", "remove")
	return cmd
}

func (f *installFlags) run(cmd *cobra.Command) error {
	if f.from.catalog != "" && !f.print {
		return failWith(exitUsage, "--catalog needs --print, since anything else reaches the database itself")
	}
	if f.remove {
		return f.runRemoval(cmd)
	}
	b, err := f.from.load(cmd)
	if err != nil {
		return err
	}
	plan, err := admin.PlanFor(b)
	if err != nil {
		return err
	}
	if !f.check {
		for _, caution := range plan.Cautions() {
			note(cmd, "Warning: %s.", caution)
		}
	}
	if f.print {
		script, err := plan.SQL(f.login)
		if err == nil {
			_, err = fmt.Fprint(cmd.OutOrStdout(), script)
		}
		return err
	}
	db, err := openAdmin(b)
	if err != nil {
		return err
	}
	defer db.Close()
	if f.check {
		return f.runCheck(cmd, db, plan)
	}
	return f.runInstall(cmd, db, plan)
}

func (f *installFlags) runInstall(cmd *cobra.Command, db *admin.Database, plan *admin.Plan) error {
	purposes := plan.Purposes(false)
	if len(purposes) == 0 { // then only an earlier config's triggers are a reason to touch the database
		drift, err := db.Drift(cmd.Context(), plan, admin.Inspection{})
		if err != nil {
			return err
		}
		if len(drift) == 0 {
			say(cmd, "%s needs nothing in the database.", f.from.path())
			return nil
		}
	}
	if err := db.Install(cmd.Context(), plan, f.login); err != nil {
		return fmt.Errorf("nothing was installed: %w\nIf this login lacks the rights, then %s", err, installAdvice(&f.from))
	}
	if len(purposes) == 0 {
		say(cmd, "Removed the triggers of an earlier config. 'rowgate install --remove' takes out the tables too.")
		return nil
	}
	say(cmd, "Installed what is needed for: %s.", strings.Join(purposes, "; "))
	if f.login == "" {
		say(cmd, "If the API has a login of its own that was not granted its rights before, run this again with --login NAME.")
	}
	return noteLeftovers(cmd, db)
}

func (f *installFlags) runCheck(cmd *cobra.Command, db *admin.Database, plan *admin.Plan) error {
	drift, err := db.Drift(cmd.Context(), plan, admin.Inspection{Login: f.login, AsOwner: true})
	if err != nil {
		return err
	}
	for _, difference := range drift {
		say(cmd, "%s", difference)
	}
	if err := noteLeftovers(cmd, db); err != nil {
		return err
	}
	if len(drift) > 0 {
		return failWith(exitDrift, "the database is out of date; %s", installAdvice(&f.from))
	}
	say(cmd, "The database has all that %s needs.", f.from.path())
	return nil
}

func (f *installFlags) runRemoval(cmd *cobra.Command) error {
	if f.print {
		databaseType, err := f.databaseType(cmd)
		if err == nil {
			_, err = fmt.Fprint(cmd.OutOrStdout(), admin.RemovalSQL(databaseType))
		}
		return err
	}
	db, err := f.from.openAdmin(cmd)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := db.Remove(cmd.Context()); err != nil {
		return fmt.Errorf("nothing was removed: %w", err)
	}
	say(cmd, "The database now has nothing of Rowgate's.")
	return nil
}

func (f *installFlags) databaseType(cmd *cobra.Command) (string, error) {
	if f.from.catalog != "" {
		_, databaseType, err := f.from.catalog.open(cmd, "")
		return databaseType, err
	}
	dataSource, err := f.from.dataSource(cmd)
	return dataSource.DatabaseType, err
}

func noteLeftovers(cmd *cobra.Command, db *admin.Database) error {
	leftovers, err := db.Leftovers(cmd.Context())
	for _, leftover := range leftovers {
		note(cmd, "Warning: %s", leftover)
	}
	return err
}

func installAdvice(from *source) string {
	argument := configArgument(from.config)
	if from.bundle != "" {
		argument = " --bundle " + shellWord(from.bundle)
	}
	return "as the database's owner, run: rowgate install" + argument + " --login NAME"
}

// noteInstall warns if the database lacks what a bundle needs. With local, it leaves out what only a deployment needs.
// A config that needs nothing costs no connection.
func noteInstall(cmd *cobra.Command, from *source, b *bundle.Bundle, local bool) {
	plan, err := admin.PlanFor(b)
	if err != nil || len(plan.Purposes(local)) == 0 { // a faulty bundle is the command's own to report
		return
	}
	drift, err := driftOf(cmd, from, b, plan, local)
	if err != nil {
		note(cmd, "Note: Rowgate's own tables are needed for: %s. Unless they are up to date, %s",
			strings.Join(plan.Purposes(local), "; "), installAdvice(from))
	} else if len(drift) > 0 {
		note(cmd, "Warning: %s. To mend that, %s", strings.Join(drift, "; "), installAdvice(from))
	}
}

func driftOf(cmd *cobra.Command, from *source, b *bundle.Bundle, plan *admin.Plan, local bool) ([]string, error) {
	if from.catalog != "" || from.bundle != "" && !local {
		return nil, errors.New("the command does not otherwise reach the database")
	}
	db, err := openAdmin(b)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	return db.Drift(cmd.Context(), plan, admin.Inspection{Local: local})
}

func openAdmin(b *bundle.Bundle) (*admin.Database, error) {
	dataSource, err := b.DataSource()
	if err != nil {
		return nil, err
	}
	return admin.Open(dataSource, loadAWS)
}

// openAdmin needs only the config's data-source, so it works while the rest no longer fits the database.
func (s *source) openAdmin(cmd *cobra.Command) (*admin.Database, error) {
	dataSource, err := s.dataSource(cmd)
	if err != nil {
		return nil, err
	}
	return admin.Open(dataSource, loadAWS)
}

func (s *source) dataSource(cmd *cobra.Command) (config.DataSource, error) {
	if s.bundle == "" {
		dataSource, _, err := databaseForCatalog(cmd, s, config.DataSource{ConnectionString: defaultConnectionString})
		return dataSource, err
	}
	b, err := bundle.Load(s.bundle)
	if err != nil {
		return config.DataSource{}, err
	}
	return b.DataSource()
}
