package sensitive

import (
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

func TestTable(t *testing.T) {
	for want, names := range map[string]string{
		"migration records": "schema_migrations __EFMigrationsHistory _prisma_migrations flyway_schema_history DATABASECHANGELOG " +
			"alembic_version SequelizeMeta",
		"credentials": "refresh_tokens ApiKeys AspNetUserTokens secrets password_resets django_session",
		"":            "users secretary token_prices immigration sessions _ key",
	} {
		for name := range strings.FieldsSeq(names) {
			if got := Table(name); got != want {
				t.Errorf("%s looks like %q, want %q", name, got, want)
			}
		}
	}
}

func TestColumn(t *testing.T) {
	for want, names := range map[bool]string{
		true: "password password_hash PasswordHash PASSWORDHASH encrypted_password password_digest api_key APIKey client_secret token " +
			"otp_secret_key access_key",
		false: "secretary token_type password_hint key hash sort_key keywords passport",
	} {
		for name := range strings.FieldsSeq(names) {
			if Column(catalog.Column{Name: name, Type: catalog.Type{Kind: catalog.Text}}) != want {
				t.Errorf("%s: want %v", name, want)
			}
		}
	}
	if Column(catalog.Column{Name: "has_password", Type: catalog.Type{Kind: catalog.Boolean}}) {
		t.Error("a flag holds no credential")
	}
}
