package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/admin"
	"github.com/rowgate/rowgate/shared/config"
)

const deliveryNote = "A running worker takes it from here at its next sweep. With the sweep off, invoke the stack's WorkerFunction."

func eventsCommand() *cobra.Command {
	cmd := listEventsCommand("events [NAME | ID]")
	cmd.Short = "List, retry and drop the events that have not been delivered"
	cmd.Long = `Count what is in the outbox, and list the first events with their last errors.

An event is pending until it is delivered, and parked once its tries are used up.
It is waiting while an earlier event of the same row is either. NAME is the path
in the config, such as events.order_paid; a bare name is taken for an event's.`
	cmd.Example = `  rowgate events
  rowgate events retry events.order_paid
  rowgate events drop 0b0f7c0e-6a3b-4c1d-9d58-3f1f0c6f2a11
  rowgate events fire nightly_report`
	cmd.AddCommand(listEventsCommand("list [NAME | ID]"), retryEventsCommand(), dropEventsCommand(), fireCommand())
	return cmd
}

// eventFilter reads the optional argument that picks events.
func eventFilter(arguments []string) admin.EventFilter {
	if len(arguments) == 0 {
		return admin.EventFilter{}
	}
	if id, err := uuid.Parse(arguments[0]); err == nil {
		return admin.EventFilter{ID: id.String()}
	}
	if strings.Contains(arguments[0], ".") {
		return admin.EventFilter{Name: arguments[0]}
	}
	return admin.EventFilter{Name: "events." + arguments[0]}
}

// onOutbox adapts work that needs the database.
func onOutbox(from *source, work func(*cobra.Command, *admin.Database, []string) error) func(*cobra.Command, []string) error {
	return action(func(cmd *cobra.Command, arguments []string) error {
		db, err := from.openAdmin(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		return work(cmd, db, arguments)
	})
}

func listEventsCommand(use string) *cobra.Command {
	var from source
	var most uint16
	cmd := &cobra.Command{
		Use:     use,
		Short:   "Count the events in the outbox, and list the first",
		Example: "  rowgate events list events.order_paid --limit 100",
		Args:    cobra.MaximumNArgs(1),
		RunE: onOutbox(&from, func(cmd *cobra.Command, db *admin.Database, arguments []string) error {
			tallies, events, err := db.Events(cmd.Context(), eventFilter(arguments), int(most))
			if err != nil {
				return err
			}
			if len(tallies) == 0 {
				say(cmd, "Nothing is pending or parked.")
				return nil
			}
			return printEvents(cmd.OutOrStdout(), tallies, events)
		}),
	}
	from.addFlags(cmd)
	cmd.Flags().Uint16Var(&most, "limit", 20, "list up to `N` events")
	return cmd
}

func printEvents(out io.Writer, tallies []admin.EventTally, events []admin.Event) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tSTATE\tCOUNT\tOLDEST (UTC)")
	for _, tally := range tallies {
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\n", tally.Name, tally.State, tally.Count, tally.Oldest.Format(time.DateTime))
	}
	if len(events) > 0 {
		fmt.Fprintln(table, "\nID\tNAME\tSTATE\tTRIES\tNEXT TRY (UTC)\tLAST ERROR")
	}
	for _, event := range events {
		next := "-"
		if event.State == "pending" {
			next = event.DueAt.Format(time.DateTime)
		}
		lastError := strings.Map(func(r rune) rune { return max(r, ' ') }, event.LastError) // a trigger's may quote a row
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\t%s\n", event.ID, event.Name, event.State, event.Tries, next, lastError)
	}
	return table.Flush()
}

func retryEventsCommand() *cobra.Command {
	var from source
	cmd := &cobra.Command{
		Use:     "retry [NAME | ID]",
		Short:   "Make parked and failed events due now, with all their tries",
		Example: "  rowgate events retry\n  rowgate events retry events.order_paid",
		Args:    cobra.MaximumNArgs(1),
		RunE: onOutbox(&from, func(cmd *cobra.Command, db *admin.Database, arguments []string) error {
			retried, err := db.RetryEvents(cmd.Context(), eventFilter(arguments))
			switch {
			case err != nil:
				return err
			case retried == 0 && len(arguments) > 0:
				return fmt.Errorf("%s has no event that is parked or has failed", arguments[0])
			case retried == 0:
				say(cmd, "No event is parked or has failed.")
			default:
				say(cmd, "Made %s due. %s", count(retried, "event"), deliveryNote)
			}
			return nil
		}),
	}
	from.addFlags(cmd)
	return cmd
}

func dropEventsCommand() *cobra.Command {
	var from source
	var all bool
	cmd := &cobra.Command{
		Use:   "drop NAME | ID",
		Short: "Delete events for good",
		Long: `Delete one event by its id, or the parked events of a name. With --all, a name's
pending and waiting events go too, and without a name the whole outbox does.`,
		Example: "  rowgate events drop events.order_paid\n  rowgate events drop --all",
		Args:    cobra.MaximumNArgs(1),
		RunE: onOutbox(&from, func(cmd *cobra.Command, db *admin.Database, arguments []string) error {
			if len(arguments) == 0 && !all {
				return failWith(exitUsage, "give a name or an id, or --all to empty the outbox")
			}
			filter := eventFilter(arguments)
			if filter.ID == "" && !all {
				filter.State = "parked"
			}
			dropped, err := db.DropEvents(cmd.Context(), filter)
			switch {
			case err != nil:
				return err
			case dropped == 0 && filter.State != "":
				return fmt.Errorf("%s has no parked event; --all drops its pending ones too", arguments[0])
			case dropped == 0 && filter.ID != "":
				return fmt.Errorf("the outbox has no event %s", filter.ID)
			}
			say(cmd, "Dropped %s.", count(dropped, "event"))
			return nil
		}),
	}
	from.addFlags(cmd)
	cmd.Flags().BoolVar(&all, "all", false, "drop pending and waiting events too")
	return cmd
}

func fireCommand() *cobra.Command {
	var from source
	cmd := &cobra.Command{
		Use:     "fire SCHEDULE",
		Short:   "Run a schedule now, besides its planned times",
		Example: "  rowgate events fire nightly_report",
		Args:    cobra.ExactArgs(1),
		RunE: onOutbox(&from, func(cmd *cobra.Command, db *admin.Database, arguments []string) error {
			b, err := from.load(cmd)
			if err != nil {
				return err
			}
			_, runtime, err := b.Describe()
			if err != nil {
				return err
			}
			name := strings.TrimPrefix(arguments[0], "schedules.")
			if runtime.Worker == nil || !slices.ContainsFunc(runtime.Worker.Schedules,
				func(s config.Schedule) bool { return s.Name == name }) {
				return failWith(exitUsage, "%s has no schedule %q", from.path(), name)
			}
			if err := db.Fire(cmd.Context(), name); err != nil {
				return err
			}
			say(cmd, "Added a run of %s. %s", name, deliveryNote)
			return nil
		}),
	}
	from.addFlags(cmd)
	return cmd
}
