package main

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/model"
)

func demoCommand() *cobra.Command {
	var at localServer
	var dialect string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Serve a sample database",
		Long: `Start a private PostgreSQL, load a small garden shop into it, serve it, and print
requests to paste. The database is removed when the command ends.

Installed PostgreSQL binaries are used if there are any; otherwise they are downloaded.`,
		Example: `  rowgate demo
  rowgate demo --addr 127.0.0.1:8080
  rowgate demo --dialect dab`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error { return serveDemo(cmd, &at, dialect) }),
	}
	at.addFlags(cmd)
	cmd.Flags().StringVar(&dialect, "dialect", config.HasuraDialect, "the GraphQL `DIALECT`: hasura or dab")
	return cmd
}

func serveDemo(cmd *cobra.Command, at *localServer, dialect string) (err error) {
	configText, tour := demo.Config, demo.Tour
	if dialect == config.DABDialect {
		configText, tour = demo.DABConfig(), demo.DABTour
	} else if dialect != config.HasuraDialect {
		return failWith(exitUsage, "--dialect takes hasura or dab, not %q", dialect)
	}
	note(cmd, "Starting a private PostgreSQL...")
	cluster, err := devdb.Start(cmd.Context())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, cluster.Stop()) }()
	if err := loadSample(cmd.Context(), cluster.URL); err != nil {
		return err
	}
	stopHandlers, err := serveDemoHandlers()
	if err != nil {
		return err
	}
	defer stopHandlers()
	configText = demo.WithLogic(demo.WithOData(demo.WithMCP(demo.WithSubscriptions(configText))))
	_, b, err := buildBundle(cmd, defaultConfig, []byte(configText), bundler.Options{})
	if err != nil {
		return err
	}
	tokens, err := demoTokens()
	if err != nil {
		return err
	}
	var handler server.Swappable
	defer handler.Close()
	if err := at.install(cmd, &handler, b, tokens); err != nil {
		return err
	}
	return at.listen(cmd, &handler, func(origin string) { say(cmd, "%s", tour(origin, tokens)) })
}

// serveDemoHandlers serves the sample's hook and action on a port of their own, and points the config's variable at it.
func serveDemoHandlers() (stop func(), err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	handlers := &http.Server{Handler: demo.Handlers()}
	go func() { _ = handlers.Serve(listener) }() // it ends with an error once it is stopped
	return func() { _ = handlers.Close() }, os.Setenv(demo.HandlerVariable, "http://"+listener.Addr().String())
}

// loadSample fills a database and points the sample config's variables at it, whatever they held before.
func loadSample(ctx context.Context, adminURL string) error {
	url, err := devdb.CreateDatabase(ctx, adminURL, "shop")
	if err != nil {
		return err
	}
	return errors.Join(
		devdb.Exec(ctx, url, demo.SQL),
		os.Setenv(demo.DatabaseVariable, url),
		os.Setenv(demo.SecretVariable, rand.Text()+rand.Text()),
	)
}

// demoTokens signs a token for each of the sample's roles. They die with the process, as the secret does.
func demoTokens() (map[string]string, error) {
	authentication, err := config.ReadAuthentication([]byte(demo.Config))
	if err != nil {
		return nil, err
	}
	const lifetime = 7 * 24 * time.Hour
	tokens := map[string]string{}
	for _, role := range []string{demo.Customer, demo.Manager} {
		tokens[role], err = identity.Sign(authentication, role+"-1", []string{role}, nil, lifetime)
		if err != nil {
			return nil, err
		}
	}
	tokens[model.Authenticated], err = identity.Sign(authentication, "visitor-1", nil, nil, lifetime)
	return tokens, err
}
