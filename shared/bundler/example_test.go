package bundler_test

import (
	"fmt"

	"github.com/rowgate/rowgate/shared/bundler"
)

// This lists what is wrong with a config, as far as can be told without its database.
func ExampleCheck() {
	faults := bundler.Check("rowgate.json", []byte(`{
		"data-source": {"database-type": "postgresql", "connection-string": "postgres://localhost/shop"},
		"entities": {"tag": {"source": "tag", "permissions": [], "rset": false}}
	}`))
	fmt.Println(faults)
	// Output: rowgate.json:3: entities.tag.rset: unknown key; did you mean "rest"?
}
