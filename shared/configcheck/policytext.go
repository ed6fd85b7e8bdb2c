package configcheck

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// policyToken splits a condition without loss. A variable is replaced before a condition is parsed, so its quotes end no string.
var policyToken = regexp.MustCompile(`(?s)@env\('.*?'\)|'(?:@env\('.*?'\)|[^'])*'|"[^"]*"|@[\pL\pN\pM_.:-]*|[\pL\pN\pM_$]+|\s+|.`)

var (
	operatorWords = []string{"and", "or", "not", "eq", "ne", "gt", "ge", "lt", "le", "in"}
	depthChange   = map[string]int{"(": 1, "[": 1, ")": -1, "]": -1}
)

func tokenize(text string) []string { return policyToken.FindAllString(text, -1) }

func isSpace(token string) bool { return strings.TrimSpace(token) == "" }

func trimSpace(tokens []string) []string {
	for len(tokens) > 0 && isSpace(tokens[0]) {
		tokens = tokens[1:]
	}
	for len(tokens) > 0 && isSpace(tokens[len(tokens)-1]) {
		tokens = tokens[:len(tokens)-1]
	}
	return tokens
}

// balanced reports whether tokens close all that they open, and nothing else. Only then do parentheses around them keep them together.
func balanced(tokens []string) bool {
	depth := 0
	for _, token := range tokens {
		depth += depthChange[token]
		if depth < 0 || token == "'" || token == `"` {
			return false
		}
	}
	return depth == 0
}

// cutParameter splits @args.NAME.more into the name and what follows it.
func cutParameter(token string) (name, steps string, isParameter bool) {
	name, isParameter = strings.CutPrefix(token, "@args.")
	if dot := strings.IndexByte(name, '.'); dot >= 0 {
		return name[:dot], name[dot:], isParameter
	}
	return name, "", isParameter
}

// cutArguments reads the list in parentheses that tokens start with. Without one there are no arguments.
func cutArguments(tokens []string) (arguments [][]string, rest []string, closed bool) {
	list := trimSpace(tokens)
	if len(list) == 0 || list[0] != "(" {
		return nil, tokens, true
	}
	depth, start := 0, 1
	for i, token := range list {
		depth += depthChange[token]
		if depth > 1 || depth == 1 && token != "," {
			continue
		}
		if argument := trimSpace(list[start:i]); len(argument) > 0 || len(arguments) > 0 || token == "," {
			arguments = append(arguments, argument)
		}
		if depth == 0 {
			return arguments, list[i+1:], token == ")"
		}
		start = i + 1
	}
	return nil, nil, false
}

// asOperand puts an argument that has operators in parentheses, so that those around it cannot split it.
func asOperand(argument string) string {
	tokens := tokenize(argument)
	depth := 0
	for i, token := range tokens {
		depth += depthChange[token]
		if depth == 0 && slices.Contains(operatorWords, strings.ToLower(token)) && !isStep(tokens, i) {
			return "(" + argument + ")"
		}
	}
	return argument
}

// isStep reports whether a token continues a path, and so is the name of a field or a relationship.
func isStep(tokens []string, i int) bool { return i > 0 && (tokens[i-1] == "/" || tokens[i-1] == ".") }

// substitute replaces each parameter in a policy's body with its value. Fits is false if the result would be too long.
func substitute(body string, values map[string]string) (result string, fits bool) {
	tokens := tokenize(body)
	renameVariables(tokens, values)
	var text strings.Builder
	for _, token := range tokens {
		if name, steps, isParameter := cutParameter(token); isParameter {
			token = withSteps(values[name], steps)
		}
		text.WriteString(token)
		if text.Len() > maxExpandedPolicy {
			return "", false
		}
	}
	return text.String(), true
}

// withSteps continues a path. Dots part the steps only directly after an at sign, and slashes elsewhere.
func withSteps(path, steps string) string {
	if strings.HasPrefix(path, "@claims") || strings.HasPrefix(path, "@") && len(tokenize(path)) == 1 {
		return path + steps
	}
	return path + strings.ReplaceAll(steps, ".", "/")
}

// renameVariables gives a new name to each variable of any(...) or all(...) in tokens that would hide one which an argument uses.
func renameVariables(tokens []string, values map[string]string) {
	inArguments := map[string]bool{}
	for _, value := range values {
		for _, token := range tokenize(value) {
			inArguments[token] = true
		}
	}
	for i, name := range tokens {
		if !inArguments[name] || !declaresVariable(tokens, i) {
			continue
		}
		fresh := name
		for n := 2; inArguments[fresh] || slices.Contains(tokens, fresh); n++ {
			fresh = name + strconv.Itoa(n)
		}
		for j, token := range tokens {
			startsPath := j+1 < len(tokens) && isStep(tokens, j+2) && !isStep(tokens, j)
			if token == name && (startsPath || declaresVariable(tokens, j)) {
				tokens[j] = fresh
			}
		}
	}
}

// declaresVariable reports whether a token is the x of any(x: ...).
func declaresVariable(tokens []string, i int) bool {
	before, after := trimSpace(tokens[:i]), trimSpace(tokens[i+1:])
	return !isSpace(tokens[i]) && len(before) > 0 && before[len(before)-1] == "(" && len(after) > 0 && after[0] == ":"
}
