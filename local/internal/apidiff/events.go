package apidiff

import (
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// compareEvents reports the new columns that an unchanged event sends to its handler, because it lists no payload.
func compareEvents(old, current Version, about func(role, subject string) *findings) {
	for _, event := range current.settings.Get("events").Members() {
		name := event.Get("entity").Text
		before, after := old.model.Entity(name), current.model.Entity(name)
		if before == nil || after == nil || !old.settings.Get("events", event.Key).Given() || !sendsWholeRows(event) {
			continue
		}
		for _, field := range after.Fields {
			if before.Field(field.Name) == nil {
				about(EveryRole, "events."+event.Key).add(Exposed, "its handler now gets the field %s", field.Name)
			}
		}
	}
}

func sendsWholeRows(event *config.Node) bool {
	return slices.ContainsFunc(event.Get("on").Elements(), func(action *config.Node) bool {
		payload := event.Get("payload")
		if payload.Kind == jsonvalue.Object {
			payload = payload.Get(action.Text)
		}
		return len(payload.Elements()) == 0
	})
}
