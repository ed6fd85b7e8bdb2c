// Command bench measures Rowgate beside its peers, on generated data in a private PostgreSQL, and prints
// the ratios as Markdown. Run it through scripts/bench; docs/performance.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
)

type options struct {
	sections, workloads, contenders []string
	rounds, seconds, repeats        int
	skipPostGraphile, initTrace     bool
	// backlogSize is the number of events that the section events drains.
	backlogSize int
	// profile is the file for a CPU profile, which then takes the place of the sections.
	profile string
}

var sections = []struct {
	name    string
	measure func(*lab, context.Context) error
}{
	{"network", (*lab).network}, {"functions", (*lab).functions}, {"warm", (*lab).warm},
	{"cold", (*lab).cold}, {"tls", (*lab).coldTLS}, {"memory", (*lab).memory}, {"parallel", (*lab).parallel},
	{"bulk", (*lab).bulk}, {"paging", (*lab).paging}, {"large", (*lab).large}, {"odata", (*lab).odata}, {"catalog", (*lab).catalog},
	{"limits", (*lab).limits}, {"subscriptions", (*lab).subscriptions}, {"hooks", (*lab).hooks}, {"events", (*lab).events},
}

func main() {
	log.SetFlags(log.Ltime)
	o, err := parseOptions(os.Args[1:])
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err == nil {
		err = run(o)
	}
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

func parseOptions(arguments []string) (o options, err error) {
	for _, section := range sections {
		o.sections = append(o.sections, section.name)
	}
	for _, w := range workloads {
		o.workloads = append(o.workloads, w.name)
	}
	o.contenders = []string{"graphql", "rest", "graphql-token", "rest-token", "postgraphile", "pgbench"}

	flags := flag.NewFlagSet("scripts/bench", flag.ContinueOnError)
	choose := func(name, what string, chosen *[]string) {
		all := *chosen
		flags.Func(name, what+", a `LIST` from "+strings.Join(all, ",")+" (default all)", func(list string) error {
			*chosen = strings.Split(list, ",")
			for _, item := range *chosen {
				if !slices.Contains(all, item) {
					return fmt.Errorf("%q is not one of %s", item, strings.Join(all, ", "))
				}
			}
			return nil
		})
	}
	choose("only", "the sections to run", &o.sections)
	choose("workloads", "the workloads of network, functions and warm", &o.workloads)
	choose("contenders", "what to run them on, beside the bare handler", &o.contenders)
	flags.IntVar(&o.rounds, "rounds", 5, "rounds of each warm workload, and starts of PostGraphile")
	flags.IntVar(&o.seconds, "seconds", 2, "the length of a warm round or of a profile")
	flags.IntVar(&o.repeats, "repeats", 21, "repeats of each cold start and bulk write; a page is read ten times as often")
	flags.IntVar(&o.backlogSize, "backlog", 50_000, "the events that the section events drains")
	flags.BoolVar(&o.skipPostGraphile, "skip-postgraphile", false, "leave out PostGraphile, which needs npm")
	flags.BoolVar(&o.initTrace, "inittrace", false, "in the cold section, also print each function's GODEBUG=inittrace=1")
	flags.StringVar(&o.profile, "profile", "",
		"only write to `FILE` a CPU profile of the first of -contenders under the first of -workloads")
	if err := flags.Parse(arguments); err != nil {
		return o, err
	}
	if flags.NArg() > 0 {
		return o, fmt.Errorf("unexpected argument %q; choose sections with -only", flags.Arg(0))
	}
	if min(o.rounds, o.seconds, o.repeats) < 1 {
		return o, errors.New("-rounds, -seconds and -repeats must be at least 1")
	}
	return o, nil
}

func run(o options) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	l, err := openLab(ctx, o)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, l.close()) }()
	if o.profile != "" {
		return l.writeProfile(ctx)
	}
	if err := l.describeMachine(ctx); err != nil {
		return err
	}
	for _, section := range sections {
		if slices.Contains(o.sections, section.name) {
			log.Print("measuring: ", section.name)
			if err := section.measure(l, ctx); err != nil {
				return fmt.Errorf("%s: %w", section.name, err)
			}
		}
	}
	fmt.Fprintf(l.report.out, "Targets met: %d. Missed: %d.\n", l.report.met, l.report.missed)
	return nil
}
