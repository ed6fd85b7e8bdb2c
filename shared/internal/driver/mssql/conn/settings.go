package conn

import (
	"cmp"
	"errors"
	"strings"
	"time"
	"unicode"

	"github.com/microsoft/go-mssqldb/msdsn"

	"github.com/rowgate/rowgate/shared/database"
)

var errConnectionString = errors.New("it is not a valid sqlserver:// URL or ADO.NET connection string")

// parseSettings reads a connection string. The timeout is for connecting alone.
func parseSettings(text string) (config msdsn.Config, timeout time.Duration, err error) {
	if !strings.HasPrefix(text, "sqlserver://") && !strings.HasPrefix(text, "odbc:") {
		text, err = requote(text)
		if err != nil {
			return config, 0, err
		}
	}
	config, err = msdsn.Parse(text)
	if err != nil { // the driver's message may quote the password
		return config, 0, errConnectionString
	}
	config.DisableRetry = true // only the engine knows what is safe to repeat
	// These two would change the values that are served.
	config.Encoding = msdsn.EncodeParameters{Timezone: time.UTC}
	if config.Parameters[msdsn.AppName] == "" {
		config.AppName = "rowgate"
	}
	// The driver would apply it to each read of the socket, and so to queries.
	timeout, config.ConnTimeout = cmp.Or(config.ConnTimeout, database.ConnectTimeout), 0
	return config, timeout, nil
}

// requote reads an ADO.NET string by ADO.NET's rules, and writes it in the one form that the driver reads alike.
func requote(text string) (string, error) {
	var pairs []string
	for text != "" {
		end := strings.IndexAny(text, "=;")
		if end < 0 {
			break
		}
		key, hasValue := strings.ToLower(strings.TrimSpace(text[:end])), text[end] == '='
		text = text[end+1:]
		if !hasValue {
			continue
		}
		setting, rest, ok := cutSetting(strings.TrimLeftFunc(text, unicode.IsSpace))
		if !ok || strings.Contains(key, `"`) {
			return "", errConnectionString
		}
		pairs, text = append(pairs, key+`="`+strings.ReplaceAll(driverSpelling(key, setting), `"`, `""`)+`"`), rest
	}
	return strings.Join(pairs, ";"), nil
}

// cutSetting takes a value off the front. Either quote may enclose it, and is doubled inside. Elsewhere a quote is plain text.
func cutSetting(text string) (setting, rest string, ok bool) {
	if text != "" && (text[0] == '"' || text[0] == '\'') {
		quote := text[:1]
		for at := 1; at < len(text); at++ {
			if strings.HasPrefix(text[at:], quote+quote) {
				at++
			} else if text[at] == quote[0] {
				if after, rest, _ := strings.Cut(text[at+1:], ";"); strings.TrimSpace(after) == "" {
					return strings.ReplaceAll(text[1:at], quote+quote, quote), rest, true
				}
				break
			}
		}
		if quote == `"` { // a lone apostrophe is taken as the start of a plain value
			return "", "", false
		}
	}
	setting, rest, _ = strings.Cut(text, ";")
	return strings.TrimSpace(setting), rest, true
}

// driverSpelling gives the driver's spelling of a value in which SqlClient minds neither letter case nor spaces.
func driverSpelling(key, setting string) string {
	switch key {
	case "server", "data source", "address", "addr", "network address":
		const protocol = "tcp:"
		if len(setting) >= len(protocol) && strings.EqualFold(setting[:len(protocol)], protocol) {
			setting = protocol + setting[len(protocol):]
		}
		return strings.Join(strings.Fields(setting), "")
	case "applicationintent", "application intent":
		if strings.EqualFold(setting, "ReadOnly") {
			return "ReadOnly"
		}
	}
	return setting
}
