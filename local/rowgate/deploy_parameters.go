package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/rowgate/rowgate/local/internal/manifest"
	"github.com/rowgate/rowgate/shared/configcheck"
)

// givenParameters returns the values that the command line gives. Without --from-env the shell gives none,
// since its DATABASE_URL is often a developer's own database and must not replace the stack's.
func (f *deployFlags) givenParameters(template *manifest.Manifest) (map[string]string, error) {
	values := map[string]string{}
	for name := range template.Parameters {
		variable := template.VariableOf(name)
		// The parameters behind Rowgate's own variables also grant rights, and do not take the same values.
		if f.fromEnv && os.Getenv(variable) != "" && !strings.HasPrefix(variable, "ROWGATE_") {
			values[name] = os.Getenv(variable)
		}
	}
	for _, assignment := range f.parameters {
		name, value, complete := strings.Cut(assignment, "=")
		if !complete {
			return nil, failWith(exitUsage, "--parameter takes NAME=VALUE")
		}
		// SAM would ignore it without a word.
		if _, known := template.Parameters[name]; !known {
			return nil, failWith(exitUsage, "the template has no parameter %q; %s",
				name, configcheck.Suggest(name, slices.Sorted(maps.Keys(template.Parameters))))
		}
		values[name] = value
	}
	return values, nil
}

// askFor asks at the terminal for each missing parameter, and adds the answers to values.
func askFor(cmd *cobra.Command, template *manifest.Manifest, missing []string, values map[string]string) error {
	if len(missing) == 0 {
		return nil
	}
	keyboard, isFile := cmd.InOrStdin().(*os.File)
	if !isFile || !term.IsTerminal(int(keyboard.Fd())) {
		var wanted []string
		for _, name := range missing {
			wanted = append(wanted, fmt.Sprintf("%s (%s)", name, cmp.Or(template.VariableOf(name), "no variable")))
		}
		return failWith(exitUsage,
			"the stack needs %s, and there is no terminal to ask at; set the variables and give --from-env, or give --parameter",
			strings.Join(wanted, ", "))
	}
	// In raw mode Ctrl-C ends the question, and the terminal's echo is restored whatever happens.
	before, err := term.MakeRaw(int(keyboard.Fd()))
	if err != nil {
		return err
	}
	defer func() { _ = term.Restore(int(keyboard.Fd()), before) }() // a terminal that has gone needs no restoring
	screen := term.NewTerminal(terminalStreams{keyboard, cmd.ErrOrStderr()}, "")
	for _, name := range missing {
		values[name], err = ask(screen, template, name)
		if err != nil {
			return fmt.Errorf("%s got no answer, so nothing was deployed", name)
		}
	}
	return nil
}

type terminalStreams struct {
	io.Reader
	io.Writer
}

// ask repeats a question until it has an answer. Enter takes the shell's value of the parameter's variable, if it has one.
func ask(screen *term.Terminal, template *manifest.Manifest, name string) (string, error) {
	parameter, variable := template.Parameters[name], template.VariableOf(name)
	offered := os.Getenv(variable)
	fmt.Fprintf(screen, "\n%s\n", parameter.Description)
	if variable == databaseVariable && isOnThisMachine(offered) {
		fmt.Fprintf(screen, "This shell's %s is on this machine, which AWS cannot reach.\n", variable)
		offered = ""
	}
	if offered != "" {
		fmt.Fprintf(screen, "Press Enter to use this shell's %s.\n", variable)
	}
	read := func() (string, error) { return screen.ReadPassword(name + " (hidden): ") }
	if !parameter.Secret {
		screen.SetPrompt(name + ": ")
		read = screen.ReadLine
	}
	for {
		answer, err := read()
		answer = cmp.Or(strings.TrimSpace(answer), offered)
		if err != nil || answer != "" {
			return answer, err
		}
	}
}

func isOnThisMachine(connectionString string) bool {
	return strings.Contains(connectionString, "localhost") || strings.Contains(connectionString, "127.0.0.1")
}
