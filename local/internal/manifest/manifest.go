// Package manifest describes a packaged folder for tools that do not read SAM templates, such as Terraform.
// All of it is derived from the folder's template, so it follows each feature and each edit of the user's.
package manifest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
)

// File is the manifest's name in the folder. The SAM CLI takes a folder with a plain manifest.json for a CDK app.
const File = "rowgate-manifest.json"

// Manifest lists what a deployment consists of. In its values, ${NAME} stands for a parameter or resource, as in Fn::Sub.
type Manifest struct {
	Format    int                 `json:"format"`
	Functions map[string]Function `json:"functions"`
	// Routes are those of the HTTP API.
	Routes     []Route              `json:"routes"`
	Rights     []Right              `json:"rights"`
	Parameters map[string]Parameter `json:"parameters"`
	// Resources has the other resources that the template makes by default, without its alarms.
	Resources map[string]Resource `json:"resources"`
}

// Function is a Lambda function, with the template's defaults for its settings.
type Function struct {
	Folder       string              `json:"folder"`
	Zip          string              `json:"zip,omitempty"`
	Runtime      string              `json:"runtime"`
	Handler      string              `json:"handler"`
	Architecture string              `json:"architecture"`
	MemorySize   any                 `json:"memory-size"`
	Timeout      any                 `json:"timeout"`
	Variables    map[string]Variable `json:"variables"`
	// Triggers has the events that are not HTTP routes, such as schedules.
	Triggers map[string]Resource `json:"triggers"`
}

// Variable is an environment variable, with the parameter that sets it if there is one.
type Variable struct {
	Value     string `json:"value"`
	Parameter string `json:"parameter,omitempty"`
}

// Route leads a method and path to a function.
type Route struct {
	Method   string `json:"method"`
	Path     string `json:"path"`
	Function string `json:"function"`
}

// Right is a statement of an IAM policy.
type Right struct {
	Role string `json:"role"`
	// OnlyWith names the parameter without which the statement is not needed. It is empty for one that always is.
	OnlyWith  string `json:"only-with"`
	Statement any    `json:"statement"`
}

// Parameter is one of the template's. It is required if it has no default.
type Parameter struct {
	Required    bool   `json:"required"`
	Secret      bool   `json:"secret"`
	Default     string `json:"default"`
	Description string `json:"description"`
}

// Resource is a resource or an event, in CloudFormation's or SAM's own terms.
type Resource struct {
	Type       string `json:"type"`
	Properties any    `json:"properties"`
}

// Of describes a template.
func Of(templateText []byte) (*Manifest, error) {
	t, err := parseTemplate(templateText)
	if err != nil {
		return nil, fmt.Errorf("the template cannot be read: %w", err)
	}
	m := &Manifest{Format: 1, Functions: map[string]Function{}, Parameters: map[string]Parameter{}, Resources: map[string]Resource{}}
	for name, parameter := range objectOf(t.root["Parameters"]) {
		m.Parameters[name] = Parameter{
			Required: at(parameter, "Default") == nil, Secret: strings.EqualFold(textOf(at(parameter, "NoEcho")), "true"),
			Default: textOf(at(parameter, "Default")), Description: textOf(at(parameter, "Description")),
		}
	}
	for _, id := range sortedKeys(t.root["Resources"]) {
		m.addResource(t, id)
	}
	return m, nil
}

func (m *Manifest) addResource(t template, id string) {
	resource := at(t.root, "Resources", id)
	properties, condition := at(resource, "Properties"), textOf(at(resource, "Condition"))
	if condition != "" && !t.holds(condition) {
		return
	}
	switch kind := textOf(at(resource, "Type")); kind {
	case "AWS::Serverless::Function":
		m.addFunction(t, id, properties)
	case "AWS::IAM::Role":
		for _, policy := range listOf(at(properties, "Policies")) {
			m.addRights(t, id, policy)
		}
	case "AWS::IAM::Policy":
		for _, role := range listOf(at(properties, "Roles")) {
			m.addRights(t, roleName(role), properties)
		}
	case "AWS::IAM::RolePolicy":
		m.addRights(t, roleName(at(properties, "RoleName")), properties)
	case "AWS::CloudWatch::Alarm":
	default:
		m.Resources[id] = Resource{kind, t.withDefaults(properties)}
	}
}

// roleName takes a reference to a role of the template, or the name of one outside it.
func roleName(role any) string { return cmp.Or(textOf(at(role, "Ref")), textOf(role)) }

func (m *Manifest) addFunction(t template, id string, own any) {
	global := at(t.root, "Globals", "Function")
	setting := func(key string) any {
		if at(own, key) != nil {
			return t.withDefaults(at(own, key))
		}
		return t.withDefaults(at(global, key))
	}
	function := Function{
		Folder: textOf(setting("CodeUri")), Runtime: textOf(setting("Runtime")), Handler: textOf(setting("Handler")),
		Architecture: join(setting("Architectures"), ","), MemorySize: setting("MemorySize"), Timeout: setting("Timeout"),
		Variables: map[string]Variable{}, Triggers: map[string]Resource{},
	}
	for _, properties := range []any{global, own} {
		for name, value := range objectOf(at(properties, "Environment", "Variables")) {
			function.Variables[name] = Variable{textOf(t.withDefaults(value)), t.parameterIn(value)}
		}
	}
	for _, name := range sortedKeys(at(own, "Events")) {
		kind, properties := textOf(at(own, "Events", name, "Type")), t.withDefaults(at(own, "Events", name, "Properties"))
		if kind == "HttpApi" {
			m.Routes = append(m.Routes, Route{textOf(at(properties, "Method")), textOf(at(properties, "Path")), id})
		} else {
			function.Triggers[name] = Resource{kind, properties}
		}
	}
	m.Functions[id] = function
}

func (m *Manifest) addRights(t template, role string, policy any) {
	for _, statement := range listOf(at(policy, "PolicyDocument", "Statement")) {
		right := Right{Role: role}
		if choice := listOf(at(statement, "Fn::If")); len(choice) == 3 && t.withDefaults(statement) == nil {
			right.OnlyWith, statement = t.parameterIn(at(t.root, "Conditions", textOf(choice[0]))), choice[1]
		}
		right.Statement = t.withPlaceholders(statement)
		if right.Statement != nil {
			m.Rights = append(m.Rights, right)
		}
	}
}

// RequiredParameters returns the names of those that have no default, in order.
func (m *Manifest) RequiredParameters() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(m.Parameters)), func(name string) bool { return !m.Parameters[name].Required })
}

// VariableOf returns the environment variable that a parameter sets, or "".
func (m *Manifest) VariableOf(parameter string) string {
	for _, id := range slices.Sorted(maps.Keys(m.Functions)) {
		variables := m.Functions[id].Variables
		for _, name := range slices.Sorted(maps.Keys(variables)) {
			if variables[name].Parameter == parameter {
				return name
			}
		}
	}
	return ""
}

// ZipPath returns where in the folder a function's zip goes.
func ZipPath(id string) string { return path.Join("zips", id+".zip") }

// JSON returns the file's content.
func (m *Manifest) JSON() ([]byte, error) {
	text, err := json.MarshalIndent(m, "", "  ")
	return append(text, '\n'), err
}
