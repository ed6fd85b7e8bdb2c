// Package deployment turns a bundle and the prebuilt functions into the files of a folder that `sam deploy` takes.
package deployment

import (
	"bytes"
	"debug/elf"
	"fmt"
	"io/fs"
	"path"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/routes"
)

// The files at the top of a kit, and of the folder made from it.
const (
	TemplateFile = "template.yaml"
	SAMConfig    = "samconfig.toml"
)

// Marker starts each template made here, and so tells a folder that may be replaced from one that may not.
const Marker = markerStart + ". The next run keeps your edits, and follows the config in all else.\n"

// markerStart is what every release has written.
const markerStart = "# Written by 'rowgate package'"

// Input is what goes into a deployment.
type Input struct {
	// Kit holds the template, samconfig.toml, and LOGICAL_ID/bootstrap for each of the template's functions.
	Kit    fs.FS
	Bundle []byte
	// Runtime supplies the routes.
	Runtime config.Runtime
	// Certificates is PEM to trust besides the system's roots. It may be empty.
	Certificates []byte
	Options      Options
	// Earlier is the folder as the last run left it. Its zero value stands for a new folder.
	Earlier Earlier
}

// File is one file of the folder. Its path has forward slashes.
type File struct {
	Path string
	Data []byte
	Mode fs.FileMode
}

// Folder is a deployment, still in memory.
type Folder struct {
	Files []File
	// Absent lists the paths that an earlier deployment may have had, and this one must not.
	Absent       []string
	Architecture string
	// Variables lists the environment variables that the bundle reads.
	Variables []Variable
	// Edited is set when the template carries edits of the user's.
	Edited bool

	asks bool
}

// Variable is an environment variable with the template's parameter that sets it.
type Variable struct {
	// Parameter is empty for a variable that comes from a store.
	Name, Parameter string
}

// Asks reports whether the folder's template has a parameter that needs a value, and that the earlier one lacked.
func (f *Folder) Asks() bool { return f.asks }

// Assemble lays out a deployment: a folder for each function, and a template that needs no build.
func Assemble(in Input) (*Folder, error) { return assemble(in, routes.For(in.Runtime)) }

func assemble(in Input, all []routes.Route) (*Folder, error) {
	source, err := fs.ReadFile(in.Kit, TemplateFile)
	if err != nil {
		return nil, err
	}
	samConfig, err := fs.ReadFile(in.Kit, SAMConfig)
	if err != nil {
		return nil, err
	}
	template, err := parseTemplate(source)
	if err != nil {
		return nil, err
	}
	// While the result of a `sam build` is there, `sam deploy` takes that, with the routes of its day.
	folder := &Folder{Absent: []string{".aws-sam/build/" + TemplateFile}}
	for _, function := range routes.Functions(all) {
		if err := folder.addFunction(function.LogicalID(), in); err != nil {
			return nil, err
		}
	}
	template.route(all)
	if err := folder.addUnrouted(template, in); err != nil {
		return nil, err
	}
	if in.Runtime.Tracing.Enabled {
		template.trace()
	}
	template.fitArchitecture(folder.Architecture)
	folder.Variables, err = template.passVariables(in)
	if err != nil {
		return nil, err
	}
	if err := template.allowHandlers(in); err != nil {
		return nil, err
	}
	folder.Files = append(folder.Files, File{SAMConfig, withStackName(samConfig, in.Options.StackName), 0o644})
	return folder, folder.addTemplate(template.root, in)
}

func (f *Folder) addFunction(name string, in Input) error {
	program := path.Join(name, "bootstrap")
	binary, err := fs.ReadFile(in.Kit, program)
	if err != nil {
		return err
	}
	architecture := architectureOf(binary)
	if architecture == "" {
		return fmt.Errorf("%s is not a Linux program for x86_64 or arm64", program)
	}
	if f.Architecture != "" && f.Architecture != architecture {
		return fmt.Errorf("%s is built for %s, but the other functions for %s", program, architecture, f.Architecture)
	}
	f.Architecture = architecture
	// Lambda runs a function as another user, so everything must be readable by all.
	f.Files = append(f.Files, File{program, binary, 0o755}, File{path.Join(name, "bundle.json"), in.Bundle, 0o644})
	if certificates := path.Join(name, "ca.pem"); len(in.Certificates) > 0 {
		f.Files = append(f.Files, File{certificates, in.Certificates, 0o644})
	} else {
		f.Absent = append(f.Absent, certificates)
	}
	return nil
}

// architectureOf returns Lambda's name for the binary's architecture, or "" if Lambda cannot run it.
func architectureOf(binary []byte) string {
	header, err := elf.NewFile(bytes.NewReader(binary))
	if err != nil {
		return ""
	}
	return map[elf.Machine]string{elf.EM_X86_64: "x86_64", elf.EM_AARCH64: "arm64"}[header.Machine]
}
