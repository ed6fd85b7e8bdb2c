package manifest

import (
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func describe(t *testing.T, template string) *Manifest {
	t.Helper()
	m, err := Of([]byte(template))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestTheProjectsTemplate(t *testing.T) {
	text, err := os.ReadFile("../../../template.yaml")
	if err != nil {
		t.Fatal(err)
	}
	m := describe(t, string(text))
	rest := m.Functions["RestFunction"]
	if rest.Runtime != "provided.al2023" || rest.Architecture != "x86_64" || rest.MemorySize != 512 {
		t.Errorf("got %+v", rest)
	}
	for name, want := range map[string]Variable{
		"DATABASE_URL": {"${DatabaseUrl}", "DatabaseUrl"}, "JWT_SECRET": {"", "JwtSecret"}, "ROWGATE_IAM_AUTH": {"false", ""},
	} {
		if rest.Variables[name] != want {
			t.Errorf("%s is %+v, want %+v", name, rest.Variables[name], want)
		}
	}
	if got := m.RequiredParameters(); !slices.Equal(got, []string{"DatabaseUrl"}) {
		t.Errorf("the required parameters are %v", got)
	}
	if _, listed := m.Resources["Domain"]; listed || m.Resources["LogGroup"].Type == "" {
		t.Errorf("the resources are %v", m.Resources)
	}
	rights, _ := json.Marshal(m.Rights)
	for _, want := range []string{
		`"only-with":"","statement":{"Action":["logs:CreateLogStream","logs:PutLogEvents"],"Effect":"Allow","Resource":"${LogGroup.Arn}"}`,
		`"only-with":"SecretArn","statement":{"Action":"secretsmanager:GetSecretValue","Effect":"Allow","Resource":"${SecretArn}"}`,
		`"only-with":"SubnetIds","statement":{"Action":"ec2:*"`,
	} {
		if !strings.Contains(string(rights), want) {
			t.Errorf("%s is missing from %s", want, rights)
		}
	}
}

func TestWhatAFeatureOrAUserAddsIsListed(t *testing.T) {
	m := describe(t, `
Conditions:
  Loop: !Not [!Condition Loop]
Globals: {Function: {Timeout: 3}}
Resources:
  Queue: {Type: AWS::SQS::Queue, Condition: Loop}
  Worker:
    Type: AWS::Serverless::Function
    Properties:
      Timeout: 60
      Environment: {Variables: {QUEUE: {Ref: Queue}}}
      Events:
        Tick: {Type: ScheduleV2, Properties: {ScheduleExpression: rate(1 minute)}}
  Send:
    Type: AWS::IAM::RolePolicy
    Properties:
      RoleName: !Ref Role
      PolicyDocument: {Version: 2012-10-17, Statement: [{Resource: !GetAtt [Queue, Arn]}]}
`)
	worker := m.Functions["Worker"]
	if worker.Timeout != 60 || worker.Variables["QUEUE"].Value != "${Queue}" || worker.Triggers["Tick"].Type != "ScheduleV2" {
		t.Errorf("got %+v", worker)
	}
	if want := []Right{{Role: "Role", Statement: object{"Resource": "${Queue.Arn}"}}}; !reflect.DeepEqual(m.Rights, want) {
		t.Errorf("got %+v", m.Rights)
	}
	if _, err := Of([]byte("[")); err == nil {
		t.Error("broken YAML passed")
	}
}
