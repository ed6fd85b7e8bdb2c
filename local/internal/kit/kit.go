// Package kit builds the Lambda functions for a program that came without them, as one from `go install` does.
package kit

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
)

// Builder is a kit whose functions are compiled when they are opened, so that only those which a config needs are built.
type Builder struct {
	fs.FS
	// Source is the folder of Rowgate's source.
	Source string

	folder  string
	compile func(function, output string) error
}

// sampleVariables is the checkout's setting for `sam local`, which names a file that a packaged folder lacks.
var sampleVariables = regexp.MustCompile(`(?m)^env_vars.*\n`)

// IsCheckout reports whether a folder holds Rowgate's source.
func IsCheckout(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, "local", "internal", "kit", "kit.go"))
	return err == nil
}

// New builds from a checkout, or if none is named from this program's own source. It calls progress before each function is compiled.
func New(ctx context.Context, checkout string, progress func(function string)) (*Builder, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return nil, errors.New("there is no 'go' on the PATH")
	}
	source, err := findSource(ctx, checkout)
	if err != nil {
		return nil, err
	}
	folder, err := os.MkdirTemp("", "rowgate-")
	if err != nil {
		return nil, err
	}
	b := &Builder{FS: os.DirFS(folder), Source: source, folder: folder}
	b.compile = func(function, output string) error {
		progress(function)
		return compile(ctx, source, function, output)
	}
	for _, name := range []string{"template.yaml", "samconfig.toml"} {
		text, err := os.ReadFile(filepath.Join(source, name))
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, name), sampleVariables.ReplaceAll(text, nil), 0o600)
		}
		if err != nil {
			return nil, errors.Join(err, b.Close())
		}
	}
	return b, nil
}

// Open compiles functions/rest for RestFunction/bootstrap, and so on.
func (b *Builder) Open(name string) (fs.File, error) {
	if function, isProgram := strings.CutSuffix(name, "Function/bootstrap"); isProgram {
		if err := b.compile(strings.ToLower(function), filepath.Join(b.folder, name)); err != nil {
			return nil, err
		}
	}
	return b.FS.Open(name)
}

// Close removes what was built.
func (b *Builder) Close() error { return os.RemoveAll(b.folder) }

// compile uses the Makefile's flags.
func compile(ctx context.Context, source, function, output string) error {
	command := exec.CommandContext(ctx, "go", "build", "-tags", "lambda.norpc", "-trimpath", "-buildvcs=false", "-ldflags", "-s -w",
		"-o", output, "./functions/"+function)
	command.Dir = source
	command.Env = append(command.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH=amd64", "GOWORK=off")
	if printed, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot build functions/%s in %s: %w\n%s", function, source, err, printed)
	}
	return nil
}

// findSource returns the folder that the compiler read, if it is still there, or else the module cache's copy of this version.
func findSource(ctx context.Context, checkout string) (string, error) {
	if checkout != "" {
		return checkout, nil
	}
	_, thisFile, _, _ := runtime.Caller(0)
	compiled := filepath.FromSlash(path.Join(thisFile, "../../../.."))
	if filepath.IsAbs(compiled) && IsCheckout(compiled) {
		return compiled, nil
	}
	// A build with -trimpath does not know its folder, but is often run in it.
	if IsCheckout(".") {
		return ".", nil
	}
	// Only a program that was installed by version has a checksum.
	info, known := debug.ReadBuildInfo()
	if !known || info.Main.Sum == "" {
		return "", errors.New("the source that this program was built from cannot be found")
	}
	command := exec.CommandContext(ctx, "go", "mod", "download", "-json", info.Main.Path+"@"+info.Main.Version)
	command.Dir = os.TempDir()
	printed, err := command.Output()
	var module struct{ Dir, Error string }
	if json.Unmarshal(printed, &module) != nil || module.Dir == "" {
		return "", errors.Join(fmt.Errorf("the source of %s cannot be downloaded: %s", info.Main.Version, module.Error), err)
	}
	return module.Dir, nil
}
