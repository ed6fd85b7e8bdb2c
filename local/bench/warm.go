package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
)

// warm measures `rowgate serve` under the load of several connections.
func (l *lab) warm(ctx context.Context) error {
	d, err := l.dataset(ctx, "shop")
	if err != nil {
		return err
	}
	bare, err := startBare(ctx, d)
	if err != nil {
		return err
	}
	defer bare.stop()
	rowgate, err := startRowgate(ctx, d)
	if err != nil {
		return err
	}
	defer rowgate.stop()
	postGraphile, err := l.postGraphileIfChosen(ctx, d)
	if err != nil {
		return err
	}
	if postGraphile != nil {
		defer postGraphile.stop()
	}
	peers := map[string]*httpServer{bareFunction.name: bare, "postgraphile": postGraphile}
	serverOf := func(c contender) *httpServer { return cmp.Or(peers[c.name], rowgate) }
	for _, w := range l.chosenWorkloads() {
		log.Print("  ", w.title)
		contenders, err := l.contendersFor(w, postGraphile != nil, true)
		if err == nil {
			err = l.race(ctx, d, w, contenders, serverOf)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", w.title, err)
		}
	}

	var table [][]string
	for i, server := range []*httpServer{bare, rowgate, postGraphile} {
		if server == nil {
			continue
		}
		table, err = l.appendPeak(table, []string{"bare handler", "`rowgate serve`", "PostGraphile"}[i], server.process, server == rowgate)
		if err != nil {
			return err
		}
	}
	l.report.table("Servers: peak memory", "Server | MB | Target", table)
	return nil
}

func (l *lab) race(ctx context.Context, d *dataset, w workload, contenders []contender, serverOf func(contender) *httpServer) error {
	want, err := w.wanted(ctx, d)
	if err != nil {
		return err
	}
	rate := func(c contender, seconds int) (float64, error) {
		if c.name == "pgbench" {
			return l.pgbench(ctx, d, w, seconds)
		}
		if err := checkConnections(ctx, serverOf(c), c, want); err != nil {
			return 0, fmt.Errorf("%s: %w", c.title, err)
		}
		return l.wrk(ctx, serverOf(c).origin, c.call, seconds)
	}
	var trials []trial
	for _, c := range contenders {
		if c.warmUp > 0 {
			if _, err := rate(c, c.warmUp); err != nil {
				return err
			}
		}
		trials = append(trials, func() (float64, error) { return rate(c, l.seconds) })
	}
	rates, err := interleave(l.rounds, trials)
	if err == nil {
		l.reportRace("Servers: "+w.title, contenders, rates)
	}
	return err
}
