package bundler

import (
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// assignTools records what MCP offers of each entity.
func (b *builder) assignTools() {
	const longestName = 128
	taken := spell.Namespace{}
	taken.Reserve("a built-in tool", config.MCPTools()...)
	for _, d := range b.entities {
		declared := d.config.MCP
		d.NoTools = declared.NoTools
		if !declared.CustomTool {
			continue
		}
		at := declared.At.Get("custom-tool")
		d.Tool = toolName(d.Name)
		if !d.config.Source.Routine {
			b.Fail(at, "remove it", "only a procedure or function can have a tool of its own")
		} else if len(d.Tool) > longestName {
			b.Fail(at, "shorten the entity's name", "a tool's name may have at most %d characters", longestName)
		} else if clash := taken.Take(d.owner(), d.Tool); clash != nil {
			b.Fail(at, "rename the entity", "the tool name %q is taken by %s", clash.Name, clash.Owner)
		}
	}
}

// toolName spells CloseOrder as close_order. What a tool's name cannot hold becomes an underscore.
func toolName(entity string) string {
	var name strings.Builder
	afterSmall := false
	for _, c := range entity {
		small, capital := 'a' <= c && c <= 'z' || '0' <= c && c <= '9', 'A' <= c && c <= 'Z'
		switch {
		case capital && afterSmall:
			name.WriteString("_" + string(c))
		case small || capital || c == '-':
			name.WriteRune(c)
		default:
			name.WriteByte('_')
		}
		afterSmall = small
	}
	return strings.ToLower(name.String())
}
