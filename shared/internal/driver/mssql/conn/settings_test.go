package conn

import (
	"testing"
	"time"
)

func TestQuotesInAConnectionString(t *testing.T) {
	for written, want := range map[string]string{
		`'a;b'`: "a;b", `"a;b"`: "a;b", `a"b`: `a"b`, `a'b`: "a'b", `'it''s'`: "it's", `"say ""a"""`: `say "a"`, `'"'`: `"`, `"'a'"`: "'a'",
		` ' a ' `: " a ", ` a b `: "a b", `''`: "", `""`: "", ``: "", `a=b`: "a=b", `'a`: "'a", `{a}`: "{a}", `é"`: `é"`,
	} {
		config, _, err := parseSettings("Server=db;;Password=" + written + ";Database=shop;")
		if err != nil || config.Password != want || config.Database != "shop" {
			t.Errorf("%s: got %q and the database %q, %v", written, config.Password, config.Database, err)
		}
	}
	for _, written := range []string{`"a`, `"a"b`} {
		if _, _, err := parseSettings("Password=" + written + ";Database=shop"); err == nil {
			t.Errorf("%s was accepted", written)
		}
	}
}

func TestWhatSqlClientTakesInAnySpelling(t *testing.T) {
	config, timeout, err := parseSettings(
		"Data Source=TCP:db.example, 1444;Database=shop;ApplicationIntent=READONLY;Connect Timeout=30;guid conversion=true")
	if err != nil || config.Host != "db.example" || config.Port != 1444 || !config.ReadOnlyIntent || timeout != 30*time.Second ||
		config.Encoding.GuidConversion {
		t.Errorf("got %+v, %s, %v", config, timeout, err)
	}
}
