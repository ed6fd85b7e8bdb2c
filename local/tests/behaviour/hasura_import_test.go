package behaviour

import (
	"net/http"
	"strings"
	"testing"
)

const hasuraShopSchema = `CREATE SCHEMA crm
GO
CREATE TABLE customer (id int PRIMARY KEY, full_name varchar(20) NOT NULL, email varchar(20) NOT NULL);
CREATE TABLE crm.profile (customer_id int PRIMARY KEY REFERENCES customer (id), motto varchar(20));
CREATE TABLE card (holder int PRIMARY KEY, points int);
CREATE TABLE shop_order (id int CONSTRAINT order_key PRIMARY KEY, customer_id int NOT NULL REFERENCES customer (id), placed_on date, is_open $BOOLEAN NOT NULL);
CREATE TABLE order_line (id int PRIMARY KEY, order_id int NOT NULL REFERENCES shop_order (id), unit_price int, CONSTRAINT one_price UNIQUE (order_id, unit_price))`

const hasuraShopRows = `INSERT INTO customer VALUES (1, 'Ann', 'ann@x'), (2, 'Bob', 'bob@x'), (3, 'Cy', 'aaa@x');
INSERT INTO crm.profile VALUES (1, 'onward');
INSERT INTO shop_order VALUES (1, 1, NULL, '1'), (2, 1, NULL, '0'), (3, 2, NULL, '1');
INSERT INTO order_line VALUES (1, 1, 5), (2, 1, 7), (3, 3, 9)`

func TestHasuraImport(t *testing.T) { onLibrary(t, hasuraImport) }

// hasuraImport serves testdata/hasura.yaml as an import leaves it.
func hasuraImport(t *testing.T, s *site) {
	shop := newDatabase(t, s.engine, strings.Replace(hasuraShopSchema, "$BOOLEAN", s.pick("boolean", "bit"), 1))
	shop.seedWith(t, []string{"order_line", "shop_order", "card", "crm.profile", "customer"}, hasuraShopRows)
	serve := func(t *testing.T, customization string, variables map[string]string) *site {
		served, _ := shop.imported(t, strings.Replace(readFile(t, "hasura.yaml"), "$CUSTOMIZATION", customization, 1), variables)
		return served
	}
	plain := serve(t, "{}", map[string]string{"HASURA_GRAPHQL_UNAUTHORIZED_ROLE": "public"})
	t.Run("names", func(t *testing.T) { importedNames(t, plain) })
	t.Run("roles", func(t *testing.T) { importedRoles(t, plain, serve(t, "{}", nil)) })
	t.Run("reads", func(t *testing.T) { importedReads(t, plain) })
	t.Run("writes", func(t *testing.T) { importedWrites(t, plain) })
	t.Run("values", func(t *testing.T) { importedValues(t, s) })
	t.Run("functions", func(t *testing.T) { importedFunctions(t, s) })
	t.Run("allow list", func(t *testing.T) {
		importedAllowList(t, serve(t, "{}", map[string]string{"HASURA_GRAPHQL_ENABLE_ALLOWLIST": "true"}))
	})
	t.Run("namespace", func(t *testing.T) {
		importedNamespace(t, serve(t,
			"{root_fields: {namespace: shop, prefix: a_, suffix: _z}, type_names: {prefix: P_, suffix: _S}}", nil))
	})
	t.Run("convention", func(t *testing.T) {
		if s.dialect != postgresql {
			t.Skip("Hasura has graphql-default on PostgreSQL only")
		}
		importedConvention(t, serve(t, "{naming_convention: graphql-default}", nil))
		serve(t, "{root_fields: {prefix: my, suffix: now}, type_names: {prefix: my}}",
			map[string]string{"HASURA_GRAPHQL_DEFAULT_NAMING_CONVENTION": "graphql-default"}).run(t,
			try("with affixes",
				admin(
					gql(
						`query ($w: myOrderLineBoolExp = {id: {_eq: 1}}) {myOrderLineNow(where: $w) {__typename} myOrderNow(id: 1) {__typename}}`)),
				data(`{"myOrderLineNow":[{"__typename":"myOrderLine"}],"myOrderNow":{"__typename":"myOrders"}}`)))
	})
}

