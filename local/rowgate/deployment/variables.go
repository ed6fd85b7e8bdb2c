package deployment

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/rowgate/rowgate/shared/config"
)

var (
	// envReference ends in a comma when a default follows.
	envReference = regexp.MustCompile(`@env\('([^']+)'[),]`)
	// lambdaName is the pattern that Lambda's API sets for a variable's name.
	lambdaName = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_]+$`)
	secretName = regexp.MustCompile(`(?i)secret|pass|pwd|key|token|url|connection`)
)

// variablesIn maps each name that a text's @env() references use to whether one of them has no default.
// It leaves out the variables that Lambda sets itself.
func variablesIn(text []byte) (required map[string]bool) {
	required = map[string]bool{}
	for _, match := range envReference.FindAllStringSubmatch(string(text), -1) {
		if name := match[1]; name != "AWS_REGION" && name != "AWS_DEFAULT_REGION" && !strings.HasPrefix(name, "AWS_LAMBDA_") {
			required[name] = required[name] || strings.HasSuffix(match[0], ")")
		}
	}
	return required
}

// withOptionalDefaults gives a default to each reference in a way of signing in that an unset variable only closes.
// Which of a variable's references gets it does not matter: the variable is required if any is left.
func withOptionalDefaults(bundle []byte) []byte {
	root, err := config.Parse(bundle)
	if err != nil {
		return bundle
	}
	signIn := root.Get("settings", "runtime", "host", "authentication")
	optional := signIn.Get("anonymous-role").Text
	for _, way := range append([]*config.Node{signIn.Get("jwt")}, signIn.Get("api-keys").Elements()...) {
		if way.Get("optional").Text == "true" {
			optional += way.Get("hasura").Text + way.Get("key").Text
		}
	}
	for _, match := range envReference.FindAllStringSubmatch(optional, -1) {
		bundle = bytes.Replace(bundle, []byte(match[0]), []byte("@env('"+match[1]+"',"), 1)
	}
	return bundle
}

// routingVariables returns the variables that the routes were written from.
func routingVariables(bundle []byte) map[string]bool {
	root, err := config.Parse(bundle)
	if err != nil {
		return nil
	}
	var settings []byte
	for _, section := range root.Get("settings", "runtime").Members() {
		settings = append(settings, section.Get("path").Text...)
		// REST and GraphQL are routed even when they are off.
		if section.Key != "rest" && section.Key != "graphql" {
			settings = append(settings, section.Text+section.Get("enabled").Text...)
		}
	}
	return variablesIn(settings)
}

// passVariables makes the template ask for just what the bundle reads. `sam deploy --guided` takes no empty
// answer to a hidden parameter, so none that is hidden is left optional.
func (t *template) passVariables(in Input) ([]Variable, error) {
	required, routing := variablesIn(withOptionalDefaults(in.Bundle)), routingVariables(in.Bundle)
	for _, name := range keysOf(t.variables) {
		if _, read := required[name]; !read && !isOwn(name) {
			t.dropVariable(name)
		}
	}
	var variables []Variable
	for _, name := range slices.Sorted(maps.Keys(required)) {
		_, routes := routing[name]
		switch {
		case !lambdaName.MatchString(name):
			return nil, fmt.Errorf("the config reads the variable %q, but Lambda takes only names of two or more letters, "+
				"digits and underscores that start with a letter", name)
		case routes:
			set(t.variables, name, scalar(os.Getenv(name)))
		case slices.Contains(in.Options.Stored, name) && !isOwn(name):
			t.dropVariable(name)
			set(t.variables, name, scalar("")) // sam local passes on only what is declared
			set(get(t.root, "Rules"), "StoreIsNamed", snippet(storeRule))
			variables = append(variables, Variable{Name: name})
		default:
			if parameter := t.ask(name, required[name], in.Runtime); parameter != "" {
				variables = append(variables, Variable{name, parameter})
			}
		}
	}
	return variables, nil
}

const storeRule = `Assertions:
  - Assert: !Or [!Not [!Equals [!Ref EnvSecretArn, ""]], !Not [!Equals [!Ref EnvParameterPath, ""]]]
    AssertDescription: The folder was packaged with --stored, so it needs EnvSecretArn or EnvParameterPath.`

// isOwn reports whether the functions read a variable whatever the config says.
func isOwn(name string) bool {
	return slices.Contains([]string{"ROWGATE_SECRET_ARN", "ROWGATE_IAM_AUTH", "ROWGATE_ENV_SECRET_ARN", "ROWGATE_ENV_PARAMETER_PATH"}, name)
}

// parameterOf returns the parameter that a variable's value refers to, or "".
func parameterOf(value *yaml.Node) string {
	if value == nil {
		return ""
	}
	if value.Tag == "!If" && len(value.Content) == 3 {
		value = value.Content[2]
	}
	if value.Tag != "!Ref" {
		return ""
	}
	return value.Value
}

func (t *template) dropVariable(name string) {
	if parameter := parameterOf(get(t.variables, name)); parameter != "" {
		remove(t.parameters, parameter)
		remove(t.conditions, "Skips"+parameter)
	}
	remove(t.variables, name)
}

// ask gives a variable a parameter, unless it has one, and returns that parameter's name.
func (t *template) ask(variable string, required bool, runtime config.Runtime) string {
	if get(t.variables, variable) == nil {
		t.addParameter(variable, required)
	}
	name := parameterOf(get(t.variables, variable))
	parameter := get(t.parameters, name)
	// Without these the functions would not start, which is better found out before they replace others.
	signsIn := required && runtime.Host.Authentication.Provider == config.JWT &&
		slices.Contains([]string{"JwtSecret", "JwtIssuer", "JwtAudience"}, name)
	if signsIn {
		set(parameter, "MinLength", snippet("1"))
	}
	if signsIn || get(parameter, "NoEcho") != nil {
		remove(parameter, "Default")
	}
	return name
}

// addParameter adds a parameter such as DbPassword for the variable DB_PASSWORD.
func (t *template) addParameter(variable string, required bool) {
	name := ""
	for word := range strings.FieldsFuncSeq(variable, func(r rune) bool { return r == '_' }) {
		name += strings.ToUpper(word[:1]) + strings.ToLower(word[1:])
	}
	// Parameters and resources share one space of names.
	for get(t.parameters, name) != nil || get(t.resources, name) != nil {
		name += "Env"
	}
	value, kind, optional := snippet("!Ref %q", name), "NoEcho: true", ""
	switch {
	case required:
	case secretName.MatchString(variable):
		set(t.conditions, "Skips"+name, snippet("!Equals [!Ref %q, none]", name))
		value, optional = snippet(`!If [Skips%s, "", !Ref %[1]q]`, name), " Give none for the config's default."
	default:
		kind, optional = `Default: ""`, " Empty gives the config's default."
	}
	set(t.parameters, name, snippet("Type: String\n%s\nDescription: Read by the config as @env('%s').%s", kind, variable, optional))
	set(t.variables, variable, value)
}
