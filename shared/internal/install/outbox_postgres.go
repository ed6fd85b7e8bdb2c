package install

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/model"
)

// postgresTrigger writes a trigger that no change to the table can make fail. It takes columns from the row's JSON,
// and if the condition or a conversion fails all the same, it parks the event with the reason.
func postgresTrigger(_ Target, watch *outbox.Watch, trigger *Trigger) {
	var sql postgreSQL
	function, table := "rowgate."+sql.quote(trigger.Name), sql.quote(watch.Entity.Schema)+"."+sql.quote(watch.Entity.Object)
	name, body := "rowgate_"+trigger.Name, postgresTriggerBody(watch)
	const rowTrigger = 1
	var statements []string
	kind := rowTrigger
	for _, action := range watch.Event.On {
		statements = append(statements, statementOf(action))
		kind |= map[string]int{"create": 1 << 2, "delete": 1 << 3, "update": 1 << 4}[action] // the bits of pg_trigger.tgtype
	}
	trigger.Create = []string{
		// With the rights of its owner, other writers need none. The zone is fixed so that a time is spelt alike for all of them.
		"CREATE FUNCTION " + function + "() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER\n" +
			"SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' AS " + dollarQuoted(body),
		"CREATE TRIGGER " + sql.quote(name) + " AFTER " + strings.Join(statements, " OR ") + " ON " + table +
			" FOR EACH ROW EXECUTE FUNCTION " + function + "()",
	}
	trigger.Intact = fmt.Sprintf(`EXISTS (SELECT FROM pg_catalog.pg_trigger t JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid
    JOIN pg_catalog.pg_class c ON c.oid = t.tgrelid JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE t.tgname = %s AND n.nspname = %s AND c.relname = %s AND t.tgtype = %d AND t.tgenabled IN ('O', 'A') AND p.prosecdef
    AND pg_catalog.encode(pg_catalog.sha256(pg_catalog.convert_to(p.prosrc, 'UTF8')), 'hex') = '%s')`,
		sql.literal(name), sql.literal(watch.Entity.Schema), sql.literal(watch.Entity.Object), kind, digestOf(body))
}

func postgresTriggerBody(watch *outbox.Watch) string {
	var sql postgreSQL
	return fmt.Sprintf(`
DECLARE
    item record; old_row jsonb; new_row jsonb; old_text text; new_text text; row_key text; problem text;
BEGIN
    BEGIN
        %s
    EXCEPTION WHEN OTHERS THEN
        problem := 'the trigger failed with ' || SQLSTATE || ': ' || left(SQLERRM, 500);
    END;
    INSERT INTO rowgate.outbox (name, row_key, data, session_variables, trace_parent, state, last_error) VALUES (
        %s, row_key,
        %s || TG_OP || '","data":{"old":' || COALESCE(old_text, 'null') || ',"new":' || COALESCE(new_text, 'null') || '}}}',
        COALESCE(NULLIF(current_setting('%s', true), ''), NULLIF(current_setting('hasura.user', true), '')),
        NULLIF(current_setting('%s', true), ''),
        CASE WHEN problem IS NULL THEN 'pending' ELSE 'parked' END, problem);
    RETURN NULL;
END
`, strings.Join(postgresSteps(watch), "\n        "), sql.literal(outbox.EventName(watch.Event.Name)), sql.literal(dataStart(watch)),
		driver.WriterSetting, driver.TraceSetting)
}

// postgresSteps returns the statements that fill the variables, and return early if the change raises no event.
func postgresSteps(watch *outbox.Watch) []string {
	var sql postgreSQL
	var steps []string
	const wholeRows = "old_text := to_json(OLD); new_text := to_json(NEW);"
	const skipUnchanged = "IF OLD *= NEW THEN RETURN NULL; END IF;" // it compares the stored bytes, and so takes any type
	if slices.Contains(watch.Event.On, "update") {
		steps = append(steps, "IF TG_OP = 'UPDATE' THEN "+skipUnchanged+" END IF;")
	}
	limited := slices.ContainsFunc(watch.Event.On, func(action string) bool { return len(watch.Payload[action]) > 0 })
	if !limited {
		steps = append(steps, wholeRows)
	}
	if limited || len(watch.Fields) > 0 || watch.Event.Ordered {
		steps = append(steps, "old_row := to_jsonb(OLD); new_row := to_jsonb(NEW);")
	}
	if len(watch.Fields) > 0 { // once a field is gone or renamed, any update may have changed it
		steps = append(steps, "IF TG_OP = 'UPDATE' AND new_row ?& "+postgresNames(watch.Fields)+" AND "+
			postgresValues("old_row", watch.Fields)+" = "+postgresValues("new_row", watch.Fields)+" THEN RETURN NULL; END IF;")
	}
	if watch.Event.Ordered {
		steps = append(steps, "row_key := left("+postgresValues("COALESCE(new_row, old_row)", watch.Entity.Key())+"::text, "+
			longestRowKey+");")
	}
	for _, action := range watch.Event.On {
		payload := wholeRows
		if fields := watch.Payload[action]; len(fields) > 0 {
			payload = "old_text := " + postgresPick("old_row", fields) + ";\n            new_text := " +
				postgresPick("new_row", fields) + ";"
		}
		if limited {
			steps = append(steps, "IF TG_OP = "+sql.literal(statementOf(action))+" THEN\n            "+payload+"\n        END IF;")
		}
	}
	if watch.When != nil {
		steps = append(steps, "IF TG_OP = 'DELETE' THEN item := OLD; ELSE item := NEW; END IF;",
			"IF ("+render.TriggerCondition(watch.When, "item", "OLD")+") IS NOT TRUE THEN RETURN NULL; END IF;")
	}
	return steps
}

func postgresNames(fields []*model.Field) string {
	return "ARRAY[" + joinFields(fields, ", ", func(f *model.Field) string { return postgreSQL{}.literal(f.Column.Name) }) + "]"
}

// postgresValues returns a JSON array of some of a row's values. A function would take at most 100.
func postgresValues(row string, fields []*model.Field) string {
	value := func(f *model.Field) string { return row + " -> " + postgreSQL{}.literal(f.Column.Name) }
	return "to_jsonb(ARRAY[" + joinFields(fields, ", ", value) + "])"
}

// postgresPick returns an object of those of the fields that a row still has.
func postgresPick(row string, fields []*model.Field) string {
	return "CASE WHEN " + row + " IS NOT NULL THEN (SELECT COALESCE(jsonb_object_agg(key, value), '{}') FROM jsonb_each(" + row +
		") WHERE key = ANY (" + postgresNames(fields) + ")) END"
}
