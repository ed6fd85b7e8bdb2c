//go:build unix

package cli

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

func TestTheReadmesConfigDoesWhatItSays(t *testing.T) {
	need(t, "curl")
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	defer cancel()
	notified := make(chan string, 10)
	handlers := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short body fails the test's checks
		if r.URL.Path == "/notify" {
			notified <- string(body)
		} else if strings.Contains(string(body), "spam") {
			http.Error(w, `{"message": "No spam, please."}`, http.StatusBadRequest)
		}
	}))
	t.Cleanup(handlers.Close)
	user := shell{t.TempDir(), []string{
		"DATABASE_URL=" + dbtest.Postgres(t, "CREATE TABLE note (id serial PRIMARY KEY, owner text NOT NULL, body text NOT NULL)"),
		"JWT_SECRET=" + strings.Repeat("secret", 6), "MODERATE_URL=" + handlers.URL + "/moderate", "NOTIFY_URL=" + handlers.URL + "/notify",
		"no_proxy=*",
	}}
	config := regexp.MustCompile("(?s)```jsonc\n(.*?)```").FindStringSubmatch(pages(t, checkout)[filepath.Join(checkout, "README.md")])[1]
	if err := os.WriteFile(filepath.Join(user.dir, "rowgate.json"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(t.TempDir(), "rowgate")
	shell{dir: checkout}.run(t, "go", "build", "-o", program, "./local/rowgate")
	user.run(t, program, "install")
	origin := user.serve(t, program)
	bearer := func(subject string) string { return "Bearer " + user.run(t, program, "token", "--subject", subject) }
	post := func(subject, body string) string {
		return user.run(t, "curl", "--silent", origin+"/api/note", "-H", "Authorization: "+bearer(subject),
			"-H", "Content-Type: application/json", "-d", `{"body": "`+body+`"}`)
	}

	expectInOrder(t, post("ann", "spam"), "No spam, please.")
	post("bob", "Buy flour")
	select {
	case event := <-notified:
		expectInOrder(t, event, "Buy flour")
	case <-ctx.Done():
		t.Fatal("no event came")
	}

	nextResult := subscribe(ctx, t, origin, bearer("ann"), "subscription { note { body } }")
	expectInOrder(t, nextResult(), `{"note":[]}`)
	post("ann", "Sow basil")
	expectInOrder(t, nextResult(), `{"note":[{"body":"Sow basil"}]}`)
}

// serve runs `rowgate serve` until the test ends, and returns its origin.
func (s shell) serve(t *testing.T, program string) string {
	t.Helper()
	server := s.command(program, "serve", "--addr", "127.0.0.1:0", "--quiet")
	notes, err := server.StderrPipe()
	if err := errors.Join(err, server.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(server.Process.Signal(syscall.SIGTERM), server.Wait()) }) // how it ends is tested elsewhere
	for lines := bufio.NewScanner(notes); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "Serving") {
			return regexp.MustCompile(`http://[\d.:]+`).FindString(lines.Text())
		}
		t.Log(lines.Text())
	}
	t.Fatal("the server did not start")
	return ""
}

// subscribe returns a function that waits for the subscription's next message.
func subscribe(ctx context.Context, t *testing.T, origin, authorization, query string) func() string {
	t.Helper()
	options := &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}
	socket, _, err := websocket.Dial(ctx, origin+"/graphql", options) //nolint:bodyclose // the socket owns the body
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.CloseNow() })
	send := func(message string) {
		if err := socket.Write(ctx, websocket.MessageText, []byte(message)); err != nil {
			t.Fatal(err)
		}
	}
	receive := func() string {
		for {
			_, message, err := socket.Read(ctx)
			if err != nil {
				t.Fatal(err)
			}
			if !strings.Contains(string(message), `"ping"`) && !strings.Contains(string(message), `"pong"`) {
				return string(message)
			}
		}
	}
	send(`{"type": "connection_init", "payload": {"headers": {"Authorization": "` + authorization + `"}}}`)
	expectInOrder(t, receive(), "connection_ack")
	send(`{"type": "subscribe", "id": "1", "payload": {"query": "` + query + `"}}`)
	return receive
}
