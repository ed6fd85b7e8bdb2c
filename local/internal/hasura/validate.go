package hasura

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/query"
)

// bundlerOptions lets every pass validate against one snapshot, and one reading of each enum table.
func bundlerOptions(snapshot *catalog.Snapshot, o Options) bundler.Options {
	enums := map[objectName][]byte{}
	return bundler.Options{
		Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return snapshot, nil },
		Read: func(ctx context.Context, _ config.DataSource, read *query.Read) (rows []byte, err error) {
			if o.Read == nil {
				return []byte(`[{"key": "unread"}]`), nil
			}
			name := objectName{read.Entity.Schema, read.Entity.Object}
			if enums[name] == nil {
				enums[name], err = o.Read(ctx, read)
			}
			return enums[name], err
		},
	}
}

// validate returns the errors and warnings of a config. Its connection string may be in a variable that is not set yet.
func (p *translation) validate(ctx context.Context, whole value, options bundler.Options) (configcheck.Faults, error) {
	whole.Items = slices.Clone(whole.Items)
	whole.Items[0] = member("data-source",
		object(member("database-type", text(p.options.DatabaseType)), member("connection-string", text("unused"))))
	result, err := bundler.Build(ctx, "", whole.Append(nil), options)
	if faults, faulty := errors.AsType[configcheck.Faults](err); faulty {
		return faults, nil
	}
	return result.Warnings, err
}

// reject notes the parts that have errors, and reports whether there were any.
func (p *translation) reject(faults configcheck.Faults) bool {
	known := len(p.rejected)
	for _, derived := range []bool{false, true} {
		for _, fault := range faults {
			if owner, found := p.ownerOf(fault.Key); found && !fault.Warning && owner.derived == derived && p.rejected[owner] == "" {
				p.rejected[owner] = fault.Message
			}
		}
		if len(p.rejected) > known {
			return true
		}
	}
	return false
}

// ownerOf returns the smallest part that a key of the config lies in.
func (p *translation) ownerOf(key string) (part, bool) {
	for ; key != ""; key = key[:max(0, strings.LastIndexAny(key, ".["))] {
		if owner, found := p.written[key]; found {
			return owner, true
		}
	}
	return part{}, false
}

// accept passes on what validation says of a config whose parts are all sound.
func (p *translation) accept(faults configcheck.Faults) error {
	for _, fault := range faults {
		switch {
		case fault.Warning && strings.Contains(fault.Message, " in GraphQL, because "):
			p.note("A name differs from Hasura's: %s.", fault.Message)
		case fault.Warning:
		case strings.HasPrefix(fault.Key, "runtime.host.authentication.") ||
			strings.HasPrefix(fault.Key, "runtime.graphql.allow-list.enabled"):
			p.note("As this shell's variables are set, the config will not start: %s: %s; %s.", fault.Key, fault.Message, fault.Suggestion)
		default:
			return fmt.Errorf("the metadata gives no valid config: %s: %s", fault.Key, fault.Message)
		}
	}
	slices.SortStableFunc(p.LeftOut, func(a, b configcheck.Fault) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) })
	return nil
}
