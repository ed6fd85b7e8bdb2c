package install

import (
	"context"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// Cautions says what installing does to the database's other users, as far as the config tells.
func Cautions(target Target) []string {
	if target.DatabaseType != config.MSSQL || target.Runtime.Worker == nil {
		return nil
	}
	var cautions []string
	if target.Bundle.Server.Product == render.Babelfish {
		cautions = append(cautions, "Babelfish runs a trigger with its writer's rights. So every user of the database may insert into "+
			"rowgate.outbox, and a writer needs SELECT on any other table that an event's condition reads")
	}
	for _, event := range target.Runtime.Worker.Events {
		entity := target.Bundle.Model.Entity(event.Entity.Value)
		caution := fmt.Sprintf("with a trigger on %s.%s, SQL Server refuses other programs' OUTPUT without INTO there (error 334). "+
			"Entity Framework Core 7 and later writes that, unless the table is marked with UseSqlOutputClause(false)", entity.Schema,
			entity.Object)
		if !slices.Contains(cautions, caution) {
			cautions = append(cautions, caution)
		}
	}
	return cautions
}

// Leftovers points out what in the database gets in the way of events or of the schema, and how to mend it.
func Leftovers(ctx context.Context, db driver.Executor, databaseType string) ([]string, error) {
	sql := dialectOf(databaseType)
	results, err := db.Exec(ctx, driver.Plain(sql.hasuraTriggers()), driver.Plain(sql.shadowedLogins()))
	if err != nil {
		return nil, err
	}
	var leftovers []string
	for _, drop := range results[0].Texts() {
		leftovers = append(leftovers, "a trigger of Hasura's goes on filling hdb_catalog.event_log. Once Hasura is stopped, run: "+drop[0])
	}
	for _, mend := range results[1].Texts() {
		leftovers = append(leftovers,
			"the role rowgate has the name of Rowgate's schema, which so comes first on its search path. Run: "+mend[0])
	}
	return leftovers, nil
}
