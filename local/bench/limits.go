package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// floodedRate is the rate limit that one caller passes tenfold.
const floodedRate = 6000

// limits measures what limits and tracing cost, and what a flood does to another caller.
func (l *lab) limits(ctx context.Context) error {
	plain, err := l.dataset(ctx, "shop")
	if err != nil {
		return err
	}
	limitsOf := func(rate int) object {
		return object{"*": object{"max-cost": 50000, "timeout-seconds": 10, "requests-per-minute": rate, "per": []string{"@claims.sub"}}}
	}
	limited, err := l.variant(ctx, plain, "limited", object{"limits": limitsOf(10_000_000), "tracing": true})
	if err != nil {
		return err
	}
	if err := l.limitedFunctions(ctx, plain, limited); err != nil {
		return err
	}
	flooded, err := l.variant(ctx, plain, "flooded", object{"limits": limitsOf(floodedRate)})
	if err != nil {
		return err
	}
	return l.flood(ctx, flooded)
}

// variant returns a dataset with more keys in its config's runtime, and installs what they need.
func (l *lab) variant(ctx context.Context, d *dataset, name string, keys object) (*dataset, error) {
	text, err := os.ReadFile(d.config)
	if err != nil {
		return nil, err
	}
	var config map[string]object
	if err := json.Unmarshal(text, &config); err != nil {
		return nil, err
	}
	for key, setting := range keys {
		config["runtime"][key] = setting
	}
	text, _ = json.Marshal(config) // it was JSON a moment ago
	changed := d.at(d.url)
	changed.bundle = filepath.Join(l.dir, name+".bundle.json")
	changed.config, err = l.write(name+".json", text)
	if err != nil {
		return nil, err
	}
	if _, err := output(ctx, []string{"DATABASE_URL=" + d.url}, rowgateProgram, "install", "-c", changed.config); err != nil {
		return nil, err
	}
	return changed, changed.writeBundle(ctx, d.url)
}

func (l *lab) limitedFunctions(ctx context.Context, plain, limited *dataset) error {
	if err := buildFunctions(ctx, plain, []function{graphQLFunction}); err != nil {
		return err
	}
	daemon, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer daemon.Close()
	env := "AWS_XRAY_DAEMON_ADDRESS=" + daemon.LocalAddr().String()
	datasets := []*dataset{plain, limited}

	var table [][]string
	for _, w := range workloads {
		if w.name != "key" && w.name != "insert" {
			continue
		}
		rates, err := l.ratesOf(ctx, w, datasets, env)
		if err != nil {
			return fmt.Errorf("%s: %w", w.title, err)
		}
		table = append(table, l.limitedRow(w.title+", requests/s", rates, 0, l.report.atLeast, 0.9))
	}

	want, err := byKey.wanted(ctx, plain)
	if err != nil {
		return err
	}
	var starts []trial
	for _, d := range datasets {
		starts = append(starts, func() (float64, error) {
			p, first, err := graphQLFunction.startOnce(ctx, d, want, env)
			if err != nil {
				return 0, err
			}
			return milliseconds(first.answered.Sub(p.started)), nil
		})
	}
	times, err := interleave(l.repeats, starts)
	if err != nil {
		return err
	}
	table = append(table, l.limitedRow("cold start, ms", times, 1, l.report.atMost, 1.05))
	l.report.table("The GraphQL function with limits and tracing", "Workload | Off | On | On ÷ off | Target", table)
	return nil
}

func (l *lab) ratesOf(ctx context.Context, w workload, datasets []*dataset, env string) ([]samples, error) {
	want, err := w.wanted(ctx, datasets[0])
	if err != nil {
		return nil, err
	}
	var trials []trial
	for _, d := range datasets {
		s, err := graphQLFunction.start(ctx, d, env)
		if err != nil {
			return nil, err
		}
		defer s.stop()
		turn, err := l.inTurn(ctx, s, contender{title: w.title, call: w.graphql, warmUp: 1}, want)
		if err != nil {
			return nil, err
		}
		trials = append(trials, turn)
	}
	return interleave(l.rounds*turnsInRound, trials)
}

func (l *lab) limitedRow(title string, figures []samples, decimals int, judge func(float64, float64) string, target float64) []string {
	ratio := figures[1].over(figures[0]).median()
	return []string{title, fixed(figures[0].median(), decimals), fixed(figures[1].median(), decimals), fixed(ratio, 2),
		judge(ratio, target)}
}

// flood times a member's reads, alone and while an anonymous caller who has used up the quota goes on sending.
func (l *lab) flood(ctx context.Context, d *dataset) error {
	server, err := startRowgate(ctx, d)
	if err != nil {
		return err
	}
	defer server.stop()
	flooder, member := byKey.rest.withKey(checkedKey), byKey.rest.withKey(checkedKey)
	member.header, err = l.issuer.signIn(ownTenant)
	if err != nil {
		return err
	}
	for err == nil {
		_, err = server.answer(ctx, flooder)
	}
	if !strings.Contains(err.Error(), http.StatusText(http.StatusTooManyRequests)) {
		return err
	}

	medianTime := func() (float64, error) {
		var times samples
		for range min(200, floodedRate/l.rounds/3) {
			time.Sleep(1300 * time.Microsecond) // out of step with the flood
			started := time.Now()
			if _, err := server.answer(ctx, member); err != nil {
				return 0, err
			}
			times = append(times, milliseconds(time.Since(started)))
		}
		return times.median(), nil
	}
	duringFlood := func() (float64, error) {
		flooding, stop := context.WithCancel(ctx)
		var sender sync.WaitGroup
		defer sender.Wait()
		defer stop()
		sender.Go(func() {
			ticker := time.NewTicker(time.Minute / (10 * floodedRate))
			defer ticker.Stop()
			for ; flooding.Err() == nil; <-ticker.C {
				_, _ = server.answer(ctx, flooder) // it is meant to be refused
			}
		})
		return medianTime()
	}
	times, err := interleave(l.rounds, []trial{medianTime, duringFlood})
	if err != nil {
		return err
	}
	l.report.table("`rowgate serve` while one caller floods at ten times the rate",
		"Another caller | Alone | In the flood | Ratio | Target",
		[][]string{l.limitedRow("row by key, median ms", times, 2, l.report.atMost, 1.5)})
	return nil
}
