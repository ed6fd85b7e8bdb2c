package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/scaffold"
)

func addCommand() *cobra.Command {
	var from source
	var addition scaffold.Addition
	cmd := &cobra.Command{
		Use:   "add [PATTERN...]",
		Short: "Add new tables, views and routines to a config",
		Long: `Add an entity for each table, view and routine that the config neither uses nor
excludes, with the relationships to and from it. A PATTERN limits that to what it
matches: NAME or SCHEMA.NAME, with * and ? as wildcards.

Your comments and layout are kept. Nothing is granted but what --grant says.`,
		Example: `  rowgate add
  rowgate add review 'sales.*' --grant customer:read
  rowgate add --exclude '*_migrations'`,
		RunE: action(func(cmd *cobra.Command, patterns []string) error {
			addition.Only = patterns
			return addToConfig(cmd, &from, addition)
		}),
	}
	from.addConfigFlag(cmd)
	from.addCatalogFlag(cmd)
	cmd.Flags().StringArrayVar(&addition.Grants, "grant", nil, "grant `ROLE:ACTION,...` on each new entity (repeatable)")
	cmd.Flags().StringArrayVar(&addition.Exclude, "exclude", nil, "leave out what matches `PATTERN`, now and from now on (repeatable)")
	return cmd
}

func addToConfig(cmd *cobra.Command, from *source, addition scaffold.Addition) error {
	b, err := from.load(cmd)
	if err != nil {
		return err
	}
	paths, texts, err := readConfigFiles(from)
	if err != nil {
		return err
	}
	addition.Files, addition.Model = texts, b.Model
	added, err := scaffold.Add(from.snapshot, addition)
	if err != nil {
		return err
	}
	if slices.EqualFunc(texts, added.Files, bytes.Equal) {
		say(cmd, "There is nothing to add to %s.", from.config)
		return nil
	}
	if err := checkAddition(cmd, from, added.Files); err != nil {
		return err
	}
	// The config goes first, since the included files refer to its new entities.
	for i, path := range paths {
		if bytes.Equal(texts[i], added.Files[i]) {
			continue
		}
		if err := replaceFile(path, added.Files[i]); err != nil {
			return err
		}
	}
	say(cmd, "Added to %s: %s.", from.config, tally(added.Tables, added.Views, added.Routines, added.Relationships))
	if len(added.Entities) > 0 {
		say(cmd, "  The new entities are %s.", strings.Join(added.Entities, ", "))
	}
	for _, line := range added.Notes {
		say(cmd, "  %s", line)
	}
	say(cmd, "Next: rowgate validate --permissions%s%s", configArgument(from.config), from.catalog.argument())
	return nil
}

// readConfigFiles returns the config, and then the files that it includes.
func readConfigFiles(from *source) (paths []string, texts [][]byte, err error) {
	text, err := from.readConfig()
	if err != nil {
		return nil, nil, err
	}
	root, err := config.Parse(text)
	if err != nil {
		return nil, nil, err
	}
	paths, texts = []string{from.config}, [][]byte{text}
	for _, path := range configcheck.IncludedFiles(from.config, root) {
		included, err := os.ReadFile(path)
		if err != nil {
			return nil, nil, err
		}
		paths, texts = append(paths, path), append(texts, included)
	}
	return paths, texts, nil
}

// checkAddition bundles the edited files before any is written, so that a valid config never becomes a faulty one.
func checkAddition(cmd *cobra.Command, from *source, files [][]byte) error {
	text, err := joinConfigFiles(files)
	if err != nil {
		return err
	}
	options := withDatabase(cmd, bundler.Options{
		AllowSecrets: true, SavedCatalog: from.catalog != "",
		Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return from.snapshot, nil },
	})
	_, err = bundler.Build(cmd.Context(), from.config, text, options)
	faults, faulty := errors.AsType[configcheck.Faults](err)
	if !faulty {
		return err
	}
	for _, fault := range faults {
		if !fault.Warning {
			note(cmd, "%s: %s", fault.Key, fault.Message)
		}
	}
	return failWith(exitFaultyConfig, "the addition would make %s faulty, so nothing was written; leave the cause out with --exclude",
		from.config)
}

// joinConfigFiles returns one config that includes nothing, and means the same as a config with its included files.
func joinConfigFiles(files [][]byte) ([]byte, error) {
	joined := &config.Node{Kind: jsonvalue.Object}
	for _, text := range files {
		root, err := config.Parse(text)
		if err != nil {
			return nil, err
		}
		for _, section := range root.Members() {
			earlier := joined.Get(section.Key)
			switch {
			case section.Key == "include" || !section.Given():
			case earlier.Given():
				earlier.Items = append(earlier.Items, section.Members()...)
			default:
				joined.Items = append(joined.Items, section)
			}
		}
	}
	return joined.JSON(), nil
}

// noteMissing names what the database has and the config lacks. It follows a build, and says nothing of a bundle that was only read.
func (s *source) noteMissing(cmd *cobra.Command, m *model.Model) {
	const mostNamed = 20
	text, _ := s.readConfig() // the build has just read it
	root, _ := config.Parse(text)
	if s.snapshot == nil || root == nil {
		return
	}
	missing := scaffold.Missing(s.snapshot, m, root)
	if len(missing) == 0 {
		return
	}
	names := strings.Join(missing[:min(len(missing), mostNamed)], ", ")
	if len(missing) > mostNamed {
		names += fmt.Sprintf(" and %d more", len(missing)-mostNamed)
	}
	note(cmd, "Warning: the database has %s that %s lacks: %s.", count(len(missing), "object"), s.config, names)
	note(cmd, "  Add them with 'rowgate add%s%s', or list them in the config's \"exclude\".", configArgument(s.config),
		s.catalog.argument())
}
