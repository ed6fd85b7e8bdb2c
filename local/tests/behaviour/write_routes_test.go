package behaviour

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// This file spells one write in every way that the front ends offer. write_rules_test.go has the rules that they must all keep.

// protocol names a front end, or one of GraphQL's dialects.
type protocol string

const (
	byREST   protocol = "rest"
	byOData  protocol = "odata"
	byHasura protocol = "hasura"
	byDAB    protocol = "dab"
	byMCP    protocol = "mcp"
)

// writeKinds is a set of the things that a route may do.
type writeKinds int

const (
	creates      writeKinds = 1 << iota
	createsChild            // as the child of a new row of dept, through the relationship that is named as the entity is
	updatesByKey            // by key
	updatesWhere            // by a filter on the key, which may pick any number of rows
	replaces
	upsertsRow
	deletesByKey
	deletesWhere

	anyCreate = creates | createsChild
	anyUpdate = updatesByKey | updatesWhere
	anyChange = anyUpdate | replaces
)

// rowWrite is a write in no protocol's terms. The entity's key is its field id.
type rowWrite struct {
	entity string
	id     int
	fields object
}

type writeRoute struct {
	protocol protocol
	name     string
	kind     writeKinds
	request  func(rowWrite) request
}

func (w rowWrite) restURL() string  { return fmt.Sprintf("/api/%s/id/%d", w.entity, w.id) }
func (w rowWrite) odataURL() string { return fmt.Sprintf("/odata/%s(%d)", w.entity, w.id) }
func (w rowWrite) json() string     { return encode(w.fields) }
func (w rowWrite) input() string    { return graphQLLiteral(w.fields) }

func (w rowWrite) withKey() rowWrite {
	w.fields = maps.Clone(w.fields)
	w.fields["id"] = w.id
	return w
}

// inParent returns a new row of dept, with the write's row as its child in the given notation.
func (w rowWrite) inParent(children any) object {
	return object{"id": 9, "name": "new", w.entity: children}
}

func (w rowWrite) updateColumns() string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(w.fields)), func(name string) bool { return name == "id" })
	return "update_columns: [" + strings.Join(names, ", ") + "]"
}

func mutatef(format string, arguments ...any) request {
	return mutate(fmt.Sprintf(format, arguments...))
}

func (w rowWrite) inChangeSet(method, target string) request {
	return jsonBatch(encode(object{"id": "1", "atomicityGroup": "g", "method": method, "url": target, "body": w.fields}))
}

