package bundler

import (
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
)

// assignHooks needs no database.
func (b *builder) assignHooks() {
	for _, d := range b.entities {
		for _, n := range d.config.At.Get("hooks").Elements() {
			d.Hooks = append(d.Hooks, b.hook(d, n))
		}
	}
}

func (b *builder) hook(d *draft, n *config.Node) *model.Hook {
	handler := config.Text{Value: n.Get("handler").Text, At: n.Get("handler")}
	configcheck.CheckHandler(handler, true, b.file, b.Report)
	hook := &model.Hook{Handler: handler.Value, MayChange: n.Get("may-change").Text == "true"}
	for _, item := range n.Get("on").Elements() {
		action := model.Action(item.Text)
		if action == "call" {
			action = model.Execute
		}
		switch {
		case d.config.Source.Routine && action != model.Execute:
			b.Fail(item, `use "call"`, "a routine is only ever called")
		case !d.config.Source.Routine && action == model.Execute:
			b.Fail(item, "use create, update or delete", "only a routine is called")
		}
		hook.On = append(hook.On, action)
	}
	if hook.MayChange && !slices.ContainsFunc(hook.On, func(action model.Action) bool { return action != model.Delete }) {
		b.Fail(n.Get("may-change"), "remove it", "a delete has no values to change")
	}
	for _, role := range n.Get("roles").Elements() {
		hook.Roles = append(hook.Roles, strings.ToLower(role.Text))
		b.reviewHookRole(d, role)
	}
	if slices.Contains(hook.Roles, config.Wildcard) {
		hook.Roles = nil
	}
	return hook
}

// reviewHookRole points out a role that may be misspelt, since the role that was meant would then write unchecked.
func (b *builder) reviewHookRole(d *draft, role *config.Node) {
	var listed []string
	for _, permission := range d.config.Permissions {
		listed = append(listed, strings.ToLower(permission.Role.Value))
	}
	if role.Text != config.Wildcard && !slices.Contains(listed, strings.ToLower(role.Text)) {
		b.Warn(role, configcheck.Suggest(role.Text, listed), "the permissions of %s do not list the role %q", d.Name, role.Text)
	}
}

// resolveMessages records the config's wording for the entity's constraints.
func (b *builder) resolveMessages(d *draft) {
	declared := d.config.At.Get("messages").Members()
	if len(declared) == 0 || d.relation == nil && d.Procedure == nil {
		return
	}
	known := constraintColumns(d)
	d.Messages = map[string]model.Message{}
	for _, n := range declared {
		message := model.Message{Text: n.Text + n.Get("message").Text}
		if strings.TrimSpace(message.Text) == "" {
			b.Fail(n, "say what the caller should change", "the message is empty")
		}
		for _, item := range n.Get("fields").Elements() {
			if d.Procedure == nil && d.Field(item.Text) == nil {
				b.Fail(item, suggestField(d, item.Text), "%s has no field %q", d.Name, item.Text)
			}
			message.Fields = append(message.Fields, item.Text)
		}
		// The catalog lists no check constraints, so only a near miss can be told from one.
		nearest, isNear := configcheck.Nearest(n.Key, slices.Sorted(maps.Keys(known)))
		if isNear && !strings.EqualFold(nearest, n.Key) {
			b.Warn(n, `did you mean "`+nearest+`"?`, "%s has no unique or foreign key of this name", d.Name)
		}
		d.Messages[n.Key] = message
	}
}

// constraintColumns returns the columns of the unique and foreign keys of an entity's table, by the constraint's name.
func constraintColumns(d *draft) map[string][]string {
	columns := map[string][]string{}
	if d.relation == nil {
		return columns
	}
	for _, unique := range d.relation.Uniques {
		columns[unique.Name] = unique.Columns
	}
	for _, key := range d.relation.ForeignKeys {
		columns[key.Name] = key.Columns
	}
	return columns
}
