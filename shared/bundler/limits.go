package bundler

import (
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// limitRead adds to a read's grant the limits that go beyond its fields and its policy.
func (b *builder) limitRead(d *draft, declared config.ReadLimits, grant *model.Grant) {
	grant.Limit = declared.Rows
	switch declared.Aggregate {
	case "false":
		grant.Aggregation = model.NoAggregates
	case "sort":
		grant.Aggregation = model.SortAggregates
	}
	for _, way := range []model.RootRead{model.RootList, model.RootByKey, model.RootAggregate} {
		listed := slices.ContainsFunc(declared.Root.Items, func(item config.Text) bool { return item.Value == string(way) })
		if declared.Root.At.Given() && !listed {
			grant.Closed = append(grant.Closed, way)
		}
	}
	for _, mask := range declared.Masks.Members() {
		if d.Field(mask.Key) == nil {
			b.Fail(mask, suggestField(d, mask.Key), "%s has no field %q", d.Name, mask.Key)
		}
		if grant.Masks == nil {
			grant.Masks = map[string]string{}
		}
		grant.Masks[mask.Key] = b.policy(d, mask)
	}
}
