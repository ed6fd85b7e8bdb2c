package main

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// hooks measures what a hook adds to a write. Its handler does nothing, so all of the difference, the call included, is Rowgate's.
func (l *lab) hooks(ctx context.Context) error {
	handler := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(io.Discard, r.Body) }))
	defer handler.Close()
	plain, err := l.dataset(ctx, "shop")
	if err != nil {
		return err
	}
	hooked, err := l.withHooks(ctx, plain, handler.URL)
	if err != nil {
		return err
	}
	insert := workloads[slices.IndexFunc(workloads, func(w workload) bool { return w.name == "insert" })]

	var trials []trial
	for _, d := range []*dataset{plain, hooked} {
		server, err := startRowgate(ctx, d)
		if err != nil {
			return err
		}
		defer server.stop()
		trials = append(trials, func() (float64, error) {
			started := time.Now()
			_, err := server.answer(ctx, insert.rest.withKey(checkedKey))
			return milliseconds(time.Since(started)), err
		})
	}
	times, err := interleave(l.rounds*200, trials)
	if err != nil {
		return err
	}
	without, with := times[0].median(), times[1].median()
	l.report.table("A hook under `rowgate serve`", "Workload | Without | With | Added | Target",
		[][]string{{insert.title + ", median ms", fixed(without, 2), fixed(with, 2), fixed(with-without, 2),
			l.report.atMost(with-without, 1)}})
	return nil
}

// withHooks returns a dataset whose tables each have a hook on create.
func (l *lab) withHooks(ctx context.Context, d *dataset, url string) (*dataset, error) {
	text, err := os.ReadFile(d.config)
	if err != nil {
		return nil, err
	}
	var config map[string]object
	if err := json.Unmarshal(text, &config); err != nil {
		return nil, err
	}
	config["handlers"] = object{"nothing": object{"url": url}}
	for _, entity := range config["entities"] {
		settings, _ := entity.(object)
		if source, _ := settings["source"].(object); source["type"] != "stored-procedure" {
			settings["hooks"] = []object{{"on": []string{"create"}, "handler": "nothing"}}
		}
	}
	text, _ = json.Marshal(config) // it was JSON a moment ago
	hooked := d.at(d.url)
	hooked.bundle = filepath.Join(l.dir, "hooked.bundle.json")
	hooked.config, err = l.write("hooked.json", text)
	if err != nil {
		return nil, err
	}
	return hooked, hooked.writeBundle(ctx, d.url)
}
