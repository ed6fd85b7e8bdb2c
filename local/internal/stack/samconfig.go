// Package stack deploys a packaged folder with the SAM CLI, and reads the stack that results.
package stack

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// Settings is one environment of a samconfig.toml, as `sam deploy` sees it.
type Settings struct {
	Name, Region, Profile string

	options map[string]any
}

// ReadSettings reads an environment, such as "default", from a samconfig.toml.
func ReadSettings(path, environment string) (*Settings, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var file map[string]any
	if err := toml.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("%s cannot be read: %w", path, err)
	}
	commands, found := file[environment].(map[string]any)
	if !found {
		return nil, fmt.Errorf("%s has no environment %q", path, environment)
	}
	s := &Settings{options: map[string]any{}}
	for _, command := range []string{"global", "deploy"} {
		section, _ := commands[command].(map[string]any)
		options, _ := section["parameters"].(map[string]any)
		maps.Copy(s.options, options)
	}
	s.Name, _ = s.options["stack_name"].(string)
	s.Region, _ = s.options["region"].(string)
	s.Profile, _ = s.options["profile"].(string)
	return s, nil
}

// overrides returns parameter_overrides, which may be one item or a list.
func (s *Settings) overrides() []any {
	switch saved := s.options["parameter_overrides"].(type) {
	case nil:
		return nil
	case []any:
		return slices.Clone(saved)
	default:
		return []any{saved}
	}
}

// Sets reports whether parameter_overrides gives a parameter a value that is not empty.
func (s *Settings) Sets(parameter string) bool {
	name := regexp.QuoteMeta(parameter)
	assignment := regexp.MustCompile(`(?:^|\s)(?:` + name + `=|ParameterKey=` + name + `,ParameterValue=)["']?[^\s"']`)
	return slices.ContainsFunc(s.overrides(), func(item any) bool {
		text, _ := item.(string)
		table, _ := item.(map[string]any)
		return assignment.MatchString(text) || table[parameter] != nil && table[parameter] != ""
	})
}

// encode returns a samconfig.toml whose default environment has these settings, and these parameters after the saved ones.
func (s *Settings) encode(parameters map[string]string) ([]byte, error) {
	options, overrides := maps.Clone(s.options), s.overrides()
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		quoted, err := quote(parameters[name])
		if err != nil {
			return nil, fmt.Errorf("the value of %s %w", name, err)
		}
		overrides = append(overrides, name+"="+quoted)
	}
	if len(overrides) > 0 {
		options["parameter_overrides"] = overrides
	}
	for key, value := range map[string]string{"stack_name": s.Name, "region": s.Region, "profile": s.Profile} {
		if value != "" {
			options[key] = value
		}
	}
	return toml.Marshal(map[string]any{"version": 0.1, "default": map[string]any{"deploy": map[string]any{"parameters": options}}})
}

// changedBySAM matches what the SAM CLI would take for an escape, or for its other form of a parameter.
var changedBySAM = regexp.MustCompile(`\\([\s"']|$)|ParameterKey=`)

// quote keeps the SAM CLI from cutting a value at its first space.
func quote(value string) (string, error) {
	if changedBySAM.MatchString(value) {
		return "", errors.New(`would be changed by the SAM CLI, since it has a backslash before a space, a quote or its end, ` +
			`or the text "ParameterKey="; keep it in a store instead, with 'rowgate package --stored'`)
	}
	return `"` + strings.ReplaceAll(value, `"`, `\"`) + `"`, nil
}