func admin(r request) request { return r.withAdminSecret() }
func buyer(r request) request { return r.holding("buyer", "X-Hasura-User-Id", "1") }

func importedNames(t *testing.T, s *site) {
	s.run(t,
		try("custom",
			admin(gql(`query ($w: orders_bool_exp = {open: {_eq: false}}) {order(id: 1) {__typename placed open} orders(where: $w) {id}}`)),
			data(`{"order":{"__typename":"orders","placed":null,"open":true},"orders":[{"id":2}]}`)),
		try("what Hasura passes over",
			admin(gql(`query ($unused: card_bool_exp!, $ttl: Int) @cached(ttl: $ttl) {order(id: 1) {id}} fragment spare on card {holder}`)),
			result(`{"id":1}`)),
		try("a replaced name is gone", admin(gql(`{orders_by_pk(id: 1) {id}}`)), invalid),
		try("the table's name is gone", admin(gql(`{shop_order {id}}`)), invalid),
		try("one name in both root types", admin(mutate(`order(id: 2) {id}`)), result(`{"id":2}`),
			stored("SELECT count(*) FROM shop_order", "2")),
		try("another schema, and one to one", admin(gql(`{crm_profile {motto} customer_by_pk(id: 1) {profile {motto}}}`)),
			data(`{"crm_profile":[{"motto":"onward"}],"customer_by_pk":{"profile":{"motto":"onward"}}}`)),
		try("insertion order",
			admin(mutate(`insert_customer(objects: {id: 9, full_name: "D", email: "d", card: {data: {points: 3}}}) {affected_rows}`)),
			affected(2), stored("SELECT holder, points FROM card", "9|3")),
	)
}

func importedRoles(t *testing.T, s, closed *site) {
	emails, denied := gql(`{customer {email}}`), failsWith(http.StatusForbidden, "access-denied")
	s.run(t,
		try("no token", gql(`{customer(order_by: {full_name: asc}) {full_name}}`), result(`[{"full_name":"Ann"}]`)),
		try("no token is not the role called anonymous", emails, invalid),
		try("nor can a header make it so", emails.with("X-Hasura-Role", "anonymous"), lacks("@x")),
		try("a token cannot take anonymous", buyer(emails).with("X-Hasura-Role", "anonymous"), denied),
		try("a token cannot take authenticated", buyer(emails).with("X-Hasura-Role", "authenticated"), denied),
		try("unless it holds that", emails.holding("authenticated"), mentions("bob@x")),
		try("a role without an entry inherits none", emails.holding("counter"), invalid),
		try("nor in REST", get("/api/customer").holding("counter"), forbidden),
		try("an unknown role", emails.holding("stranger"), invalid),
		try("admin in another case", emails.holding("Admin"), invalid),
		try("a role in another case", emails.holding("Buyer", "X-Hasura-User-Id", "1"), invalid),
		try("a header is no variable", emails.holding("buyer").with("X-Hasura-User-Id", "1"), fails("not-found")),
		try("but it is beside the admin secret", admin(emails).with("X-Hasura-Role", "buyer").with("X-Hasura-User-Id", "2"),
			result(`[{"email":"bob@x"}]`)),
	)
	closed.run(t, try("no unauthorized role", get("/api/customer"), status(http.StatusUnauthorized)))
}

