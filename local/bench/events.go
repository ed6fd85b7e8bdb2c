package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/local/devdb"
)

// counter is a handler that only counts.
type counter struct {
	calls atomic.Int64
	// arrived gets the time of a call, if it has room.
	arrived chan time.Time
}

func (c *counter) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	c.calls.Add(1)
	select {
	case c.arrived <- time.Now():
	default:
	}
}

// events measures what a trigger costs a write, how soon an event arrives, and how a backlog drains.
func (l *lab) events(ctx context.Context) error {
	received := &counter{arrived: make(chan time.Time, 1)}
	handler := httptest.NewServer(received)
	defer handler.Close()
	plain, err := l.dataset(ctx, "shop")
	if err != nil {
		return err
	}
	watched, err := l.withEvents(ctx, handler.URL)
	if err != nil {
		return err
	}
	insert := workloads[slices.IndexFunc(workloads, func(w workload) bool { return w.name == "insert" })].rest
	rows, err := l.promptness(ctx, watched, insert, received)
	if err != nil {
		return err
	}
	drained, err := l.backlog(ctx, watched, received)
	if err != nil {
		return err
	}
	share, err := l.watchedWrites(ctx, plain, watched, insert)
	if err != nil {
		return err
	}
	rows = append(append(rows, drained...), []string{"writes to a watched table, as a share of their usual rate", fixed(share, 2),
		l.report.atLeast(share, 0.8)})
	l.report.table("Events under `rowgate serve`", "Measure | Result | Target", rows)
	return nil
}

// withEvents returns a copy of the shop with an event on each new review.
func (l *lab) withEvents(ctx context.Context, url string) (*dataset, error) {
	recipes["watched"] = recipes["shop"]
	d, err := l.dataset(ctx, "watched")
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(d.config)
	if err != nil {
		return nil, err
	}
	var config map[string]object
	if err := json.Unmarshal(text, &config); err != nil {
		return nil, err
	}
	config["handlers"] = object{"counter": object{"url": url}}
	config["events"] = object{"reviewed": object{"entity": "review", "on": []string{"create"}, "handler": "counter"}}
	text, _ = json.Marshal(config) // it was JSON a moment ago
	d.bundle = filepath.Join(l.dir, "events.bundle.json")
	d.config, err = l.write("events.json", text)
	if err != nil {
		return nil, err
	}
	if _, err := output(ctx, d.serverEnv(), rowgateProgram, "install", "-c", d.config); err != nil {
		return nil, err
	}
	return d, d.writeBundle(ctx, d.url)
}

// promptness counts from before the request, so it includes the write itself.
func (l *lab) promptness(ctx context.Context, d *dataset, insert call, received *counter) ([][]string, error) {
	server, err := startRowgate(ctx, d)
	if err != nil {
		return nil, err
	}
	defer server.stop()
	times, err := interleave(l.rounds*20, []trial{func() (float64, error) {
		started := time.Now()
		if _, err := server.answer(ctx, insert.withKey(checkedKey)); err != nil {
			return 0, err
		}
		select {
		case arrived := <-received.arrived:
			return milliseconds(arrived.Sub(started)), nil
		case <-time.After(patience):
			return 0, errors.New("an event did not arrive")
		}
	}})
	if err != nil {
		return nil, err
	}
	median := times[0].median()
	return [][]string{{"from a request to its event at the handler, median ms", fixed(median, 1), l.report.atMost(median, 50)}}, nil
}

// backlog has one worker drain what another program wrote, and compares its last fifth with its first.
func (l *lab) backlog(ctx context.Context, d *dataset, received *counter) ([][]string, error) {
	fill := "INSERT INTO review (track, stars, remark) SELECT track, stars, remark FROM (SELECT * FROM review LIMIT 1) r, " +
		"generate_series(1, %d)"
	if err := devdb.Exec(ctx, d.url, fmt.Sprintf(fill, l.backlogSize)); err != nil {
		return nil, err
	}
	received.calls.Store(0)
	server, err := startRowgate(ctx, d)
	if err != nil {
		return nil, err
	}
	defer server.stop()
	const parts = 5
	var rates samples
	started, before := time.Now(), received.calls.Load()
	for part := 1; part <= parts; part++ {
		for received.calls.Load() < int64(l.backlogSize*part/parts) {
			if ctx.Err() != nil || time.Since(started) > 10*time.Minute {
				return nil, errors.New("the backlog was not drained")
			}
			time.Sleep(5 * time.Millisecond)
		}
		now, calls := time.Now(), received.calls.Load()
		rates = append(rates, float64(calls-before)/now.Sub(started).Seconds())
		started, before = now, calls
	}
	peak, err := server.megabytes(residentPeak)
	slowing := rates[parts-1] / rates[0]
	rate := slices.Clone(rates).median()
	return [][]string{
		{fmt.Sprintf("deliveries a second from a backlog of %d", l.backlogSize), fixed(rate, 0), l.report.atLeast(rate, 2000)},
		{"its last fifth, as a share of the rate of its first", fixed(slowing, 2), l.report.atLeast(slowing, 0.8)},
		{"the most memory meanwhile, MB", fixed(peak, 0), l.report.under(peak, 100)},
	}, err
}

// watchedWrites keeps the worker idle, since on AWS it has processors of its own. The rows that it would have taken stay in the outbox.
func (l *lab) watchedWrites(ctx context.Context, plain, watched *dataset, insert call) (float64, error) {
	if err := devdb.Exec(ctx, watched.url, "ALTER TABLE rowgate.outbox ALTER due_at SET DEFAULT clock_timestamp() + '1 day'"); err != nil {
		return 0, err
	}
	var trials []trial
	for _, d := range []*dataset{plain, watched} {
		server, err := startRowgate(ctx, d)
		if err != nil {
			return 0, err
		}
		defer server.stop()
		trials = append(trials, func() (float64, error) { return l.wrk(ctx, server.origin, insert, l.seconds) })
	}
	rates, err := interleave(l.rounds, trials)
	if err != nil {
		return 0, err
	}
	return rates[1].over(rates[0]).median(), nil
}
