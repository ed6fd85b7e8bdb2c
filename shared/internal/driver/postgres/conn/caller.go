package conn

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The settings that show the caller to policies written for PostgREST, Supabase and Hasura.
const (
	claimsSetting = "request.jwt.claims"
	hasuraSetting = "hasura.user"
	roleSetting   = "role"
)

// SessionOf returns the settings that show a caller to the database: the role that roles maps theirs to, and if asked their claims.
func SessionOf(caller database.Caller, roles *config.DatabaseRoles, sharesClaims bool) database.Session {
	session, role := database.Session{}, roles.For(caller.Role)
	if role != "" {
		session[roleSetting] = role
	}
	if sharesClaims {
		claims := jsonvalue.Value{Kind: jsonvalue.Object, Items: caller.Claims.Items}
		if claims.Get("role").Kind == jsonvalue.Absent { // PostgREST supplies it too, and Supabase's auth.role() reads it
			claims.Items = append(slices.Clip(claims.Items),
				jsonvalue.Value{Kind: jsonvalue.String, Key: "role", Text: cmp.Or(role, caller.Role)})
		}
		session[claimsSetting], session[hasuraSetting] = claims.JSON(), caller.Variables()
	}
	return session
}

// callerSettings returns the steps that make the session's settings and the connection's overrides,
// for the transaction if local and otherwise until they are reset.
func (c Conn) callerSettings(local bool) (steps []step) {
	if len(c.state.overrides) == 0 && (len(c.session) == 0 || !c.pool.Pooled && !c.showsCaller() && c.session[driver.WriterSetting] == "") {
		return nil
	}
	var calls []string
	s := render.NewStatement()
	setConfig := func(name, text string) {
		calls = append(calls, "pg_catalog.set_config("+render.Literal(name)+", "+s.BindText(text, "pg_catalog.text")+", "+
			strconv.FormatBool(local)+") IS NULL")
	}
	for _, o := range c.state.overrides {
		if local && c.pool.Pooled {
			steps = append(steps, step{sql: o.setLocal()})
		} else {
			setConfig(o.name, o.value)
		}
	}
	for _, name := range [...]string{timeoutSetting, claimsSetting, hasuraSetting, driver.WriterSetting, driver.TraceSetting, roleSetting} {
		switch text, given := c.session[name]; {
		case !given, name == timeoutSetting && !c.pool.Pooled:
		case local && c.pool.Pooled: // set_config would pin a session of RDS Proxy, but SET LOCAL takes no parameter
			steps = append(steps, step{
				sql: "SET LOCAL " + render.Quote(name) + " = " + hexEscapedLiteral(text), mapError: explainRoleError,
			})
		default:
			setConfig(name, text)
		}
	}
	if len(calls) > 0 {
		s.MapError = explainRoleError
		steps = append(steps, newStep(s, "SELECT "+render.Commas(calls)))
	}
	return steps
}

// hexEscapedLiteral quotes a caller's text with every byte that could mean something to a parser written as its number.
func hexEscapedLiteral(text string) string {
	quoted := append(make([]byte, 0, len(text)+len("E''")), "E'"...)
	for _, b := range []byte(text) {
		if 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' || '0' <= b && b <= '9' || strings.IndexByte(` ",.:@[]_{}`, b) >= 0 {
			quoted = append(quoted, b)
		} else {
			quoted = fmt.Appendf(quoted, `\x%02x`, b)
		}
	}
	return string(append(quoted, '\''))
}

func explainRoleError(refusal *pgconn.PgError) error {
	const invalidParameter = "22023"
	if refusal.Code != sqlstate.InsufficientPrivilege && refusal.Code != invalidParameter {
		return nil
	}
	return database.Reason{
		Kind:    fault.Internal,
		Message: "the login cannot switch to the role that database-roles names; create that role and grant it to the login",
	}.Fault(refusal.Code, refusal)
}