func importedReads(t *testing.T, s *site) {
	both := func(r request) request { return r.holding("both", "x-hasura-user-id", "1") }
	s.run(t,
		try("joins on hidden columns", buyer(gql(`{customer {profile {motto} orders {id customer {id} lines(order_by: {id: asc}) {id}}}}`)),
			result(`[{"profile":{"motto":"onward"},"orders":[{"id":1,"customer":{"id":1},"lines":[{"id":1},{"id":2}]}]}]`)),
		try("no root field", buyer(gql(`{crm_profile {motto}}`)), invalid),
		try("no root in REST", buyer(get("/api/crm_profile")), forbidden),
		try("by key only", gql(`{customer_by_pk(id: 2) {id}}`).holding("auditor"), result(`{"id":2}`)),
		try("by key only, not listed", gql(`{customer {id}}`).holding("auditor"), invalid),
		try("no aggregates", buyer(gql(`{orders {lines_aggregate {aggregate {count}}}}`)), invalid),
		try("no test of an aggregate", buyer(gql(`{orders(where: {lines_aggregate: {count: {predicate: {_gt: 1}}}}) {id}}`)), invalid),
		try("but a sort by one", buyer(gql(`{orders(order_by: {lines_aggregate: {count: desc}}) {id}}`)), ids(1)),
		try("the limit spares aggregates",
			gql(`{orders_aggregate(order_by: {id: desc}) {aggregate {count} nodes {id}}}`).holding("auditor"),
			result(`{"aggregate":{"count":3},"nodes":[{"id":3},{"id":2}]}`)),
		try("a count without columns", gql(`{orders_aggregate {aggregate {count}}}`).holding("counter"),
			result(`{"aggregate":{"count":2}}`)),
		try("cells of an inherited role", both(gql(`{customer(order_by: {id: asc}) {id email}}`)),
			result(`[{"id":1,"email":"ann@x"},{"id":2,"email":null},{"id":3,"email":null}]`)),
		try("are nullable", both(gql(`{__type(name: "customer") {fields {name type {kind}}}}`)),
			mentions(`{"name":"email","type":{"kind":"SCALAR"}}`)),
		try("and their join columns still join", both(gql(`{order(id: 3) {open customer {id}}}`)),
			result(`{"open":null,"customer":{"id":2}}`)),
	)
}

func importedWrites(t *testing.T, s *site) {
	remove := mutate(`delete_orders(where: {id: {_eq: 2}}) {affected_rows}`)
	asBuyer := admin(remove).with("X-Hasura-Role", "buyer").with("X-Hasura-User-Id", "1")
	const backend = "X-Hasura-Use-Backend-Only-Permissions"
	s.run(t,
		try("presets, and a nested key that the role may not write",
			buyer(mutate(`placeOrder(object: {id: 8, lines: {data: [{id: 8, unit_price: 1}]}}) {open}`)),
			result(`{"open":true}`),
			stored("SELECT o.customer_id FROM shop_order o JOIN order_line l ON l.order_id = o.id WHERE l.id = 8 AND placed_on IS NOT NULL",
				"1")).on(postgresql),
		try("which Hasura cannot nest on SQL Server",
			buyer(mutate(`placeOrder(object: {id: 8, lines: {data: [{id: 8, unit_price: 1}]}}) {open}`)), invalid).on(mssql),
		try("a nested upsert on that key",
			buyer(
				mutate(`placeOrder(object: {id: 8, lines: {data: [{id: 8, unit_price: 1}], on_conflict: {constraint: one_price}}}) {id}`)),
			result(`{"id":8}`)).on(postgresql),
		try("skipping a conflict needs no update",
			mutate(`insert_orders(objects: {id: 3}, on_conflict: {constraint: order_key, update_columns: []}) {affected_rows}`).
				holding("clerk"),
			affected(0), unchanged).on(postgresql),
		try("but changing it does",
			mutate(`insert_orders(objects: {id: 3}, on_conflict: {constraint: order_key, update_columns: [id]}) {affected_rows}`).
				holding("clerk"), invalid),
		try("a check through a relationship", buyer(mutate(`placeOrder(object: {id: 8}) {id}`)), fails("permission-error")),
		try("a row that leaves the select filter is returned",
			buyer(mutate(`update_orders_by_pk(pk_columns: {id: 1}, _set: {open: false}) {id open}`)),
			result(`{"id":1,"open":false}`)),
		try("and one outside it is updated",
			buyer(mutate(`update_orders(where: {open: {_eq: false}}, _set: {open: true}) {returning {id}}`)),
			result(`{"returning":[{"id":2}]}`)),
		try("validate_input leaves the permission out",
			mutate(`update_orders(where: {}, _set: {open: false}) {affected_rows}`).holding("auditor"), invalid),
		try("and its heir's, though the other parent's is sound",
			mutate(`update_orders(where: {}, _set: {open: false}) {affected_rows}`).holding("both", "x-hasura-user-id", "1"), invalid),
		try("a write that one parent has is inherited",
			mutate(`update_order_line(where: {id: {_eq: 1}}, _set: {unit_price: 1}) {affected_rows}`).holding("both"), affected(1)),
		try("backend only", asBuyer.with(backend, "true"), affected(1)),
		try("not without the header", asBuyer, invalid),
		try("not with a token", buyer(remove).with(backend, "true"), invalid),
		try("not with a token in REST", buyer(write(http.MethodDelete, "/api/orders/id/2", "")).with(backend, "true"), forbidden),
	)
}

