package main

import (
	"net/url"
	"os"
	"testing"
)

func TestAllUnsetVariablesAreNamedAtOnce(t *testing.T) {
	inShop(t)
	put(t, defaultConfig, editedSample(t, `"entities": {`,
		`"handlers": {"a": {"url": "@env('RULES_URL')"}, "b": {"url": "@env('OTHER_URL', 'https://b.example')"}}, "entities": {`))
	unset(t, "JWT_SECRET", "RULES_URL", "OTHER_URL")
	const want = "are not set here: JWT_SECRET, RULES_URL.\n"
	_, stderr := rowgate(t, exitOK, "validate")
	expectIn(t, stderr, want)
	_, stderr = rowgate(t, exitFailed, "serve", "--addr", "127.0.0.1:0")
	expectIn(t, stderr, want)
}

func TestInstallAsTheAPIsLoginSaysWhoMustRunIt(t *testing.T) {
	inShop(t)
	put(t, defaultConfig, editedSample(t, `"runtime": {`, `"runtime": {"idempotency": true,`))
	address, err := url.Parse(os.Getenv(databaseVariable))
	if err != nil {
		t.Fatal(err)
	}
	owner, login := address.String(), "api_"+address.Path[1:]
	execute(t, owner, "CREATE ROLE "+login+" LOGIN PASSWORD 'only for this test'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO "+login)
	t.Cleanup(func() { execute(t, owner, "DROP OWNED BY "+login+"; DROP ROLE "+login) })
	address.User = url.UserPassword(login, "only for this test")
	t.Setenv(databaseVariable, address.String())
	_, stderr := rowgate(t, exitFailed, "install")
	expectIn(t, stderr, "permission denied", "as the database's owner, run: rowgate install --login NAME")
}
