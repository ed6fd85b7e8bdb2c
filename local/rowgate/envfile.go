package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

const envFileVariable = "ROWGATE_ENV_FILE"

// adoptEnvFile sets the variables of the file that --env-file names, unless the shell has set them.
// A .env that nobody named is not read, because it may be another program's, but the user is told what it would give.
func adoptEnvFile(cmd *cobra.Command, configPath string) error {
	named, _ := cmd.Flags().GetString("env-file") // the root command defines it
	path := cmp.Or(named, os.Getenv(envFileVariable))
	if path == "" {
		mentionEnvFile(cmd, configPath)
		return nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
	}
	values, badLine := parseEnvFile(string(text))
	if badLine > 0 {
		return fmt.Errorf("%s:%d: write NAME=VALUE on one line, and close any quote", path, badLine)
	}
	for name, value := range values {
		if os.Getenv(name) != "" {
			continue
		}
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	return nil
}

func mentionEnvFile(cmd *cobra.Command, configPath string) {
	if cmd.Flags().Lookup("config") == nil && cmd.Flags().Lookup("connection-string") == nil {
		return
	}
	path := filepath.Join(filepath.Dir(configPath), ".env")
	text, _ := os.ReadFile(path) // most projects have none
	values, _ := parseEnvFile(string(text))
	configText, err := os.ReadFile(configPath)
	if err != nil {
		configText = []byte(defaultConnectionString)
	}
	unset := slices.DeleteFunc(slices.Sorted(maps.Keys(values)), func(name string) bool {
		return os.Getenv(name) != "" || !strings.Contains(string(configText), "@env('"+name+"'")
	})
	if len(unset) > 0 {
		note(cmd, "Warning: %s sets %s, but is not read unless you add --env-file %s, or set %s.",
			path, strings.Join(unset, ", "), shellWord(path), envFileVariable)
	}
}

var envAssignment = regexp.MustCompile(`^(?:export\s+)?([A-Za-z_]\w*)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^"'].*?)?)(?:\s+#.*)?$`)

// parseEnvFile takes values as they are written, since a $ or a backslash in one is most likely part of a password.
// It also returns the number of the first line that it cannot read, or 0.
func parseEnvFile(text string) (values map[string]string, badLine int) {
	values = map[string]string{}
	for i, line := range strings.Split(strings.TrimPrefix(text, "\uFEFF"), "\n") {
		line = strings.TrimSpace(line)
		parts := envAssignment.FindStringSubmatch(line)
		switch {
		case parts != nil:
			values[parts[1]] = parts[2] + parts[3] + parts[4]
		case line != "" && !strings.HasPrefix(line, "#"):
			badLine = cmp.Or(badLine, i+1)
		}
	}
	return values, badLine
}
