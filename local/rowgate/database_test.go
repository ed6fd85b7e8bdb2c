package main

import (
	"net/url"
	"os"
	"strings"
	"testing"
)

func TestARefusedLoginGivesTheServersReasonAlone(t *testing.T) {
	inShop(t)
	sound, err := url.Parse(os.Getenv(databaseVariable))
	if err != nil {
		t.Fatal(err)
	}
	sound.RawQuery = "" // without sslmode, the driver first tries TLS
	for want, spoil := range map[string]func(*url.URL){
		`database "absent" does not exist`: func(u *url.URL) { u.Path = "/absent" },
		`"nobody_at_all"`:                  func(u *url.URL) { u.User = url.UserPassword("nobody_at_all", "hunter2") },
		`parameter "colour"`:               func(u *url.URL) { u.RawQuery = "colour=red" },
	} {
		spoilt := *sound
		spoil(&spoilt)
		t.Setenv(databaseVariable, spoilt.String())
		_, stderr := rowgate(t, exitFailed, "validate")
		expectIn(t, stderr, want)
		expectNotIn(t, stderr, "TLS", "cannot be reached", "hunter2")
	}
}

func TestPrismasConnectionStringsWork(t *testing.T) {
	inShop(t)
	alterShop(t, `CREATE SCHEMA "App"; CREATE TABLE "App".task (id int PRIMARY KEY)`)
	address, _, _ := strings.Cut(os.Getenv(databaseVariable), "?")
	t.Setenv(databaseVariable, address+"?schema=public&pgbouncer=true&connection_limit=1&pool_timeout=0")
	rowgate(t, exitOK, "validate")

	t.Setenv(databaseVariable, address+"?schema=App")
	rowgate(t, exitOK, "init", "-o", "app.json")
	expectIn(t, read(t, "app.json"), `"source": "task"`)
}

func TestARequestInAnotherAPIsStyleIsToldWhatWorks(t *testing.T) {
	_, stderr := rowgate(t, exitFailed, "explain", "--bundle", sampleBundle, "/api/product/1")
	expectIn(t, stderr, "as in /api/product/id/1")
	_, stderr = rowgate(t, exitFailed, "explain", "--bundle", sampleBundle, "/api/product?$filter=name like 'a'")
	expectIn(t, stderr, "contains(field,'text')")
}
