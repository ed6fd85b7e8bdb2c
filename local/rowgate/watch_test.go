package main

import (
	"context"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestWatcherSeesEachWayOfSaving(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "config", "one")
	synctest.Test(t, func(t *testing.T) {
		w := watch("config")
		changed := func() bool {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			return w.awaitChange(ctx)
		}
		for _, save := range []struct {
			name string
			do   func() error
		}{
			{"in place", func() error { return os.WriteFile("config", []byte("three"), 0o600) }},
			{"by renaming", func() error { return replaceFile("config", []byte("three")) }},
			{"touch", func() error { return os.Chtimes("config", time.Time{}, time.Now()) }},
			{"removal", func() error { return os.Remove("config") }},
			{"return", func() error { return createFile("config", nil) }},
		} {
			if err := save.do(); err != nil {
				t.Fatal(err)
			}
			if first, second := changed(), changed(); !first || second {
				t.Errorf("%s: seen %v, seen again %v", save.name, first, second)
			}
		}
	})
}

func TestWatcherWaitsForASlowSaveToEnd(t *testing.T) {
	t.Chdir(t.TempDir())
	synctest.Test(t, func(t *testing.T) {
		w, seen := watch("config"), make(chan []byte)
		go func() {
			w.awaitChange(t.Context())
			text, _ := os.ReadFile("config")
			seen <- text
		}()
		for size := range 10 {
			put(t, "config", strings.Repeat("x", size+1))
			time.Sleep(w.interval * 2 / 3)
		}
		if text := <-seen; len(text) != 10 {
			t.Errorf("reported a change at %d bytes of 10", len(text))
		}
	})
}

func TestWatcherSeesIncludedFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "config", `{"include": ["*.json"]}`)
	put(t, "a.json", "{}")
	synctest.Test(t, func(t *testing.T) {
		w := watch("config")
		for _, step := range []struct {
			name    string
			do      func() error
			changes bool
		}{
			{"an edit", func() error { return os.WriteFile("a.json", []byte("{ }"), 0o600) }, true},
			{"a new file", func() error { return createFile("b.json", nil) }, true},
			{"a file that does not match", func() error { return createFile("c.txt", nil) }, false},
			{"a removal", func() error { return os.Remove("a.json") }, true},
			{"a new pattern", func() error { return replaceFile("config", []byte(`{"include": ["*.txt"]}`)) }, true},
			{"an edit under the new pattern", func() error { return os.WriteFile("c.txt", []byte("{}"), 0o600) }, true},
		} {
			if err := step.do(); err != nil {
				t.Fatal(err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			if changed := w.awaitChange(ctx); changed != step.changes {
				t.Errorf("%s: seen %v", step.name, changed)
			}
			cancel()
		}
	})
}
