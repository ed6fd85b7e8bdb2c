package ratelimit

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres"
	"github.com/rowgate/rowgate/shared/internal/install"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

// fleet is several instances on one database, with a clock that the test can move on.
type fleet struct {
	db        driver.Driver
	instances []*Limiter
	skipped   time.Duration
}

func newFleet(t *testing.T, instances, quota int) *fleet {
	root, err := config.Parse(fmt.Appendf(nil, `{"runtime": {"limits": {"*": {"requests-per-minute": %d}}}}`, quota))
	must(t, err)
	file, _ := config.Read(root)
	target := install.Target{DatabaseType: config.PostgreSQL, Runtime: file.Settings.Runtime}
	source := config.DataSource{ConnectionString: dbtest.Postgres(t, "CREATE SCHEMA rowgate")}
	f := &fleet{}
	f.db, err = postgres.Open(database.Options{DataSource: source, MaxConnections: 2, MaxResultBytes: 1 << 20})
	must(t, err)
	t.Cleanup(f.db.Close)
	for _, statement := range install.Needed(target)[0].PostgreSQL.Migrations[0] {
		_, err := f.db.Exec(t.Context(), driver.Statement{SQL: statement})
		must(t, err)
	}
	for range instances {
		l := New(target.Runtime.Limits, f.db, config.PostgreSQL, func(context.Context) error { return nil })
		l.now = f.now
		f.instances = append(f.instances, l)
	}
	return f
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (f *fleet) now() time.Time { return time.Now().Add(f.skipped) }

// wait moves the instances' clock on. The database's cannot move, so its rows are made that much older.
func (f *fleet) wait(t *testing.T, d time.Duration) {
	f.skipped += d
	_, err := f.db.Exec(t.Context(), driver.Statement{
		SQL: fmt.Sprintf("UPDATE rowgate.rate_grants SET expires_at = expires_at - interval '%d milliseconds'", d.Milliseconds()),
	})
	must(t, err)
}

func (f *fleet) admit(t *testing.T, instance int) (Quota, bool) {
	quota, err := f.instances[instance].Admit(t.Context(), identity.Caller{Role: "user"}, netip.Addr{})
	if !fault.Is(err, fault.RateLimited) {
		must(t, err)
	}
	return quota, err == nil
}

func TestNoMinuteHoldsMoreThanTheQuota(t *testing.T) {
	const quota = 100
	f, random := newFleet(t, 4, quota), rand.New(rand.NewPCG(27, 2))
	// A request was admitted at some time between its two moments.
	var before, after []time.Time
	for range 120 {
		f.wait(t, time.Duration(random.IntN(10_000))*time.Millisecond)
		for range random.IntN(50) {
			started := f.now()
			if _, admitted := f.admit(t, random.IntN(4)); admitted {
				before, after = append(before, started), append(after, f.now())
			}
		}
	}
	for i := quota; i < len(after); i++ {
		if span := after[i].Sub(before[i-quota]); span < window-time.Millisecond {
			t.Fatalf("%d requests were admitted within %s", quota+1, span)
		}
	}
	if due := int(f.skipped.Minutes() * quota); len(after) < due*3/4 {
		t.Errorf("only %d requests were admitted of %d", len(after), due)
	}
}

func TestASlowCallerLosesNothingToReservations(t *testing.T) {
	f := newFleet(t, 1, 100)
	for range 2 {
		f.admit(t, 0)
		f.wait(t, reservationLife+time.Second)
	}
	admitted := 0
	quota, ok := f.admit(t, 0)
	for ; ok; quota, ok = f.admit(t, 0) {
		admitted++
	}
	if admitted != 99 {
		t.Errorf("%d requests were admitted beside the one that is still in the window", admitted)
	}
	f.wait(t, quota.Refill)
	if _, ok := f.admit(t, 0); !ok {
		t.Errorf("still refused after the %s that the refusal named", quota.Refill)
	}
}

func TestWhoSharesABucket(t *testing.T) {
	limits := config.RoleLimits{PerClaims: []string{"a", "b"}}
	name := func(role, key, claims, address string) string {
		parsed, err := jsonvalue.Parse([]byte(claims))
		must(t, err)
		return bucketName(limits, identity.Caller{Role: role, Key: key, Claims: parsed}, netip.MustParseAddr(address))
	}
	seen := map[string]bool{}
	for i, alike := range [][]string{
		{name("user", "", `{"a":"x","b":1}`, "192.0.2.1"), name("USER", "", `{"a":"x","b":"1","c":0}`, "192.0.2.2")},
		{name("staff", "", `{"a":"x","b":1}`, "192.0.2.1")},
		{name("user", "", `{"a":"x1","b":""}`, "192.0.2.1")},
		{name("user", "", `{}`, "192.0.2.1")},
		{name("user", "", `{}`, "192.0.2.2")},
		{name("user", "job", `{}`, "192.0.2.1"), name("user", "job", `{}`, "192.0.2.2")},
	} {
		if seen[alike[0]] || alike[0] != alike[len(alike)-1] {
			t.Errorf("the callers of line %d share a bucket with others, or not with each other", i)
		}
		seen[alike[0]] = true
	}
}
