package login

import (
	"net/url"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
)

func TestIAMTokens(t *testing.T) {
	v, _ := startVault(t, stored(`{"host":"stored","port":6000,"username":"kept","password":"p"}`))
	const replica = "db.abc.eu-west-3.rds.amazonaws.com"
	for _, c := range []struct {
		source                 config.DataSource
		target                 Target
		endpoint, user, region string
	}{
		{config.DataSource{DatabaseType: config.PostgreSQL}, Target{Host: "db", Username: "api"}, "db:5432", "api", "us-east-2"},
		{config.DataSource{DatabaseType: config.MSSQL}, Target{Host: "db", Username: "api"}, "db:1433", "api", "us-east-2"},
		{config.DataSource{}, Target{Host: replica, Port: 7, Username: "api"}, replica + ":7", "api", "eu-west-3"},
		{config.DataSource{SecretARN: testARN}, Target{}, "stored:6000", "kept", "us-east-2"},
	} {
		c.source.IAMAuth = true
		source := New(c.source, FromEnvironment)
		got, err := source.Credentials(t.Context(), c.target)
		token, _ := url.Parse("https://" + got.Password)
		query := token.Query()
		if err != nil || !got.Token || token.Host != c.endpoint || query.Get("DBUser") != c.user ||
			!strings.Contains(query.Get("X-Amz-Credential"), "/"+c.region+"/rds-db/") {
			t.Errorf("%+v: got %+v, %v", c.target, got, err)
		}
		if source.Refused() != (c.source.SecretARN != "") {
			t.Errorf("%+v: only a secret can change after a refusal", c.source)
		}
	}
	if len(v.calls) != 1 {
		t.Errorf("%d calls, but signing needs none", len(v.calls))
	}
}

func TestIAMFaults(t *testing.T) {
	for want, unset := range map[string]string{
		"a host and a user": "", "AWS_REGION": "AWS_REGION", "no AWS credentials": "AWS_ACCESS_KEY_ID",
	} {
		startVault(t, answer{})
		target := Target{Host: "db"}
		if unset != "" {
			t.Setenv(unset, "")
			target.Username = "api"
		}
		_, err := New(config.DataSource{IAMAuth: true}, FromEnvironment).Credentials(t.Context(), target)
		if !fault.Is(err, fault.Unavailable) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
