package hasura

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Hasura's defaults for retry_conf.
const triggerTimeoutSeconds, triggerRetrySeconds = 60, 10

// events returns the config's events, one for each event trigger of a table that is carried over.
func (p *translation) events() value {
	var written []value
	for _, n := range p.source.Get("tables").Elements() {
		for _, trigger := range p.entries(n.Get("event_triggers")) {
			name := p.name(trigger.Get("name"))
			candidate := part{at: trigger, what: fmt.Sprintf("the event trigger %q", name)}
			if slices.ContainsFunc(written, func(earlier value) bool { return earlier.Key == name }) {
				p.fail(trigger.Get("name"), "the event trigger %q is listed twice", name)
			}
			event, err := p.event(candidate, name, n.Get("table"))
			if p.includes(candidate, err) {
				written, p.written["events."+name] = append(written, member(name, event)), candidate
			}
		}
	}
	p.Events = len(written)
	return object(written...)
}

func (p *translation) event(owner part, name string, tableName *config.Node) (value, error) {
	t, err := p.trackedTable(tableName)
	if err != nil {
		return value{}, err
	}
	definition := p.object(owner.at.Get("definition"))
	var on []string
	var payloads []value
	for _, kind := range [][2]string{{"insert", "create"}, {"update", "update"}, {"delete", "delete"}} {
		operation := p.object(definition.Get(kind[0]))
		if !operation.Given() {
			continue
		}
		payload, err := p.triggerColumns(t, operation.Get("payload"))
		if err != nil {
			return value{}, err
		}
		on, payloads = append(on, kind[1]), append(payloads, member(kind[1], payload))
	}
	if on == nil {
		return value{}, cannotTranslate(definition, "no change to its table raises it")
	}
	fields, err := p.triggerColumns(t, definition.Get("update", "columns"))
	if err != nil {
		return value{}, err
	}
	retry := p.object(owner.at.Get("retry_conf"))
	handler, err := p.handler(owner, handlerSpec{
		name: name, url: owner.at.Get("webhook"), urlFromEnv: owner.at.Get("webhook_from_env"), settings: owner.at,
		timeoutSeconds: p.timeout(retry.Get("timeout_sec"), triggerTimeoutSeconds),
	})
	if p.flag(definition.Get("enable_manual")) {
		p.note("The event trigger %q can no longer be raised by hand.", name)
	}
	if p.flag(owner.at.Get("trigger_on_replication")) {
		p.note("The event trigger %q is not raised by rows that replication writes.", name)
	}
	return object(
		member("entity", text(t.entity)), member("on", texts(on)), member("fields", fields), member("payload", object(payloads...)),
		member("handler", text(handler)), p.retries(retry), p.retrySeconds(retry.Get("interval_sec")),
	), err
}

// triggerColumns reads "*", which it returns as absent, or a list of columns.
func (p *translation) triggerColumns(t *table, n *config.Node) (value, error) {
	if !n.Given() || n.Text == "*" {
		return value{}, nil
	}
	names, err := p.columnNames(t, n)
	if names == nil && err == nil {
		err = cannotTranslate(n, "it lists no column")
	}
	return texts(names), err
}

// retries is always written, since Hasura's default is none.
func (p *translation) retries(retry *config.Node) value {
	n := retry.Get("num_retries")
	p.is(n, jsonvalue.Number)
	return member("retries", value{Kind: jsonvalue.Number, Text: cmp.Or(n.Text, "0")})
}

func (p *translation) retrySeconds(n *config.Node) value {
	return member("retry-seconds", value{Kind: jsonvalue.Number, Text: strconv.Itoa(p.timeout(n, triggerRetrySeconds))})
}

// schedules returns the config's schedules, one for each cron trigger.
func (p *translation) schedules() value {
	var written []value
	for _, trigger := range p.entries(p.root.Get("cron_triggers")) {
		name := p.name(trigger.Get("name"))
		candidate := part{at: trigger, what: fmt.Sprintf("the cron trigger %q", name)}
		if slices.ContainsFunc(written, func(earlier value) bool { return earlier.Key == name }) {
			p.fail(trigger.Get("name"), "the cron trigger %q is listed twice", name)
		}
		retry := p.object(trigger.Get("retry_conf"))
		handler, err := p.handler(candidate, handlerSpec{
			name: name, url: trigger.Get("webhook"), settings: trigger,
			timeoutSeconds: p.timeout(retry.Get("timeout_seconds"), triggerTimeoutSeconds),
		})
		schedule := object(
			member("cron", text(p.text(trigger.Get("schedule")))), member("handler", text(handler)),
			member("payload", when(trigger.Get("payload").Given(), trigger.Get("payload").Value())),
			member("comment", text(p.text(trigger.Get("comment")))), p.retries(retry), p.retrySeconds(retry.Get("retry_interval_seconds")),
		)
		if p.includes(candidate, err) {
			written, p.written["schedules."+name] = append(written, member(name, schedule)), candidate
		}
	}
	p.Schedules = len(written)
	if p.Events+p.Schedules > 0 {
		p.note("Run 'rowgate install' for the events and schedules. The wait before a retry doubles here, " +
			"and what has used up its retries is parked rather than dropped.")
	}
	return object(written...)
}
