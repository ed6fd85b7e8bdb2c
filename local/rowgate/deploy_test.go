//go:build unix

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

// standInForAWS puts a sam on the PATH that prints its folder, arguments and settings, and serves a CloudFormation whose one stack
// has these parameters. With none there is no stack. The real SAM CLI is run in local/tests/sam.
func standInForAWS(t *testing.T, parameters ...string) {
	t.Helper()
	cloudFormation := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if len(parameters) == 0 {
			http.Error(w,
				"<ErrorResponse><Error><Code>ValidationError</Code><Message>Stack does not exist</Message></Error></ErrorResponse>",
				http.StatusBadRequest)
			return
		}
		fmt.Fprint(w, "<DescribeStacksResponse><DescribeStacksResult><Stacks><member><Parameters>")
		for _, name := range parameters {
			fmt.Fprintf(w, "<member><ParameterKey>%s</ParameterKey><ParameterValue>****</ParameterValue></member>", name)
		}
		fmt.Fprint(w, "</Parameters><Outputs><member><OutputKey>ApiUrl</OutputKey><OutputValue>https://api.example</OutputValue></member>",
			"</Outputs></member></Stacks></DescribeStacksResult></DescribeStacksResponse>")
	}))
	t.Cleanup(cloudFormation.Close)
	bin := t.TempDir()
	script := "#!/bin/sh\necho \"in $(basename \"$(pwd)\"): $1 $4 $5\"\ncat \"$3\"\n"
	if err := os.WriteFile(filepath.Join(bin, "sam"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	unset(t, "AWS_PROFILE", "AWS_ENDPOINT_URL_CLOUDFORMATION")
	for name, value := range map[string]string{
		"PATH": bin + ":" + os.Getenv("PATH"), "AWS_ENDPOINT_URL": cloudFormation.URL, "AWS_REGION": "eu-west-1",
		"AWS_ACCESS_KEY_ID": "testing", "AWS_SECRET_ACCESS_KEY": "testing", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	} {
		t.Setenv(name, value)
	}
}

func inPackagedShop(t *testing.T, options ...string) {
	t.Helper()
	inShop(t)
	rowgate(t, exitOK, append([]string{"package", "--functions", fakeKit(t)}, options...)...)
}

func TestAFirstDeploymentNeedsOnlyWhatHasNoDefault(t *testing.T) {
	inPackagedShop(t)
	standInForAWS(t)
	_, stderr := rowgate(t, exitUsage, "deploy")
	expectIn(t, stderr, "Creating the stack rowgate-", "needs DatabaseUrl (DATABASE_URL), JwtSecret (JWT_SECRET), and there is no terminal")

	_, stderr = rowgate(t, exitOK, "deploy", "--from-env")
	expectIn(t, stderr, "DatabaseUrl names this machine")

	t.Setenv(demo.DatabaseVariable, `Server=db\one;User Id=app;Password="a b"`)
	stdout, _ := rowgate(t, exitOK, "deploy", "--from-env", "--parameter", "MemorySize=1024", "--", "--tags", "team=shop")
	expectIn(t, stdout, "in deploy: deploy --tags team=shop\n", `DatabaseUrl="Server=db\one;User Id=app;Password=\"a b\""`,
		`MemorySize="1024"`, "CAPABILITY_IAM", "eu-west-1")

	t.Setenv(demo.DatabaseVariable, `Password=ends\`)
	_, stderr = rowgate(t, exitFailed, "deploy", "--from-env")
	expectIn(t, stderr, "DatabaseUrl would be changed by the SAM CLI")
	expectNotIn(t, stderr, "ends")
}

func TestALaterDeploymentKeepsTheStacksValuesAndSavedAnswers(t *testing.T) {
	inPackagedShop(t, "-o", "build/api")
	standInForAWS(t, "DatabaseUrl", "JwtSecret")
	put(t, "build/api/samconfig.toml", "[default.deploy.parameters]\nstack_name = 'mine'\nparameter_overrides = 'AccessLog=\"true\"'\n")
	for _, folder := range []string{".", "build/api"} {
		t.Chdir(folder)
		stdout, stderr := rowgate(t, exitOK, "deploy", "--parameter", "Timeout=10")
		expectIn(t, stderr, "Updating the stack mine in eu-west-1")
		expectIn(t, stdout, "in api:", `AccessLog="true"`, `Timeout="10"`, "Next: rowgate check https://api.example\n")
		expectNotIn(t, stdout, "DatabaseUrl")
	}
}

func TestDeployRefusesWhatWouldGoWrongQuietly(t *testing.T) {
	inPackagedShop(t, "--stored", "JWT_SECRET")
	standInForAWS(t, "DatabaseUrl")
	for line, want := range map[string]string{
		"deploy":                             "EnvParameterPath=PATH",
		"deploy --parameter MemorySiz=1":     `did you mean "MemorySize"`,
		"deploy --parameter MemorySize":      "NAME=VALUE",
		"deploy -- --stack-name=other":       "before the --",
		"deploy -- --parameter-overrides A=": "--parameter",
		"deploy a b":                         "one folder",
	} {
		_, stderr := rowgate(t, exitUsage, strings.Fields(line)...)
		expectIn(t, stderr, want)
	}
	put(t, defaultConfig, editedSample(t, `"not-found"`, `"empty"`))
	_, stderr := rowgate(t, exitDrift, "deploy")
	expectIn(t, stderr, "rowgate.json has changed", "rowgate package -o deploy")

	rowgate(t, exitOK, "package", "--functions", fakeKit(t), "-o", "other")
	_, stderr = rowgate(t, exitUsage, "deploy")
	expectIn(t, stderr, "both deploy and other")
}
