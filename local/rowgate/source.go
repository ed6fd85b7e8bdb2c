package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsconfig "github.com/aws/aws-sdk-go-v2/config"
	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/query"
)

const defaultConfig = "rowgate.json"

// source is where a command gets the API from: a config and its database, or a bundle made earlier.
type source struct {
	config, bundle string
	catalog        savedCatalog
	// snapshot is the catalog that the last build read.
	snapshot *catalog.Snapshot
	// built is the bundle that the last build made.
	built []byte
}

func (s *source) addConfigFlag(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&s.config, "config", "c", defaultConfig, "the config `FILE`")
}

func (s *source) addFlags(cmd *cobra.Command) {
	s.addConfigFlag(cmd)
	cmd.Flags().StringVar(&s.bundle, "bundle", "", "a bundle `FILE` to use in place of a config")
	cmd.MarkFlagsMutuallyExclusive("config", "bundle")
}

// addCatalogFlag follows addFlags or addConfigFlag, for a command that needs the database for its catalog only.
func (s *source) addCatalogFlag(cmd *cobra.Command) {
	s.catalog.addFlag(cmd)
	if cmd.Flags().Lookup("bundle") != nil {
		cmd.MarkFlagsMutuallyExclusive("catalog", "bundle")
	}
}

// configArgument names a config in a command that is printed, unless it is the default.
func configArgument(path string) string {
	if path == defaultConfig {
		return ""
	}
	return " -c " + shellWord(path)
}

// path returns the file that load reads.
func (s *source) path() string {
	if s.bundle != "" {
		return s.bundle
	}
	return s.config
}

// load returns a bundle for use in this process only, so the config may hold secrets.
func (s *source) load(cmd *cobra.Command) (*bundle.Bundle, error) {
	if s.bundle != "" {
		return bundle.Load(s.bundle)
	}
	_, b, err := s.build(cmd, bundler.Options{AllowSecrets: true})
	return b, err
}

// build checks the config against its database and returns the bundle, as text and parsed.
func (s *source) build(cmd *cobra.Command, options bundler.Options) ([]byte, *bundle.Bundle, error) {
	text, err := s.readConfig()
	if err != nil {
		return nil, nil, err
	}
	read := false
	options.SavedCatalog = s.catalog != ""
	options.Introspect = func(_ context.Context, dataSource config.DataSource) (*catalog.Snapshot, error) {
		snapshot, err := s.catalog.snapshot(cmd, dataSource)
		s.snapshot, read = snapshot, err == nil
		return snapshot, err
	}
	text, b, err := buildBundle(cmd, s.config, text, options)
	if err != nil && read && options.SavedCatalog {
		note(cmd, "If the database has what is missing here, %s is stale or from another database; %s", s.catalog,
			saveAgain(string(s.catalog)))
	}
	s.built = text
	return text, b, err
}

func (s *source) readConfig() ([]byte, error) {
	text, err := os.ReadFile(s.config)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no config at %s; name one with -c, or write one with 'rowgate init'", s.config)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", s.config, withoutPath(err))
	}
	return text, nil
}

// withDatabase completes the bundler's options. By default it reads the database.
func withDatabase(cmd *cobra.Command, options bundler.Options) bundler.Options {
	options.DeclaredType = app.DeclaredType
	if options.Introspect == nil {
		options.Introspect = func(ctx context.Context, dataSource config.DataSource) (*catalog.Snapshot, error) {
			return introspect(ctx, cmd, dataSource)
		}
	}
	if !options.SavedCatalog {
		options.Read = func(ctx context.Context, dataSource config.DataSource, read *query.Read) ([]byte, error) {
			return app.Read(ctx, dataSource, loadAWS, read)
		}
	}
	return options
}

// buildBundle prints the config's warnings and faults as it goes.
func buildBundle(cmd *cobra.Command, filename string, text []byte, options bundler.Options) ([]byte, *bundle.Bundle, error) {
	result, err := bundler.Build(cmd.Context(), filename, text, withDatabase(cmd, options))
	if faults, faulty := errors.AsType[configcheck.Faults](err); faulty {
		return nil, nil, reportFaults(cmd, filename, faults)
	}
	if err != nil {
		return nil, nil, err
	}
	if err := reportFaults(cmd, filename, result.Warnings); err != nil {
		return nil, nil, err
	}
	b, err := bundle.Parse(result.Bundle)
	return result.Bundle, b, err
}

// reportFaults prints faults, and returns an error if any is more than a warning.
func reportFaults(cmd *cobra.Command, filename string, faults configcheck.Faults) error {
	if len(faults) > 0 {
		note(cmd, "%s", faults.Error())
	}
	if faults.HasErrors() {
		return failWith(exitFaultyConfig, "%s is not valid", filename)
	}
	return nil
}

// loadAWS finds credentials as the AWS CLI does: variables, profiles, single sign-on.
func loadAWS(ctx context.Context) (aws.Config, error) { return awsconfig.LoadDefaultConfig(ctx) }
