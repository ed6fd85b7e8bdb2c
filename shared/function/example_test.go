package function_test

import (
	"github.com/rowgate/rowgate/shared/function"
	"github.com/rowgate/rowgate/shared/rest"
)

// This is the whole main function of a Lambda function that serves REST. It needs Lambda's runtime, so the tests only compile it.
func ExampleStart() {
	function.Start(rest.New)
}
