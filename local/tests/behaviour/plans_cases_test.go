package behaviour

import "slices"

func planCases() []planCase {
	return slices.Concat(sortPlans(), pagingPlans(), filterPlans(), nestedPlans(), policyPlans())
}

const (
	salesOfCustomers = "SELECT s.id FROM sale s JOIN customer c ON c.id = s.customer_id "
	salesOfAgents    = "SELECT s.id FROM sale s JOIN customer c ON c.id = s.agent_id "
	annsOrgs         = "(SELECT org_id FROM membership WHERE user_name = 'ann')"
)

func sortPlans() []planCase {
	const nullsThenFirst = `(SELECT id FROM sale WHERE due IS NULL ORDER BY due, id)
		UNION ALL (SELECT id FROM sale WHERE due IS NOT NULL ORDER BY due, id LIMIT 5)`
	return []planCase{
		{name: "by key", request: get("/api/sale/id/150000?$select=id"), expert: "SELECT id FROM sale WHERE id = 150000"},
		{name: "the newest", request: get("/api/sale?$select=id&$orderby=placed desc,id desc&$first=10"),
			expert: "SELECT id FROM sale ORDER BY placed DESC, id DESC LIMIT 10"},
		{name: "nulls first in OData", request: get("/odata/sale?$select=id&$orderby=due&$top=10"), expert: nullsThenFirst},
		{name: "nulls first in GraphQL", request: gql("{sale(order_by: [{due: asc_nulls_first}, {id: asc}], limit: 10) {id}}"),
			expert: nullsThenFirst},
		{name: "descending with nulls last", request: get("/odata/sale?$select=id&$orderby=due desc&$top=10"),
			expert: "SELECT id FROM sale WHERE due IS NOT NULL ORDER BY due DESC, id LIMIT 10"},
		{name: "nulls last where there are none", request: gql("{sale(order_by: [{placed: desc_nulls_last}, {id: desc}], limit: 10) {id}}"),
			expert: "SELECT id FROM sale ORDER BY placed DESC, id DESC LIMIT 10"},
		{name: "nulls first where there are many", request: get("/odata/sale?$select=id&$orderby=state&$top=10"),
			expert: "SELECT id FROM sale WHERE state IS NULL ORDER BY state, id LIMIT 10"},
		{name: "nulls first with an offset", request: get("/odata/sale?$select=id&$orderby=due&$skip=105&$top=10"),
			expert: "SELECT id FROM sale WHERE due IS NOT NULL ORDER BY due, id OFFSET 100 LIMIT 10"},
		{name: "a view's column in OData", request: get("/odata/sale_view?$select=id&$orderby=placed&$top=10"),
			expert: "SELECT id FROM sale ORDER BY placed, id LIMIT 10"},
		{name: "by a related column", request: gql("{sale(order_by: [{customer: {name: asc}}, {id: asc}], limit: 10) {id}}"),
			expert: salesOfCustomers + "ORDER BY c.name, s.id LIMIT 10"},
		{name: "by a related column, descending", request: get("/api/sale?$select=id&$orderby=customer/name desc&$first=10"),
			expert: salesOfCustomers + "ORDER BY c.name DESC, s.id LIMIT 10"},
		{name: "by an optional related row", request: get("/odata/sale?$select=id&$orderby=agent/name&$top=10"),
			expert: "(SELECT id FROM sale WHERE agent_id IS NULL ORDER BY id) UNION ALL (" + salesOfAgents +
				"ORDER BY c.name, s.id LIMIT 5)"},
		{name: "by a nullable related column", request: gql("{sale(order_by: [{customer: {city: asc}}, {id: asc}], limit: 10) {id}}"),
			expert: salesOfCustomers + "ORDER BY c.city, s.id LIMIT 10"},
		{name: "a sort in DAB's dialect", isDAB: true, request: gql("{sales(orderBy: {due: ASC}, first: 10) {items {id}}}"),
			expert: "SELECT id FROM sale ORDER BY due, id LIMIT 10"},
	}
}

func pagingPlans() []planCase {
	const skips = 3000
	return []planCase{
		{name: "a late page by key", skips: skips, request: get("/api/sale?$select=id"),
			expert: "SELECT id FROM sale WHERE id > 3000 ORDER BY id LIMIT 10"},
		{name: "a late page by a nullable column", skips: skips, request: get("/api/sale?$select=id&$orderby=due"),
			expert: "SELECT id FROM sale WHERE (due, id) > (date '2000-01-01' + 300, 91900) ORDER BY due, id LIMIT 10"},
		{name: "a late page within many ties", skips: skips, request: get("/api/sale?$select=id&$orderby=state"),
			expert: "SELECT id FROM sale WHERE (state, id) > ('open', 9000) ORDER BY state, id LIMIT 10"},
		{name: "a late page within the nulls", skips: skips, request: get("/odata/sale?$select=id&$orderby=state"),
			expert: "SELECT id FROM sale WHERE state IS NULL AND id > 8999 ORDER BY state, id LIMIT 10"},
		{name: "a late page of a view", skips: skips, request: get("/api/sale_view?$select=id"),
			expert: "SELECT id FROM sale WHERE id > 3000 ORDER BY id LIMIT 10"},
		{name: "a late page of a view in OData", skips: skips, request: get("/odata/sale_view?$select=id"),
			expert: "SELECT id FROM sale WHERE id > 3000 ORDER BY id LIMIT 10"},
		{name: "a late page by a related column", skips: skips, request: get("/api/sale?$select=id&$orderby=customer/name"),
			expert: salesOfCustomers + "WHERE c.name > 'c100299' ORDER BY c.name, s.id LIMIT 10"},
	}
}

