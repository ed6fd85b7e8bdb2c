package main

import (
	"context"
	"sync"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/server"
)

func serveCommand() *cobra.Command {
	var from source
	var at localServer
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the API from this machine",
		Long: `Serve REST, GraphQL and procedures in one process, with a page at / to explore them.

The port opens once requests can be answered. Saving the config, or a file that
it includes, reloads it; if the new one is faulty, the last good one stays in use.
After a change to the database's schema, save or touch the config to read the
catalog again.`,
		Example: `  rowgate serve
  rowgate serve -c config/rowgate.json --addr 127.0.0.1:8080
  rowgate serve --bundle bundle.json --quiet`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error { return serve(cmd, &from, &at) }),
	}
	from.addFlags(cmd)
	at.addFlags(cmd)
	return cmd
}

func serve(cmd *cobra.Command, from *source, at *localServer) error {
	var handler server.Swappable
	defer handler.Close()
	load := func() error {
		b, err := from.load(cmd)
		if err != nil {
			return err
		}
		from.noteUnsetVariables(cmd)
		noteInstall(cmd, from, b, true)
		return at.install(cmd, &handler, b, nil)
	}
	// Watching starts first, so that a save during the first load is not missed.
	file := watch(from.path())
	if err := load(); err != nil {
		return err
	}

	ctx, stop := context.WithCancel(cmd.Context())
	var reloading sync.WaitGroup
	defer reloading.Wait()
	defer stop()
	return at.listen(cmd, &handler, func(origin string) {
		note(cmd, "Serving %s at %s (Ctrl-C stops)", from.path(), origin)
		reloading.Go(func() {
			for file.awaitChange(ctx) {
				if err := load(); err != nil {
					note(cmd, "Not reloaded: %v. The last good version stays in use.", err)
				} else {
					note(cmd, "Reloaded %s.", from.path())
				}
			}
		})
	})
}