var writeRoutes = []writeRoute{
	{byREST, "POST", creates, func(w rowWrite) request { return post("/api/"+w.entity, w.json()) }},
	{byREST, "POST of a list", creates, func(w rowWrite) request { return post("/api/"+w.entity, "["+w.json()+"]") }},
	{byREST, "PATCH", updatesByKey | upsertsRow, func(w rowWrite) request { return patch(w.restURL(), w.json()) }},
	{byREST, "PATCH with If-Match", updatesByKey, func(w rowWrite) request { return patch(w.restURL(), w.json()).with("If-Match", "*") }},
	{byREST, "PATCH with the key in the body", updatesByKey | upsertsRow, func(w rowWrite) request {
		return patch("/api/"+w.entity, w.withKey().json())
	}},
	{byREST, "PUT", replaces | upsertsRow, func(w rowWrite) request { return put(w.restURL(), w.json()) }},
	{byREST, "PUT with If-Match", replaces, func(w rowWrite) request { return put(w.restURL(), w.json()).with("If-Match", "*") }},
	{byREST, "DELETE", deletesByKey, func(w rowWrite) request { return remove(w.restURL()) }},

	{byOData, "POST", creates, func(w rowWrite) request { return post("/odata/"+w.entity, w.json()) }},
	{byOData, "POST in a change set", creates, func(w rowWrite) request { return w.inChangeSet("post", "/odata/"+w.entity) }},
	{byOData, "deep insert", createsChild, func(w rowWrite) request { return post("/odata/dept", encode(w.inParent([]any{w.fields}))) }},
	{byOData, "PATCH", updatesByKey | upsertsRow, func(w rowWrite) request { return patch(w.odataURL(), w.json()) }},
	{byOData, "PATCH with If-Match", updatesByKey, func(w rowWrite) request { return patch(w.odataURL(), w.json()).with("If-Match", "*") }},
	{byOData, "PATCH in a change set", updatesByKey | upsertsRow, func(w rowWrite) request { return w.inChangeSet("patch", w.odataURL()) }},
	{byOData, "PUT", replaces | upsertsRow, func(w rowWrite) request { return put(w.odataURL(), w.json()) }},
	{byOData, "DELETE", deletesByKey, func(w rowWrite) request { return remove(w.odataURL()) }},

	{byHasura, "insert_one", creates, func(w rowWrite) request { return mutatef("insert_%s_one(object: %s) {id}", w.entity, w.input()) }},
	{byHasura, "insert", creates, func(w rowWrite) request {
		return mutatef("insert_%s(objects: [%s]) {affected_rows}", w.entity, w.input())
	}},
	{byHasura, "nested insert", createsChild, func(w rowWrite) request {
		return mutatef("insert_dept_one(object: %s) {id}", graphQLLiteral(w.inParent(object{"data": []any{w.fields}})))
	}},
	{byHasura, "update_by_pk", updatesByKey, func(w rowWrite) request {
		return mutatef("update_%s_by_pk(pk_columns: {id: %d}, _set: %s) {id}", w.entity, w.id, w.input())
	}},
	{byHasura, "update", updatesWhere, func(w rowWrite) request {
		return mutatef("update_%s(where: {id: {_eq: %d}}, _set: %s) {affected_rows}", w.entity, w.id, w.input())
	}},
	{byHasura, "update_many", updatesWhere, func(w rowWrite) request {
		return mutatef("update_%s_many(updates: [{where: {id: {_eq: %d}}, _set: %s}]) {affected_rows}", w.entity, w.id, w.input())
	}},
	{byHasura, "on_conflict", upsertsRow, func(w rowWrite) request {
		return mutatef("insert_%[1]s_one(object: %s, on_conflict: {constraint: %[1]s_pkey, %[3]s}) {id}",
			w.entity, w.withKey().input(), w.updateColumns())
	}},
	{byHasura, "if_matched", upsertsRow, func(w rowWrite) request {
		return mutatef("insert_%s(objects: [%s], if_matched: {match_columns: [id], %s}) {affected_rows}",
			w.entity, w.withKey().input(), w.updateColumns())
	}},
	{byHasura, "nested on_conflict", upsertsRow, func(w rowWrite) request {
		delete(w.fields, "dept_id") // the parent gives it
		return mutatef(
			`insert_dept_one(object: {id: 9, name: "new", %[1]s: {data: [%s], on_conflict: {constraint: %[1]s_pkey, %[3]s}}}) {id}`,
			w.entity, w.withKey().input(), w.updateColumns())
	}},
	{byHasura, "delete_by_pk", deletesByKey, func(w rowWrite) request { return mutatef("delete_%s_by_pk(id: %d) {id}", w.entity, w.id) }},
	{byHasura, "delete", deletesWhere, func(w rowWrite) request {
		return mutatef("delete_%s(where: {id: {_eq: %d}}) {affected_rows}", w.entity, w.id)
	}},

	{byDAB, "create", creates, func(w rowWrite) request { return mutatef("create%s(item: %s) {id}", w.entity, w.input()) }},
	{byDAB, "create of a list", creates, func(w rowWrite) request {
		return mutatef("create%ss(items: [%s]) {items {id}}", w.entity, w.input())
	}},
	{byDAB, "nested create", createsChild, func(w rowWrite) request {
		return mutatef("createdept(item: %s) {id}", graphQLLiteral(w.inParent([]any{w.fields})))
	}},
	{byDAB, "update", updatesByKey, func(w rowWrite) request {
		return mutatef("update%s(id: %d, item: %s) {id}", w.entity, w.id, w.input())
	}},
	{byDAB, "delete", deletesByKey, func(w rowWrite) request { return mutatef("delete%s(id: %d) {id}", w.entity, w.id) }},

	{byMCP, "create_record", creates, func(w rowWrite) request {
		return tool("create_record", encode(object{"entity": w.entity, "data": w.fields}))
	}},
	{byMCP, "update_record", updatesByKey, func(w rowWrite) request {
		return tool("update_record", encode(object{"entity": w.entity, "keys": object{"id": w.id}, "fields": w.fields}))
	}},
	{byMCP, "delete_record", deletesByKey, func(w rowWrite) request {
		return tool("delete_record", encode(object{"entity": w.entity, "keys": object{"id": w.id}}))
	}},
}

