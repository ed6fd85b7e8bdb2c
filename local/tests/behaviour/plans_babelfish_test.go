package behaviour

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// plansOnBabelfish sends the requests of TestPlans as T-SQL. The expert's SQL is PostgreSQL's, and NULL sorts
// elsewhere, so it asks only that no request reads as many rows as the smaller of the large tables has.
func plansOnBabelfish(t *testing.T, e *engine) {
	if !e.babelfish {
		t.Skip("only Babelfish counts the rows that were read by table")
	}
	const mostRows = 15000
	days := regexp.MustCompile(`\$DAY\(([^)]*)\)`)
	script := days.ReplaceAllString(withDigits(readFile(t, "plans.sql")), "DATEADD(day, $1, CAST('2000-01-01' AS date))")
	s := newDatabase(t, e, script)
	s.db.SetMaxOpenConns(1)
	ownTables := " FROM pg_catalog.pg_stat_all_tables WHERE CAST(schemaname AS varchar(100)) = DB_NAME() + '_dbo'"
	// Babelfish has no UPDATE STATISTICS.
	for deadline := time.Now().Add(5 * time.Minute); s.query(t, "SELECT COUNT(*)"+ownTables+" AND last_autoanalyze IS NULL") != "0"; {
		if time.Now().After(deadline) {
			t.Fatal("the tables were not analyzed")
		}
		time.Sleep(time.Second)
	}
	total := func() int {
		eventually(t, "the other sessions to end", func() bool {
			return s.query(t, "SELECT COUNT(*) FROM sys.sysprocesses WHERE dbid = DB_ID() AND spid <> @@SPID") == "0"
		})
		count, err := strconv.Atoi(s.query(t, "SELECT (SELECT SUM(seq_tup_read)"+ownTables+") + (SELECT SUM(idx_tup_read)"+
			strings.Replace(ownTables, "all_tables", "all_indexes", 1)+")"))
		must(t, err)
		return count
	}
	bundles := largeShopBundles(t, s)
	for _, c := range planCases() {
		t.Run(c.name, func(t *testing.T) {
			e.skipOnBabelfish(t, c.babelfishGap)
			if c.skips > 0 {
				s.briefly(t, bundles[c.isDAB], func(s *site) { c.request = c.latePage(t, s) })
			}
			before := total()
			var a answer
			s.briefly(t, bundles[c.isDAB], func(s *site) { a = s.expect(t, c.request, status(200), lacks(`"errors"`), mentions(`"id":`)) })
			read := total() - before
			t.Logf("read %d rows", read)
			if read > mostRows {
				t.Errorf("too many rows were read by %s", a.statements[0].SQL)
			}
		})
	}
}
