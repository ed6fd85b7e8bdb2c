package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/stack"
	"github.com/rowgate/rowgate/local/rowgate/deployment"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
)

type packageFlags struct {
	from        source
	output, kit string
	options     deployment.Options
}

func packageCommand() *cobra.Command {
	var flags packageFlags
	cmd := &cobra.Command{
		Use:   "package",
		Short: "Write a folder to deploy",
		Long: `Write a folder with the prebuilt functions, the bundle, and a SAM template that
has the config's routes and asks for each @env() variable that it reads. The
functions come with the Rowgate archive; without them, they are built with Go.
For other tools, rowgate-manifest.json lists the routes, variables and rights.

Running it again updates the folder. It keeps samconfig.toml, your edits of the
template, and --ca-file, --stored and --zip, until you give those anew or empty.`,
		Example: `  rowgate package
  rowgate deploy

  rowgate package --catalog catalog.json --stored DATABASE_URL,JWT_SECRET
  rowgate package --bundle bundle.json --ca-file global-bundle.pem -o build/api`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error { return writePackage(cmd, &flags) }),
	}
	flags.from.addFlags(cmd)
	flags.from.addCatalogFlag(cmd)
	cmd.Flags().StringVarP(&flags.output, "output", "o", "deploy", "the `FOLDER` to write")
	cmd.Flags().StringVar(&flags.kit, "functions", "", "the `FOLDER` of prebuilt functions, or a checkout (default functions beside this program)")
	cmd.Flags().StringVar(&flags.options.CAFile, "ca-file", "",
		"a PEM `FILE` of certificates to trust, such as RDS's (default ca.pem beside the config or bundle, if there is one)")
	cmd.Flags().StringSliceVar(&flags.options.Stored, "stored", nil,
		"the `NAMES` of variables that the functions fetch from Secrets Manager or SSM, and that so get no parameter")
	cmd.Flags().BoolVar(&flags.options.Zip, "zip", false, "also write a zip of each function, for Terraform and the like")
	return cmd
}

func writePackage(cmd *cobra.Command, flags *packageFlags) error {
	functions, err := openKit(cmd, flags.kit)
	if err != nil {
		return err
	}
	defer functions.close()
	if err := refuseToOverwrite(functions.path, flags.output); err != nil {
		return err
	}
	in := deployment.Input{Kit: functions.files, Options: flags.options}
	in.Earlier, err = deployment.ReadEarlier(flags.output)
	if err != nil {
		return err
	}
	if !cmd.Flags().Changed("stored") {
		in.Options.Stored = in.Earlier.Options.Stored
	}
	if !cmd.Flags().Changed("zip") {
		in.Options.Zip = in.Earlier.Options.Zip
	}
	in.Options.StackName, err = stackNameFor(flags.output)
	if err != nil {
		return err
	}
	caFile := flags.options.CAFile
	if !cmd.Flags().Changed("ca-file") && in.Earlier.Options.CAFile != "" {
		caFile = filepath.Join(flags.output, filepath.FromSlash(in.Earlier.Options.CAFile))
	}
	in.Options.CAFile = relativePath(flags.output, caFile)
	caFile = cmp.Or(caFile, certificatesBeside(flags.from.path()))
	if caFile != "" {
		in.Certificates, err = readCertificates(caFile)
		if err != nil {
			return err
		}
	}
	var b *bundle.Bundle
	if flags.from.bundle == "" {
		in.Options.Config, in.Options.ConfigDigest = relativePath(flags.output, flags.from.config), configDigest(flags.from.config)
		in.Bundle, b, err = flags.from.build(cmd, bundler.Options{})
	} else {
		b, err = bundle.Load(flags.from.bundle)
		if err == nil {
			in.Bundle, err = os.ReadFile(flags.from.bundle)
		}
	}
	if err != nil {
		return err
	}
	_, in.Runtime, err = b.Describe()
	if err != nil {
		return err
	}
	folder, err := deployment.Assemble(in)
	if err != nil {
		return fmt.Errorf("cannot package the functions in %s as %s: %w", functions.path, flags.output, err)
	}
	for _, name := range flags.options.Stored {
		if !slices.Contains(folder.Variables, deployment.Variable{Name: name}) {
			return failWith(exitUsage, "--stored names %q, which is not a variable that the config reads and that a store can hold", name)
		}
	}
	earlier := packagedBundle(flags.output)
	if err := folder.Write(flags.output); err != nil {
		return err
	}
	flags.from.noteMissing(cmd, b.Model)
	noteInstall(cmd, &flags.from, b, false)
	say(cmd, "Wrote %s for %s: %s.", flags.output, folder.Architecture, summary(b.Model))
	describePackage(cmd, folder, in, b, caFile)
	sayNewlyExposed(cmd, earlier, in.Bundle)
	sayHowToDeploy(cmd, flags.output, !in.Earlier.Deployed || folder.Asks())
	return nil
}

// stackNameFor gives a new folder a name of its own, so that one project's deployment does not replace another's.
func stackNameFor(output string) (string, error) {
	folder, packaged := readPackagedFolder(output)
	_, err := os.Stat(filepath.Join(output, deployment.SAMConfig))
	if packaged || err == nil {
		return folder.StackName, nil
	}
	return stack.NameFor(output)
}

func sayHowToDeploy(cmd *cobra.Command, output string, needsAnswers bool) {
	samConfig := filepath.Join(output, deployment.SAMConfig)
	if settings, err := stack.ReadSettings(samConfig, "default"); err == nil && settings.Name != "" {
		say(cmd, "  The stack is named %s in %s. Keep that file, to go on updating the same stack.", settings.Name, samConfig)
	}
	bySAM := "sam deploy"
	if needsAnswers {
		bySAM += " --guided"
	}
	if output != "." {
		bySAM = "cd " + shellWord(output) + " && " + bySAM
	}
	say(cmd, "  To use the SAM CLI directly: %s", bySAM)
	if found := packagedFolders(); len(found) == 1 && found[0].path == filepath.Clean(output) {
		say(cmd, "Next: rowgate deploy")
	} else {
		say(cmd, "Next: rowgate deploy %s", shellWord(output))
	}
}

// configDigest stands for the content of a config and the files that it includes, less their comments and layout.
// It is empty if there is no such file.
func configDigest(path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		return ""
	}
	root, err := config.Parse(text)
	if err != nil {
		return fmt.Sprintf("%x", sha256.Sum256(text))
	}
	text = root.JSON()
	for _, included := range configcheck.IncludedFiles(path, root) {
		content, _ := os.ReadFile(included) // bundling reports a file that is unreadable or faulty
		if part, err := config.Parse(content); err == nil {
			text = append(text, part.JSON()...)
		}
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// relativePath returns a file's path from a folder, which holds wherever the two are checked out. It keeps an empty path.
func relativePath(folder, file string) string {
	if file == "" {
		return ""
	}
	folder, _ = filepath.Abs(folder) // without a working folder, reading the file fails next
	file, _ = filepath.Abs(file)
	relative, _ := filepath.Rel(folder, file) // a file on another drive is not remembered
	return filepath.ToSlash(relative)
}

func readCertificates(path string) ([]byte, error) {
	pem, err := os.ReadFile(path)
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read the certificates in %s: %w; name others with --ca-file, or none with --ca-file=", path,
			withoutPath(err))
	case bytes.Contains(pem, []byte("PRIVATE KEY")):
		return nil, fmt.Errorf("%s holds a private key, which must not be shipped", path)
	case !x509.NewCertPool().AppendCertsFromPEM(pem):
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return pem, nil
}
