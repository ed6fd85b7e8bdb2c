package main

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"path/filepath"

	"github.com/jackc/pgx/v5"

	"github.com/rowgate/rowgate/local/devdb"
)

//go:embed sql
var scripts embed.FS

// recipes lists the scripts that fill each database.
var recipes = map[string][]string{
	"music": {"music"}, "wide": {"music", "wide"}, "shop": {"music", "writes"},
	"slow": {"slow"}, "stock": {"stock"}, "readings": {"readings"}, "sales": {"sales"},
}

const tenantPolicy = "@item.tenant eq @claims.tenant"

// policies holds, by table, the read policy of a caller with a token.
var policies = map[string]string{"artist": tenantPolicy, "album": tenantPolicy, "track": tenantPolicy, "sale": membershipPolicy}

// poolSize is that of node-postgres, which PostGraphile's command line cannot change. Rowgate and the bare handler are given it.
const poolSize = 10

type object = map[string]any

// dataset is a filled database, with a config that exposes all of it and that config's bundle.
type dataset struct {
	url, config, bundle string
	tables              int
}

// at returns the dataset as it is reached by another URL.
func (d *dataset) at(url string) *dataset {
	moved := *d
	moved.url = url
	return &moved
}

// serverEnv is the environment of a server that uses the dataset.
func (d *dataset) serverEnv() []string { return []string{"DATABASE_URL=" + d.pooledURL()} }

func (d *dataset) pooledURL() string { return fmt.Sprint(d.url, "&pool_max_conns=", poolSize) }

// dataset makes the named dataset on first use.
func (l *lab) dataset(ctx context.Context, name string) (d *dataset, err error) {
	d = l.datasets[name]
	if d != nil {
		return d, nil
	}
	d = &dataset{bundle: filepath.Join(l.dir, name+".bundle.json")}
	d.url, err = devdb.CreateDatabase(ctx, l.cluster.URL, name)
	if err != nil {
		return nil, err
	}
	// Rowgate turns JIT off for its own connections; the peers get the same.
	steps := []string{"ALTER DATABASE " + name + " SET jit = off"}
	for _, file := range recipes[name] {
		script, err := scripts.ReadFile("sql/" + file + ".sql")
		if err != nil {
			return nil, err
		}
		steps = append(steps, string(script))
	}
	for _, step := range append(steps, "VACUUM ANALYZE") {
		if err := devdb.Exec(ctx, d.url, step); err != nil {
			return nil, err
		}
	}
	config, err := l.configFor(ctx, d)
	if err != nil {
		return nil, err
	}
	d.config, err = l.write(name+".json", config)
	if err != nil {
		return nil, err
	}
	l.datasets[name] = d
	return d, d.writeBundle(ctx, d.url)
}

// bothSizes returns the datasets of 11 and of 500 tables.
func (l *lab) bothSizes(ctx context.Context) (sizes [2]*dataset, err error) {
	sizes[0], err = l.dataset(ctx, "music")
	if err == nil {
		sizes[1], err = l.dataset(ctx, "wide")
	}
	return sizes, err
}

func (d *dataset) writeBundle(ctx context.Context, databaseURL string) error {
	_, err := output(ctx, []string{"DATABASE_URL=" + databaseURL}, rowgateProgram, "bundle", "-c", d.config, "-o", d.bundle)
	return err
}

const schemaSQL = `SELECT json_build_object(
  'tables', (SELECT json_agg(tablename) FROM pg_tables WHERE schemaname = 'public'),
  'routines', (SELECT json_agg(proname) FROM pg_proc WHERE pronamespace = 'public'::regnamespace AND prorettype <> 'trigger'::regtype),
  'links', (SELECT json_agg(json_build_object('child', conrelid::regclass, 'parent', confrelid::regclass))
            FROM pg_constraint WHERE contype = 'f'))`

// configFor exposes every table and routine, with a relationship each way along every foreign key.
// It also counts the dataset's tables.
func (l *lab) configFor(ctx context.Context, d *dataset) ([]byte, error) {
	text, err := queryText(ctx, d.url, schemaSQL)
	if err != nil {
		return nil, err
	}
	var schema struct {
		Tables, Routines []string
		Links            []struct{ Child, Parent string }
	}
	if err := json.Unmarshal([]byte(text), &schema); err != nil {
		return nil, err
	}
	d.tables = len(schema.Tables)
	grant := func(role string, action any) object { return object{"role": role, "actions": []any{action}} }
	entities, relationships := object{}, map[string]object{}
	for _, table := range schema.Tables {
		permissions := []object{grant("anonymous", "*")}
		if text := policies[table]; text != "" {
			policy := object{"database": text}
			permissions = append(permissions, grant(memberRole, object{"action": "read", "policy": policy}))
		}
		relationships[table] = object{}
		entities[table] = object{"source": table, "permissions": permissions, "relationships": relationships[table]}
	}
	for _, link := range schema.Links {
		relationships[link.Child][link.Parent] = object{"cardinality": "one", "target.entity": link.Parent}
		relationships[link.Parent][link.Child+"s"] = object{"cardinality": "many", "target.entity": link.Child}
	}
	for _, routine := range schema.Routines {
		entities[routine] = object{
			"source": object{"object": routine, "type": "stored-procedure"}, "permissions": []object{grant("anonymous", "execute")},
		}
	}
	return json.Marshal(object{
		"data-source": object{"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
		"runtime":     object{"host": object{"authentication": l.issuer.authentication()}},
		"entities":    entities,
	})
}

// queryText returns the one value of a query, on a connection of its own.
func queryText(ctx context.Context, databaseURL, sql string, arguments ...any) (text string, err error) {
	conn, err := pgx.Connect(ctx, databaseURL)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	err = conn.QueryRow(ctx, sql, arguments...).Scan(&text)
	return text, err
}
