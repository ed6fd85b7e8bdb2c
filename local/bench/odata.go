package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// odata compares the time to read 1,000 rows through OData, each with its ETag, with REST's.
func (l *lab) odata(ctx context.Context) error {
	d, err := l.withOData(ctx)
	if err != nil {
		return err
	}
	server, err := startRowgate(ctx, d)
	if err != nil {
		return err
	}
	defer server.stop()
	var table [][]string
	for _, read := range []struct{ title, columns, option, odataOption string }{
		{"all nine columns", "*", "", ""},
		{"five columns, with an ETag of all nine", "track_id, name, composer, milliseconds, price", trackSelect, ""},
		{"five columns, without annotations", "track_id, name, composer, milliseconds, price", trackSelect,
			"&$format=json%3Bodata.metadata=none"},
	} {
		want, err := storedRows(ctx, d, "SELECT json_agg(t) FROM (SELECT "+read.columns+" FROM track ORDER BY track_id LIMIT 1000) t")
		if err != nil {
			return err
		}
		var trials []trial
		for _, c := range []call{{target: "/api/track?$first=1000&" + read.option},
			{target: "/odata/track?$top=1000&" + read.option + read.odataOption}} {
			if err := want.expect(ctx, server, c); err != nil {
				return fmt.Errorf("%s: %w", read.title, err)
			}
			send := server.prepare(ctx, c)
			trials = append(trials, func() (float64, error) {
				started := time.Now()
				err := send()
				return milliseconds(time.Since(started)), err
			})
		}
		times, err := interleave(50*l.repeats, trials)
		if err != nil {
			return err
		}
		ratio := times[1].over(times[0]).median()
		table = append(table, []string{read.title, fixed(times[0].median(), 2), fixed(times[1].median(), 2), fixed(ratio, 2),
			l.report.atMost(ratio, 1.2)})
	}
	l.report.table("OData: 1,000 rows", "Read | REST, ms | OData, ms | Ratio | Target", table)
	return nil
}

// withOData returns the music dataset with OData on. The other sections leave it off.
func (l *lab) withOData(ctx context.Context) (*dataset, error) {
	music, err := l.dataset(ctx, "music")
	if err != nil {
		return nil, err
	}
	config, err := os.ReadFile(music.config)
	if err != nil {
		return nil, err
	}
	d := *music
	d.bundle = filepath.Join(l.dir, "odata.bundle.json")
	d.config, err = l.write("odata.json", bytes.Replace(config, []byte(`"runtime":{`), []byte(`"runtime":{"odata":true,`), 1))
	if err != nil {
		return nil, err
	}
	return &d, d.writeBundle(ctx, d.url)
}
