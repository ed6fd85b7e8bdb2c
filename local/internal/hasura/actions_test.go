package hasura

import (
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/config"
)

func writtenAt(t *testing.T, result Result, err error, keys ...string) string {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	root, err := config.Parse(result.Text)
	if err != nil {
		t.Fatal(err)
	}
	return string(root.Get(keys...).JSON())
}

func TestActionsOfAFolderAndOfAnExportAgree(t *testing.T) {
	const definition = `handler: '{{BASE}}/publish', forward_client_headers: true, headers: [{name: x-secret, value: spelt out}],
    request_transform: {version: 2, method: put, body: {action: transform, template: '{{$body.input}}'}}`
	const relationships = `relationships: [{name: post, type: object, remote_table: post, field_mapping: {id: id}},
    {name: lost, type: array, remote_table: nowhere, field_mapping: {id: id}}]`
	inFolder(t, "m/tables.yaml", "[{table: post}]",
		"m/actions.yaml", "actions: [{name: publish, permissions: [{role: editor}], definition: {"+definition+"}}]\n"+
			"custom_types: {objects: [{name: Published, "+relationships+"}]}",
		"m/actions.graphql",
		"type Mutation { publish(when: When!): [Published] } enum When { NOW } type Published { id: Int! at: timestamptz }",
		"export.yaml", "tables: [{table: post}]\nactions: [{name: publish, permissions: [{role: editor}], definition: {"+definition+`,
    type: mutation, output_type: '[Published]', arguments: [{name: when, type: When!}]}}]
custom_types: {enums: [{name: When, values: [{value: NOW}]}], scalars: [{name: Unused}],
  objects: [{name: Published, fields: [{name: id, type: Int!}, {name: at, type: timestamptz}], `+relationships+"}]}")
	for _, path := range []string{"m", "export.yaml"} {
		result, err := importFrom(t, path, Options{})
		for key, want := range map[string]string{
			"actions": `{"publish":{"operation":"mutation","arguments":{"when":"When!"},"returns":"[Published]","handler":"publish",` +
				`"roles":["admin","editor"]}}`,
			"handlers": `{"publish":{"url":"@env('BASE')/publish","headers":{"x-secret":"@env('PUBLISH_X_SECRET')"},` +
				`"forward-headers":true,"timeout-seconds":30,"request-transform":{"method":"PUT","body":"{{$body.input}}"}}}`,
			"types": `{"Published":{"fields":{"id":"Int!","at":"timestamptz"},"relationships":{"post":{` +
				`"cardinality":"one","target.entity":"post","source.fields":["id"],"target.fields":["id"],"allow-hidden-join":true}}},` +
				`"When":{"values":["NOW"]},"timestamptz":{"scalar":true}}`,
		} {
			if got := writtenAt(t, result, err, key); got != want {
				t.Errorf("%s: %s is %s", path, key, got)
			}
		}
		if len(result.LeftOut) != 1 || !strings.Contains(result.LeftOut[0].Message, `the relationship "lost"`) {
			t.Errorf("%s left out: %v", path, result.LeftOut)
		}
	}
}

func TestAnActionThatCannotWorkIsLeftOutAlone(t *testing.T) {
	inFolder(t, "m.yaml", `tables: [{table: post}]
actions:
- {name: good, definition: {handler: 'http://127.0.0.1/a', output_type: Int}}
- {name: clashing, definition: {handler: 'http://127.0.0.1/b', output_type: post}}
- {name: garbled, definition: {handler: 'http://127.0.0.1/c', output_type: Int, request_transform: {body: '{{'}}}
custom_types: {objects: [{name: post, fields: [{name: id, type: Int}]}]}`)
	result, err := importFrom(t, "m.yaml", Options{})
	handlers := writtenAt(t, result, err, "handlers")
	if result.Actions != 1 || strings.Count(handlers, "url") != 1 || !strings.Contains(result.LeftOut.Error(), "not a Kriti template") {
		t.Errorf("%s\n%v", result.Text, result.LeftOut)
	}
}

func TestValidateInputBindsARoleAndItsHeirs(t *testing.T) {
	const permission = "{role: writer, permission: {check: {}, validate_input: {type: http, definition: {url: %s}}}}"
	metadata := func(url string) string {
		return "inherited_roles: [{role_name: chief, role_set: [writer]}]\ntables: [{table: post, insert_permissions: [" +
			strings.Replace(permission, "%s", url, 1) + "]}]"
	}
	inFolder(t, "good.yaml", metadata("'{{CHECK}}'"), "bad.yaml", metadata("nowhere"))
	result, err := importFrom(t, "good.yaml", Options{})
	want := `[{"on":["create"],"handler":"validate_create_post","roles":["chief","writer"]}]`
	if got := writtenAt(t, result, err, "entities", "post", "hooks"); got != want {
		t.Error(got)
	}
	result, err = importFrom(t, "bad.yaml", Options{})
	if got := writtenAt(t, result, err, "entities", "post", "permissions"); got != `[{"role":"admin","actions":["*"]}]` {
		t.Errorf("a permission outlived its hook: %s", got)
	}
}

func TestTheAuthenticationWebhookIsCarriedOver(t *testing.T) {
	inFolder(t, "m.yaml", "tables: [{table: post}]")
	variables := map[string]string{"HASURA_GRAPHQL_AUTH_HOOK": "http://127.0.0.1/me", "HASURA_GRAPHQL_AUTH_HOOK_MODE": "POST"}
	result, err := importFrom(t, "m.yaml", Options{Getenv: func(name string) string { return variables[name] }})
	got := writtenAt(t, result, err, "runtime", "host", "authentication")
	if !strings.Contains(got, `"provider":"Webhook"`) ||
		!strings.Contains(got, `"webhook":{"handler":"hasura-auth-hook","method":"POST"}`) {
		t.Error(got)
	}
}
