package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/internal/kit"
	"github.com/rowgate/rowgate/local/rowgate/deployment"
)

// functionKit is where the functions and their template come from.
type functionKit struct {
	path  string
	files fs.FS
	close func()
}

// openKit returns the chosen folder of prebuilt functions, or else the one in the archive that this program came in.
// A program that came in no archive builds the functions from its source.
func openKit(cmd *cobra.Command, chosen string) (functionKit, error) {
	path := chosen
	if path == "" {
		program, err := os.Executable()
		if err == nil {
			program, err = filepath.EvalSymlinks(program)
		}
		if err != nil {
			return functionKit{}, fmt.Errorf("cannot tell where this program is, so name the prebuilt functions with --functions: %w", err)
		}
		path = filepath.Join(filepath.Dir(program), "functions")
	}
	if _, err := os.Stat(filepath.Join(path, deployment.TemplateFile)); err == nil && !kit.IsCheckout(path) {
		return functionKit{path, os.DirFS(path), func() {}}, nil
	}
	const advice = "With --functions, name a checkout of Rowgate or the folder functions of the release archive"
	if chosen != "" && !kit.IsCheckout(chosen) {
		return functionKit{}, fmt.Errorf("there are no prebuilt functions in %s. %s", path, advice)
	}
	progress := func(function string) { note(cmd, "Building the %s function with Go...", function) }
	builder, err := kit.New(cmd.Context(), chosen, progress)
	if err != nil {
		return functionKit{}, fmt.Errorf("there are no prebuilt functions in %s, and they cannot be built: %w. %s", path, err, advice)
	}
	return functionKit{builder.Source, builder, func() { _ = builder.Close() }}, nil // what is left is only a temporary folder
}
