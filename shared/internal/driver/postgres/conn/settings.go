package conn

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
)

// settings is a connection string as libpq's keywords and their values.
type settings map[string]string

// parseSettings reads a URL, libpq's "key=value key=value", or Npgsql's "Key=Value;".
// Its errors never quote the text, which may hold a password.
func parseSettings(text string) (settings, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "postgres://") || strings.HasPrefix(text, "postgresql://") {
		return parseURL(text)
	}
	firstKey, _, _ := strings.Cut(text, "=")
	if parsed, err := parsePairs(text, ' '); err == nil && firstKey == strings.ToLower(firstKey) &&
		!strings.Contains(parsed[strings.TrimSpace(firstKey)], ";") {
		return parsed, nil
	}
	parsed, err := parsePairs(text, ';')
	if err != nil {
		return nil, err
	}
	return fromNpgsql(parsed)
}

func parseURL(text string) (settings, error) {
	invalid := errors.New("it is not a valid URL; percent-encode any special character in the password")
	// net/url takes one host, and libpq a list.
	scheme, rest, _ := strings.Cut(text, "://")
	end := strings.IndexAny(rest+"/", "/?")
	start := strings.LastIndex(rest[:end], "@") + 1
	address, err := url.Parse(scheme + "://" + rest[:start] + "host" + rest[end:])
	if err != nil || strings.Contains(address.Path, "@") || address.Fragment != "" {
		return nil, invalid
	}
	var hosts, ports []string
	for host := range strings.SplitSeq(rest[start:end], ",") {
		port := ""
		if colon := strings.LastIndex(host, ":"); colon > strings.LastIndex(host, "]") {
			host, port = host[:colon], host[colon+1:]
		}
		host, err = url.PathUnescape(strings.Trim(host, "[]"))
		if err != nil {
			return nil, invalid
		}
		hosts, ports = append(hosts, host), append(ports, port)
	}
	password, _ := address.User.Password()
	parsed := settings{
		"host": strings.Join(hosts, ","), "port": strings.Trim(strings.Join(ports, ","), ","),
		"user": address.User.Username(), "password": password, "dbname": strings.TrimPrefix(address.Path, "/"),
	}
	options, err := url.ParseQuery(address.RawQuery)
	if err != nil {
		return nil, invalid
	}
	for key := range options {
		parsed[key] = options.Get(key)
	}
	parsed.translatePrisma()
	return parsed, nil
}

// translatePrisma handles the options that Prisma adds to a URL, which the server would refuse as unknown settings.
// The config reads pgbouncer, as the default of data-source.pooler. The others tune Prisma's own pool.
func (s settings) translatePrisma() {
	if s["schema"] != "" && s["search_path"] == "" {
		s["search_path"] = `"` + strings.ReplaceAll(s["schema"], `"`, `""`) + `"`
	}
	for _, key := range []string{"schema", "pgbouncer", "connection_limit", "pool_timeout", "socket_timeout", "statement_cache_size"} {
		delete(s, key)
	}
}

// parsePairs reads key=value pairs. With a space between them a backslash escapes; with a semicolon a quote is doubled.
func parsePairs(text string, separator byte) (settings, error) {
	parsed := settings{}
	for {
		text = strings.TrimLeft(text, " \t\r\n"+string(separator))
		if text == "" {
			return parsed, nil
		}
		key, rest, found := strings.Cut(text, "=")
		if !found {
			return nil, errors.New("it must be a postgres:// URL or a list of key=value pairs")
		}
		var closed bool
		parsed[strings.TrimSpace(key)], text, closed = cutValue(strings.TrimLeft(rest, " "), separator)
		if !closed {
			return nil, errors.New("it has a quote that is not closed")
		}
	}
}

func cutValue(text string, separator byte) (value, rest string, closed bool) {
	end, quoted := separator, text != "" && (text[0] == '\'' || text[0] == '"' && separator == ';')
	if quoted {
		end, text = text[0], text[1:]
	}
	var out []byte
	for i := 0; i < len(text); i++ {
		escapes := separator == ' ' && text[i] == '\\' ||
			separator == ';' && quoted && strings.HasPrefix(text[i:], string([]byte{end, end}))
		switch {
		case escapes && i+1 < len(text):
			i++
		case text[i] == end && quoted:
			return string(out), text[i+1:], true
		case text[i] == end:
			return strings.TrimSpace(string(out)), text[i+1:], true
		}
		out = append(out, text[i])
	}
	return strings.TrimSpace(string(out)), "", !quoted
}

func fromNpgsql(pairs settings) (settings, error) {
	keywords := map[string]string{
		"host": "host", "server": "host", "port": "port", "database": "dbname", "db": "dbname",
		"username": "user", "userid": "user", "user": "user", "uid": "user", "password": "password", "pwd": "password", "psw": "password",
		"searchpath": "search_path", "sslmode": "sslmode", "rootcertificate": "sslrootcert", "sslcertificate": "sslcert",
		"sslkey": "sslkey", "sslpassword": "sslpassword", "timeout": "connect_timeout", "applicationname": "application_name",
		"options": "options", "timezone": "timezone", "passfile": "passfile",
	}
	parsed := settings{}
	// The other keys tune Npgsql's own pool and buffers.
	for key, text := range pairs {
		if keyword, known := keywords[strings.ToLower(strings.ReplaceAll(key, " ", ""))]; known {
			parsed[keyword] = text
		}
	}
	if len(parsed) == 0 {
		return nil, errors.New("it names no host, database or user")
	}
	if mode := strings.ToLower(parsed["sslmode"]); mode != "" {
		parsed["sslmode"] = cmp.Or(map[string]string{"verifyca": "verify-ca", "verifyfull": "verify-full"}[mode], mode)
	}
	if host, port, has := strings.Cut(parsed["host"], ":"); has && !strings.Contains(port, ":") {
		parsed["host"], parsed["port"] = host, port
	}
	return parsed, nil
}

// String writes the settings that have a value as a libpq string.
func (s settings) String() string {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(s)) {
		if s[key] != "" {
			fmt.Fprintf(&text, "%s='%s' ", key, strings.ReplaceAll(strings.ReplaceAll(s[key], `\`, `\\`), `'`, `\'`))
		}
	}
	return text.String()
}
