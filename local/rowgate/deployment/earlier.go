package deployment

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v3"
)

const (
	// recordFile is what one run leaves for the next.
	recordFile = ".rowgate.json"
	// replacedFile keeps a template whose edits cannot be told from the rest, for want of a record.
	replacedFile = TemplateFile + ".old"
)

// Options are what a folder remembers of how it was made.
type Options struct {
	// Stored names the variables that the functions fetch from Secrets Manager or SSM.
	Stored []string `json:"stored,omitempty"`
	// CAFile is the path, from the folder, of the certificates that were named.
	CAFile string `json:"ca-file,omitempty"`
	// Config is the path, from the folder, of the config that was packaged, and ConfigDigest stands for its content.
	Config       string `json:"config,omitempty"`
	ConfigDigest string `json:"config-digest,omitempty"`
	// StackName goes into a new samconfig.toml. It is empty in a folder from before each had a name of its own.
	StackName string `json:"stack-name,omitempty"`
	// Zip asks for a zip of each function.
	Zip bool `json:"zip,omitempty"`
}

type record struct {
	Options
	// Template is the one that was written, less the user's edits.
	Template string `json:"template"`
}

// Earlier is what a folder holds before it is written again.
type Earlier struct {
	Options Options
	// Deployed is set once `sam deploy --guided` has saved its answers.
	Deployed bool

	written, current []byte
}

// ReadEarlier reads a folder, which need not exist.
func ReadEarlier(dir string) (Earlier, error) {
	if err := checkReplaceable(dir); err != nil {
		return Earlier{}, err
	}
	var failures []error
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if !errors.Is(err, fs.ErrNotExist) {
			failures = append(failures, err)
		}
		return data
	}
	var last record
	if text := read(recordFile); text != nil && json.Unmarshal(text, &last) != nil {
		return Earlier{}, fmt.Errorf("%s is damaged; restore it, or remove it and give --ca-file and --stored again",
			filepath.Join(dir, recordFile))
	}
	earlier := Earlier{last.Options, bytes.Contains(read(SAMConfig), []byte("parameter_overrides")), []byte(last.Template),
		read(TemplateFile)}
	return earlier, errors.Join(failures...)
}

// addTemplate adds the fresh template with the user's edits, and the record by which the next run will find those.
func (f *Folder) addTemplate(fresh *yaml.Node, in Input) error {
	text, err := encodeYAML(fresh)
	if err != nil {
		return err
	}
	next, err := json.MarshalIndent(record{in.Options, string(text)}, "", "  ")
	if err != nil {
		return err
	}
	current, err := parseYAML(in.Earlier.current)
	if err != nil {
		return fmt.Errorf("its %s cannot be read; mend it, or remove it to get a new one: %w", TemplateFile, err)
	}
	f.asks = asksForMore(current, fresh)
	written, _ := parseYAML(in.Earlier.written) // it was read before it was recorded
	switch {
	case current == nil:
	case written == nil:
		f.Files = append(f.Files, File{replacedFile, in.Earlier.current, 0o644})
	default:
		f.Edited = !same(written, current)
		fresh, err = merge("", written, current, fresh)
		if err != nil {
			return err
		}
		text, err = encodeYAML(fresh)
		if err != nil {
			return err
		}
	}
	f.Files = append(f.Files, File{TemplateFile, text, 0o644}, File{recordFile, append(next, '\n'), 0o644})
	return f.addManifest(text, in.Options)
}

func asksForMore(current, fresh *yaml.Node) bool {
	isNew := func(keys ...string) bool { return get(fresh, keys...) != nil && get(current, keys...) == nil }
	return isNew("Rules", "StoreIsNamed") || slices.ContainsFunc(keysOf(get(fresh, "Parameters")), func(name string) bool {
		return isNew("Parameters", name) && get(fresh, "Parameters", name, "Default") == nil
	})
}

// Replaced returns the name under which the folder keeps an earlier template that it could not take edits from, or "".
func (f *Folder) Replaced() string {
	if slices.ContainsFunc(f.Files, func(file File) bool { return file.Path == replacedFile }) {
		return replacedFile
	}
	return ""
}
