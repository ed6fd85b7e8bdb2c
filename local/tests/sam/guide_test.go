//go:build linux

package sam

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

// saveExample writes the guide's block of one language to a file, and skips the test if the tool for it is missing.
func (s terminal) saveExample(language, file, tool string) {
	s.Helper()
	if _, err := exec.LookPath(tool); err != nil {
		s.Skipf("%s is not installed", tool)
	}
	guide, err := os.ReadFile(filepath.Join(checkout, "docs/how-to/join-existing-infrastructure.md"))
	if err != nil {
		s.Fatal(err)
	}
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(guide)
	if err := os.WriteFile(filepath.Join(s.dir, file), block[1], 0o600); err != nil {
		s.Fatal(err)
	}
}

func TestJoiningExistingInfrastructure(t *testing.T) {
	user, rowgate, database := newUser(t)
	user.run(0, rowgate, "init", "--grant", "anonymous:read")
	user.run(0, rowgate, "package", "--zip")
	in := func(t *testing.T) terminal { return terminal{t, user.dir, user.variables} }

	t.Run("SAM", func(t *testing.T) {
		s := in(t)
		s.saveExample("yaml", "template.yaml", "sam")
		s.run(0, "sam", "build")
		s.expect(s.run(0, "sam", "deploy", "--stack-name", "outer", "--resolve-s3", "--capabilities", "CAPABILITY_IAM",
			"CAPABILITY_AUTO_EXPAND",
			"--parameter-overrides", "DatabaseUrl="+database), succeeded)
	})
	t.Run("CDK", func(t *testing.T) {
		s := in(t).with("CDK_DISABLE_CLI_TELEMETRY=true")
		s.saveExample("js", "app.mjs", "npm")
		s.run(0, "npm", "install", "--prefix", ".", "--no-audit", "--no-fund", "aws-cdk@2", "aws-cdk-lib@2", "constructs@10")
		template := s.run(0, "node_modules/.bin/cdk", "synth", "--app", "node app.mjs", "--no-notices")
		s.expect(template, "AWS::Serverless-2016-10-31", "Path: /api/{proxy+}", "cdk-hnb659fds-assets", "${Api.Stage}")
	})
	t.Run("Terraform", func(t *testing.T) {
		s := in(t).with("CHECKPOINT_DISABLE=1", `TF_VAR_environment={DATABASE_URL="`+database+`"}`)
		s.saveExample("hcl", "main.tf", "terraform")
		s.run(0, "terraform", "init", "-input=false")
		applied := s.run(0, "terraform", "apply", "-auto-approve", "-input=false", "-no-color")
		s.expect(applied, `aws_apigatewayv2_route.rowgate["ANY /api/{proxy+}"]: Creation complete`, "api_url")
	})
}
