package main

import (
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/local/rowgate/deployment"
)

// packagedFolder is a folder that `rowgate package` wrote, with what it remembers of that run.
type packagedFolder struct {
	path string
	deployment.Options
}

func readPackagedFolder(path string) (packagedFolder, bool) {
	_, missing := os.Stat(filepath.Join(path, deployment.TemplateFile))
	if missing != nil {
		return packagedFolder{}, false
	}
	earlier, err := deployment.ReadEarlier(path)
	return packagedFolder{path, earlier.Options}, err == nil
}

// packagedFolders returns the current folder if it is a packaged one, or else those one or two levels below it.
// It passes over a folder that was made from a config somewhere below, since that is another project's.
func packagedFolders() []packagedFolder {
	if here, ok := readPackagedFolder("."); ok {
		return []packagedFolder{here}
	}
	var folders []packagedFolder
	for _, pattern := range []string{"*", "*/*"} {
		templates, _ := filepath.Glob(filepath.Join(pattern, deployment.TemplateFile)) // the pattern is well formed
		for _, template := range templates {
			folder, ok := readPackagedFolder(filepath.Dir(template))
			if ok && (pattern == "*" || folder.Config == "" || !folder.hasConfigBeside()) {
				folders = append(folders, folder)
			}
		}
	}
	return folders
}

// configPath returns the config that the folder was made from, or "" if it was made from a bundle.
func (f packagedFolder) configPath() string {
	if f.Config == "" {
		return ""
	}
	return filepath.Join(f.path, filepath.FromSlash(f.Config))
}

func (f packagedFolder) hasConfigBeside() bool {
	return filepath.Dir(f.configPath()) == filepath.Dir(f.path)
}

// configChanged is false if the config is not there, as when the folder alone was handed on.
func (f packagedFolder) configChanged() bool {
	digest := configDigest(f.configPath())
	return digest != "" && digest != f.ConfigDigest
}

// followPackagedFolder lets a command that is run inside a packaged folder use the config that the folder was made from.
func followPackagedFolder(cmd *cobra.Command) error {
	configFlag := cmd.Flags().Lookup("config")
	folder, inside := readPackagedFolder(".")
	if configFlag == nil || !inside {
		return nil
	}
	if _, err := os.Stat(defaultConfig); err == nil {
		return nil
	}
	if output := cmd.Flags().Lookup("output"); cmd.Name() == "package" && !output.Changed {
		if err := output.Value.Set("."); err != nil {
			return err
		}
	}
	if configFlag.Changed || folder.Config == "" {
		return nil
	}
	return configFlag.Value.Set(folder.configPath())
}
