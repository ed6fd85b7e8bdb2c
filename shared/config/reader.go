package config

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// reader converts nodes to typed values and collects what it cannot convert.
// It passes over a value of the wrong JSON type, which is the schema's to report.
type reader struct {
	problems Problems
	// lenient lets a value whose variable is unset count as absent, since the deployment will set it.
	lenient bool
}

func (r *reader) fail(at *Node, suggestion, format string, args ...any) {
	r.problems = append(r.problems, &Problem{At: at, Message: fmt.Sprintf(format, args...), Suggestion: suggestion})
}

// expanded returns n with @env() expanded, or an Absent value if a variable is unset.
func (r *reader) expanded(n *Node) jsonvalue.Value {
	value, err := ExpandEnvIn(n.Value())
	if err == nil {
		return value
	}
	if !r.lenient {
		r.fail(n, "set it in the environment of this process", "%v", err)
	}
	return jsonvalue.Value{}
}

// unresolved reports whether n needs a variable that is unset.
func unresolved(n *Node) bool {
	_, err := ExpandEnv(n.Text)
	return err != nil
}

func (r *reader) scalar(n *Node) (text string, known bool) {
	if !n.Given() || n.Kind > jsonvalue.String {
		return "", false
	}
	value := r.expanded(n)
	return value.Text, value.Given()
}

func (r *reader) text(n *Node) string {
	text, _ := r.scalar(n)
	return text
}

func parseFlag(text string) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "1":
		return true, true
	case "false", "0":
		return false, true
	default:
		return false, false
	}
}

func (r *reader) flag(n *Node, fallback bool) bool {
	text, known := r.scalar(n)
	if !known {
		return fallback
	}
	value, ok := parseFlag(text)
	if !ok {
		r.refuseChoice(n, text, []string{"true", "false"})
		return fallback
	}
	return value
}

// choice returns the one of choices that n spells in any letter case, or fallback.
func (r *reader) choice(n *Node, fallback string, choices ...string) string {
	text, known := r.scalar(n)
	if !known {
		return fallback
	}
	for _, choice := range choices {
		if strings.EqualFold(choice, strings.TrimSpace(text)) {
			return choice
		}
	}
	r.refuseChoice(n, text, choices)
	return fallback
}

func (r *reader) refuseChoice(n *Node, text string, choices []string) {
	r.problems = append(r.problems, &Problem{
		At: n, Message: quoteAsWritten(n) + " is not a valid value", Suggestion: "use one of: " + strings.Join(choices, ", "),
		Given: text, Choices: choices,
	})
}

// quoteAsWritten quotes a value as the file has it, so that no message holds a variable's content.
func quoteAsWritten(n *Node) string {
	if HasEnv(n.Text) {
		return "the content of " + printable(n.Text)
	}
	return strconv.Quote(n.Text)
}

// limit reads a number from 1 to most, or -1, which stands for unlimited.
func (r *reader) limit(n *Node, fallback, most, unlimited int) int {
	text, known := r.scalar(n)
	if !known {
		return fallback
	}
	number, err := strconv.Atoi(strings.TrimSpace(text))
	switch {
	case err == nil && number == -1:
		return unlimited
	case err == nil && number >= 1 && number <= most:
		return number
	default:
		r.fail(n, fmt.Sprintf("use a whole number from 1 to %d, or -1 for the most allowed", most), "%s is not a valid value",
			quoteAsWritten(n))
		return fallback
	}
}
