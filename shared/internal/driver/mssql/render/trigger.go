package render

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// TriggerCondition renders a condition from the config for the body of a trigger, which has no parameters.
// The row has the alias item, and the row one step outside it the alias old.
func TriggerCondition(server catalog.Server, condition query.Expr, item, old string) string {
	b := NewBatch(server)
	b.Dialect = inTrigger{b}
	sql := b.Condition(condition, &sqltext.Scope{Alias: item, Outer: &sqltext.Scope{Alias: old}})
	quotedOrParameter := regexp.MustCompile(`\[[^\]]*\]|"[^"]*"|'[^']*'|@p[0-9]+`)
	return quotedOrParameter.ReplaceAllStringFunc(sql, func(token string) string {
		digits, isParameter := strings.CutPrefix(token, "@p")
		if !isParameter {
			return token
		}
		position, _ := strconv.Atoi(digits)
		switch argument := b.Parameters[position-1].(type) {
		case []byte:
			return "0x" + hex.EncodeToString(argument)
		case mssql.VarChar:
			return strings.TrimPrefix(Literal(string(argument)), "N")
		default:
			return Literal(fmt.Sprint(argument))
		}
	})
}

// inTrigger leaves the present time to the server.
type inTrigger struct{ *Batch }

func (t inTrigger) Constant(c query.Constant) string {
	if value.LayoutOf(c.Of) != "" && c.Text == value.Now {
		return "CAST(SYSUTCDATETIME() AS " + c.Of.SQL + ")"
	}
	return t.Batch.Constant(c)
}

// Literal quotes text from the config. A caller's text is always bound instead.
func Literal(text string) string {
	// T-SQL takes a backslash before a line's end for a continuation, and drops both.
	return "N'" + strings.NewReplacer("'", "''", "\\\n", "\\\\\n\n", "\\\r\n", "\\\\\r\n\r\n").Replace(text) + "'"
}
