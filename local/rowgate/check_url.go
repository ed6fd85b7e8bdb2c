package main

import (
	"cmp"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/probe"
	"github.com/rowgate/rowgate/shared/routes"
)

// deploymentCheck is `rowgate check URL`.
type deploymentCheck struct {
	caller probe.Caller
	reads  uint16
	socket string
}

func (c *deploymentCheck) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&c.caller.Token, "token", "", "a `JWT` to sign in with; ROWGATE_TOKEN keeps it out of the shell's history")
	flags.StringVar(&c.caller.APIKey, "api-key", "", "a `KEY` to sign in with, or set ROWGATE_API_KEY")
	flags.StringVar(&c.caller.Role, "role", "", "the `ROLE` to ask for, which the token must hold")
	flags.StringVar(&c.socket, "socket", "", "the `URL` of subscriptions, which the stack prints as SocketUrl")
	flags.Uint16Var(&c.reads, "reads", 20, "ask for one row of up to `N` tables")
}

func (c *deploymentCheck) run(cmd *cobra.Command, from *source, address string) error {
	c.caller.Token, c.caller.APIKey = cmp.Or(c.caller.Token, os.Getenv("ROWGATE_TOKEN")), cmp.Or(c.caller.APIKey,
		os.Getenv("ROWGATE_API_KEY"))
	client, err := probe.NewClient(address, c.caller)
	if err == nil && c.socket != "" {
		err = client.UseSocket(c.socket)
	}
	if err != nil {
		return failWith(exitUsage, "%w", err)
	}
	expected := probe.Expected{Reads: int(c.reads), BundleName: "that of " + from.config}
	if !cmd.Flags().Changed("config") {
		if from.bundle == "" {
			from.bundle, expected.ChangedConfig = newestBundle(cmd)
		}
		expected.BundleName = from.bundle
	}
	if expected.BundleName != "" {
		expected.Bundle, err = from.load(cmd)
		if err != nil {
			return err
		}
		noteInstall(cmd, from, expected.Bundle, false)
	}

	note(cmd, "Checking %s...", client.Root())
	verdicts := map[probe.Verdict]int{}
	var last probe.Advice
	example, err := probe.Run(cmd.Context(), client, expected, func(finding probe.Finding) {
		verdicts[finding.Verdict]++
		say(cmd, "%-5s  %-8s  %s", finding.Verdict, finding.Topic, finding.Text)
		if finding.Cause != "" && finding.Advice == last {
			say(cmd, "%17sLikely cause and next step: as above.", "")
		} else if finding.Cause != "" {
			last = finding.Advice
			say(cmd, "%17sLikely cause: %s.\n%17sNext: %s", "", finding.Cause, "", finding.Next)
		}
	})
	switch failures := count(verdicts[probe.Failed]+verdicts[probe.Stale], "check"); {
	case err != nil:
		return err
	case verdicts[probe.Failed] > 0:
		return failWith(exitFailed, "%s failed", failures)
	case verdicts[probe.Stale] > 0:
		return failWith(exitDrift, "%s failed, because the deployment is out of date", failures)
	}
	say(cmd, "The deployment works.")
	say(cmd, "Next: curl %s", shellWord(cmp.Or(example, client.Root()+"/health")))
	return nil
}

// newestBundle returns the bundle that package, bundle or `sam build` last wrote around this folder, or "".
// If its config is known to have changed since, it returns that one's path too.
func newestBundle(cmd *cobra.Command) (newest, changedConfig string) {
	shipped := filepath.Join(routes.REST.LogicalID(), "bundle.json")
	project := "."
	if _, err := os.Stat(shipped); err == nil {
		project = ".." // this is the folder that package wrote, where `sam deploy` leaves the user
	}
	candidates := []string{shipped}
	for _, folder := range packagedFolders() {
		candidates = append(candidates, filepath.Join(folder.path, shipped))
	}
	var written time.Time
	for _, path := range append(candidates, filepath.Join(project, "bundle.json"), filepath.Join(".aws-sam", "build", shipped)) {
		if info, err := os.Stat(path); err == nil && info.ModTime().After(written) {
			newest, written = path, info.ModTime()
		}
	}
	folder, packaged := readPackagedFolder(filepath.Dir(filepath.Dir(newest)))
	if packaged && folder.Config != "" && filepath.Join(folder.path, shipped) == newest {
		if folder.configChanged() {
			return newest, folder.configPath()
		}
		return newest, ""
	}
	configPath := filepath.Join(project, defaultConfig)
	if info, err := os.Stat(configPath); err == nil && newest != "" && info.ModTime().After(written) {
		note(cmd, "Warning: %[1]s was saved after %[2]s. To compare the deployment with it, add: -c %[1]s", configPath, newest)
	}
	return newest, ""
}