func filterPlans() []planCase {
	const caselessPattern = "it runs LIKE as ILIKE, which no B-tree serves"
	const ofLabel = "SELECT sale_id FROM sale_label JOIN label l ON l.id = label_id WHERE l.name = 'label77' ORDER BY 1"
	return []planCase{
		{name: "a range", request: get("/odata/sale?$select=id&$filter=due ge 2020-01-01 and due lt 2020-01-03"),
			expert: "SELECT id FROM sale WHERE due >= '2020-01-01' AND due < '2020-01-03' ORDER BY id"},
		{name: "a list of keys", request: gql("{sale(where: {id: {_in: [5, 90000, 180000]}}, order_by: {id: asc}) {id}}"),
			expert: "SELECT id FROM sale WHERE id IN (5, 90000, 180000) ORDER BY id"},
		{name: "either of two columns", request: get("/odata/sale?$select=id&$filter=customer_id eq 5 or agent_id eq 5"),
			expert: "SELECT id FROM sale WHERE customer_id = 5 OR agent_id = 5 ORDER BY id"},
		{name: "a prefix", babelfishGap: caselessPattern,
			request: get("/api/customer?$select=id&$filter=startswith(name,'c11234')"),
			expert:  "SELECT id FROM customer WHERE name LIKE 'c11234%' ORDER BY id"},
		{name: "a year", request: get("/odata/sale?$select=id&$filter=year(placed) eq 2020&$orderby=placed&$top=10"),
			expert: "SELECT id FROM sale WHERE placed >= '2020-01-01' AND placed < '2021-01-01' ORDER BY placed, id LIMIT 10"},
		{name: "a related column", request: get("/odata/sale?$select=id&$filter=customer/name eq 'c112345'"),
			expert: salesOfCustomers + "WHERE c.name = 'c112345' ORDER BY 1"},
		{name: "a related column's prefix", babelfishGap: caselessPattern,
			request: get("/odata/sale?$select=id&$filter=startswith(customer/name,'c112345')"),
			expert:  salesOfCustomers + "WHERE c.name LIKE 'c112345%' ORDER BY 1"},
		{name: "a related column in lower case", babelfishGap: "the expert scans the customers too",
			request: get("/odata/sale?$select=id&$filter=tolower(customer/name) eq 'c112345'"),
			expert:  salesOfCustomers + "WHERE lower(c.name) = 'c112345' ORDER BY s.id + 0"},
		{name: "a criterion on a related column", request: get("/api/sale?$select=id&$criterion=customer.name = c112345"),
			expert: salesOfCustomers + "WHERE c.name = 'c112345' ORDER BY 1"},
		{name: "a related column in DAB's dialect", isDAB: true,
			request: gql(`{sales(filter: {customer: {name: {eq: "c112345"}}}) {items {id}}}`),
			expert:  salesOfCustomers + "WHERE c.name = 'c112345' ORDER BY 1"},
		{name: "any of many", request: get("/api/customer?$select=id&$filter=sales/any(s: s/placed eq 2020-01-01)"),
			expert: "SELECT DISTINCT customer_id FROM sale WHERE placed = '2020-01-01' ORDER BY 1"},
		{name: "any through a link", request: gql(`{sale(where: {labels: {name: {_eq: "label77"}}}, order_by: {id: asc}) {id}}`),
			expert: ofLabel},
		{name: "a count above zero", request: get("/odata/customer?$select=id&$filter=sales/$count gt 0&$top=10"),
			expert: "SELECT id FROM customer c WHERE EXISTS (SELECT FROM sale WHERE customer_id = c.id) ORDER BY id LIMIT 10"},
		{name: "an agent's filter", request: tool("read_records", `{"entity":"sale","select":"id","filter":"customer_id eq 77"}`),
			expert: "SELECT id FROM sale WHERE customer_id = 77 ORDER BY id"},
	}
}

