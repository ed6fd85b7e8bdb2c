package main

import (
	"context"
	"io/fs"
	"maps"
	"os"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
)

// watcher polls a file, and those that it includes, by name.
// Unlike notifications, that survives editors that save by renaming, and works on any mount.
type watcher struct {
	path     string
	interval time.Duration
	seen     versions

	// including is the content of the version parsed, if that includes other files.
	including *config.Node
	parsed    fs.FileInfo
}

// versions holds the state of each file by its path. That of an absent file is nil.
type versions map[string]fs.FileInfo

func (v versions) equal(other versions) bool { return maps.EqualFunc(v, other, sameVersion) }

func watch(path string) *watcher {
	w := &watcher{path: path, interval: 150 * time.Millisecond}
	w.seen = w.look()
	return w
}

// awaitChange returns true once the files have changed and then held still for an interval, or false when ctx ends.
func (w *watcher) awaitChange(ctx context.Context) bool {
	ticker := time.NewTicker(w.interval)
	defer ticker.Stop()
	for previous := w.seen; ; {
		select {
		case <-ctx.Done():
			return false
		case <-ticker.C:
		}
		current := w.look()
		if !current.equal(w.seen) && current.equal(previous) {
			w.seen = current
			return true
		}
		previous = current
	}
}

// look matches the patterns anew, so that it sees a file that was added.
func (w *watcher) look() versions {
	current := versions{w.path: versionOf(w.path)}
	if !sameVersion(current[w.path], w.parsed) {
		w.parsed, w.including = current[w.path], parseIfIncluding(w.path)
	}
	if w.including != nil {
		for _, path := range configcheck.IncludedFiles(w.path, w.including) {
			current[path] = versionOf(path)
		}
	}
	return current
}

// parseIfIncluding returns a parsed config if it includes other files, and otherwise nil. Loading it reports any fault.
func parseIfIncluding(path string) *config.Node {
	text, _ := os.ReadFile(path)
	root, _ := config.Parse(text)
	if root == nil || !root.Get("include").Given() {
		return nil
	}
	return root
}

func versionOf(path string) fs.FileInfo {
	info, err := os.Stat(path)
	if err != nil {
		return nil
	}
	return info
}

func sameVersion(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}
