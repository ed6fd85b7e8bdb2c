package scaffold

import (
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/model"
)

func expectRelationships(t *testing.T, m *model.Model, want map[string]string) {
	t.Helper()
	for entity, names := range want {
		var got []string
		for _, r := range m.Entity(entity).Relationships {
			got = append(got, r.Name)
		}
		slices.Sort(got)
		if strings.Join(got, " ") != names {
			t.Errorf("%s has the relationships %q, want %q", entity, got, names)
		}
	}
}

func expectNotes(t *testing.T, result Result, wanted, unwanted []string) {
	t.Helper()
	notes := strings.Join(result.Notes, "\n")
	for _, text := range slices.Concat(wanted, unwanted) {
		if strings.Contains(notes, text) != slices.Contains(wanted, text) {
			t.Errorf("the notes are wrong about %q:\n%s", text, notes)
		}
	}
}

func TestOneRowHasASingularName(t *testing.T) {
	_, m := scaffolded(t, snapshotOf(t, `
		CREATE TABLE users (id int PRIMARY KEY);
		CREATE TABLE notes (id int PRIMARY KEY, owner int REFERENCES users);
		CREATE TABLE profiles (user_id int PRIMARY KEY REFERENCES users);
		CREATE TABLE letters (id int PRIMARY KEY, sender int REFERENCES users, recipient int REFERENCES users)`), Options{})
	expectRelationships(t, m, map[string]string{
		"notes": "user", "profiles": "user", "letters": "recipient_user sender_user",
		"users": "letters_by_recipient letters_by_sender notes profile",
	})
}

func TestKeysThatAreUniqueTogetherLinkTheirTables(t *testing.T) {
	_, m := scaffolded(t, snapshotOf(t, `
		CREATE TABLE post (id int PRIMARY KEY); CREATE TABLE tag (id int PRIMARY KEY);
		CREATE TABLE topic (id int PRIMARY KEY); CREATE TABLE editor (id int PRIMARY KEY); CREATE TABLE cover (id int PRIMARY KEY);
		CREATE TABLE post_tag (post_id int REFERENCES post, tag_id int REFERENCES tag, created_at timestamptz, PRIMARY KEY (post_id, tag_id));
		CREATE TABLE filing (id int PRIMARY KEY, post_id int REFERENCES post, topic_id int REFERENCES topic, editor_id int REFERENCES editor,
			UNIQUE (topic_id, post_id));
		CREATE TABLE layout (post_id int PRIMARY KEY REFERENCES post, cover_id int REFERENCES cover, width int)`), Options{})
	expectRelationships(t, m, map[string]string{
		"post": "filings layout post_tags tags topics", "tag": "post_tags posts", "topic": "filings posts", "editor": "filings",
		"cover": "layouts",
	})
}

func TestAKeyThatAllPartsShareIsTheParents(t *testing.T) {
	result, m := scaffolded(t, snapshotOf(t, `
		CREATE TABLE account (id int PRIMARY KEY); CREATE TABLE device (id int PRIMARY KEY); CREATE TABLE shop (id int PRIMARY KEY);
		CREATE TABLE event (id int PRIMARY KEY, account_id int, device_id int) PARTITION BY RANGE (id);
		CREATE TABLE event_a PARTITION OF event FOR VALUES FROM (0) TO (10);
		CREATE TABLE event_b PARTITION OF event FOR VALUES FROM (10) TO (20) PARTITION BY RANGE (id);
		CREATE TABLE event_b1 PARTITION OF event_b FOR VALUES FROM (10) TO (20);
		ALTER TABLE event_a ADD FOREIGN KEY (account_id) REFERENCES account;
		ALTER TABLE event_b1 ADD FOREIGN KEY (account_id) REFERENCES account, ADD CONSTRAINT by_device FOREIGN KEY (device_id) REFERENCES device;
		CREATE TABLE remark (id int PRIMARY KEY, event_id int CONSTRAINT on_event REFERENCES event_a);
		CREATE TABLE sale (id int PRIMARY KEY, shop_id int);
		CREATE TABLE sale_a (FOREIGN KEY (shop_id) REFERENCES shop, device_id int REFERENCES device) INHERITS (sale);
		CREATE TABLE sale_b (FOREIGN KEY (shop_id) REFERENCES shop) INHERITS (sale)`), Options{})
	expectRelationships(t, m, map[string]string{
		"event": "account", "account": "events", "sale": "shop", "shop": "sales", "sale_a": "device shop", "device": "sale_as",
	})
	expectNotes(t, result, []string{"by_device: only some partitions", "on_event of remark: it refers to a partition"}, []string{"account"})
}

func TestSecretsAreNamedOrExcluded(t *testing.T) {
	snapshot := snapshotOf(t, `
		CREATE TABLE users (id int PRIMARY KEY, name text, password_hash text); CREATE TABLE schema_migrations (version text);
		CREATE SCHEMA auth; CREATE TABLE auth.refresh_tokens (id int PRIMARY KEY, user_id int REFERENCES users, token text);
		CREATE FUNCTION auth.uid() RETURNS int LANGUAGE sql AS 'SELECT 1'`)
	secrets := []string{"users.password_hash", "schema_migrations", "auth.refresh_tokens"}
	result, _ := scaffolded(t, snapshot, Options{Grants: []string{"anonymous:read"}})
	expectNotes(t, result, secrets, []string{"users.name"})
	result, _ = scaffolded(t, snapshot, Options{})
	expectNotes(t, result, nil, secrets)

	result, m := scaffolded(t, snapshot,
		Options{Grants: []string{"anonymous:read"}, Exclude: []string{"auth.*", "*_MIGRATION?", "auth.uid", "user", "[u]sers"}})
	if all := m.All(); len(all) != 1 || all[0].Name != "users" || len(all[0].Relationships) > 0 {
		t.Errorf("got %s", result.Text)
	}
	expectNotes(t, result, []string{secrets[0], `"user" matches nothing`, `"[u]sers" matches nothing`, "--exclude: 3."},
		append(secrets[1:], "auth.uid"))
}