func nestedPlans() []planCase {
	const firstCustomers = "SELECT s.id FROM (SELECT id FROM customer ORDER BY id LIMIT 10) c, LATERAL "
	return []planCase{
		{name: "the first children of each",
			request: gql("{customer(order_by: {id: asc}, limit: 10) {sales(order_by: {id: desc}, limit: 2) {id}}}"),
			expert:  firstCustomers + "(SELECT id FROM sale WHERE customer_id = c.id ORDER BY id DESC LIMIT 2) s"},
		{name: "children with nulls first",
			request: get("/odata/customer?$top=10&$select=name&$expand=sales($select=id;$orderby=due;$top=2)"),
			expert:  firstCustomers + "(SELECT id FROM sale WHERE customer_id = c.id ORDER BY due NULLS FIRST, id LIMIT 2) s"},
		{name: "the parent of each", request: get("/api/sale?$first=10&$select=total&$expand=customer($select=id)"),
			expert: "SELECT (SELECT id FROM customer WHERE id = customer_id) FROM sale ORDER BY sale.id LIMIT 10"},
		{name: "children through a link", request: gql("{label_by_pk(id: 77) {sales(order_by: {id: asc}, limit: 5) {id}}}"),
			expert: "SELECT s.id FROM sale_label JOIN sale s ON s.id = sale_id WHERE label_id = 77 ORDER BY sale_id LIMIT 5"},
		{name: "a sum for each", request: gql("{customer(order_by: {id: asc}, limit: 10) {sales_aggregate {aggregate {sum {id: total}}}}}"),
			expert: "SELECT (SELECT sum(total) FROM sale WHERE customer_id = c.id) FROM customer c ORDER BY id LIMIT 10"},
		{name: "the greatest", request: gql("{sale_aggregate {aggregate {max {id}}}}"), expert: "SELECT max(id) FROM sale"},
		{name: "groups of a few rows",
			request: get("/odata/sale?$apply=filter(org_id eq 7)/groupby((customer_id),aggregate(total with sum as id))"),
			expert:  "SELECT sum(total) FROM sale WHERE org_id = 7 GROUP BY customer_id ORDER BY customer_id"},
	}
}

func policyPlans() []planCase {
	as := func(role string, r request) request {
		return r.by(object{"sub": "ann", "roles": []string{role}, "org": 7, "own": 5, "orgs": []int{7, 1200}}).with("X-MS-API-ROLE", role)
	}
	const ownOrMember = "SELECT id FROM (SELECT id, due FROM sale WHERE id = 5 UNION " +
		"SELECT id, due FROM sale WHERE org_id IN " + annsOrgs + ") s"
	cases := []planCase{
		{name: "either: a page", request: as("either", get("/api/sale?$select=id&$first=10")),
			expert: ownOrMember + " ORDER BY id LIMIT 10"},
		{name: "either: all rows", request: as("either", gql("{sale(order_by: {id: desc}) {id}}")),
			expert: ownOrMember + " ORDER BY id DESC"},
		{name: "either: nulls first", request: as("either", get("/odata/sale?$select=id&$orderby=due&$top=10")),
			expert: ownOrMember + " ORDER BY due NULLS FIRST, id LIMIT 10"},
		{name: "either: a count", request: as("either", gql("{sale_aggregate {aggregate {id: count}}}")),
			expert: "SELECT count(*) FROM (" + ownOrMember + ") counted"},
		{name: "either: by key", request: as("either", gql("{sale_by_pk(id: 100005) {id}}")),
			expert: "SELECT id FROM sale WHERE id = 100005 AND org_id IN " + annsOrgs},
	}
	for role, orgs := range map[string]string{"tenant": "(7)", "listed": "(7, 1200)", "member": annsOrgs, "exists": annsOrgs} {
		own := "SELECT id FROM sale WHERE org_id IN " + orgs
		for _, c := range []planCase{
			{name: "a page", request: get("/api/sale?$select=id&$first=10"), expert: own + " ORDER BY id + 0 LIMIT 10"},
			{name: "by key", request: gql("{sale_by_pk(id: 100005) {id}}"), expert: own + " AND id = 100005"},
			{name: "a count", request: gql("{sale_aggregate {aggregate {id: count}}}"), expert: "SELECT count(*) FROM (" + own + ") s"},
			{name: "nulls first", request: get("/odata/sale?$select=id&$orderby=due&$top=10"),
				expert: own + " ORDER BY due NULLS FIRST, id LIMIT 10"},
			{name: "a key beside arithmetic", request: get("/odata/sale?$select=id&$filter=id eq 100005 and total mul 2 ge 0"),
				expert: own + " AND id = 100005"},
			{name: "by a related column", request: get("/api/sale?$select=id&$orderby=customer/name&$first=10"),
				expert: salesOfCustomers + "WHERE s.org_id IN " + orgs + " AND c.org_id IN " + orgs +
					" ORDER BY c.name || '', s.id LIMIT 10"},
			{name: "children", request: gql("{customer_by_pk(id: 6) {sales(order_by: {id: asc}) {id}}}"),
				expert: own + " AND customer_id = 6 ORDER BY id"},
			{name: "an update", request: mutate("update_sale(where: {id: {_eq: 100005}}, _set: {total: 5}) {returning {id}}"),
				expert: "UPDATE sale SET total = 5 WHERE id = 100005 AND org_id IN " + orgs + " RETURNING id"},
		} {
			c.name, c.request = role+": "+c.name, as(role, c.request)
			cases = append(cases, c)
		}
	}
	return cases
}
