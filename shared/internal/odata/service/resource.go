package service

import (
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/odata/payload"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// maxSegments is the most segments in a path.
const maxSegments = 12

// resource is what a path addresses: rows of a set, one of them, or one of its properties.
type resource struct {
	set   *edm.Set
	where query.Expr
	// single is set for one row, and key if the path gives that row's.
	single bool
	key    []value.Value
	// parent is the row from which via leads here.
	parent *resource
	via    *model.Relationship
	field  *model.Field
	// suffix is $count, $ref, $value or empty.
	suffix string
}

// splitPath splits a path at the slashes that are outside its keys.
func splitPath(path string) []string { return expression.SplitOutside(path, '/') }

func (x *exchange) resolve(segments []string) (r *resource, err error) {
	if len(segments) > maxSegments {
		return nil, badRequest("a path may have at most %d segments", maxSegments)
	}
	r, err = x.start(segments[0])
	if err != nil {
		return nil, err
	}
	for _, segment := range segments[1:] {
		r, err = x.step(r, segment)
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (x *exchange) start(segment string) (*resource, error) {
	name, _, _ := strings.Cut(segment, "(")
	set := x.view.Find(name)
	if set == nil || set.Entity.Procedure != nil {
		var names []string
		for entry := range x.engine.Model.Entries() {
			names = append(names, edm.Identifier(entry.Name))
		}
		refusal := fault.New(fault.NotFound, "there is no entity set %s", fault.Quote(name))
		if nearest, _ := suggest.Nearest(name, names); x.view.Find(nearest) != nil &&
			len(x.view.Find(nearest).Entity.Permission(x.view.Role)) > 0 {
			return nil, suggest.Among(name, []string{nearest}, refusal)
		}
		return nil, refusal
	}
	if err := x.view.Check(set.Entity); err != nil {
		return nil, err
	}
	if x.method != http.MethodGet {
		segment = x.withoutSelectList(set, segment)
	}
	return x.keyed(&resource{set: set}, segment)
}

// withoutSelectList makes books(7) of books(id,title)(7). Syncfusion's grid takes the set's name from a context URL, list and all.
func (x *exchange) withoutSelectList(set *edm.Set, segment string) string {
	name, rest, _ := strings.Cut(segment, "(")
	first := rest[:strings.IndexAny(rest+",", ",()")]
	if field, relationship := x.view.Member(set.Entity, first); field == nil && relationship == nil && first != "*" {
		return segment
	}
	for at, depth := 0, 1; at < len(rest); at++ {
		switch rest[at] {
		case '(':
			depth++
		case ')':
			depth--
			if depth == 0 {
				return name + rest[at+1:]
			}
		}
	}
	return segment
}

// keyed narrows rows to the one whose key is in the segment's parentheses, if it has any.
func (x *exchange) keyed(r *resource, segment string) (*resource, error) {
	name, predicate, has, err := cutParentheses(segment)
	switch {
	case err != nil || !has || predicate == "" && !r.single:
		return r, err
	case r.single:
		return nil, badRequest("%s is one row, so it takes no key", fault.Quote(name))
	}
	r.key, err = x.parseKey(r.set, predicate)
	if err != nil {
		return nil, fault.Prefix(err, "the key of %s", r.set.Name)
	}
	r.single, r.where = true, query.All(query.Equals(r.set.Entity.Key(), r.key), r.where)
	return r, nil
}

func (x *exchange) parseKey(set *edm.Set, predicate string) ([]value.Value, error) {
	given, err := x.parameters(predicate)
	if err != nil {
		return nil, err
	}
	fields := set.Entity.Key()
	key := make([]value.Value, len(fields))
	for i, field := range fields {
		name := set.Spell(field.Name)
		at := slices.IndexFunc(given, func(v jsonvalue.Value) bool { return v.Key == name || v.Key == "" && len(fields) == 1 })
		if at < 0 || len(given) != len(fields) || !given[at].Given() {
			pairs := make([]string, len(fields))
			for i, field := range fields {
				pairs[i] = set.Spell(field.Name) + "=…"
			}
			return nil, badRequest("write it as (%s)", strings.Join(pairs, ","))
		}
		input, err := payload.Input(field.Type(), given[at])
		if err == nil {
			key[i], err = value.Parse(field.Type(), input)
		}
		if err != nil {
			return nil, err
		}
	}
	return key, nil
}

// parameters reads what is between the parentheses of a key or a function call. A lone value has no Key.
func (x *exchange) parameters(text string) (given []jsonvalue.Value, err error) {
	if text == "" {
		return nil, nil
	}
	literals := expression.Standard{Names: x.view, Aliases: x.aliases}
	for _, item := range expression.SplitOutside(text, ',') {
		name, literal, named := strings.Cut(item, "=")
		name = strings.TrimSpace(name)
		if !named || edm.Identifier(name) != name {
			name, literal = "", item
		}
		parsed, err := literals.Literal(strings.TrimSpace(literal))
		if err != nil {
			return nil, err
		}
		parsed.Key = name
		given = append(given, parsed)
	}
	return given, nil
}

func (x *exchange) step(r *resource, segment string) (*resource, error) {
	name, _, _ := strings.Cut(segment, "(")
	switch {
	case r.suffix != "":
	case segment == "$ref" && r.field == nil, segment == "$count" && !r.single, segment == "$value" && r.field != nil:
		r.suffix = segment
		return r, nil
	case name == "$filter" || name == "$each" || name == "$query" || segment == "$count" && r.field != nil:
		return nil, expression.Unsupported("the path segment %s here", name)
	case strings.Contains(name, ".") && !r.single, strings.HasPrefix(name, edm.Namespace+"."):
		return nil, expression.Unsupported("the cast or bound operation %s", fault.Quote(name))
	case !r.single && !strings.HasPrefix(name, "$"):
		return nil, fault.New(fault.NotFound, "%s is a list, so %s cannot follow it; a key goes in parentheses, as in %s(7)", r.set.Name,
			fault.Quote(segment), r.set.Name)
	case r.field == nil && !strings.HasPrefix(name, "$"):
		return x.member(r, name, segment)
	}
	return nil, badRequest("the path cannot go on with %s", fault.Quote(segment))
}

func (x *exchange) member(r *resource, name, segment string) (*resource, error) {
	field, relationship := x.view.Member(r.set.Entity, name)
	switch {
	case field != nil && name == segment:
		r.field = field
		return r, nil
	case relationship == nil:
		missing := suggest.Field(r.set.Entity, segment, model.Read)
		missing.Kind = fault.NotFound
		return nil, missing
	}
	if err := x.mayFollow(relationship); err != nil {
		return nil, err
	}
	if read := r.set.Entity.Grant(x.view.Role, model.Read); r.parent == nil && !read.Opens(model.RootByKey) && !read.Opens(model.RootList) {
		return nil, fault.New(fault.Forbidden, "the role %s may not start a path at %s", fault.Quote(x.outer.Caller.Role), r.set.Name)
	}
	return x.keyed(x.related(r, relationship), segment)
}

func (v *batchScope) related(r *resource, relationship *model.Relationship) *resource {
	return &resource{
		set: v.view.Of(relationship.Target()), single: !relationship.Many, parent: r, via: relationship,
		where: query.Exists{Step: query.Step{Relationship: relationship.Inverse()}, Where: r.where},
	}
}

func (v *batchScope) mayFollow(relationship *model.Relationship) error {
	if !relationship.MayFollow(v.view.Role) {
		return fault.New(fault.Forbidden, "the role %s may not follow the relationship '%s'", fault.Quote(v.outer.Caller.Role),
			relationship.Name)
	}
	return v.view.Check(relationship.Target())
}

// methods returns those that the resource takes.
func (r *resource) methods() []string {
	switch isReference := r.suffix == "$ref"; {
	case r.suffix == "$count", isReference && r.parent == nil:
		return []string{http.MethodGet}
	case isReference && !r.single:
		return []string{http.MethodGet, http.MethodPost, http.MethodDelete}
	case isReference && r.via.Many:
		return []string{http.MethodGet, http.MethodDelete}
	case isReference, r.suffix == "$value":
		return []string{http.MethodGet, http.MethodPut, http.MethodDelete}
	case r.single:
		return []string{http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodDelete}
	default:
		return []string{http.MethodGet, http.MethodPost}
	}
}

func (r *resource) checkMethod(method string) error {
	if methods := r.methods(); !slices.Contains(methods, method) {
		return gateway.WrongMethod(methods, "this resource takes %s", strings.Join(methods, ", "))
	}
	return nil
}
