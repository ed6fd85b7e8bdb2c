//go:build unix

package devdb

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// fakeServer fills dir with the three programs, each running the given shell script.
func fakeServer(t *testing.T, dir, script string) {
	t.Helper()
	err := os.MkdirAll(dir, 0o755)
	for _, program := range []string{"initdb", "pg_ctl", "postgres"} {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, program), []byte("#!/bin/sh\n"+script+"\n"), 0o755))
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestInstalledBinaries(t *testing.T) {
	t.Setenv(BinVariable, "")
	root := t.TempDir()
	for _, folder := range []string{"client", "own", "pg/9.6/bin", "pg/15/bin", "pg/14/bin", "pg/17/bin"} {
		fakeServer(t, filepath.Join(root, folder), "")
	}
	if err := errors.Join(os.Remove(root+"/client/postgres"), os.Remove(root+"/pg/17/bin/initdb")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(root)
	for name, c := range map[string]struct {
		patterns []string
		want     string
	}{
		"the first pattern wins":            {[]string{root + "/own", root + "/pg/*/bin"}, root + "/own"},
		"the newest whole version wins":     {[]string{root + "/pg/*/bin"}, root + "/pg/15/bin"},
		"a client package is passed over":   {[]string{root + "/client", root + "/own"}, root + "/own"},
		"a relative PATH entry is not used": {[]string{"own", "[", ""}, ""},
	} {
		if got, err := installedBinaries(c.patterns); got != c.want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}

	t.Setenv(BinVariable, "own")
	if got, err := installedBinaries([]string{root + "/pg/*/bin"}); !strings.HasSuffix(got, "/own") || !filepath.IsAbs(got) || err != nil {
		t.Errorf("with %s: got %q, %v", BinVariable, got, err)
	}
	t.Setenv(BinVariable, root+"/client")
	if _, err := installedBinaries(nil); err == nil || !strings.Contains(err.Error(), BinVariable) {
		t.Errorf("with a wrong %s: got %v", BinVariable, err)
	}
}

// useMirror sends downloads to a server on loopback and keeps them out of the user's cache.
func useMirror(t *testing.T, handler http.HandlerFunc) *httptest.Server {
	t.Helper()
	mirror := httptest.NewServer(handler)
	t.Cleanup(mirror.Close)
	t.Setenv(MirrorVariable, mirror.URL)
	t.Setenv(BinVariable, "")
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("TMPDIR", openDir(t))
	return mirror
}

// forwardingJar is packed as the real downloads are, but its programs call the installed ones.
func forwardingJar(t *testing.T) []byte {
	t.Helper()
	installed, err := installedBinaries(searchPatterns())
	if err != nil || installed == "" {
		t.Skip("no PostgreSQL is installed to make an archive from; the other tests use the real download")
	}
	dir := t.TempDir()
	fakeServer(t, dir+"/bin", fmt.Sprintf(`exec %q/"${0##*/}" "$@"`, installed))
	archive, err := exec.Command("tar", "-cJf", "-", "-C", dir, "bin").Output()
	if err != nil && os.Getenv("CI") != "true" {
		t.Skipf("tar cannot write xz here: %v", err)
	}
	var jar bytes.Buffer
	writer := zip.NewWriter(&jar)
	entry, createErr := writer.Create("postgres.txz")
	err = errors.Join(err, createErr)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := entry.Write(archive); errors.Join(err, writer.Close()) != nil {
		t.Fatal("cannot write the jar")
	}
	return jar.Bytes()
}

func TestDownloadsOnceWhenNothingIsInstalled(t *testing.T) {
	jar := forwardingJar(t)
	mirror := useMirror(t, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, ".sha256") {
			fmt.Fprintf(w, "%x", sha256.Sum256(jar))
		} else {
			_, _ = w.Write(jar)
		}
	})
	for _, source := range []string{"the mirror", "the cache"} {
		cluster := started(t, nil)
		if !strings.HasPrefix(cluster.bin, cluster.dir) || ask(t, cluster.URL, "SELECT 'up'") != "up" {
			t.Errorf("from %s: the server runs from %s", source, cluster.bin)
		}
		mirror.Close()
	}
}

func TestFailedDownloadSaysHowToInstall(t *testing.T) {
	for cause, handler := range map[string]http.HandlerFunc{
		"no version found":       http.NotFound,
		"checksums do not match": func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL.Path) },
		"unable to connect":      func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"sha256": func(_ http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, ".sha256") {
				panic(http.ErrAbortHandler)
			}
		},
	} {
		t.Run(cause, func(t *testing.T) {
			useMirror(t, handler)
			_, err := start(t.Context(), nil)
			if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "apt-get install postgresql") {
				t.Errorf("got %v", err)
			}
			if left, _ := filepath.Glob(filepath.Join(os.TempDir(), "rowgate-postgres-*")); len(left) > 0 {
				t.Errorf("left %v", left)
			}
		})
	}
}
