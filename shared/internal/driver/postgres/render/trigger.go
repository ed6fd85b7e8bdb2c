package render

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// TriggerCondition renders a condition from the config for the body of a trigger, which has no parameters.
// The row is the record item, and the row one step outside it the record old.
func TriggerCondition(condition query.Expr, item, old string) string {
	s := NewStatement()
	sql := s.Condition(condition, &sqltext.Scope{Alias: item, Outer: &sqltext.Scope{Alias: old}})
	quotedOrParameter := regexp.MustCompile(`"[^"]*"|'[^']*'|\$[0-9]+(::)?`)
	return quotedOrParameter.ReplaceAllStringFunc(sql, func(token string) string {
		if token[0] != '$' {
			return token
		}
		digits := strings.TrimSuffix(token[1:], "::")
		position, _ := strconv.Atoi(digits)
		text, cast := s.Parameters[position-1], token[1+len(digits):]
		switch {
		case text == nil:
			return "NULL" + cast
		case string(text) == value.Now && cast != "": // as a literal it would be read once, when the trigger first runs
			return Literal(value.Now) + "::text" + cast
		default:
			return Literal(string(text)) + cast
		}
	})
}