// graphQLLiteral writes a JSON value in GraphQL's notation.
func graphQLLiteral(v any) string {
	var items []string
	switch v := v.(type) {
	case object:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			items = append(items, name+": "+graphQLLiteral(v[name]))
		}
		return "{" + strings.Join(items, ", ") + "}"
	case []any:
		for _, item := range v {
			items = append(items, graphQLLiteral(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	default:
		return encode(v)
	}
}

// frontEnds serves one database by every protocol. It takes two configs, since each has only one dialect of GraphQL.
type frontEnds struct{ standard, dab *site }

func (s *site) byEveryProtocol(t *testing.T, changes object) frontEnds {
	t.Helper()
	standard := object{"runtime.odata.enabled": true}
	maps.Copy(standard, changes)
	return frontEnds{standard: s.withMCP(t, standard), dab: s.inDAB(t, changes)}
}

func (f frontEnds) serving(p protocol) *site {
	if p == byDAB {
		return f.dab
	}
	return f.standard
}

// readForEditing reads a row by a protocol, as a client does that means to send it back.
// A GraphQL client reads the fields that its schema lets it update.
func (f frontEnds) readForEditing(t *testing.T, p protocol, role string, w rowWrite) object {
	t.Helper()
	s := f.serving(p)
	var row any
	switch p {
	case byREST:
		row = s.expect(t, get(w.restURL()).as(role), status(http.StatusOK)).at("value.0")
	case byOData:
		row = bare(s.expect(t, get(w.odataURL()).as(role), status(http.StatusOK)).at(""))
	case byMCP:
		read := tool("read_records", encode(object{"entity": w.entity, "filter": fmt.Sprint("id eq ", w.id)}))
		row = s.expect(t, read.as(role), status(http.StatusOK)).at(toolResult + ".result.value.0")
	case byHasura, byDAB:
		inputType := w.entity + "_set_input"
		if p == byDAB {
			inputType = "Update" + w.entity + "Input"
		}
		types := s.expect(t, gql(fmt.Sprintf(`{input: __type(name: %q) {inputFields {name}} row: __type(name: %q) {fields {name}}}`,
			inputType, w.entity)).as(role), lacks(`"errors"`))
		readable := pluck(types.list("data.row.fields"), "name")
		var selection []string
		for _, name := range pluck(types.list("data.input.inputFields"), "name") {
			if slices.Contains(readable, name) {
				selection = append(selection, fmt.Sprint(name))
			}
		}
		read := gql(fmt.Sprintf("{%s_by_pk(id: %d) {%s}}", w.entity, w.id, strings.Join(selection, " ")))
		row = s.expect(t, read.as(role), lacks(`"errors"`)).result()
	}
	fields, found := row.(object)
	if !found {
		t.Fatalf("the role %s cannot read %s %d by %s", role, w.entity, w.id, p)
	}
	return fields
}

// outcome is what came of a write, in no protocol's terms.
type outcome string

const (
	isWritten   outcome = "written"
	isInvalid   outcome = "refused as invalid"
	isForbidden outcome = "forbidden"
	isAbsent    outcome = "no such row"
	isAmbiguous outcome = "refused as a key of several rows"
)

// outcomesOf returns what an answer may mean. GraphQL and MCP do not tell all refusals apart, and a server's failure means none.
func outcomesOf(p protocol, a answer) []outcome {
	switch p {
	case byHasura, byDAB:
		return graphQLOutcomes(a)
	case byMCP:
		return mcpOutcomes(a)
	default:
		return httpOutcomes(a)
	}
}

func httpOutcomes(a answer) []outcome {
	code := fmt.Sprint(a.status)
	if inBatch := a.at("responses.0.status"); inBatch != nil {
		code = fmt.Sprint(inBatch)
	}
	return map[string][]outcome{
		"200": {isWritten}, "201": {isWritten}, "204": {isWritten},
		"400": {isInvalid}, "403": {isForbidden}, "404": {isAbsent}, "409": {isAmbiguous},
	}[code]
}

func graphQLOutcomes(a answer) []outcome {
	switch a.at("errors.0.extensions.code") {
	case nil:
		if a.result() == nil || strings.Contains(a.body, `"affected_rows":0`) {
			return []outcome{isAbsent}
		}
		return []outcome{isWritten}
	case "validation-failed", "GRAPHQL_VALIDATION_FAILED": // a role's schema lacks what it may not write
		return []outcome{isInvalid, isForbidden}
	case "permission-error", "AuthorizationCheckFailed", "DatabasePolicyFailure":
		return []outcome{isForbidden}
	case "ItemNotFound":
		return []outcome{isAbsent}
	case "unexpected", "UnexpectedError":
		return nil
	default:
		return []outcome{isInvalid, isAmbiguous}
	}
}

func mcpOutcomes(a answer) []outcome {
	switch {
	case a.at(toolResult+".status") == "success":
		return []outcome{isWritten}
	case a.at("result.isError") != true || strings.Contains(a.body, "UnexpectedError"):
		return nil
	case strings.Contains(a.body, "PermissionDenied"):
		return []outcome{isForbidden}
	default:
		return []outcome{isInvalid, isAbsent, isAmbiguous}
	}
}

// writeRule is a write, and what must come of it by every route of its kinds.
type writeRule struct {
	name   string
	kinds  writeKinds
	role   string
	entity string
	id     int
	// fields is a JSON object. With sendsBack, it is laid over the row that the role reads.
	fields    string
	sendsBack bool
	// outcome is checked first. Any but isWritten must leave every table as it was.
	outcome outcome
	wants   []want
	// only limits the rule to some protocols, for the differences between them that are meant.
	only    []protocol
	dialect string
}

// eachRoute runs a subtest, from the seeded rows, for each route that a rule applies to.
func (f frontEnds) eachRoute(t *testing.T, rule writeRule, test func(*testing.T, *site, writeRoute, request)) {
	t.Helper()
	if rule.dialect != "" && rule.dialect != f.standard.dialect {
		return
	}
	t.Run(rule.name, func(t *testing.T) {
		routes := slices.DeleteFunc(slices.Clone(writeRoutes), func(route writeRoute) bool {
			return route.kind&rule.kinds == 0 || rule.only != nil && !slices.Contains(rule.only, route.protocol)
		})
		if len(routes) == 0 {
			t.Fatal("no route has this kind of write")
		}
		for _, route := range routes {
			s := f.serving(route.protocol)
			s.scenario(t, string(route.protocol)+" "+route.name, func(t *testing.T) {
				w := rowWrite{entity: rule.entity, id: rule.id, fields: object{}}
				if rule.sendsBack {
					w.fields = f.readForEditing(t, route.protocol, rule.role, w)
				}
				given, _ := decode(rule.fields).(object)
				maps.Copy(w.fields, given)
				test(t, s, route, route.request(w).as(rule.role))
			})
		}
	})
}

// keep tries each rule by each of its routes.
func (f frontEnds) keep(t *testing.T, rules ...writeRule) {
	t.Helper()
	for _, rule := range rules {
		f.eachRoute(t, rule, func(t *testing.T, s *site, route writeRoute, r request) {
			a := s.expect(t, r, that("the outcome: "+string(rule.outcome), func(a answer) bool {
				return slices.Contains(outcomesOf(route.protocol, a), rule.outcome)
			}))
			if rule.outcome != isWritten {
				s.verify(t, a, unchanged)
			}
			s.verify(t, a, rule.wants...)
		})
	}
}
