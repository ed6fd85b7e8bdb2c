package conn

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// override is a setting that each transaction makes, because the session's own would change its answers.
type override struct{ name, value string }

// settingsSQL sets nothing, so it pins no session of RDS Proxy. Its last statement lists what ALTER ROLE and
// ALTER DATABASE have set. It has no join, sort or operator, since a new server process would load their catalogs first.
const settingsSQL = `SELECT pg_catalog.current_setting('extra_float_digits') AS extra_float_digits,
pg_catalog.current_setting('array_nulls') AS array_nulls, pg_catalog.current_setting('search_path') AS search_path,
pg_catalog.current_setting('log_timezone') AS log_timezone, pg_catalog.current_setting('jit') AS jit,
pg_catalog.current_setting('default_transaction_isolation') AS isolation;
SELECT oid, datctype FROM pg_catalog.pg_database WHERE pg_catalog.nameeq(datname, pg_catalog.current_database());
SELECT setdatabase, setrole, pg_catalog.unnest(setconfig) FROM pg_catalog.pg_db_role_setting
WHERE pg_catalog.oideq(setrole, '0') OR pg_catalog.nameeq(pg_catalog.pg_get_userbyid(setrole), session_user)`

// anyRoleOrDatabase stands for all databases or all roles in pg_db_role_setting.
const anyRoleOrDatabase = "0"

// sessionSettings is what a new connection says of its settings. The keys are in lower case.
type sessionSettings struct {
	current, ofLogin, ofDatabase map[string]string
	// locale is the one that the database was created with.
	locale string
	// startUp is what the connection string chose, which stands.
	startUp map[string]string
}

// readOverrides runs once on each new connection. Most logins need no override, and then pay nothing more.
func (p *Pool) readOverrides(ctx context.Context, conn *pgx.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, database.ConnectTimeout)
	defer cancel()
	results, err := conn.PgConn().Exec(ctx, settingsSQL).ReadAll()
	// A host that hides these catalogs still answers the first statement.
	if refusal, _ := errors.AsType[*pgconn.PgError](err); err != nil &&
		(refusal == nil || refusal.Code != sqlstate.InsufficientPrivilege || len(results) == 0) {
		return err
	}
	found := sessionSettings{
		current: map[string]string{"datestyle": conn.PgConn().ParameterStatus("DateStyle")},
		ofLogin: map[string]string{}, ofDatabase: map[string]string{}, startUp: conn.Config().RuntimeParams,
	}
	for _, row := range results[0].Rows {
		for i, column := range results[0].FieldDescriptions {
			found.current[column.Name] = string(row[i])
		}
	}
	if len(results) == 3 && len(results[1].Rows) == 1 {
		own := results[1].Rows[0]
		found.locale = string(own[1])
		found.addStored(results[2].Rows, anyRoleOrDatabase)
		found.addStored(results[2].Rows, string(own[0])) // the more specific last
	}
	state := stateOf(conn.PgConn())
	state.overrides, state.readCommitted = found.overrides(), found.current["isolation"] == "read committed"
	state.compiles = p.Pooled && found.current["jit"] == "on" && p.settings["jit"] != "on"
	return nil
}

// addStored takes the rows of pg_db_role_setting that are for a database.
func (s sessionSettings) addStored(rows [][][]byte, databaseID string) {
	for _, row := range rows {
		switch name, value, _ := strings.Cut(string(row[2]), "="); {
		case string(row[0]) != databaseID:
		case string(row[1]) == anyRoleOrDatabase:
			s.ofDatabase[strings.ToLower(name)] = value
		default:
			s.ofLogin[strings.ToLower(name)] = value
		}
	}
}

