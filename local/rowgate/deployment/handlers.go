package deployment

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// wholeReference captures a variable's name and its default.
var wholeReference = regexp.MustCompile(`@env\('([^']+)'(?:, *'([^']*)')?\)`)

// allowHandlers lets the functions reach exactly the targets that handlers names. It needs the variables' parameters.
func (t *template) allowHandlers(in Input) error {
	root, err := config.Parse(in.Bundle)
	if err != nil {
		return nil // such a bundle names no handler
	}
	for _, handler := range root.Get("settings", "handlers").Members() {
		if err := t.allowReceiver(handler); err != nil {
			return err
		}
		function := handler.Get("lambda")
		if !function.Given() {
			continue
		}
		arn, err := t.arnOf(function, "arn:${AWS::Partition}:lambda:${AWS::Region}:${AWS::AccountId}:function:")
		if err != nil {
			return err
		}
		t.allow("HandlerPolicy", "Effect: Allow\nAction: lambda:InvokeFunction\nResource: "+arn)
	}
	return nil
}

// arnOf returns the YAML of the ARN of a target, which the config gives as a name or an ARN, perhaps from variables.
// Prefix makes an ARN of a name.
func (t *template) arnOf(target *config.Node, prefix string) (string, error) {
	text := strings.TrimSpace(target.Text)
	named := func(name string) string { return fmt.Sprintf(`!Join ["", [!Sub %q, %s]]`, prefix, name) }
	literal := func(text string) string {
		if strings.HasPrefix(text, "arn:") {
			return strconv.Quote(text)
		}
		return named(strconv.Quote(text))
	}
	references := wholeReference.FindAllStringSubmatchIndex(text, -1)
	if references == nil {
		return literal(text), nil
	}
	var parts []string
	end := 0
	for _, at := range references {
		match := wholeReference.FindStringSubmatch(text[at[0]:at[1]])
		variable, fallback := match[1], match[2]
		parameter := parameterOf(get(t.variables, variable))
		if parameter == "" && variable == "AWS_REGION" {
			parameter = "AWS::Region"
		}
		if parameter == "" {
			return "",
				fmt.Errorf("%s reads %s, which must be a parameter of the template so that the functions can be granted just that target; "+
					"leave it out of --stored", strings.TrimPrefix(target.Path(), "settings."), variable)
		}
		value := "!Ref " + strconv.Quote(parameter)
		if match[0] == text {
			set(t.conditions, parameter+"IsArn", snippet(`!Equals [!Select [0, !Split [":", %s]], arn]`, value))
			return t.orDefault(parameter, fmt.Sprintf("!If [%sIsArn, %s, %s]", parameter, value, named(value)), fallback, literal), nil
		}
		parts = append(parts, strconv.Quote(text[end:at[0]]), t.orDefault(parameter, value, fallback, strconv.Quote))
		end = at[1]
	}
	joined := fmt.Sprintf(`!Join ["", [%s, %q]]`, strings.Join(parts, ", "), text[end:])
	if strings.HasPrefix(text, "arn:") {
		return joined, nil
	}
	return named(joined), nil
}

// orDefault returns value, or a reference's default if it has one and its parameter is left unset.
func (t *template) orDefault(parameter, value, fallback string, spell func(string) string) string {
	if fallback == "" {
		return value
	}
	if get(t.conditions, "Skips"+parameter) == nil {
		set(t.conditions, "Skips"+parameter, snippet(`!Equals [!Ref %q, ""]`, parameter))
	}
	return fmt.Sprintf("!If [Skips%s, %s, %s]", parameter, spell(fallback), value)
}
