package deployment

import (
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func TestOnlyTheNamedFunctionsMayBeInvoked(t *testing.T) {
	in, _ := input(t, `{"settings": {"handlers": {
		"a": {"lambda": "rules:live"}, "b": {"lambda": "arn:aws:lambda:eu-west-1:123456789012:function:pay"},
		"c": {"url": "https://example.com"},
		"d": {"lambda": "@env('MAILER')"}, "e": {"lambda": "shop-@env('TIER', 'dev')"}}}}`)
	dir := t.TempDir()
	write(t, in, dir)
	const prefix = `!Join ["", [!Sub "arn:${AWS::Partition}:lambda:${AWS::Region}:${AWS::AccountId}:function:", `
	want := []string{
		prefix + `"rules:live"]]`,
		`"arn:aws:lambda:eu-west-1:123456789012:function:pay"`,
		`!If [MailerIsArn, !Ref "Mailer", ` + prefix + `!Ref "Mailer"]]]`,
		prefix + `!Join ["", ["shop-", !If [SkipsTier, "dev", !Ref "Tier"], ""]]]]`,
	}
	policy := get(readTemplate(t, filepath.Join(dir, TemplateFile)), "Resources", "HandlerPolicy", "Properties", "PolicyDocument",
		"Statement")
	if policy == nil || len(policy.Content) != len(want) {
		t.Fatalf("the policy is %v", policy)
	}
	for i, statement := range policy.Content {
		resource, _ := yaml.Marshal(get(statement, "Resource"))
		if got := strings.TrimSpace(string(resource)); got != want[i] || get(statement, "Action").Value != "lambda:InvokeFunction" {
			t.Errorf("got %s, want %s", got, want[i])
		}
	}

	in.Options.Stored = []string{"MAILER"}
	if _, err := Assemble(in); err == nil || !strings.Contains(err.Error(), "handlers.d.lambda reads MAILER") {
		t.Errorf("a target that the template cannot know: got %v", err)
	}
}