// overrides returns the settings that put the database's own in the place of the login's, and that keep values exact.
func (s sessionSettings) overrides() (list []override) {
	// A login cannot see the server's own value behind its override, so the likeliest one stands in.
	for _, usual := range []override{
		{"timezone", s.current["log_timezone"]}, {"intervalstyle", "postgres"}, {"timezone_abbreviations", "Default"},
		{"lc_monetary", s.locale}, {"lc_numeric", s.locale}, {"lc_time", s.locale},
		{"bytea_output", "hex"}, {"xmloption", "content"}, {"xmlbinary", "base64"},
		{"row_security", "on"}, {"quote_all_identifiers", "off"}, {"transform_null_equals", "off"}, {"gin_fuzzy_search_limit", "0"},
	} {
		if wanted := cmp.Or(s.ofDatabase[usual.name], usual.value); s.isSetByLogin(usual.name) && wanted != s.ofLogin[usual.name] {
			list = append(list, override{usual.name, wanted})
		}
	}
	// Only ISO dates have an offset, where the others have a zone's name that may stand for several.
	_, order, _ := strings.Cut(s.current["datestyle"], ", ")
	if s.isSetByLogin("datestyle") {
		order = dateOrder(s.ofDatabase["datestyle"])
	}
	if style := "ISO, " + order; order != "" && style != s.current["datestyle"] {
		list = append(list, override{"datestyle", style})
	}
	if digits, err := strconv.Atoi(s.current["extra_float_digits"]); err == nil && digits < 1 {
		list = append(list, override{"extra_float_digits", "1"})
	}
	if s.current["array_nulls"] == "off" {
		list = append(list, override{"array_nulls", "on"})
	}
	// Routines rely on the login's path, so it stays. But built-in names come first only if it does not list them.
	if strings.Contains(strings.ToLower(s.current[searchPath]), render.StockSchema) {
		if path := schemasOf(s.current[searchPath]); slices.Index(path, render.StockSchema) > 0 {
			path = slices.DeleteFunc(path, func(schema string) bool { return schema == render.StockSchema })
			list = append(list, override{searchPath, render.Commas(sqltext.Each(path, render.Quote))})
		}
	}
	return list
}

// Overridden returns the value that the connection's transactions give a setting, or "" if they leave it alone.
func (c Conn) Overridden(name string) string {
	for _, o := range c.state.overrides {
		if o.name == name {
			return o.value
		}
	}
	return ""
}

const searchPath = "search_path"

func (s sessionSettings) isSetByLogin(name string) bool {
	for key, value := range s.startUp {
		if strings.EqualFold(key, name) || key == "options" && strings.Contains(strings.ToLower(value), name+"=") {
			return false
		}
	}
	_, set := s.ofLogin[name]
	return set
}

// dateOrder returns the order of day, month and year in which a DateStyle reads dates.
func dateOrder(style string) string {
	style = strings.ToUpper(style)
	switch {
	case strings.Contains(style, "YMD"):
		return "YMD"
	case strings.Contains(style, "MDY"), strings.Contains(style, "US"), strings.Contains(style, "NONEURO"):
		return "MDY"
	case strings.Contains(style, "DMY"), strings.Contains(style, "EURO"), strings.Contains(style, "GERMAN"):
		return "DMY"
	default:
		return "MDY"
	}
}

// schemasOf splits a search path into names.
func schemasOf(path string) (schemas []string) {
	for _, item := range regexp.MustCompile(`("[^"]*")+|[^,\s]+`).FindAllString(path, -1) {
		if inside, isQuoted := strings.CutPrefix(item, `"`); isQuoted {
			schemas = append(schemas, strings.ReplaceAll(strings.TrimSuffix(inside, `"`), `""`, `"`))
		} else {
			schemas = append(schemas, strings.ToLower(item))
		}
	}
	return schemas
}

// setLocal returns the override as a statement. SET takes a path as a list, and any other value as one string.
func (o override) setLocal() string {
	if o.name == searchPath {
		return "SET LOCAL search_path = " + o.value
	}
	return "SET LOCAL " + o.name + " = " + hexEscapedLiteral(o.value)
}
