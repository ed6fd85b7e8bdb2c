package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/jackc/pgx/v5"

	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/local/internal/socketclient"
)

const (
	liveSecret = "for-the-benchmark-of-subscriptions"
	liveScript = `CREATE TABLE task (id int PRIMARY KEY, owner text NOT NULL, title text NOT NULL, revision int NOT NULL);
		INSERT INTO task SELECT n, 'user' || n % 10000, 'Task number ' || n, 0 FROM generate_series(0, 49999) n;
		CREATE INDEX ON task (owner); ANALYZE task`
	liveConfig = `{
		"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
		"runtime": {"graphql": {"subscriptions": true}, "host": {"authentication": {"provider": "Custom",
			"jwt": {"issuer": "` + issuerName + `", "audience": "` + audience + `", "secret": "@env('JWT_SECRET')"}}}},
		"entities": {"task": {"source": "task", "permissions": [{"role": "authenticated",
			"actions": [{"action": "read", "policy": {"database": "@item.owner eq @claims.sub"}}]}]}}}`
	liveDocument = "subscription {task {id title revision}}"
	// liveTick is the default interval on PostgreSQL.
	liveTick = 100 * time.Millisecond
)

// crowd is what was measured of one number of subscribers.
type crowd struct {
	delays, statements     samples
	megabytes, idlePerTick float64
}

// subscriptions changes one subscriber's row at a time, and waits until that subscriber has it.
func (l *lab) subscriptions(ctx context.Context) error {
	url, err := devdb.CreateDatabase(ctx, l.cluster.URL, "live")
	if err == nil {
		err = devdb.Exec(ctx, url, liveScript)
	}
	if err != nil {
		return err
	}
	d := &dataset{url: url, bundle: filepath.Join(l.dir, "live.bundle.json")}
	d.config, err = l.write("live.json", []byte(liveConfig))
	if err == nil {
		err = d.writeBundle(ctx, url)
	}
	if err != nil {
		return err
	}
	small, err := measureCrowd(ctx, d, 1000, 5*l.repeats)
	if err != nil {
		return err
	}
	large, err := measureCrowd(ctx, d, 10_000, l.repeats)
	if err != nil {
		return err
	}
	row := func(title string, figure func(crowd) float64, target float64) []string {
		growth := figure(large) / figure(small)
		return []string{title, fixed(figure(small), 1), l.report.atMost(figure(small), target),
			fixed(figure(large), 1), fixed(growth, 1), l.report.atMost(growth, 10)}
	}
	l.report.table("Subscriptions", "Figure | 1,000 subscribers | Target | 10,000 subscribers | Growth | Target", [][]string{
		row("From a commit to its subscriber, median ms", func(c crowd) float64 { return c.delays.median() }, 150),
		row("The same, 99th percentile", func(c crowd) float64 { return c.delays.quantile(0.99) }, 500),
		row("Most statements for a change", func(c crowd) float64 { return c.statements.quantile(1) }, 20),
		row("Statements a tick while idle", func(c crowd) float64 { return c.idlePerTick }, 1.1),
		row("Peak memory, MB", func(c crowd) float64 { return c.megabytes }, 100),
	})
	return nil
}

func measureCrowd(ctx context.Context, d *dataset, subscribers, changes int) (c crowd, err error) {
	ctx, cancel := context.WithTimeout(ctx, 5*patience)
	defer cancel()
	var statements atomic.Int64
	counter, err := startRelay(d.url, func(server io.Writer, client io.Reader) {
		countStatements(io.TeeReader(client, server),
			&statements)
	})
	if err != nil {
		return c, err
	}
	defer counter.stop()
	s, err := startServer(ctx, append(d.at(counter.url).serverEnv(), "JWT_SECRET="+liveSecret), func(host, port string) []string {
		return []string{rowgateProgram, "serve", "--bundle", d.bundle, "--addr", host + ":" + port}
	})
	if err != nil {
		return c, err
	}
	defer s.stop()
	clients, err := subscribeAll(ctx, s.origin+"/graphql", subscribers)
	defer func() {
		for _, client := range clients {
			_ = client.CloseNow()
		}
	}()
	if err != nil {
		return c, err
	}
	writer, err := pgx.Connect(ctx, d.url)
	if err != nil {
		return c, err
	}
	defer writer.Close(ctx)

	random := rand.New(rand.NewPCG(1, 1))
	for range changes {
		chosen, before := random.IntN(subscribers), statements.Load()
		var revision int
		if err := writer.QueryRow(ctx, "UPDATE task SET revision = revision + 1 WHERE id = $1 RETURNING revision", chosen).
			Scan(&revision); err != nil {
			return c, err
		}
		committed := time.Now()
		if err := awaitRevision(ctx, clients[chosen], chosen, revision); err != nil {
			return c, err
		}
		c.delays = append(c.delays, milliseconds(time.Since(committed)))
		// The pause lets the rest of the round end, and has changes fall anywhere in a tick.
		time.Sleep(time.Duration(subscribers)*liveTick/2000 + time.Duration(random.Int64N(int64(liveTick))))
		c.statements = append(c.statements, float64(statements.Load()-before))
	}
	const idleTicks = 10
	time.Sleep(5 * liveTick)
	before := statements.Load()
	time.Sleep(idleTicks * liveTick)
	c.idlePerTick = float64(statements.Load()-before) / idleTicks
	c.megabytes, err = s.megabytes(residentPeak)
	return c, err
}

// subscribeAll gives each subscriber a socket and a token of their own, and waits for their first results.
func subscribeAll(ctx context.Context, address string, count int) (clients []*socketclient.Client, err error) {
	for i := range count {
		token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
			"iss": issuerName, "aud": audience, "sub": fmt.Sprint("user", i), "exp": time.Now().Add(time.Hour).Unix(),
		}).SignedString([]byte(liveSecret))
		if err != nil {
			return clients, err
		}
		client, err := socketclient.Dial(ctx, address, socketclient.Modern, nil)
		if err != nil {
			return clients, err
		}
		clients = append(clients, client)
		err = errors.Join(client.Init(ctx, map[string]string{"Authorization": "Bearer " + token}),
			client.Send(ctx, "subscribe", "1", object{"query": liveDocument}))
		if err != nil {
			return clients, err
		}
	}
	for i, client := range clients {
		if err := awaitRevision(ctx, client, i, -1); err != nil {
			return clients, err
		}
	}
	return clients, nil
}

// awaitRevision checks that a subscriber's next result has their own five rows, and the first at a revision unless that is -1.
func awaitRevision(ctx context.Context, client *socketclient.Client, subscriber, revision int) error {
	message, err := client.Receive(ctx)
	if err != nil {
		return err
	}
	var response struct {
		Data struct{ Task []struct{ ID, Revision int } }
	}
	err = json.Unmarshal(message.Payload, &response)
	if tasks := response.Data.Task; err != nil || len(tasks) != 5 || tasks[0].ID != subscriber || revision >= 0 &&
		tasks[0].Revision != revision {
		return fmt.Errorf("subscriber %d got %s %s", subscriber, message.Type, message.Payload)
	}
	return nil
}
