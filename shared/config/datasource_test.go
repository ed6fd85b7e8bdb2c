package config

import "testing"

func TestRDSProxyIsTakenForAPooler(t *testing.T) {
	for members, want := range map[string]bool{
		`"connection-string": "postgres://shop.proxy-abc.eu-west-1.rds.amazonaws.com/db"`:                  true,
		`"connection-string": "host=ro.endpoint.proxy-abc.rds.cn-north-1.amazonaws.com.cn"`:                true,
		`"connection-string": "host=db", "reader-connection-string": "host=a.proxy-b.c.rds.amazonaws.com"`: true,
		`"connection-string": "postgres://shop.proxy-abc.eu-west-1.rds.amazonaws.com/db", "pooler": false`: false,
		`"connection-string": "postgres://shop.abc.eu-west-1.rds.amazonaws.com/db"`:                        false,
		`"connection-string": "postgres://db.proxy-team.example.com/db"`:                                   false,
	} {
		settings := mustSettings(t, `{"data-source": {"database-type": "postgresql", `+members+`}}`)
		if settings.DataSource.Pooler != want {
			t.Errorf("%s: pooler is %v", members, !want)
		}
	}
}
