package deployment

import (
	"github.com/rowgate/rowgate/shared/routes"
)

// declarations returns, for each of routes.Unrouted, what adds its events, rights and other resources to the template.
func declarations() map[routes.Function]func(*template, Input) error {
	return map[routes.Function]func(*template, Input) error{
		routes.Subscriptions: declareSubscriptions,
		routes.Worker:        declareWorker,
	}
}

// addUnrouted ships and declares the functions that the config turns on, and that no route of the HTTP API leads to.
func (f *Folder) addUnrouted(t *template, in Input) error {
	for _, function := range routes.Unrouted(in.Runtime) {
		id := function.LogicalID()
		if err := f.addFunction(id, in); err != nil {
			return err
		}
		t.declare(function)
		set(get(t.resources, id, "Properties"), "CodeUri", scalar(id))
		set(get(t.resources, id), "Metadata", snippet("SkipBuild: true"))
		if err := declarations()[function](t, in); err != nil {
			return err
		}
	}
	return nil
}

// allow gives the functions' role one statement of IAM's, written in YAML. The policy is a resource of its own,
// so that it can name a function, which itself depends on the role.
func (t *template) allow(policyName, statement string) {
	policy := snippet(`Type: AWS::IAM::RolePolicy
Properties:
  RoleName: !Ref FunctionRole
  PolicyName: %s
  PolicyDocument:
    Version: "2012-10-17"
    Statement: []`, policyName)
	if earlier := get(t.resources, policyName); earlier != nil {
		policy = earlier
	}
	statements := get(policy, "Properties", "PolicyDocument", "Statement")
	statements.Style, statements.Content = 0, append(statements.Content, snippet("%s", statement))
	set(t.resources, policyName, policy)
}
