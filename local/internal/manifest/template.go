package manifest

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// object is a mapping of a template, with intrinsic functions in their long form, such as {"Ref": "Api"}.
type object = map[string]any

// template is a SAM template as plain data.
type template struct{ root object }

func parseTemplate(text []byte) (template, error) {
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return template{}, err
	}
	expandTags(&document)
	var root object
	if err := document.Decode(&root); err != nil {
		return template{}, err
	}
	if root["Resources"] == nil {
		return template{}, errors.New("it has no Resources")
	}
	return template{root}, nil
}

// expandTags rewrites each short form, such as !Ref Api, as its long form.
func expandTags(node *yaml.Node) {
	for _, child := range node.Content {
		expandTags(child)
	}
	if node.ShortTag() == "!!timestamp" {
		node.Tag = "!!str" // a policy's Version looks like a date
	}
	name, tagged := strings.CutPrefix(node.Tag, "!")
	if !tagged || strings.HasPrefix(name, "!") {
		return
	}
	if name != "Ref" && name != "Condition" {
		name = "Fn::" + name
	}
	argument := &yaml.Node{Kind: node.Kind, Value: node.Value, Content: node.Content}
	if node.Kind == yaml.ScalarNode {
		argument.Tag = "!!str"
	}
	*node = yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Value: name}, argument}}
}

// at follows keys through nested mappings, and returns nil if one is missing.
func at(value any, keys ...string) any {
	for _, key := range keys {
		value = objectOf(value)[key]
	}
	return value
}

func objectOf(value any) object {
	members, _ := value.(object)
	return members
}

func listOf(value any) []any {
	items, _ := value.([]any)
	return items
}

func textOf(value any) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

func sortedKeys(value any) []string { return slices.Sorted(maps.Keys(objectOf(value))) }

// withDefaults returns what a value is when each parameter has its default. What only a deployment knows becomes ${NAME}.
func (t template) withDefaults(value any) any { return t.resolve(value, true) }

// withPlaceholders is like withDefaults, but writes every parameter as ${NAME}.
func (t template) withPlaceholders(value any) any { return t.resolve(value, false) }

// resolve returns nil for AWS::NoValue, and leaves that out of lists and mappings.
func (t template) resolve(value any, useDefaults bool) any {
	switch value := value.(type) {
	case []any:
		items := []any{}
		for _, item := range value {
			items = append(items, t.resolve(item, useDefaults))
		}
		return slices.DeleteFunc(items, func(item any) bool { return item == nil })
	case object:
		if result, isFunction := t.resolveFunction(value, useDefaults); isFunction {
			return result
		}
		members := object{}
		for key, member := range value {
			members[key] = t.resolve(member, useDefaults)
		}
		maps.DeleteFunc(members, func(_ string, member any) bool { return member == nil })
		return members
	default:
		return value
	}
}

func (t template) resolveFunction(call object, useDefaults bool) (result any, isFunction bool) {
	choice := listOf(call["Fn::If"])
	reference, isReference := call["Ref"].(string)
	pattern, isPattern := call["Fn::Sub"].(string)
	fallback := at(t.root, "Parameters", reference, "Default")
	switch {
	case len(call) != 1:
		return nil, false
	case reference == "AWS::NoValue":
		return nil, true
	case isReference && useDefaults && fallback != nil:
		return fallback, true
	case isReference:
		return "${" + reference + "}", true
	case isPattern:
		return pattern, true
	case call["Fn::GetAtt"] != nil:
		return "${" + join(call["Fn::GetAtt"], ".") + "}", true
	case len(choice) == 3 && t.holds(textOf(choice[0])):
		return t.resolve(choice[1], useDefaults), true
	case len(choice) == 3:
		return t.resolve(choice[2], useDefaults), true
	default:
		return nil, false
	}
}

// join also takes a single value, since the default of a list parameter is one.
func join(value any, separator string) string {
	items, isList := value.([]any)
	if !isList {
		return textOf(value)
	}
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = textOf(item)
	}
	return strings.Join(texts, separator)
}

// holds reports whether a named condition is true when each parameter has its default.
func (t template) holds(condition string) bool {
	// Without the condition itself, one that refers to itself is false and not an endless loop.
	others := maps.Clone(objectOf(t.root["Conditions"]))
	delete(others, condition)
	rest := template{object{"Parameters": t.root["Parameters"], "Conditions": others}}
	return rest.isTrue(at(t.root, "Conditions", condition))
}

func (t template) isTrue(test any) bool {
	isFalse := func(test any) bool { return !t.isTrue(test) }
	sides := listOf(at(test, "Fn::Equals"))
	switch {
	case len(sides) == 2:
		return t.operand(sides[0]) == t.operand(sides[1])
	case at(test, "Fn::Not") != nil:
		return slices.ContainsFunc(listOf(at(test, "Fn::Not")), isFalse)
	case at(test, "Fn::And") != nil:
		return !slices.ContainsFunc(listOf(at(test, "Fn::And")), isFalse)
	case at(test, "Fn::Or") != nil:
		return slices.ContainsFunc(listOf(at(test, "Fn::Or")), t.isTrue)
	case at(test, "Condition") != nil:
		return t.holds(textOf(at(test, "Condition")))
	default:
		return false
	}
}

func (t template) operand(value any) string {
	if arguments := listOf(at(value, "Fn::Join")); len(arguments) == 2 {
		return join(t.withDefaults(arguments[1]), textOf(arguments[0]))
	}
	return textOf(t.withDefaults(value))
}

// parameterIn returns the first parameter that a value refers to, or "".
func (t template) parameterIn(value any) string {
	if name := textOf(at(value, "Ref")); at(t.root, "Parameters", name) != nil {
		return name
	}
	inner := slices.Clone(listOf(value))
	for _, key := range sortedKeys(value) {
		inner = append(inner, at(value, key))
	}
	for _, item := range inner {
		if name := t.parameterIn(item); name != "" {
			return name
		}
	}
	return ""
}
