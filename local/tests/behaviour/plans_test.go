package behaviour

import (
	"context"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
)

// TestPlans sends ordinary requests to tables of 200,000 rows. Each must give the answer of the SQL
// that an expert would write, and make the database read rows of the same order of magnitude. With -v it lists both counts.
func TestPlans(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("-short leaves the large tables out")
	}
	t.Run("postgresql", func(t *testing.T) {
		script := strings.ReplaceAll(withDigits(readFile(t, "plans.sql")), "$DAY(", "date '2000-01-01' + (")
		s := newDatabase(t, openPostgreSQL(t), script)
		if version, _ := strconv.Atoi(s.query(t, "SHOW server_version_num")); version < 150000 {
			t.Skip("before version 15, PostgreSQL's counts of rows arrive late or not at all")
		}
		s.db.SetMaxOpenConns(1)                           // so that every other session is one to wait for
		s.exec(t, "SET default_statistics_target = 1000") // the sample is then the whole table, so the plans do not vary
		s.exec(t, "VACUUM ANALYZE")
		s.exec(t, "ALTER DATABASE "+s.query(t, "SELECT current_database()")+" SET max_parallel_workers_per_gather = 0")
		bundles := largeShopBundles(t, s)
		for _, c := range planCases() {
			t.Run(c.name, func(t *testing.T) { c.compare(t, s, bundles[c.isDAB]) })
		}
	})
	t.Run("mssql", func(t *testing.T) { plansOnBabelfish(t, openMSSQL(t)) })
}

func withDigits(script string) string {
	return strings.ReplaceAll(script, "$DIGITS", "(VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9))")
}

// largeShopBundles returns a bundle for each dialect of GraphQL, by whether it is DAB's.
func largeShopBundles(t *testing.T, s *site) map[bool][]byte {
	s.baseConfig = largeShopConfig()
	bundles := map[bool][]byte{}
	for isDAB, changes := range map[bool]object{false: nil, true: {"runtime.graphql.dialect": "dab"}} {
		built, err := s.build(t, s.config(t, changes))
		must(t, err)
		bundles[isDAB] = built.Bundle
	}
	return bundles
}

// briefly serves a bundle for some requests, and then closes its connections.
func (s *site) briefly(t *testing.T, bundled []byte, send func(*site)) {
	loaded, err := bundle.Parse(bundled)
	must(t, err)
	product, err := server.New(loaded, app.Options{})
	must(t, err)
	defer product.Close()
	send(&site{engine: s.engine, fixture: s.fixture, handler: product})
}

func largeShopConfig() object {
	link := func(cardinality, target, from, to string) object {
		return object{"cardinality": cardinality, "target.entity": target, "source.fields": []string{from}, "target.fields": []string{to}}
	}
	permissions := func() []object {
		granted := []object{{"role": "anonymous", "actions": []string{"*"}}}
		for role, policy := range map[string]string{
			"tenant": "@item.org_id eq @claims.org",
			"either": "@item.id eq @claims.own or @item.org/members/any(m: m/user_name eq @claims.sub)",
			"listed": "@item.org_id in @claims.orgs",
			"member": "@item.org/members/any(m: m/user_name eq @claims.sub)",
			"exists": "@entities.membership/any(m: m/org_id eq @item.org_id and m/user_name eq @claims.sub)",
		} {
			var actions []object
			for _, action := range []string{"read", "update", "delete"} {
				actions = append(actions, object{"action": action, "policy": object{"database": policy}})
			}
			granted = append(granted, object{"role": role, "actions": actions})
		}
		return granted
	}
	labelled := func(target, from, to string) object {
		return object{
			"cardinality": "many", "target.entity": target, "source.fields": []string{"id"}, "target.fields": []string{"id"},
			"linking.object": "sale_label", "linking.source.fields": []string{from}, "linking.target.fields": []string{to},
		}
	}
	return object{
		"runtime.odata.enabled": true, "runtime.mcp.enabled": true, "runtime.mcp.allowed-hosts": []string{"rowgate.test"},
		"entities": object{
			"org":        object{"source": "org", "relationships": object{"members": link("many", "membership", "id", "org_id")}},
			"membership": object{"source": "membership"},
			"customer": object{"source": "customer", "permissions": permissions(), "relationships": object{
				"org": link("one", "org", "org_id", "id"), "sales": link("many", "sale", "id", "customer_id"),
			}},
			"sale": object{"source": "sale", "permissions": permissions(), "relationships": object{
				"org": link("one", "org", "org_id", "id"), "customer": link("one", "customer", "customer_id", "id"),
				"agent": link("one", "customer", "agent_id", "id"), "labels": labelled("label", "sale_id", "label_id"),
			}},
			"label":     object{"source": "label", "relationships": object{"sales": labelled("sale", "label_id", "sale_id")}},
			"sale_view": object{"source": viewByID("sale_view")},
		},
	}
}

