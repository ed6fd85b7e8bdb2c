package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/apidiff"
	"github.com/rowgate/rowgate/shared/bundler"
)

func diffCommand() *cobra.Command {
	var from source
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "diff [OLD [NEW]]",
		Short: "Show what a change breaks and what it exposes",
		Long: `Compare two bundles, and list for each role what breaks clients, what is newly
exposed or widened, and what is harmless.

Without NEW, the config and its database are bundled in memory to stand for it.
OLD defaults to bundle.json beside the config.

Exit codes: 0 nothing or only what is harmless, 5 something breaks,
6 something is exposed, 7 both.`,
		Example: `  rowgate diff
  rowgate diff released.json bundle.json --json
  rowgate diff <(git show main:bundle.json) --catalog catalog.json`,
		Args: cobra.MaximumNArgs(2),
		RunE: action(func(cmd *cobra.Command, arguments []string) error {
			changes, err := changesBetween(cmd, &from, arguments)
			if err != nil {
				return err
			}
			if asJSON {
				err = printJSON(cmd, diffReport(changes))
			} else {
				printChanges(cmd, changes)
			}
			if err != nil {
				return err
			}
			return diffOutcome(changes)
		}),
	}
	from.addConfigFlag(cmd)
	from.addCatalogFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the changes as JSON")
	return cmd
}

func changesBetween(cmd *cobra.Command, from *source, paths []string) ([]apidiff.Change, error) {
	if len(paths) == 2 && (cmd.Flags().Changed("config") || from.catalog != "") {
		return nil, failWith(exitUsage, "--config and --catalog stand for NEW, so name only one bundle with them")
	}
	if len(paths) == 0 {
		paths = []string{filepath.Join(filepath.Dir(from.config), "bundle.json")}
	}
	old, err := readVersion(paths[0])
	if err != nil {
		return nil, err
	}
	var current apidiff.Version
	if len(paths) == 2 {
		current, err = readVersion(paths[1])
	} else {
		current, err = buildVersionOf(cmd, from)
	}
	if err != nil {
		return nil, err
	}
	return apidiff.Compare(old, current), nil
}

func readVersion(path string) (apidiff.Version, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return apidiff.Version{}, fmt.Errorf("there is no bundle at %s; name one, or write one with 'rowgate bundle'", path)
	}
	if err != nil {
		return apidiff.Version{}, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
	}
	version, err := apidiff.Parse(text)
	if err != nil {
		return version, fmt.Errorf("%s: %w", path, err)
	}
	return version, nil
}

func buildVersionOf(cmd *cobra.Command, from *source) (apidiff.Version, error) {
	text, _, err := from.build(cmd, bundler.Options{AllowSecrets: true})
	if err != nil {
		return apidiff.Version{}, err
	}
	return apidiff.Parse(text)
}

func diffReport(changes []apidiff.Change) map[string]any {
	report := map[string]any{"changes": append([]apidiff.Change{}, changes...)}
	for _, kind := range apidiff.Kinds {
		report[string(kind)] = apidiff.Count(changes, kind)
	}
	return report
}

func printJSON(cmd *cobra.Command, report any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}

func printChanges(cmd *cobra.Command, changes []apidiff.Change) {
	if len(changes) == 0 {
		say(cmd, "Nothing differs for callers.")
		return
	}
	for i, change := range changes {
		if i == 0 || change.Role != changes[i-1].Role {
			say(cmd, "%s", roleHeading(change.Role))
		}
		say(cmd, "  %-8s  %s: %s", change.Kind, change.Subject, change.Message)
	}
	var counts []string
	for _, kind := range apidiff.Kinds {
		counts = append(counts, fmt.Sprint(apidiff.Count(changes, kind), " ", kind))
	}
	say(cmd, "\n%s.", strings.Join(counts, ", "))
}

func roleHeading(role string) string {
	if role == apidiff.EveryRole {
		return "every role"
	}
	return role
}

func diffOutcome(changes []apidiff.Change) error {
	switch breaks, exposes := apidiff.Count(changes, apidiff.Breaking) > 0, apidiff.Count(changes, apidiff.Exposed) > 0; {
	case breaks && exposes:
		return failWith(exitBreaksAndExposes, "the change breaks clients and exposes more")
	case breaks:
		return failWith(exitBreaks, "the change breaks clients")
	case exposes:
		return failWith(exitExposes, "the change exposes more")
	default:
		return nil
	}
}

// packagedBundle returns the bundle that an earlier run of package left in a folder, or nil.
func packagedBundle(folder string) []byte {
	functions, _ := os.ReadDir(folder) // a first run has no folder
	for _, function := range functions {
		if text, err := os.ReadFile(filepath.Join(folder, function.Name(), "bundle.json")); err == nil {
			return text
		}
	}
	return nil
}

// sayNewlyExposed lists what a bundle exposes that an earlier one, which may be nil, did not.
func sayNewlyExposed(cmd *cobra.Command, earlier, text []byte) {
	if earlier == nil {
		return
	}
	old, oldErr := apidiff.Parse(earlier)
	current, err := apidiff.Parse(text)
	err = errors.Join(oldErr, err)
	if err != nil {
		note(cmd, "Warning: cannot tell what is newly exposed, since the last run's bundle is unreadable: %v", err)
		return
	}
	changes := apidiff.Compare(old, current)
	if apidiff.Count(changes, apidiff.Exposed) > 0 {
		say(cmd, "  Newly exposed since the last run:")
	}
	for _, change := range changes {
		if change.Kind == apidiff.Exposed {
			say(cmd, "    %s, %s: %s", roleHeading(change.Role), change.Subject, change.Message)
		}
	}
}
