package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"reflect"
)

// rows is an answer without its envelope, in a form that is the same for every contender.
type rows []any

// parseRows reads bare JSON, a REST answer, or a GraphQL answer with one root field. A GraphQL error is an error.
func parseRows(body []byte) (rows, error) {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	var content any
	if err := decoder.Decode(&content); err != nil {
		return nil, fmt.Errorf("%w in the answer %.300q", err, body)
	}
	if envelope, ok := content.(object); ok {
		if envelope["errors"] != nil {
			return nil, fmt.Errorf("the answer has errors: %.500s", body)
		}
		if data, ok := envelope["data"].(object); ok && len(data) == 1 {
			for _, field := range data {
				content = field
			}
		} else if value, ok := envelope["value"]; ok {
			content = value
		}
	}
	switch content := plain(content).(type) {
	case nil:
		return rows{}, nil
	case []any:
		return content, nil
	default:
		return rows{content}, nil
	}
}

// plain removes what sets PostGraphile's answers apart: it wraps a list in "nodes" and a written row in "row", and sends a
// decimal as a string.
// It removes OData's ETags too.
func plain(value any) any {
	switch value := value.(type) {
	case json.Number:
		return value.String()
	case []any:
		for i := range value {
			value[i] = plain(value[i])
		}
	case object:
		if wrapped := cmp.Or(value["nodes"], value["row"]); wrapped != nil {
			return plain(wrapped)
		}
		delete(value, "@odata.etag")
		for name := range value {
			value[name] = plain(value[name])
		}
	}
	return value
}

// match fails unless the answer holds these rows, in this order.
func (want rows) match(body []byte) error {
	got, err := parseRows(body)
	if err != nil {
		return err
	}
	if len(got) != len(want) {
		return fmt.Errorf("got %d rows, want %d: %.300s", len(got), len(want), body)
	}
	for i := range want {
		if !reflect.DeepEqual(got[i], want[i]) {
			return fmt.Errorf("row %d is %.300s, want %.300s", i+1, fmt.Sprint(got[i]), fmt.Sprint(want[i]))
		}
	}
	return nil
}

// expect fails unless the call's answer holds these rows.
func (want rows) expect(ctx context.Context, to sender, c call) error {
	body, err := to.answer(ctx, c)
	if err != nil {
		return err
	}
	return want.match(body)
}

// storedRows returns the rows that the database itself gives for SQL that builds JSON.
func storedRows(ctx context.Context, d *dataset, sql string, arguments ...any) (rows, error) {
	text, err := queryText(ctx, d.url, sql, arguments...)
	if err != nil {
		return nil, err
	}
	return parseRows([]byte(text))
}
