package bundler

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
)

func (b *builder) resolvePermissions(d *draft) {
	roles := b.file.Settings.Runtime.Host.Authentication.Roles
	d.ExactRoles = roles != nil
	for _, declared := range d.config.Permissions {
		if d.ExactRoles && !slices.ContainsFunc(roles, func(role string) bool { return strings.EqualFold(role, declared.Role.Value) }) {
			b.Warn(declared.Role.At, "add it to runtime.host.authentication.roles", "no caller can take the role %q", declared.Role.Value)
		}
		role := strings.ToLower(declared.Role.Value)
		if d.relation == nil {
			d.Permissions[role] = routinePermission(declared.Actions)
			continue
		}
		var rules []rule
		for _, action := range declared.Actions {
			rules = append(rules, b.rulesOf(d, declared.Role.Value, action)...)
		}
		d.rules = append(d.rules, rules...)
		d.Permissions[role] = b.permissionOf(d, slices.DeleteFunc(slices.Clone(rules), rule.backendOnly))
		b.keepForBackend(d, role, rules)
		b.grantNested(d, role, rules)
	}
}

func routinePermission(actions []config.Action) model.Permission {
	permission := model.Permission{}
	for _, action := range actions {
		if action.Name.Value == config.Wildcard {
			permission[model.Execute] = &model.Grant{}
		} else {
			permission[model.Action(action.Name.Value)] = &model.Grant{}
		}
	}
	return permission
}

// rulesOf returns a rule for each action that one entry of a role's actions grants on a table or view.
func (b *builder) rulesOf(d *draft, role string, declared config.Action) (rules []rule) {
	hidden := b.hiddenFields(d, declared)
	policy, check := b.policy(d, declared.Policy), b.policy(d, declared.Check)
	presets := b.presets(d, declared.Presets)
	for _, action := range b.actions(d, declared.Name) {
		grant := &model.Grant{Hidden: hidden, Policy: policy, IgnoresReadPolicy: declared.IgnoreReadPolicy}
		grant.Message = declared.Policy.Parent.Get("message").Text
		switch action {
		case model.Create:
			grant.Policy, grant.Check, grant.Presets = "", both(policy, check), presets
		case model.Update:
			grant.Check, grant.Presets = check, presets
		case model.Read:
			b.limitRead(d, declared.ReadLimits, grant)
			grant.Computed = b.readableComputed(d, declared.Computed, grant)
		default:
		}
		grant.ChecksReferences = declared.CheckReferences && (action == model.Create || action == model.Update)
		rules = append(rules, rule{Grant: grant, role: role, action: action, declared: declared})
	}
	return rules
}

// actions expands "*" and leaves out the writes that the database would refuse.
func (b *builder) actions(d *draft, name config.Text) []model.Action {
	action := model.Action(name.Value)
	switch {
	case name.Value == config.Wildcard && d.relation.ReadOnly:
		return []model.Action{model.Read}
	case name.Value == config.Wildcard:
		return []model.Action{model.Create, model.Read, model.Update, model.Delete}
	case name.Value != "" && action != model.Read && d.relation.ReadOnly:
		b.Warn(name.At, "remove it, or make the object writable", "the database accepts no write to %s, so %s is not granted",
			d.Object, action)
		return nil
	default:
		return []model.Action{action}
	}
}

func both(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return "(" + first + ") and (" + second + ")"
}

func (b *builder) hiddenFields(d *draft, declared config.Action) []string {
	included := columnNames(d.relation.Columns)
	if declared.Include.At.Given() {
		included = b.listedColumns(d, declared.Include)
	}
	excluded := b.listedColumns(d, declared.Exclude)
	var hidden []string
	for _, field := range d.Fields {
		if !slices.Contains(included, field.Column.Name) || slices.Contains(excluded, field.Column.Name) {
			hidden = append(hidden, field.Name)
		}
	}
	return hidden
}

// listedColumns fails on a name that is no column, since a misspelt exclusion would leave the field open.
func (b *builder) listedColumns(d *draft, list config.List) []string {
	if slices.ContainsFunc(list.Items, func(item config.Text) bool { return item.Value == config.Wildcard }) {
		return columnNames(d.relation.Columns)
	}
	columns, _ := b.findColumns(list.Items, d.relation, d)
	return columns
}

func (b *builder) presets(d *draft, declared *config.Node) map[string]json.RawMessage {
	presets := map[string]json.RawMessage{}
	for _, preset := range declared.Members() {
		field := d.Field(preset.Key)
		switch {
		case field == nil:
			b.Fail(preset, suggestField(d, preset.Key), "%s has no field %q", d.Name, preset.Key)
		case field.Column.ReadOnly:
			b.Fail(preset, "remove the preset", "the database generates %q, so it cannot be written", field.Name)
		case !preset.Given() && !field.Column.Nullable:
			b.Fail(preset, "give it a value", "%q cannot be null", field.Name)
		case preset.Given() && !b.isClaim(preset):
			b.checkConstant(preset, field.Type())
		}
		presets[preset.Key] = preset.JSON()
	}
	return presets
}

// isClaim also refuses a near miss, which would otherwise be stored as the text that it is.
func (b *builder) isClaim(preset *config.Node) bool {
	if !strings.HasPrefix(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(preset.Text)), "json("), "@claim") {
		return false
	}
	if _, exact := odata.PresetClaim(preset.Text); !exact {
		b.Fail(preset, `write it as "@claims.NAME"`, "%q does not name a claim", preset.Text)
	}
	return true
}

func suggestField(d *draft, text string) string {
	if field := d.fieldOf(text); field != nil {
		return fmt.Sprintf("that is a column, and this key takes its exposed name, %q", field.Name)
	}
	names := make([]string, len(d.Fields))
	for i, field := range d.Fields {
		names[i] = field.Name
	}
	return configcheck.Suggest(text, names)
}
