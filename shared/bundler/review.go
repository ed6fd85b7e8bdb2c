package bundler

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/sensitive"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// review warns of permissions that are valid, but likely to give more or less than was meant.
func (b *builder) review(d *draft) {
	if d.Procedure != nil {
		b.reviewRoutine(d)
		b.reviewKeyArguments(d)
	}
	if d.relation == nil || d.incomplete {
		return
	}
	b.checkDynamicMasking(d)
	b.reviewTriggers(d)
	b.reviewRowSecurity(d)
	for _, declared := range d.config.Relationships {
		if relationship := d.Relationship(declared.Name); relationship != nil {
			b.reviewHiddenJoin(d, relationship, declared.At)
		}
	}
	for _, r := range d.rules {
		switch r.action {
		case model.Create:
			b.reviewQuota(d, r)
			b.reviewReferences(d, r)
		case model.Update:
			b.reviewUpdate(d, r)
			b.reviewQuota(d, r)
			b.reviewMaskedUpdate(d, r.role, r.declared)
			b.reviewReferences(d, r)
		case model.Read:
			if strings.EqualFold(r.role, model.Anonymous) {
				b.reviewPublicRead(d, r)
			}
		default:
		}
	}
}

// rolesOf returns each role that one of entities lists. Any other role has the permissions of one of these.
func rolesOf(entities ...*model.Entity) []string {
	var roles []string
	for _, entity := range entities {
		for role := range maps.Keys(entity.Permissions) {
			roles = append(roles, model.PlainRole(role))
		}
	}
	slices.Sort(roles)
	return slices.Compact(roles)
}

func (b *builder) reviewHiddenJoin(d *draft, relationship *model.Relationship, at *config.Node) {
	target := relationship.Target()
	for _, role := range rolesOf(d.Entity, target) {
		if d.Grant(role, model.Read) == nil || target.Grant(role, model.Read) == nil || relationship.MayFollow(role) {
			continue
		}
		var hidden []string
		for _, field := range slices.Concat(relationship.SourceFields(), relationship.TargetFields()) {
			if !field.Entity().Grant(role, model.Read).Reveals(field) {
				hidden = append(hidden, field.Entity().Name+"."+field.Name)
			}
		}
		b.Warn(at, `let the role read that, or set "allow-hidden-join"`,
			"the role %q does not get the relationship %q, which would reveal the hidden field %s", role, relationship.Name,
			strings.Join(hidden, ", "))
	}
}

func (b *builder) reviewUpdate(d *draft, r rule) {
	if r.Check != "" || r.backendOnly() {
		return
	}
	tested, _ := testedBy(d, r.Policy)
	writable := d.FieldsWhere(func(field *model.Field) bool { return tested[field] && r.Accepts(field) })
	if len(writable) > 0 {
		b.Warn(r.declared.Policy, `repeat the policy as "check" beside it, or exclude the field; "check": "true" allows it`,
			"the role %q may write %s, which its update policy tests, so it can move a row out of the policy", r.role,
			model.Names(writable))
	}
}

// markPolicyFields marks the fields of a policy's own row on which a condition depends. The condition is depth steps from that row.
func markPolicyFields(condition query.Expr, depth int, tested map[*model.Field]bool) {
	// Neither function fails, and the copy is of no use.
	_, _ = query.Rewriter{
		Operand: func(operand query.Operand) (query.Operand, error) {
			if column, isColumn := operand.(query.Column); isColumn && column.Up == depth {
				tested[column.Field] = true
			}
			return operand, nil
		},
		Step: func(step query.Step, where query.Expr) (query.Expr, error) {
			if step.Up == depth {
				for _, field := range step.Relationship.SourceFields() {
					tested[field] = true
				}
			}
			markPolicyFields(where, depth+1, tested)
			return where, nil
		},
	}.Expr(condition)
}

// reviewPublicRead takes a list of fields that names each one as a sign that the choice was made with care.
func (b *builder) reviewPublicRead(d *draft, r rule) {
	grant, declared := r.Grant, r.declared
	wildcard := slices.ContainsFunc(declared.Include.Items, func(item config.Text) bool { return item.Value == config.Wildcard })
	if declared.Include.At.Given() && !wildcard {
		return
	}
	const ifMeant = `; if that is meant, name the fields in "fields.include"`
	secrets := d.FieldsWhere(func(field *model.Field) bool { return grant.Allows(field) && sensitive.Column(field.Column) })
	at := cmp.Or(declared.Name.At, d.config.At)
	if len(secrets) > 0 {
		b.Warn(at, `hide it with "fields.exclude"`+ifMeant, "anyone may read %s of %s, which looks like a credential",
			model.Names(secrets), d.Name)
	} else if looks := sensitive.Table(d.Object); looks != "" {
		b.Warn(at, "remove the permission"+ifMeant, "anyone may read %s, which looks like %s", d.Name, looks)
	}
}