func importedAllowList(t *testing.T, s *site) {
	total := gql(`query Total {orders_aggregate {aggregate {count}}}`)
	notAllowed := all(invalid, mentions("query is not allowed"))
	s.run(t,
		try("listed", buyer(gql("query Mine {\n orders(order_by: {id: asc}) {id __typename}}")), ids(1)),
		try("not listed", buyer(gql(`query Mine {orders(order_by: {id: asc}) {id open}}`)), notAllowed),
		try("introspection", buyer(gql(`{__schema {types {name}}}`)), notAllowed),
		try("no hint of the schema", buyer(gql(`{orders {nothing}}`)), notAllowed),
		try("listed for the role", total.holding("auditor"), mentions(`"count":3`)),
		try("listed for another", total.holding("counter"), notAllowed),
		try("in a batch", buyer(post("/graphql", `[{"query":"{orders {open}}"}]`)), mentions("query is not allowed"), lacks("open")),
		try("REST", buyer(get("/api/orders")), forbidden),
		try("OpenAPI", buyer(get("/api/openapi")), forbidden),
		try("admin", admin(gql(`{order(id: 1) {id}}`)), result(`{"id":1}`)),
		try("admin in REST", admin(get("/api/orders?$select=id")), ids(1, 2, 3)),
	)
}

func importedNamespace(t *testing.T, s *site) {
	s.run(t,
		try("a query", admin(gql(`query ($w: P_orders_bool_exp_S = {id: {_eq: 1}}) {
			first: shop {__typename a_orders_z(where: $w) {__typename} ...more} __typename shop {a_order_z(id: 2) {id}} none: shop {__typename @skip(if: true)}
		} fragment more on P_shop_query_S {a_card_aggregate_z {aggregate {count}}}`)), data(`{
			"first":{"__typename":"P_shop_query_S","a_orders_z":[{"__typename":"P_orders_S"}],"a_card_aggregate_z":{"aggregate":{"count":0}}},
			"__typename":"query_root","shop":{"a_order_z":{"id":2}},"none":{}}`)),
		try("a mutation",
			admin(mutate(`shop {a_insert_card_one_z(object: {holder: 1}) {holder} a_delete_card_z(where: {}) {affected_rows}}`)),
			data(`{"shop":{"a_insert_card_one_z":{"holder":1},"a_delete_card_z":{"affected_rows":1}}}`)),
		try("not outside it", admin(gql(`{a_orders_z {id}}`)), invalid),
		try("no mutation in a query", admin(gql(`{shop {a_delete_card_z(where: {}) {affected_rows}}}`)), invalid),
		try("an error's path", admin(gql(`{shop {a_orders_z(limit: -1) {id}}}`)),
			mentions("$.selectionSet.shop.selectionSet.a_orders_z.args.limit")),
		try("introspection", admin(gql(`{__schema {queryType {fields {name type {name fields {name}}}}}}`)),
			part("data.__schema.queryType.fields.0.type.name", `"P_shop_query_S"`), mentions("a_customer_by_pk_z")),
	)
}

