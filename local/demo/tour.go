package demo

import "strings"

// The sample's roles, besides anonymous. A customer's purchases are those whose column customer holds the token's subject.
const (
	Customer = "customer"
	Manager  = "manager"
)

const tour = `
The demo is at {origin} (open it in a browser to explore GraphQL and REST).

# REST: filter, sort, follow a relationship
curl '{origin}/api/product?$filter=price+lt+5&$orderby=price&$select=name,price&$expand=tags'

# A criterion on a JSON column
curl '{origin}/api/product?$criterion=details.light+=+shade&$select=name,details'

# GraphQL
curl {origin}/graphql -H 'Content-Type: application/json' \
  -d '{"query": "` + hasuraQuery + `"}'

# A database function
curl '{origin}/procedures/search_products?term=mint'

# A spreadsheet connects to {origin}/odata, and an AI agent to {origin}/mcp

# A customer sees only their own purchases, and a new one is stamped with their name
CUSTOMER={customer}
curl {origin}/api/purchase -H "Authorization: Bearer $CUSTOMER" -H 'X-MS-API-ROLE: customer'
curl {origin}/api/purchase -H "Authorization: Bearer $CUSTOMER" -H 'X-MS-API-ROLE: customer' \
  -H 'Content-Type: application/json' -d '{"product_id": 2, "quantity": 1}'

# A manager may call the stored procedure
MANAGER={manager}
curl {origin}/procedures/restock -H "Authorization: Bearer $MANAGER" -H 'X-MS-API-ROLE: manager' \
  -H 'Content-Type: application/json' -d '{"product_id": 7, "quantity": 5}'

# An action: your own code answers, and a relationship leads on to the database
curl {origin}/graphql -H 'Content-Type: application/json' \
  -d '{"query": "{ quote_delivery(product_id: 1, country: \"BE\") { days product { name } } }"}'

# A hook puts a new tag in lower case. Sent again, the tag gets an error that a form can show
for attempt in 1 2; do
  curl {origin}/api/tag -H "Authorization: Bearer $MANAGER" -H 'X-MS-API-ROLE: manager' \
    -H 'Content-Type: application/json' -d '{"name": " Hardy "}'
done

Ctrl-C stops the demo and removes its database.`

// Tour returns shell commands that show the sample served at origin, given a token for each role.
func Tour(origin string, tokens map[string]string) string {
	return strings.NewReplacer("{origin}", origin, "{customer}", tokens[Customer], "{manager}", tokens[Manager]).Replace(tour)
}
