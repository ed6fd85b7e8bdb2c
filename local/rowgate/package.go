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
		Short: "Write a folder that 'sam deploy' takes",
		Long: `Write a folder with the prebuilt functions, the bundle, and a SAM template that
has the config's routes and asks for each @env() variable that it reads. The
functions come with the Rowgate archive, so Go is not needed.

Running it again updates the folder. It keeps samconfig.toml, your edits of the
template, and --ca-file and --stored, until you give those anew or empty.`,
		Example: `  rowgate package
  cd deploy && sam deploy --guided

  rowgate package --catalog catalog.json --stored DATABASE_URL,JWT_SECRET
  rowgate package --bundle bundle.json --ca-file global-bundle.pem -o build/api`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error { return writePackage(cmd, &flags) }),
	}
	flags.from.addFlags(cmd)
	flags.from.addCatalogFlag(cmd)
	cmd.Flags().StringVarP(&flags.output, "output", "o", "deploy", "the `FOLDER` to write")
	cmd.Flags().StringVar(&flags.kit, "functions", "", "the `FOLDER` of prebuilt functions (default functions beside this program)")
	cmd.Flags().StringVar(&flags.options.CAFile, "ca-file", "", "a PEM `FILE` of certificates to trust, such as RDS's (default ca.pem beside the config or bundle, if there is one)")
	cmd.Flags().StringSliceVar(&flags.options.Stored, "stored", nil, "the `NAMES` of variables that the functions fetch from Secrets Manager or SSM, and that so get no parameter")
	return cmd
}

func writePackage(cmd *cobra.Command, flags *packageFlags) error {
	kit, err := findKit(flags.kit)
	if err != nil {
		return err
	}
	if err := refuseToOverwrite(kit, flags.output); err != nil {
		return err
	}
	in := deployment.Input{Kit: os.DirFS(kit), Options: flags.options}
	if in.Earlier, err = deployment.ReadEarlier(flags.output); err != nil {
		return err
	}
	if !cmd.Flags().Changed("stored") {
		in.Options.Stored = in.Earlier.Options.Stored
	}
	caFile := flags.options.CAFile
	if !cmd.Flags().Changed("ca-file") && in.Earlier.Options.CAFile != "" {
		caFile = filepath.Join(flags.output, filepath.FromSlash(in.Earlier.Options.CAFile))
	}
	in.Options.CAFile = seenFrom(flags.output, caFile)
	if caFile = cmp.Or(caFile, certificatesBeside(flags.from.path())); caFile != "" {
		if in.Certificates, err = readCertificates(caFile); err != nil {
			return err
		}
	}
	var b *bundle.Bundle
	if flags.from.bundle == "" {
		in.Options.Config, in.Options.ConfigDigest = seenFrom(flags.output, flags.from.config), configDigest(flags.from.config)
		in.Bundle, b, err = flags.from.build(cmd, bundler.Options{})
	} else if b, err = bundle.Load(flags.from.bundle); err == nil {
		in.Bundle, err = os.ReadFile(flags.from.bundle)
	}
	if err != nil {
		return err
	}
	if _, in.Runtime, err = b.Describe(); err != nil {
		return err
	}
	folder, err := deployment.Assemble(in)
	if err != nil {
		return fmt.Errorf("cannot package the functions in %s as %s: %w", kit, flags.output, err)
	}
	for _, name := range flags.options.Stored {
		if !slices.Contains(folder.Variables, deployment.Variable{Name: name}) {
			return failWith(exitUsage, "--stored names %q, which is not a variable that the config reads and that a store can hold", name)
		}
	}
	if err := folder.Write(flags.output); err != nil {
		return err
	}
	say(cmd, "Wrote %s for %s: %s.", flags.output, folder.Architecture, summary(b.Model))
	describePackage(cmd, folder, in, b, caFile)
	next := "sam deploy"
	if !in.Earlier.Deployed || folder.Asks() {
		next += " --guided"
	}
	say(cmd, "Next: cd %s && %s", shellWord(flags.output), next)
	return nil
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

// seenFrom returns a file's path from a folder, which holds wherever the two are checked out. It keeps an empty path.
func seenFrom(folder, file string) string {
	if file == "" {
		return ""
	}
	folder, _ = filepath.Abs(folder) // without a working folder, reading the file fails next
	file, _ = filepath.Abs(file)
	relative, _ := filepath.Rel(folder, file) // a file on another drive is not remembered
	return filepath.ToSlash(relative)
}

// findKit returns the folder of prebuilt functions: the chosen one, or else the one in the archive that this program came in.
func findKit(chosen string) (string, error) {
	if chosen == "" {
		program, err := os.Executable()
		if err == nil {
			program, err = filepath.EvalSymlinks(program)
		}
		if err != nil {
			return "", fmt.Errorf("cannot tell where this program is, so name the prebuilt functions with --functions: %w", err)
		}
		chosen = filepath.Join(filepath.Dir(program), "functions")
	}
	if _, err := os.Stat(filepath.Join(chosen, deployment.TemplateFile)); err != nil {
		return "", fmt.Errorf("there are no prebuilt functions in %s. They come with the release archive: run its rowgate, "+
			"or name its folder functions with --functions. In a checkout, run 'make kit' and then dist/kit/rowgate, or use 'sam build'", chosen)
	}
	return chosen, nil
}

func readCertificates(path string) ([]byte, error) {
	pem, err := os.ReadFile(path)
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read the certificates in %s: %w; name others with --ca-file, or none with --ca-file=", path, withoutPath(err))
	case bytes.Contains(pem, []byte("PRIVATE KEY")):
		return nil, fmt.Errorf("%s holds a private key, which must not be shipped", path)
	case !x509.NewCertPool().AppendCertsFromPEM(pem):
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return pem, nil
}
