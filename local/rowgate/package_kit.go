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
	if _, err := os.Stat(filepath.Join(path, deployment.TemplateFile)); err == nil {
		return functionKit{path, os.DirFS(path), func() {}}, nil
	}
	const advice = "They come with the release archive: run its rowgate, or name its folder functions with --functions"
	if chosen != "" {
		return functionKit{}, fmt.Errorf("there are no prebuilt functions in %s. %s", path, advice)
	}
	builder, err := kit.New(cmd.Context(), func(function string) { note(cmd, "Building the %s function with Go...", function) })
	if err != nil {
		return functionKit{}, fmt.Errorf("there are no prebuilt functions in %s, and they cannot be built: %w. %s", path, err, advice)
	}
	return functionKit{builder.Source, builder, func() { _ = builder.Close() }}, nil // what is left is only a temporary folder
}
