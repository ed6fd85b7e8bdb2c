// Package install defines Rowgate's own tables, in the schema rowgate of the user's database.
//
// A feature describes its tables as a Part, in a file of its own, and is listed in parts.go. From the parts come the SQL
// of `rowgate install` (script.go), the search for drift (drift.go) and the check that a function makes (guard.go).
//
// The tables are a stored format, and functions of two releases use them side by side during a deployment.
// So a released migration is never edited, and a new one only adds.
package install

import (
	"regexp"
	"strings"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// Schema holds all of Rowgate's own tables.
const Schema = driver.OwnSchema

// Target is the API that is installed for.
type Target struct {
	DatabaseType string
	Runtime      config.Runtime
	Bundle       *bundle.Bundle
}

// TargetOf returns the target of a bundle. It needs no secret and no connection.
func TargetOf(b *bundle.Bundle) (Target, error) {
	databaseType, runtime, err := b.Describe()
	return Target{DatabaseType: databaseType, Runtime: runtime, Bundle: b}, err
}

// Part is what one feature keeps in the database.
type Part struct {
	// Name identifies the part in rowgate.installed.
	Name string
	// Purpose names the keys of the config that need the part.
	Purpose string
	Needed  func(Target) bool
	// DeployedOnly is set when `rowgate serve` does without the part.
	DeployedOnly bool

	PostgreSQL, MSSQL Definition
}

// Definition is a part in the SQL of one database. Each string is one statement, with no semicolon at its end.
type Definition struct {
	// Migrations holds at position i the statements that take version i to i+1.
	Migrations [][]string
	// Grants are the rights of the API's login, each as "SELECT, INSERT ON rowgate.name".
	Grants []string
	// BabelfishGrants are what the triggers need. Babelfish runs them with their writer's rights, so there every user gets these.
	BabelfishGrants []string
	// Drop removes all that any version made, and passes over what is not there.
	Drop []string
	// Undelivered, if set, names a table whose rows would be lost for good. While it has any, the part is not dropped.
	Undelivered string
	// Triggers, if set, returns the triggers that the config asks for on the user's own tables.
	Triggers func(Target) ([]Trigger, error)
}

// Trigger is code on a table of the user's. On PostgreSQL it is the function rowgate.NAME with the triggers that run it,
// and on SQL Server the trigger rowgate_NAME. Those names are how it is found again, once no config describes it.
type Trigger struct {
	Name string
	// Purpose names the key of the config that asks for it.
	Purpose string
	// Digest stands for what the config asks, and not for the SQL, so that a function need not render any to check it.
	Digest string
	Create []string
	// Intact is a condition that holds while the database has just what Create makes.
	Intact string
}

// Needed returns the parts that a target uses.
func Needed(target Target) []Part {
	var needed []Part
	for _, part := range parts() {
		if part.Needed(target) {
			needed = append(needed, part)
		}
	}
	return needed
}

func (p Part) definition(databaseType string) Definition {
	if databaseType == config.MSSQL {
		return p.MSSQL
	}
	return p.PostgreSQL
}

// wantedTriggers returns the triggers of all the parts that a target uses.
func wantedTriggers(target Target) ([]Trigger, error) {
	var all []Trigger
	for _, part := range Needed(target) {
		list := part.definition(target.DatabaseType).Triggers
		if list == nil {
			continue
		}
		triggers, err := list(target)
		if err != nil {
			return nil, err
		}
		all = append(all, triggers...)
	}
	return all, nil
}

// tableGrant is a grant on a table, taken apart.
type tableGrant struct {
	table      string
	privileges []string
}

// tableGrants also tells which tables the latest version has.
func (d Definition) tableGrants() []tableGrant {
	grantOnTable := regexp.MustCompile(`^((?:SELECT|INSERT|UPDATE|DELETE|[, ])+) ON (rowgate\.\w+)$`)
	var grants []tableGrant
	for _, grant := range d.Grants {
		match := grantOnTable.FindStringSubmatch(grant)
		if match != nil {
			grants = append(grants, tableGrant{table: match[2], privileges: strings.Fields(strings.ReplaceAll(match[1], ",", " "))})
		}
	}
	return grants
}
