// Package enginecheck finds out whether this build works on a user's database engine. It sends a request for each
// shape of statement through the real bundler, front ends and engine, against temporary objects that end with the connection.
package enginecheck

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/login"
)

// Options says which database to check.
type Options struct {
	config.DataSource
	AWS login.ConfigLoader
}

// Tally counts the shapes by outcome.
type Tally struct{ Passed, Failed, Skipped int }

// shapeTimeout bounds one request.
const shapeTimeout = 20 * time.Second

type checker struct {
	scratch
	Tally
	options Options
	out     io.Writer
	hide    func(string) string
}

// Run writes a report to out as it goes. The report names no host, database, login or object of the user's.
// An error means that the check could not be made.
func Run(ctx context.Context, options Options, out io.Writer) (Tally, error) {
	if options.Pooler {
		return Tally{}, errors.New("a pooler would hand the temporary objects on to other clients; " +
			"give --connection-string the database's own address")
	}
	c := &checker{scratch: scratch{databaseType: options.DatabaseType}, options: options, out: out, hide: hider(options.ConnectionString)}
	snapshot, err := app.Introspect(ctx, options.DataSource, options.AWS)
	if failure := fault.Of(err); err != nil && (failure.Kind == fault.Unavailable || failure.Kind == fault.Timeout) {
		return c.Tally, fmt.Errorf("%s (%s)", failure.Message, failure.Detail) // the driver's own words name the host and the login
	}
	// Without a catalog, the statements are still worth trying.
	c.server = (catalog.Server{Product: c.pick("PostgreSQL", "SQL Server"), Merge: c.tsql()})
	if err == nil {
		c.server = catalog.Server{Product: snapshot.Server.Product, Merge: snapshot.Server.Merge}
	}
	if err := c.describeEngine(ctx); err != nil {
		return c.Tally, err
	}
	if err != nil {
		c.Failed++
		c.say("FAIL", "the catalog\n      %s (%s)", c.hide(err.Error()), fault.Of(err).Detail)
	} else {
		c.Passed++
		c.say("ok", "the catalog: %d tables and views, %d routines", len(snapshot.Relations), len(snapshot.Routines))
	}
	for _, topic := range c.topics() {
		if err := c.check(ctx, topic); err != nil {
			return c.Tally, err
		}
	}
	return c.Tally, nil
}

func (c *checker) say(outcome, format string, args ...any) {
	fmt.Fprintf(c.out, "%-5s "+format+"\n", append([]any{outcome}, args...)...)
}

// answer is what came of a request, and the statements that it sent.
type answer struct {
	body       string
	statements []database.Statement
}

func (a answer) lacksScratch() bool { return strings.Contains(a.body, database.NoScratch.Message) }

func send(ctx context.Context, api http.Handler, g *stage, s shape) answer {
	ctx, cancel := context.WithTimeout(ctx, shapeTimeout)
	defer cancel()
	recorder, response := &database.Recorder{}, httptest.NewRecorder()
	request := httptest.NewRequestWithContext(database.WithScratch(database.WithRecorder(ctx, recorder), g.scripts), s.method, s.target,
		strings.NewReader(s.body))
	request.Header.Set("Content-Type", "application/json")
	api.ServeHTTP(response, request)
	return answer{response.Body.String(), recorder.Statements}
}

func (c *checker) describeEngine(ctx context.Context) error {
	g := c.newStage(c.about())
	g.scripts = append(g.scripts, c.fillAbout())
	api, err := g.serve(ctx, c.scratch, c.options)
	if err != nil {
		return errors.New(c.hide(err.Error()))
	}
	defer api.Close()
	got := send(ctx, api, g, get("", "about", ""))
	if got.lacksScratch() {
		return fmt.Errorf("the check needs a login that may make temporary tables, on a server that takes writes: %s", c.hide(got.body))
	}
	about := struct{ Value []struct{ Engine string } }{}
	if json.Unmarshal([]byte(got.body), &about) != nil || len(about.Value) == 0 {
		about.Value = []struct{ Engine string }{{c.server.Product}} // the reads will say what is wrong
	}
	fmt.Fprintf(c.out, "%s\n\n", strings.Join(strings.Fields(about.Value[0].Engine), " "))
	return nil
}

func (c *checker) check(ctx context.Context, t topic) error {
	if t.absent != "" {
		c.Skipped += len(t.shapes)
		c.say("skip", "%s: %s", t.name, t.absent)
		return nil
	}
	api, err := t.stage.serve(ctx, c.scratch, c.options)
	if err != nil {
		return errors.New(c.hide(err.Error()))
	}
	defer api.Close()
	// The objects end with the connection, unless a pooler that the config does not mention keeps that open.
	defer send(ctx, api, &stage{scripts: t.stage.scripts[:1]}, shape{method: "GET", target: "/health"})
	failed := c.Failed
	for _, s := range t.shapes {
		switch got := send(ctx, api, t.stage, s); {
		case ctx.Err() != nil:
			return ctx.Err()
		case t.optional && got.lacksScratch():
			c.Skipped += len(t.shapes)
			c.say("skip", "%s: this engine does not have it", t.name)
			return nil
		case strings.Contains(got.body, s.want):
			c.Passed++
		default:
			c.Failed++
			c.say("FAIL", "%s: %s\n      want: %s\n      got:  %s", t.name, s.name, clip(s.want, 300), clip(c.hide(got.body), 600))
			if count := len(got.statements); count > 0 && c.Failed == failed+1 { // one for each topic keeps the report short
				c.say("", "sent: %s", strings.ReplaceAll(clip(got.statements[count-1].SQL, 3000), "\n", "\n            "))
			}
		}
	}
	if c.Failed == failed {
		c.say("ok", "%s (%d)", t.name, len(t.shapes))
	}
	return nil
}

func clip(text string, most int) string {
	if len(text) > most {
		return strings.ToValidUTF8(text[:most], "") + "..."
	}
	return text
}