// planCase is a request, and SQL that gives each "id" of its answer in order.
type planCase struct {
	name    string
	request request
	expert  string
	isDAB   bool
	// skips, if set, is the size of a first page, which is not counted. The request is for the ten rows after it.
	skips int
	// babelfishGap says why Babelfish reads more.
	babelfishGap string
}

func (c planCase) compare(t *testing.T, s *site, bundled []byte) {
	// From its seventh run a prepared statement may have a generic plan, which has to be as good.
	const runs = 8
	if c.skips > 0 {
		s.briefly(t, bundled, func(s *site) { c.request = c.latePage(t, s) })
	}
	var expected []string
	byHand := s.rowsRead(t, func() {
		connection, err := pgx.Connect(t.Context(), s.url)
		must(t, err)
		defer connection.Close(context.Background())
		results, err := connection.PgConn().Exec(t.Context(), c.expert).ReadAll()
		must(t, err)
		for _, row := range results[0].Rows {
			expected = append(expected, string(row[0]))
		}
	})
	if len(expected) == 0 || byHand == 0 || byHand > 25000 {
		t.Fatalf("the case is unsound: the expert's SQL read %d rows for %d", byHand, len(expected))
	}
	var last answer
	read := s.rowsRead(t, func() {
		s.briefly(t, bundled, func(s *site) {
			for range runs {
				last = s.expect(t, c.request, status(200), lacks(`"errors"`))
			}
		})
	}) / runs
	wantIDs(t, last.body, strings.Join(expected, "; "))
	t.Logf("read %d rows; by hand %d", read, byHand)
	if read > 10*byHand {
		t.Errorf("too many rows were read by %s", last.statements[0].SQL)
	}
}

func (c planCase) latePage(t *testing.T, s *site) request {
	first, size := c.request, strconv.Itoa(c.skips)
	if strings.HasPrefix(first.target, "/odata") {
		next := follow(t, annotation(s.expect(t, first.with("Prefer", "odata.maxpagesize="+size), status(200)), "@odata.nextLink"))
		next.header = first.header
		return next.with("Prefer", "odata.maxpagesize=10")
	}
	first.target += "&$first=" + size
	link, _ := s.expect(t, first, status(200)).at("nextLink").(string)
	next := follow(t, strings.Replace(link, "first="+size, "first=10", 1))
	next.header = first.header
	return next
}

// rowsRead counts the table rows and index entries that sessions read, which begin and end within an action.
func (s *site) rowsRead(t *testing.T, action func()) int {
	t.Helper()
	total := func() int {
		// A session hands in its counts as it ends.
		eventually(t, "the other sessions to end", func() bool {
			return s.query(t, `SELECT count(*) FROM pg_stat_activity
				WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'`) == "0"
		})
		count, err := strconv.Atoi(s.query(t,
			"SELECT (SELECT sum(seq_tup_read) FROM pg_stat_user_tables) + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes)"))
		must(t, err)
		return count
	}
	before := total()
	action()
	return total() - before
}
