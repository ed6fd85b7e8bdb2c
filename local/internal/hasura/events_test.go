package hasura

import "testing"

func TestEventAndCronTriggers(t *testing.T) {
	inFolder(t, "m/tables.yaml", `
- table: post
  event_triggers:
  - name: post_changed
    definition: {enable_manual: false, insert: {columns: '*'}, update: {columns: [title], payload: [id, title]}}
    retry_conf: {num_retries: 3, interval_sec: 5, timeout_sec: 20}
    webhook_from_env: POST_HOOK
    headers: [{name: x-secret, value_from_env: HOOK_SECRET}]
    cleanup_config: {schedule: '0 0 * * *'}
  - {name: by_hand, definition: {enable_manual: true}, webhook: 'http://127.0.0.1/a'}
  - {name: stale, definition: {update: {columns: [gone]}}, webhook: 'http://127.0.0.1/b'}`,
		"m/cron_triggers.yaml", `
- {name: nightly, webhook: '{{BASE}}/nightly', schedule: '0 3 * * 7', include_in_metadata: true, payload: {}, comment: for sales}
- {name: garbled, webhook: 'http://127.0.0.1/c', schedule: 'daily'}`)
	result, err := importFrom(t, "m", Options{})
	for key, want := range map[string]string{
		"events": `{"post_changed":{"entity":"post","on":["create","update"],"fields":["title"],"payload":{"update":["id","title"]},` +
			`"handler":"post_changed","retries":3,"retry-seconds":5}}`,
		"schedules": `{"nightly":{"cron":"0 3 * * 7","handler":"nightly","payload":{},"comment":"for sales","retries":0,"retry-seconds":10}}`,
		"handlers": `{"post_changed":{"url":"@env('POST_HOOK')","headers":{"x-secret":"@env('HOOK_SECRET')"},"timeout-seconds":20},` +
			`"nightly":{"url":"@env('BASE')/nightly","timeout-seconds":60}}`,
	} {
		if got := writtenAt(t, result, err, key); got != want {
			t.Errorf("%s is %s", key, got)
		}
	}
	expectIn(t, result.LeftOut.Error(), `"by_hand": no change to its table raises it`, `"stale"`,
		`"garbled": this is not a cron expression`)
}

func TestAnAsynchronousAction(t *testing.T) {
	inFolder(t, "m.yaml", `tables: [{table: post}]
actions: [{name: render, definition: {kind: asynchronous, handler: 'http://127.0.0.1/a', output_type: Int}}]`)
	result, err := importFrom(t, "m.yaml", Options{})
	if got := writtenAt(t, result, err, "actions", "render", "asynchronous"); got != "true" {
		t.Errorf("got %s and %v", result.Text, result.LeftOut)
	}
}