func importedConvention(t *testing.T, s *site) {
	s.run(t,
		try("a query",
			admin(
				gql(
					`query ($w: OrderLineBoolExp = {unitPrice: {_isNull: false}}, $n: IntComparisonExp = {_gt: 5}, $o: OrderBy = DESC_NULLS_LAST) {
			orderLine(where: {_and: [$w, {unitPrice: $n}]}, orderBy: {orderId: $o}, distinctOn: orderId) {__typename unitPrice}
			orderLineByPk(id: 1) {id} crmProfile {customerId}
			orderLineAggregate {aggregate {varPop {orderId}}}
			ordersAggregate(orderBy: {linesAggregate: {stddevPop: {unitPrice: DESC_NULLS_LAST}}}, limit: 1) {nodes {__typename open linesAggregate {aggregate {count}}}}
		}`)), part("data.orderLine", `[{"__typename":"OrderLine","unitPrice":9},{"__typename":"OrderLine","unitPrice":7}]`),
			part("data.ordersAggregate.nodes", `[{"__typename":"orders","open":true,"linesAggregate":{"aggregate":{"count":2}}}]`),
			mentions(`"varPop":{"orderId":0.8`)),
		try("mutations", admin(mutate(`
			updateOrderLineByPk(pkColumns: {id: 1}, _inc: {unitPrice: 1}) {unitPrice}
			insertOrderLine(objects: {id: 2, orderId: 1, unitPrice: 1}, onConflict: {constraint: order_line_pkey, updateColumns: [unitPrice]}) {affectedRows}
			updateOrdersMany(updates: {where: {id: {_eq: 1}}, _set: {open: false}}) {affectedRows}`)),
			data(`{"updateOrderLineByPk":{"unitPrice":6},"insertOrderLine":{"affectedRows":1},"updateOrdersMany":[{"affectedRows":1}]}`)),
		try("not the other spelling", admin(gql(`{orderLine(order_by: {id: ASC}) {id}}`)), invalid),
		try("REST keeps the columns' names", admin(get("/api/order_line/id/1")), rows(`[{"id":1,"order_id":1,"unit_price":5}]`)),
	)
}

// importedValues tries the forms of values that Hasura's clients expect of PostgreSQL.
func importedValues(t *testing.T, s *site) {
	if s.dialect != postgresql {
		t.Skip("SQL Server has neither bytea nor arrays")
	}
	s, _ = newDatabase(t, s.engine, `CREATE TABLE block (hash bytea PRIMARY KEY, parents bytea[], tags text[], ids uuid[]);
		CREATE TABLE pair (a int, b text); CREATE TABLE change (id int PRIMARY KEY, was pair); INSERT INTO change VALUES (1, '(1,x)'), (2, NULL);
		INSERT INTO block VALUES ('\x0aff', '{"\\x01", NULL}', '{a,b}', NULL), ('\x', NULL, NULL, NULL)`).imported(t,
		`{tables: [{table: block}, {table: pair}, {table: change}]}`, nil)
	s.expect(t, admin(gql(`{block(order_by: {hash: desc}) {hash parents} block_by_pk(hash: "\\x0aff") {hash}}`)),
		data(`{"block":[{"hash":"\\x0aff","parents":["\\x01",null]},{"hash":"\\x","parents":null}],"block_by_pk":{"hash":"\\x0aff"}}`))
	s.expect(t,
		admin(gql(
			`query ($p: pair_scalar = "(1,x)") {pair {a} change(order_by: {id: asc}) {was} same: change(where: {was: {_eq: $p}}) {id}}`)),
		data(`{"pair":[],"change":[{"was":{"a":1,"b":"x"}},{"was":null}],"same":[{"id":1}]}`))
	for _, first := range []string{"/api/block?$first=1", "/api/change?$first=1&$orderby=was"} {
		if got := s.pages(t, admin(get(first))); len(got) != 2 {
			t.Errorf("the pages of %s hold %v", first, got)
		}
	}
	for _, declared := range []string{"_text", "[String!]", "[String!]!", "[String]"} {
		s.expect(t, admin(gqlWith(`query ($t: `+declared+`) {block(where: {tags: {_contains: $t}}) {tags}}`, `{"t":["a"]}`)),
			result(`[{"tags":["a","b"]}]`))
	}
	s.expect(t, admin(gqlWith(`mutation ($i: [uuid!]) {update_block(where: {}, _set: {ids: $i}) {affected_rows}}`, `{"i":[]}`)),
		affected(2))
	s.expect(t, admin(gqlWith(`query ($t: [Int!]) {block(where: {tags: {_contains: $t}}) {tags}}`, `{"t":[1]}`)),
		part("errors.0.extensions.code", `"validation-failed"`))
}
