package main

import (
	"context"
	"debug/buildinfo"
	"fmt"
	"log"
	"os"
	"runtime/debug"
	"slices"
	"time"
)

func (l *lab) cold(ctx context.Context) error {
	sizes, err := l.bothSizes(ctx)
	if err != nil {
		return err
	}
	functions := append([]function{bareFunction}, rowgateFunctions...)
	if err := buildFunctions(ctx, sizes[0], functions); err != nil {
		return err
	}
	want, err := byKey.wanted(ctx, sizes[0])
	if err != nil {
		return err
	}
	var trials []trial
	untilAsked := make([]samples, len(functions)*len(sizes))
	for _, f := range functions {
		for _, d := range sizes {
			i := len(trials)
			trials = append(trials, func() (float64, error) {
				p, first, err := f.startOnce(ctx, d, want)
				if err != nil {
					return 0, fmt.Errorf("%s: %w", f.title, err)
				}
				untilAsked[i] = append(untilAsked[i], milliseconds(first.asked.Sub(p.started)))
				return milliseconds(first.answered.Sub(p.started)), nil
			})
		}
		if l.initTrace {
			p, _, err := f.startOnce(ctx, sizes[0], want, "GODEBUG=inittrace=1")
			if err != nil {
				return err
			}
			log.Printf("inittrace of %s:\n%s", f.title, p.stderr.String())
		}
	}
	times, err := interleave(l.repeats, trials)
	if err != nil {
		return err
	}

	var table [][]string
	for i, f := range functions {
		small, wide := times[2*i], times[2*i+1]
		overBare, growth := small.over(times[0]).median(), wide.over(small).median()
		row := []string{f.title, fixed(untilAsked[2*i].median(), 1), fixed(small.median(), 1), fixed(overBare, 2), "",
			fixed(wide.median(), 1), fixed(growth, 2), ""}
		if i > 0 {
			row[4], row[7] = l.report.atMost(overBare, 1.1), l.report.atMost(growth, 1.5)
		}
		table = append(table, row)
	}
	if !l.skipPostGraphile {
		starts, err := l.coldPostGraphile(ctx, sizes, want)
		if err != nil {
			return fmt.Errorf("PostGraphile: %w", err)
		}
		small, wide := starts[0], starts[1]
		table = append(table, []string{"PostGraphile", "", fixed(small.median(), 0), fixed(small.median()/times[0].median(), 0), "",
			fixed(wide.median(), 0), fixed(wide.over(small).median(), 2), ""})
	}
	l.report.table("Cold start",
		fmt.Sprintf("Function | Init, ms | %d tables, ms | ÷ bare | Target | %d tables, ms | ÷ %[1]d tables | Target",
			sizes[0].tables, sizes[1].tables), table)
	return l.describeBinaries()
}

// startOnce runs a function until its first answer, and returns the ended process.
func (f function) startOnce(ctx context.Context, d *dataset, want rows, env ...string) (*process, outcome, error) {
	s, err := f.start(ctx, d, env...)
	if err != nil {
		return nil, outcome{}, err
	}
	// The pause lets the function's PostgreSQL backend exit before the next start is timed.
	defer time.Sleep(20 * time.Millisecond)
	defer s.stop()
	first, err := s.expect(f.small.withKey(checkedKey), want)
	return s.process, first, err
}

func (l *lab) coldPostGraphile(ctx context.Context, sizes [2]*dataset, want rows) ([]samples, error) {
	modules, err := installPostGraphile(ctx)
	if err != nil {
		return nil, err
	}
	var trials []trial
	for _, d := range sizes {
		trials = append(trials, func() (float64, error) {
			server, err := modules.start(ctx, d)
			if err != nil {
				return 0, err
			}
			defer server.stop()
			err = want.expect(ctx, server, byKey.postGraphile.withKey(checkedKey))
			return milliseconds(time.Since(server.started)), err
		})
	}
	return interleave(l.rounds, trials)
}

func (l *lab) describeBinaries() error {
	var table [][]string
	for _, f := range rowgateFunctions {
		file, err := os.Stat(f.program())
		if err != nil {
			return err
		}
		build, err := buildinfo.ReadFile(f.program())
		if err != nil {
			return err
		}
		linksTooling := slices.ContainsFunc(build.Deps, func(m *debug.Module) bool {
			return m.Path == "github.com/spf13/cobra" || m.Path == "github.com/xeipuuv/gojsonschema"
		})
		table = append(table, []string{f.title, fixed(float64(file.Size())/1e6, 1),
			l.report.judge(!linksTooling, "no CLI or config validator")})
	}
	l.report.table("Binaries", "Function | MB | Target", table)
	return nil
}
