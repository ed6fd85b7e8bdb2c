package deployment

import "testing"

func TestAnEndpointIsRoutedWithASlashAtItsEnd(t *testing.T) {
	const events = "Resources.GraphqlFunction.Properties.Events."
	for path, want := range map[string]string{"/gql": "/gql/{proxy+}", "/data/v2/gql": "absent"} {
		in, _ := input(t, "")
		in.Runtime.GraphQL.Path = path
		dir := t.TempDir()
		write(t, in, dir)
		expectTemplate(t, dir, map[string]string{
			events + "GraphqlSlash.Properties.Path": want, events + "HasuraSlash.Properties.Path": "/v1/graphql/{proxy+}",
		})
	}
}
