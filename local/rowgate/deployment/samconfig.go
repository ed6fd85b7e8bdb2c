package deployment

import (
	"fmt"
	"regexp"
)

var stackNameSetting = regexp.MustCompile(`(?m)^stack_name = .*$`)

// withStackName returns the kit's samconfig.toml for a stack of this name. An empty name leaves the kit's.
func withStackName(samConfig []byte, name string) []byte {
	if name == "" {
		return samConfig
	}
	return stackNameSetting.ReplaceAllLiteral(samConfig, fmt.Appendf(nil, "stack_name = %q", name))
}
