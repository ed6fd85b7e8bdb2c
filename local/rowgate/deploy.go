package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/manifest"
	"github.com/rowgate/rowgate/local/internal/stack"
	"github.com/rowgate/rowgate/local/rowgate/deployment"
)

type deployFlags struct {
	stackName, region, profile, environment string
	parameters                              []string
	fromEnv                                 bool
}

func deployCommand() *cobra.Command {
	var flags deployFlags
	cmd := &cobra.Command{
		Use:   "deploy [FOLDER] [-- SAM_OPTIONS]",
		Short: "Deploy a packaged folder with the SAM CLI",
		Long: `Run 'sam deploy' on the folder that 'rowgate package' wrote.

It asks only for the parameters that have no default and that the stack does not
have yet, so a second deployment asks nothing. The stack keeps each value until
you give another. No answer is saved on this machine.`,
		Example: `  rowgate deploy
  rowgate deploy --parameter MemorySize=1024 --parameter SubnetIds=subnet-1,subnet-2

  # In CI, where nobody can answer
  rowgate deploy --from-env --stack-name shop-prod -- --tags team=shop`,
		RunE: action(func(cmd *cobra.Command, arguments []string) error { return deployFolder(cmd, &flags, arguments) }),
	}
	cmd.Flags().StringArrayVar(&flags.parameters, "parameter", nil, "set a parameter of the template, as `NAME=VALUE` (repeatable)")
	cmd.Flags().BoolVar(&flags.fromEnv, "from-env", false,
		"take the value of each variable that the config reads from this shell, if it is set")
	cmd.Flags().StringVar(&flags.stackName, "stack-name", "", "the stack's `NAME` (default that in the folder's samconfig.toml)")
	cmd.Flags().StringVar(&flags.region, "region", "", "the AWS `REGION` (default that in samconfig.toml, or the profile's)")
	cmd.Flags().StringVar(&flags.profile, "profile", "", "the AWS `PROFILE`")
	cmd.Flags().StringVar(&flags.environment, "config-env", "default", "the `ENVIRONMENT` of samconfig.toml to use")
	return cmd
}

func deployFolder(cmd *cobra.Command, flags *deployFlags, arguments []string) error {
	run := stack.Deployment{Stdin: cmd.InOrStdin(), Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr()}
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		arguments, run.Arguments = arguments[:dash], arguments[dash:]
	}
	if err := checkSAMOptions(run.Arguments); err != nil {
		return err
	}
	folder, err := folderToDeploy(arguments)
	if err != nil {
		return err
	}
	template, err := readTemplate(folder.path)
	if err != nil {
		return err
	}
	run.Folder = folder.path
	run.Parameters, err = flags.givenParameters(template)
	if err != nil {
		return err
	}
	run.SAM, err = exec.LookPath("sam")
	if err != nil {
		return errors.New("the AWS SAM CLI is not on the PATH; install it, or deploy the folder with CDK or Terraform")
	}
	settings, err := flags.settings(folder.path)
	if err != nil {
		return err
	}
	state, err := settings.Describe(cmd.Context())
	if err != nil {
		return err
	}
	verb := "Creating"
	if state.Exists {
		verb = "Updating"
	}
	note(cmd, "%s the stack %s in %s, from %s.", verb, settings.Name, settings.Region, folder.path)
	hasValue := func(name string) bool {
		return run.Parameters[name] != "" || settings.Sets(name) || state.Parameters[name] != ""
	}
	if len(folder.Stored) > 0 && !hasValue("EnvSecretArn") && !hasValue("EnvParameterPath") {
		return failWith(exitUsage,
			"the folder was packaged with --stored, so give --parameter EnvSecretArn=ARN or --parameter EnvParameterPath=PATH")
	}
	if err := askFor(cmd, template, slices.DeleteFunc(template.RequiredParameters(), hasValue), run.Parameters); err != nil {
		return err
	}
	for name, value := range run.Parameters {
		if isOnThisMachine(value) {
			note(cmd, "Warning: %s names this machine, which the deployed functions cannot reach.", name)
		}
	}
	if err := settings.Deploy(cmd.Context(), run); err != nil {
		return err
	}
	state, _ = settings.Describe(cmd.Context()) // the deployment is done, and SAM has printed the address too
	say(cmd, "Next: %s", cmp.Or(state.Outputs["NextStep"], "rowgate check "+cmp.Or(state.Outputs["ApiUrl"], "URL")))
	return nil
}

// checkSAMOptions refuses those that would make SAM deploy another stack, or other values, than the ones looked up here.
func checkSAMOptions(options []string) error {
	instead := map[string]string{
		"--stack-name": "give it before the --", "--region": "give it before the --", "--profile": "give it before the --",
		"--config-env": "give it before the --", "--parameter-overrides": "use --parameter before the --",
		"--config-file": "run 'sam deploy' in the folder", "--guided": "run 'sam deploy' in the folder",
		"-g": "run 'sam deploy' in the folder",
	}
	for _, option := range options {
		name, _, _ := strings.Cut(option, "=")
		if advice, refused := instead[name]; refused {
			return failWith(exitUsage, "%s cannot be passed on to SAM; %s", name, advice)
		}
	}
	return nil
}

// folderToDeploy returns the named folder, or else the only one around here. It refuses one that is behind its config.
func folderToDeploy(arguments []string) (packagedFolder, error) {
	var found []packagedFolder
	switch len(arguments) {
	case 0:
		found = packagedFolders()
	case 1:
		if folder, ok := readPackagedFolder(arguments[0]); ok {
			found = append(found, folder)
		}
	default:
		return packagedFolder{}, failWith(exitUsage, "name one folder, and put -- before options for SAM")
	}
	switch {
	case len(found) == 0:
		return packagedFolder{}, errors.New("there is no packaged folder to deploy; write one with 'rowgate package'")
	case len(found) > 1:
		return packagedFolder{}, failWith(exitUsage, "both %s and %s are packaged folders; name the one to deploy", found[0].path,
			found[1].path)
	case found[0].configChanged():
		return packagedFolder{}, failWith(exitDrift, "%s has changed since it was packaged; first run: rowgate package%s -o %s",
			found[0].configPath(), configArgument(found[0].configPath()), shellWord(found[0].path))
	default:
		return found[0], nil
	}
}

func readTemplate(folder string) (*manifest.Manifest, error) {
	text, err := os.ReadFile(filepath.Join(folder, deployment.TemplateFile))
	if err != nil {
		return nil, err
	}
	return manifest.Of(text)
}

func (f *deployFlags) settings(folder string) (*stack.Settings, error) {
	path := filepath.Join(folder, deployment.SAMConfig)
	settings, err := stack.ReadSettings(path, f.environment)
	if err != nil {
		return nil, err
	}
	settings.Name = cmp.Or(f.stackName, settings.Name)
	settings.Region = cmp.Or(f.region, settings.Region)
	settings.Profile = cmp.Or(f.profile, settings.Profile)
	if settings.Name == "" {
		return nil, fmt.Errorf("%s has no stack_name; add one, or give --stack-name", path)
	}
	return settings, nil
}
