package main

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

type explainFlags struct {
	from   source
	caller claimFlags
	role   string
	plan   bool
	asked  requestFlags
}

func explainCommand() *cobra.Command {
	var flags explainFlags
	cmd := &cobra.Command{
		Use:   "explain {[METHOD] PATH | GRAPHQL}",
		Short: "Print the SQL that a request would run",
		Long: `Print the SQL and parameters of a REST or GraphQL request, made as a role.

None of it is sent to the database, so each statement counts as giving no rows,
and statements that depend on earlier results may not show. No token or signing
secret is needed, and with --bundle no database either.

With --plan the database is asked how it would run each statement, and the
indexes that it lacks on large tables are named. Still nothing is run.`,
		Example: `  rowgate explain '/api/product?$filter=price lt 5&$expand=tags'
  rowgate explain --role customer --subject customer-1 POST /api/purchase --body '{"product_id": 2, "quantity": 1}'
  rowgate explain --role manager '{ category { name products { name cost } } }'
  rowgate explain 'query ($id: Int!) { product_by_pk(id: $id) { name } }' --variables '{"id": 1}'`,
		Args: cobra.RangeArgs(1, 2),
		RunE: action(func(cmd *cobra.Command, arguments []string) error { return explain(cmd, &flags, arguments) }),
	}
	flags.from.addFlags(cmd)
	flags.from.addCatalogFlag(cmd)
	flags.caller.addFlags(cmd)
	flags.asked.addFlags(cmd)
	cmd.Flags().StringVar(&flags.role, "role", model.Anonymous, "the `ROLE` that makes the request")
	cmd.Flags().BoolVar(&flags.plan, "plan", false, "also print the database's plan, and name missing indexes")
	cmd.MarkFlagsMutuallyExclusive("plan", "catalog")
	return cmd
}

func explain(cmd *cobra.Command, flags *explainFlags, arguments []string) error {
	request, err := flags.asked.request(arguments)
	if err != nil {
		return err
	}
	request.Caller, err = flags.caller.caller(cmd, flags.role)
	if err != nil {
		return err
	}
	b, err := flags.from.load(cmd)
	if err != nil {
		return err
	}
	warnOfUnknownRole(cmd, b.Model, flags.role)
	api, err := server.New(b, app.Options{Offline: true})
	if err != nil {
		return err
	}
	defer api.Close()

	recorder := &database.Recorder{DryRun: true}
	frontEnd := api.FrontEnd("/" + strings.Join(request.Segments, "/"))
	response, err := frontEnd.Serve(database.WithRecorder(cmd.Context(), recorder), request)
	if len(recorder.Statements) > 0 {
		var plans []string
		if flags.plan {
			plans, err = app.Explain(cmd.Context(), b, loadAWS, request.Caller, recorder.Statements)
			if err != nil {
				return err
			}
		}
		printStatements(cmd, recorder.Statements, plans)
		_, runtime, _ := b.Describe() // the server has just read it
		printCost(cmd, request.Scope().Cost, runtime.Limits.For(request.Caller.Role).MaxCost)
		note(cmd, "Nothing was run, so statements that depend on earlier results may not show.")
		return nil
	}
	if err != nil {
		response = frontEnd.Refuse(request, err)
	}
	if answer, _ := jsonvalue.Parse(response.Body); response.Status >= http.StatusBadRequest || answer.Get("errors").Given() {
		return fmt.Errorf("the request is refused before any SQL, with status %d: %s", response.Status, response.Body)
	}
	say(cmd, "-- The request is answered without SQL.")
	return nil
}

func printCost(cmd *cobra.Command, cost, most int) {
	if most == 0 {
		say(cmd, "\n-- Cost: %d. The role has no max-cost.", cost)
		return
	}
	say(cmd, "\n-- Cost: %d, of the role's max-cost of %d.", cost, most)
}

// printStatements writes all but the SQL as comments, so that the output can go into a SQL editor.
func printStatements(cmd *cobra.Command, statements []database.Statement, plans []string) {
	for i, statement := range statements {
		if i > 0 {
			say(cmd, "")
		}
		say(cmd, "-- Statement %d of %d\n%s", i+1, len(statements), statement.SQL)
		for _, parameter := range statement.Parameters {
			say(cmd, "-- %s", strings.NewReplacer("\n", `\n`, "\r", `\r`).Replace(parameter))
		}
		if plans != nil {
			plan := cmp.Or(plans[i], "The database has no plan for this kind of statement.")
			say(cmd, "--\n-- %s", strings.NewReplacer("\n", "\n-- ", "\r", `\r`).Replace(plan))
		}
	}
}
