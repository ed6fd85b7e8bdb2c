package render

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
)

// trackedParameter is a parameter whose value only the database can check.
type trackedParameter struct {
	// number counts from 1, as in $1.
	number int
	of     *catalog.Type
	text   []byte
	// written is set for the values of new rows.
	written bool
}

// trackParameter notes the parameter that is about to be added, so that a refusal of its value can name its field.
func (s *Statement) trackParameter(t *catalog.Type, text []byte) {
	switch {
	case text == nil:
		return
	case t.Kind == catalog.Other && t.Labels == nil, t.Kind == catalog.Array, t.Kind == catalog.JSON, t.Domain != "":
	case t.Kind == catalog.Text && bytes.IndexByte(text, 0) >= 0:
	default:
		return
	}
	s.tracked = append(s.tracked, trackedParameter{number: len(s.Parameters) + 1, of: t, text: text})
	if len(s.tracked) == 1 {
		s.AlsoMapError(s.explainRefusedValue)
	}
}

// AlsoMapError adds an explanation for the refusals that the statement's earlier ones leave alone.
func (s *Statement) AlsoMapError(next func(*pgconn.PgError) error) {
	earlier := s.MapError
	s.MapError = func(refusal *pgconn.PgError) error {
		if earlier != nil {
			if err := earlier(refusal); err != nil {
				return err
			}
		}
		return next(refusal)
	}
}

// expectRefusal explains SQLSTATEs that otherwise mean that the database has changed, but here have a likelier cause.
func (s *Statement) expectRefusal(kind fault.Kind, message string, codes ...string) {
	s.AlsoMapError(func(refusal *pgconn.PgError) error {
		if !slices.Contains(codes, refusal.Code) {
			return nil
		}
		return database.Reason{Kind: kind, Message: message}.Fault(refusal.Code, refusal)
	})
}

// explainRefusedValue explains a refusal that is about one of the statement's own values, and returns nil for any other.
func (s *Statement) explainRefusedValue(refusal *pgconn.PgError) error {
	reason := sqlstate.ReasonFor(refusal)
	culprit, whileReading := s.refusedType(refusal)
	if culprit == nil {
		return nil
	}
	t := cmp.Or(culprit.Element, culprit)
	ofShape := t.Spatial() && (reason.Kind == fault.Data || refusal.Code == "XX000")
	switch {
	case t.Unit != "" && strings.Contains(refusal.Message, truncationMark):
		reason = database.Reason{Kind: fault.Data, Message: "the interval has a part smaller than one " + t.Unit + ", which would be lost"}
	case ofShape && strings.Contains(refusal.Message, "SRID"):
		reason = database.Reason{Kind: fault.Data, Message: "the shape is in another reference system (SRID) than the column's"}
	case ofShape && strings.Contains(strings.ToLower(refusal.Message), "column"):
		reason = database.Reason{Kind: fault.Data, Message: "the shape has another kind or other dimensions than the column takes"}
	case (whileReading || ofShape) && reason.Kind != fault.Data && reason.Kind != fault.Constraint && reason.Kind != fault.Raised &&
		!transient(refusal.Code):
		reason = database.InvalidValue // some types report bad text as a syntax error, a missing object or an internal error
	case reason.Kind != fault.Data && refusal.DataTypeName == "":
		return nil
	}
	return reason.Fault(refusal.Code, &database.RefusedValue{Of: culprit, Err: refusal})
}

// transient reports whether a SQLSTATE is about the server's state, whatever the statement was doing.
func transient(code string) bool {
	return strings.HasPrefix(code, "08") || strings.HasPrefix(code, "40") || strings.HasPrefix(code, "5") && !strings.HasPrefix(code, "54")
}

// refusedType returns the type of the value that a refusal is about, if that is certain, and whether it failed as it was read.
func (s *Statement) refusedType(refusal *pgconn.PgError) (_ *catalog.Type, whileReading bool) {
	// The server names a parameter that it cannot read, in the outermost line of the context.
	context := refusal.Where[strings.LastIndexByte(refusal.Where, '\n')+1:]
	if before, after, found := strings.Cut(context, " parameter $"); found && strings.Contains(before, "portal") {
		number, _, _ := strings.Cut(after, " ")
		return s.onlyType(func(p trackedParameter) bool { return strconv.Itoa(p.number) == number }), true
	}
	if refusal.DataTypeName != "" && refusal.Where == "" {
		return s.onlyType(func(p trackedParameter) bool {
			return cmp.Or(p.of.Element, p.of).Domain == refusal.DataTypeName || p.of.Domain == refusal.DataTypeName
		}), false
	}
	if sqlstate.IsVectorLength(refusal) {
		return s.onlyType(func(p trackedParameter) bool {
			return p.of.Family == catalog.Vector || p.of.Family == catalog.SparseVector
		}), false
	}
	if refusal.Where != "" && !strings.HasPrefix(refusal.Where, "JSON data") { // it is from a routine or a trigger
		return nil, false
	}
	// The quoted text could be a stored one, so a filter's values are not compared with it.
	if _, rest, quotes := strings.Cut(refusal.Message, `"`); quotes && len(rest) > len(`"`) {
		quoted := []byte(strings.TrimSuffix(rest, `"`))
		if found := s.onlyType(func(p trackedParameter) bool { return p.written && bytes.Contains(p.text, quoted) }); found != nil {
			return found, false
		}
	}
	message := strings.ToLower(refusal.Message)
	return s.onlyType(func(p trackedParameter) bool {
		t := cmp.Or(p.of.Element, p.of)
		return t.Kind == catalog.Other && strings.Contains(message, t.Name) || t.Spatial() && strings.Contains(message, "geometr") ||
			t.Unit != "" && strings.Contains(message, truncationMark)
	}), false
}

// onlyType returns the type of the suspects that pass a test, if they all have the same.
func (s *Statement) onlyType(test func(trackedParameter) bool) (found *catalog.Type) {
	for _, p := range s.tracked {
		if test(p) {
			if found != nil && found != p.of {
				return nil
			}
			found = p.of
		}
	}
	return found
}
