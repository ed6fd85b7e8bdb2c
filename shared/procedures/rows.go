package procedures

import (
	"net/url"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// cutRowOptions takes out of a query string the options that apply to an entity's rows.
func cutRowOptions(all url.Values) (odata.Options, error) {
	options := odata.Options{}
	for name, texts := range all {
		switch {
		case !strings.HasPrefix(name, "$"):
			continue
		case !slices.Contains(odata.OptionNames, name):
			return nil, fault.New(fault.BadRequest, "unknown query option %s; there are %s", fault.Quote(name),
				strings.Join(odata.OptionNames, ", "))
		case len(texts) > 1 || texts[0] == "":
			return nil, fault.New(fault.BadRequest, "%s must be given once, with a value", name)
		}
		options[name] = texts[0]
		delete(all, name)
	}
	return options, nil
}

// planRows returns the reads of what the options ask for, of the entity's rows that a routine returns.
func (h *Handler) planRows(session *engine.Session, call *query.Call, options odata.Options) ([]*query.Read, error) {
	entity := call.Entity.Returned()
	if _, err := session.Grant(entity, model.Read); err != nil {
		return nil, err
	}
	read, counted, err := odata.Planner{Role: session.Role(), MaxRows: h.maxRows}.Plan(entity, options)
	if err != nil {
		return nil, err
	}
	read.Call, read.Cap, read.Stable = call, h.maxRows, len(read.Order) > 0
	reads := []*query.Read{read}
	if counted {
		reads = append(reads, read.Counted())
	}
	return reads, nil
}

func rowsEnvelope(result work.Result) []byte {
	out := append([]byte(`{"value":`), result.Returned[0]...)
	if len(result.Returned) > 1 {
		out = append(append(out, `,"@odata.count":`...), result.Returned[1]...)
	}
	return append(AppendOutcome(out, result.Call), '}')
}
