package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/bundler"
)

func bundleCommand() *cobra.Command {
	var from source
	var output string
	var check bool
	cmd := &cobra.Command{
		Use:   "bundle",
		Short: "Write the file that the functions load",
		Long: `Validate a config, read its database's catalog, and write both as a bundle, so
that a cold start only reads a file. A bundle holds no secret and may be committed.

With --check nothing is written: the command fails, saying what differs, if the
config or the database has changed since the bundle was made.`,
		Example: `  rowgate bundle -c config/rowgate.json -o config/bundle.json
  rowgate bundle --check`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			if output == "" {
				output = filepath.Join(filepath.Dir(from.config), "bundle.json")
			}
			if err := cmp.Or(refuseToOverwrite(from.config, output), refuseToOverwrite(string(from.catalog), output)); err != nil {
				return err
			}
			note(cmd, "Checking %s...", from.config)
			text, b, err := from.build(cmd, bundler.Options{})
			if err != nil {
				return err
			}
			if check {
				return checkBundle(cmd, from.config, output, text)
			}
			if err := replaceFile(output, text); err != nil {
				return err
			}
			say(cmd, "Wrote %s: %s.", output, summary(b.Model))
			say(cmd, "Next: %s", "rowgate package --bundle "+shellWord(output))
			return nil
		}),
	}
	from.addConfigFlag(cmd)
	from.addCatalogFlag(cmd)
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write (default bundle.json beside the config)")
	cmd.Flags().BoolVar(&check, "check", false, "write nothing, and fail if the bundle is out of date")
	return cmd
}

func checkBundle(cmd *cobra.Command, configPath, bundlePath string, current []byte) error {
	remedy := fmt.Sprintf("run: rowgate bundle -c %s -o %s", shellWord(configPath), shellWord(bundlePath))
	old, err := os.ReadFile(bundlePath)
	if errors.Is(err, fs.ErrNotExist) {
		return failWith(exitDrift, "there is no bundle at %s; %s", bundlePath, remedy)
	}
	if err != nil {
		return err
	}
	differences := bundler.Drift(old, current)
	for _, difference := range differences {
		say(cmd, "%s", difference)
	}
	if len(differences) > 0 {
		return failWith(exitDrift, "%s is out of date; %s", bundlePath, remedy)
	}
	say(cmd, "%s is up to date.", bundlePath)
	return nil
}
