package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/rowgate/rowgate/local/devdb"
)

// buildDir outlives a run, so that Go does not link an unchanged program again.
const buildDir = "dist/bench"

// The programs that openLab builds.
const (
	rowgateProgram = buildDir + "/rowgate"
	bareProgram    = buildDir + "/server"
)

// lab is what the sections share.
type lab struct {
	options
	report   report
	dir      string
	cluster  *devdb.Cluster
	issuer   *issuer
	datasets map[string]*dataset
	// caFile is set once the database offers TLS.
	caFile string
}

func openLab(ctx context.Context, o options) (_ *lab, err error) {
	if runtime.GOOS != "linux" {
		return nil, errors.New("this needs Linux: it runs the Lambda functions and reads /proc")
	}
	log.Print("building, and starting PostgreSQL")
	if _, err := output(ctx, nil, "go", "build", "-o", buildDir+"/", "./local/rowgate", "./local/bench/bare/server"); err != nil {
		return nil, err
	}
	l := &lab{options: o, report: report{out: os.Stdout}, datasets: map[string]*dataset{}}
	l.issuer, err = newIssuer()
	if err != nil {
		return nil, err
	}
	l.dir, err = os.MkdirTemp("", "rowgate-bench-")
	if err != nil {
		return nil, err
	}
	l.cluster, err = devdb.Start(ctx)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(l.dir))
	}
	return l, nil
}

func (l *lab) close() error { return errors.Join(l.cluster.Stop(), os.RemoveAll(l.dir)) }

// write makes a file that lasts as long as the run, and returns its path.
func (l *lab) write(name string, content []byte) (string, error) {
	path := filepath.Join(l.dir, name)
	return path, os.WriteFile(path, content, 0o600)
}

func (l *lab) describeMachine(ctx context.Context) error {
	version, err := queryText(ctx, l.cluster.URL, "SHOW server_version")
	if err != nil {
		return err
	}
	processors, err := os.ReadFile("/proc/cpuinfo")
	if err != nil {
		return err
	}
	model := runtime.GOARCH
	if found := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(processors); found != nil {
		model = string(found[1])
	}
	fmt.Fprintf(l.report.out, "Measured on %d cores (%s), %s, PostgreSQL %s, with `-rounds %d -seconds %d -repeats %d`.\n\n",
		runtime.NumCPU(), model, runtime.Version(), strings.Fields(version)[0], l.rounds, l.seconds, l.repeats)
	return nil
}
