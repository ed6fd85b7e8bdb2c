package main

import (
	"net/url"
	"os"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

func TestCheckingTheDatabaseNamesNothingOfIt(t *testing.T) {
	inShop(t)
	address, _ := url.Parse(os.Getenv(demo.DatabaseVariable))
	stdout, stderr := rowgate(t, exitOK, "check", "--database")
	expectIn(t, stdout, "PostgreSQL", "ok    upserts", " 0 failed")
	expectNotIn(t, stdout+stderr, address.Host, address.Path[1:], "product")

	rowgate(t, exitUsage, "check", "--database", "https://api.example")
	stdout, stderr = rowgate(t, exitFailed, "check", "--database", "--connection-string",
		"postgres://ann:hunter2@"+address.Host+"/absent_shop?sslmode=disable")
	expectIn(t, stderr, "refused the connection")
	expectNotIn(t, stdout+stderr, "hunter2", "absent_shop", address.Host)
}
