package main

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"
)

// turnsInRound splits a round, so that the contenders meet the same state of the machine more nearly.
const turnsInRound = 10

// functions measures the built functions as Lambda runs them: through its runtime API, one request at a time.
func (l *lab) functions(ctx context.Context) error {
	d, err := l.dataset(ctx, "shop")
	if err != nil {
		return err
	}
	if err := buildFunctions(ctx, d, append([]function{bareFunction}, rowgateFunctions...)); err != nil {
		return err
	}
	return l.raceFunctions(ctx, d, "Functions, database on loopback")
}

// network does the same with a database that is a millisecond away, over verified TLS.
func (l *lab) network(ctx context.Context) error {
	d, err := l.dataset(ctx, "shop")
	if err != nil {
		return err
	}
	caFile, err := l.offerTLS(ctx)
	if err != nil {
		return err
	}
	if err := buildFunctions(ctx, d, append([]function{bareFunction}, rowgateFunctions...)); err != nil {
		return err
	}
	distant, err := startRelay(withTLS(d.url, "verify-full&sslrootcert="+caFile), forwardLate)
	if err != nil {
		return err
	}
	defer distant.stop()
	return l.raceFunctions(ctx, d.at(distant.url), fmt.Sprintf("Functions, database %s away over TLS", networkDelay))
}

func (l *lab) raceFunctions(ctx context.Context, d *dataset, title string) error {
	var memory [][]string
	sandboxes, started := map[string]*sandbox{}, append([]function{bareFunction}, rowgateFunctions...)
	for _, f := range started {
		s, err := f.start(ctx, d)
		if err != nil {
			return err
		}
		defer s.stop()
		sandboxes[f.name] = s
	}
	postGraphile, err := l.postGraphileIfChosen(ctx, d)
	if err != nil {
		return err
	}
	if postGraphile != nil {
		defer postGraphile.stop()
	}
	for _, w := range l.chosenWorkloads() {
		log.Print("  ", w.title)
		contenders, err := l.contendersFor(w, postGraphile != nil, false)
		if err != nil {
			return err
		}
		want, err := w.wanted(ctx, d)
		if err != nil {
			return err
		}
		var trials []trial
		for _, c := range contenders {
			var sender sender = postGraphile
			if c.name != "postgraphile" {
				sender = sandboxes[c.function()]
			}
			turn, err := l.inTurn(ctx, sender, c, want)
			if err != nil {
				return fmt.Errorf("%s, %s: %w", w.title, c.title, err)
			}
			trials = append(trials, turn)
		}
		rates, err := interleave(l.rounds*turnsInRound, trials)
		if err != nil {
			return fmt.Errorf("%s: %w", w.title, err)
		}
		l.reportRace(title+": "+w.title, contenders, rates)
	}
	for _, f := range started {
		memory, err = l.appendPeak(memory, f.title, sandboxes[f.name].process, f.name != bareFunction.name)
		if err != nil {
			return err
		}
	}
	l.report.table(title+": peak memory", "Function | MB | Target", memory)
	return nil
}

// inTurn checks and warms a contender, and returns the trial that gives its requests a second.
func (l *lab) inTurn(ctx context.Context, to sender, c contender, want rows) (trial, error) {
	if err := c.check(ctx, to, want); err != nil {
		return nil, err
	}
	requests := make([]func() error, keys)
	for i := range requests {
		requests[i] = to.prepare(ctx, c.call.withKey(i+1))
	}
	run := func(length time.Duration) (float64, error) {
		sent, started := 0, time.Now()
		for ; time.Since(started) < length; sent++ {
			if err := requests[sent%keys](); err != nil {
				return 0, fmt.Errorf("%s: %w", c.title, err)
			}
		}
		requests = slices.Concat(requests[sent%keys:], requests[:sent%keys])
		return float64(sent) / time.Since(started).Seconds(), nil
	}
	_, err := run(time.Duration(c.warmUp) * time.Second / 2)
	return func() (float64, error) { return run(time.Duration(l.seconds) * time.Second / turnsInRound / 2) }, err
}
