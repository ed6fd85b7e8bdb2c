package main

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/rowgate/rowgate/local/bench/bare"
)

// membershipPolicy shows a caller the sales of the teams that list the token's tenant as a member.
const membershipPolicy = "@item.team/memberships/any(m: m/member eq @claims.tenant)"

// largeWorkloads each read 10 of 200,000 rows. PostGraphile has none of these without a plug-in.
var largeWorkloads = []workload{
	{
		title: "10 of 200,000 rows, with nulls first", sql: bare.SalesByDue,
		bare:    call{target: "/sales-by-due"},
		graphql: graphQL("{ sale(order_by: [{due: asc_nulls_first}, {sale_id: asc}], limit: 10) { sale_id total } }", "{}"),
	},
	{
		title: "10 of 200,000 rows, by a related row's column", sql: bare.SalesByBuyer,
		bare:    call{target: "/sales-by-buyer"},
		rest:    call{target: "/api/sale?$select=sale_id,total&$orderby=buyer/name&$first=10"},
		graphql: graphQL("{ sale(order_by: [{buyer: {name: asc}}, {sale_id: asc}], limit: 10) { sale_id total } }", "{}"),
	},
	{
		title: "10 of 200,000 rows, under a policy by membership", sql: bare.SalesOfMember, underPolicy: true,
		bare:    call{target: "/sales-of-member"},
		rest:    call{target: "/api/sale?$select=sale_id,total&$first=10"},
		graphql: graphQL("{ sale(order_by: {sale_id: asc}, limit: 10) { sale_id total } }", "{}"),
	},
}

// large measures `rowgate serve` under load on tables where the plan decides the time.
func (l *lab) large(ctx context.Context) error {
	d, err := l.dataset(ctx, "sales")
	if err != nil {
		return err
	}
	handWritten, err := startBare(ctx, d)
	if err != nil {
		return err
	}
	defer handWritten.stop()
	rowgate, err := startRowgate(ctx, d)
	if err != nil {
		return err
	}
	defer rowgate.stop()
	serverOf := func(c contender) *httpServer {
		if c.name == bareFunction.name {
			return handWritten
		}
		return rowgate
	}
	for _, w := range largeWorkloads {
		log.Print("  ", w.title)
		contenders, err := l.contendersFor(w, false, false)
		if err != nil {
			return err
		}
		contenders = slices.DeleteFunc(contenders, func(c contender) bool {
			lacksToken := w.underPolicy && c.stranger == nil && c.name != bareFunction.name
			return c.call.target == "" || lacksToken
		})
		if err := l.race(ctx, d, w, contenders, serverOf); err != nil {
			return fmt.Errorf("%s: %w", w.title, err)
		}
	}
	return nil
}
