// Command rowgate writes, checks, bundles and serves a Rowgate config. Each command has a file of its name.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// Listening for a hang-up would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// After the first signal the default action returns, so that a second one ends a slow shutdown.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run carries out a command line and returns the exit code.
func run(ctx context.Context, arguments []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(arguments)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Left to itself, cobra answers an unknown shell with its help and exit code 0, which would be saved as the script.
	root.InitDefaultCompletionCmd(arguments...)
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.RunE = func(*cobra.Command, []string) error { return errors.New("name a shell: bash, zsh, fish or powershell") }
	}
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	if ctx.Err() != nil {
		fmt.Fprintln(stderr, "rowgate: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "rowgate:", err)
	// Every error from a command's own work has a code, so one without is cobra's, about the command line.
	code := exitUsage
	if coded, ok := errors.AsType[*exitError](err); ok {
		code = coded.code
	}
	if code == exitUsage {
		fmt.Fprintf(stderr, "See '%s --help'.\n", command.CommandPath())
	}
	return code
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "rowgate",
		Short: "REST, GraphQL and stored procedures for SQL Server and PostgreSQL, on AWS Lambda",
		Long: `Rowgate turns a SQL Server or PostgreSQL database into a REST, GraphQL and
stored-procedure API on AWS Lambda.

For a private database, set ROWGATE_TUNNEL to the HOST:PORT of a tunnel and keep
the real host in the connection string, or see 'rowgate catalog --help'.

Exit codes: 0 done, 1 failed, 2 bad command line, 3 faulty config,
4 bundle or catalog out of date, 5 to 7 see 'rowgate diff --help', 130 interrupted.`,
		Example: `  # Try it on sample data
  rowgate demo

  # From your own database to a checked deployment
  export DATABASE_URL=postgres://app@localhost/shop
  rowgate init --grant anonymous:read
  rowgate package
  rowgate deploy
  rowgate check URL`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,

		PersistentPreRunE: action(loadFunctionEnvironment),
	}
	root.AddCommand(demoCommand(), initCommand(), importCommand(), validateCommand(), bundleCommand(), serveCommand(),
		mcpCommand(), tokenCommand(), exportCommand(), explainCommand(), packageCommand(), checkCommand(), catalogCommand())
	root.AddCommand(addCommand(), deployCommand(), installCommand(), eventsCommand(), versionCommand())
	root.AddCommand(diffCommand(), testCommand())
	root.PersistentFlags().String("env-file", "", "a `FILE` of NAME=VALUE lines, for the variables that the shell has not set")
	return root
}
