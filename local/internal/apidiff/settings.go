package apidiff

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// features lists what a setting turns on or off for all roles. Defaults count, so writing one out is no change.
var features = []struct {
	key, name string
	on        func(config.Runtime) bool
}{
	{"runtime.rest.enabled", "REST", func(r config.Runtime) bool { return r.REST.Enabled }},
	{"runtime.graphql.enabled", "GraphQL", func(r config.Runtime) bool { return r.GraphQL.Enabled }},
	{"runtime.odata.enabled", "OData", func(r config.Runtime) bool { return r.OData.Enabled }},
	{"runtime.mcp.enabled", "MCP", func(r config.Runtime) bool { return r.MCP.Enabled }},
	{"runtime.graphql.subscriptions.enabled", "subscriptions", func(r config.Runtime) bool { return r.GraphQL.Subscriptions.Enabled }},
	{"runtime.graphql.allow-introspection", "introspection", func(r config.Runtime) bool { return r.GraphQL.AllowIntrospection }},
	{"runtime.graphql.enable-aggregation", "aggregates in GraphQL", func(r config.Runtime) bool { return r.GraphQL.EnableAggregation }},
	{"runtime.graphql.multiple-mutations.create.enabled", "nested creates", func(r config.Runtime) bool {
		return r.GraphQL.MultipleCreate
	}},
}

// meaning says what it is to add, to remove and to change a setting.
type meaning struct{ added, removed, changed []Kind }

var (
	either = []Kind{Breaking, Exposed}

	opens     = meaning{[]Kind{Exposed}, []Kind{Breaking}, either}
	restricts = meaning{[]Kind{Breaking}, []Kind{Exposed}, either}
	decides   = meaning{either, either, either}
	reveals   = meaning{[]Kind{Exposed}, []Kind{Harmless}, []Kind{Exposed}}
	offers    = meaning{[]Kind{Harmless}, []Kind{Breaking}, []Kind{Harmless}}
	reshapes  = meaning{[]Kind{Breaking}, []Kind{Breaking}, []Kind{Breaking}}
	internal  = meaning{[]Kind{Harmless}, []Kind{Harmless}, []Kind{Harmless}}
)

// meanings goes by the longest key that matches. What is not listed is taken to change answers, and so to break clients.
var meanings = map[string]meaning{
	"data-source":                          internal,
	"data-source.database-type":            reshapes,
	"data-source.options":                  decides,
	"handlers":                             {internal.added, internal.removed, []Kind{Exposed}},
	"events":                               reveals,
	"schedules":                            internal,
	"runtime.errors":                       reveals,
	"runtime.events":                       internal,
	"runtime.graphql.allow-list":           restricts,
	"runtime.graphql.arrays-as-lists":      {offers.added, offers.removed, reshapes.changed},
	"runtime.graphql.batch-limit":          {offers.added, offers.removed, reshapes.changed},
	"runtime.graphql.deny-introspection":   restricts,
	"runtime.graphql.lenient":              {offers.added, offers.removed, reshapes.changed},
	"runtime.graphql.subscriptions":        internal,
	"runtime.host.authentication":          decides,
	"runtime.host.authentication.api-keys": opens,
	"runtime.host.authentication.roles":    decides,
	"runtime.host.cors":                    opens,
	"runtime.host.mode":                    reveals,
	"runtime.idempotency":                  offers,
	"runtime.limits":                       restricts,
	"runtime.log":                          internal,
	"runtime.mcp.allowed-hosts":            opens,
	"runtime.mcp.description":              internal,
	"runtime.mcp.dml-tools":                decides,
	"runtime.mcp.scopes":                   internal,
	"runtime.rest.etags":                   offers,
	"runtime.tracing":                      internal,
}

func meaningOf(key string) meaning {
	for ; key != ""; key = key[:max(strings.LastIndexByte(key, '.'), 0)] {
		if found, listed := meanings[key]; listed {
			return found
		}
	}
	return reshapes
}

func compareSettings(old, current *config.Node, about func(role, subject string) *findings) {
	// A setting whose variable is unset here counts as its default, on both sides alike.
	_, before, _ := config.Describe(old)
	_, after, _ := config.Describe(current)
	skipped := []string{"actions", "types"}
	for _, feature := range features {
		was, is := feature.on(before), feature.on(after)
		if is && !was {
			about(EveryRole, feature.key).add(Exposed, "callers may now use %s", feature.name)
		} else if was && !is {
			about(EveryRole, feature.key).add(Breaking, "callers may no longer use %s", feature.name)
		}
		section := strings.TrimSuffix(feature.key, ".enabled")
		if was != is || !is {
			skipped = append(skipped, section) // its other settings matter only while it is on
		} else if !hasVariable(feature.key, old, current) {
			skipped = append(skipped, feature.key)
		}
	}
	eachDifference("", old, current, func(key string, old, current *config.Node) {
		if slices.ContainsFunc(skipped, func(prefix string) bool { return strings.HasPrefix(key+".", prefix+".") }) {
			return
		}
		switch m := meaningOf(key); {
		case !old.Given() || grew(old, current):
			addEach(about(EveryRole, key), m.added, "was added, or added to")
		case !current.Given() || grew(current, old):
			addEach(about(EveryRole, key), m.removed, "was removed, or taken from")
		default:
			addEach(about(EveryRole, key), m.changed, "was changed")
		}
	})
}

func addEach(found *findings, kinds []Kind, message string) {
	for _, kind := range kinds {
		found.add(kind, "%s", message)
	}
}

func hasVariable(key string, settings ...*config.Node) bool {
	return slices.ContainsFunc(settings, func(root *config.Node) bool { return config.HasEnv(root.Get(strings.Split(key, ".")...).Text) })
}

// grew reports whether two lists differ only by what the second adds.
func grew(old, current *config.Node) bool {
	return old.Kind == jsonvalue.Array && len(current.Elements()) > len(old.Items) && every(old.Items, func(item *config.Node) bool {
		return slices.ContainsFunc(current.Items, func(other *config.Node) bool { return bytes.Equal(item.JSON(), other.JSON()) })
	})
}

// eachDifference visits the innermost settings that differ. It takes a handler, an event or a schedule that is new or gone as a whole.
func eachDifference(key string, old, current *config.Node, visit func(key string, old, current *config.Node)) {
	if !old.Given() && !current.Given() || old.Given() && current.Given() && bytes.Equal(old.JSON(), current.JSON()) {
		return
	}
	// A section may be a bare flag in place of {"enabled": ...}.
	if slices.Contains([]string{"runtime.rest", "runtime.graphql", "runtime.odata", "runtime.mcp"}, key) {
		old, current = asSection(old), asSection(current)
	}
	isSection := func(n *config.Node) bool { return n.Kind == jsonvalue.Object || !n.Given() }
	named := strings.Contains(key, ".") && !strings.HasPrefix(key, "runtime.") && !strings.HasPrefix(key, "data-source.")
	if !isSection(old) || !isSection(current) || named && old.Given() != current.Given() {
		visit(key, old, current)
		return
	}
	for _, name := range memberNames(old, current) {
		eachDifference(strings.TrimPrefix(key+"."+name, "."), old.Get(name), current.Get(name), visit)
	}
}

func asSection(n *config.Node) *config.Node {
	if !n.Given() || n.Kind == jsonvalue.Object {
		return n
	}
	return &config.Node{Kind: jsonvalue.Object, Items: []*config.Node{{Key: "enabled", Kind: n.Kind, Text: n.Text}}}
}

func memberNames(objects ...*config.Node) (names []string) {
	for _, object := range objects {
		for _, member := range object.Members() {
			names = append(names, member.Key)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
