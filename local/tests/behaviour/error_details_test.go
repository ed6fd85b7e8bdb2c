package behaviour

import (
	"testing"
)

func TestErrorDetails(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		routine := object{"source": object{"object": "close_up", "type": "stored-procedure"}}
		s := newSite(t, e, schema{
			script: `CREATE TABLE shelf (id int PRIMARY KEY);
				CREATE TABLE jar (id int PRIMARY KEY, code varchar(5) NOT NULL CONSTRAINT one_code UNIQUE,
				grams int CONSTRAINT some_weight CHECK (grams > 0),
					cost int CONSTRAINT cost_is_low CHECK (cost < 9), filled date,
					shelf_id int CONSTRAINT on_a_shelf REFERENCES shelf (id));` + e.pick(`
				CREATE PROCEDURE close_up(n int) LANGUAGE plpgsql AS $$ BEGIN
					RAISE 'closed' USING errcode = 'PT423', hint = 'come back', column = 'n'; END $$;`, `
GO
CREATE PROCEDURE close_up @n int AS THROW 50423, '{"message": "closed", "hint": "come back", "column": "n"}', 1`),
			tables: []string{"jar", "shelf"},
			seed:   "INSERT INTO shelf VALUES (1); INSERT INTO jar (id, code, cost, shelf_id) VALUES (1, 'a', 1, 1);",
			config: object{"runtime.odata.enabled": true, "runtime.errors.from-database": true, "entities": object{
				"close_up": routine,
				"shelf":    object{"source": "shelf", "messages": object{"on_a_shelf": "Empty the shelf first."}},
				"jar": object{"source": "jar", "relationships": object{"shelf": object{"cardinality": "one", "target.entity": "shelf"}},
					"messages": object{
						"some_weight": object{"message": "A jar weighs something.", "fields": []string{"grams"}},
						"cost_is_low": object{"message": "The cost is too high.", "fields": []string{"cost"}},
					},
					"permissions": []object{{"role": "anonymous", "actions": []string{"*"}}, {"role": "clerk", "actions": []object{
						{"action": "read", "fields": object{"exclude": []string{"cost"}}},
						{"action": "create", "fields": object{"exclude": []string{"cost"}}, "presets": object{"cost": 99}},
						{"action": "update", "fields": object{"exclude": []string{"cost"}},
							"policy": object{"check": "@item.grams lt 100", "message": "A clerk lifts under 100 g."}},
					}}},
				},
			}},
		})
		f := s.byEveryProtocol(t, nil)
		// detail finds a member in any front end's error.
		detail := func(name, expected string) want {
			return that(name+" = "+expected, func(a answer) bool {
				for _, path := range []string{"error.", "errors.0.extensions.", "responses.0.body.error."} {
					if matches(decode(expected), a.at(path+name)) {
						return true
					}
				}
				text, _ := a.at("result.content.0.text").(string)
				return matches(decode(expected), answer{body: text}.at("error."+name))
			})
		}
		f.keep(t,
			writeRule{name: "a constraint's message", kinds: creates, role: "anonymous", entity: "jar",
				fields:  `{"id":2,"code":"b","grams":0}`,
				outcome: isInvalid, wants: []want{mentions("A jar weighs something."), detail("reason", `"some_weight"`),
					detail("fields", `["grams"]`)}},
			writeRule{name: "a check's message", kinds: anyUpdate, role: "clerk", entity: "jar", id: 1, fields: `{"grams":100}`,
				outcome: isForbidden, wants: []want{mentions("A clerk lifts under 100 g."), detail("reason", `"policy"`)}},
			writeRule{name: "all invalid fields", kinds: creates | anyUpdate, role: "anonymous", entity: "jar", id: 1,
				fields: `{"id":1,"code":"too long","filled":"never"}`, outcome: isInvalid,
				wants: []want{detail("reason", `"invalid_value"`), detail("fields", `["code","filled"]`)}},
			writeRule{name: "nothing of a hidden field", kinds: creates, role: "clerk", entity: "jar", fields: `{"id":2,"code":"b"}`,
				outcome: isInvalid, wants: []want{lacks("cost"), detail("reason", `"constraint"`)}},
		)
		s.run(t,
			try("every fault of every row",
				post("/api/jar", `[{"id":2,"code":"b"},{"id":"x","colour":1},{"id":4,"code":null}]`), badRequest,
				detail("row", "1"), detail("fields", `["id","colour","code"]`), detail("problems.1.reason", `"unknown_field"`),
				detail("problems.2.reason", `"required"`), detail("problems.3.row", "2")),
			try("the row of a duplicate", post("/api/jar", `[{"id":2,"code":"b"},{"id":3,"code":"a"}]`), status(409),
				detail("fields", `["code"]`),
				detail("row", "1")).notOnBabelfish("its message quotes no key"),
			try("the row of a check", post("/api/jar", `[{"id":2,"code":"b"},{"id":3,"code":"c","grams":0}]`), detail("row", "1")).
				on(postgresql),
			try("the row of a null", mutate(`insert_jar(objects: [{id: 2, code: "b"}, {id: 3}]) {affected_rows}`),
				detail("reason", `"required"`), detail("fields", `["code"]`), detail("row", "1")),
			try("a foreign key", post("/api/jar", `{"id":2,"code":"b","shelf_id":9}`), detail("reason", `"on_a_shelf"`)),
			try("a foreign key's fields", post("/api/jar", `{"id":2,"code":"b","shelf_id":9}`), detail("fields", `["shelf_id"]`)).
				notOnBabelfish("its message names no column"),
			try("a delete", remove("/api/shelf/id/1"), detail("message", `"Empty the shelf first."`), unchanged),
			try("a routine's status", post("/procedures/close_up", `{"n":1}`), body(423, `{"error":{"code":"DatabaseOperationFailed",
				"message":"closed","status":423,"reason":"raised","fields":["n"],"hint":"come back"}}`)),
		)
		s.with(t, object{"runtime.errors.from-database": false}).run(t,
			try("only when the config says so", post("/procedures/close_up", `{"n":1}`), status(400), detail("hint", "null")))
	})
}
