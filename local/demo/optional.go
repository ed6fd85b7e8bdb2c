package demo

import "strings"

// WithMCP turns MCP on in a config of the sample. Config leaves it off, so that deploying the sample adds no function.
func WithMCP(config string) string {
	return strings.Replace(config, `"runtime": {`, `"runtime": {
    "mcp": {"enabled": true, "description": "A garden shop's products and purchases. Start with describe_entities."},`, 1)
}

// WithOData turns OData on in a config of the sample.
func WithOData(config string) string {
	return strings.Replace(config, `"runtime": {`, `"runtime": {"odata": true,`, 1)
}

// WithSubscriptions turns subscriptions on in a config of the sample, unless that is in a dialect without them.
func WithSubscriptions(config string) string {
	if strings.Contains(config, `"dialect": "dab"`) {
		return config
	}
	return strings.Replace(config, `"runtime": {`, `"runtime": {"graphql": {"subscriptions": true},`, 1)
}
