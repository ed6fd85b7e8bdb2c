package behaviour

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
)

// userHandler is a server that stands for the user's own code, and records what it is sent.
type userHandler struct {
	url    string
	mutex  sync.Mutex
	answer func(w http.ResponseWriter, call handlerCall)
	calls  []handlerCall
}

// handlerCall is a request to a handler. Its at and list read the body.
type handlerCall struct {
	answer
	method string
}

func newUserHandler(t *testing.T) *userHandler {
	h := &userHandler{}
	h.says(http.StatusOK, "{}")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		call := handlerCall{answer{body: string(body), header: r.Header}, r.Method}
		h.mutex.Lock()
		h.calls = append(h.calls, call)
		respond := h.answer
		h.mutex.Unlock()
		respond(w, call)
	}))
	t.Cleanup(server.Close)
	h.url = server.URL
	return h
}

// config returns settings in which the handler is called mine.
func (h *userHandler) config(more object) object {
	settings := object{"handlers.mine": object{"url": h.url, "timeout-seconds": 25}}
	maps.Copy(settings, more)
	return settings
}

// does sets how the handler answers, and forgets earlier calls.
func (h *userHandler) does(answer func(http.ResponseWriter, handlerCall)) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.answer, h.calls = answer, nil
}

func (h *userHandler) says(code int, body string) {
	h.does(func(w http.ResponseWriter, _ handlerCall) {
		w.WriteHeader(code)
		_, _ = io.WriteString(w, body)
	})
}

// changes has the handler send a hook's input back, with each element changed.
func (h *userHandler) changes(change func(element object)) {
	h.does(func(w http.ResponseWriter, call handlerCall) {
		input := call.list("data.input")
		for _, element := range input {
			change(element.(object))
		}
		_, _ = io.WriteString(w, encode(object{"input": input}))
	})
}

// take returns the calls since it was last asked.
func (h *userHandler) take() []handlerCall {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	calls := h.calls
	h.calls = nil
	return calls
}

// got wants the JSON at a path of each call that the request led to.
func (h *userHandler) got(path string, expected ...string) want {
	return func(*testing.T, *site, answer) error {
		calls := h.take()
		if len(calls) != len(expected) {
			return fmt.Errorf("the handler was called %d times, want %d: %v", len(calls), len(expected), calls)
		}
		for i, call := range calls {
			if !matches(decode(expected[i]), call.at(path)) {
				return fmt.Errorf("call %d was %s, want %s = %s", i, call.body, path, expected[i])
			}
		}
		return nil
	}
}

func (h *userHandler) notCalled() want { return h.got("") }

func TestSignInByAHandler(t *testing.T) {
	onLibrary(t, func(t *testing.T, s *site) {
		h := newUserHandler(t)
		signIn := func(webhook object) *site {
			webhook["handler"] = "mine"
			return s.with(t, h.config(object{"runtime.host.authentication": object{"provider": "Webhook", "webhook": webhook}}))
		}
		s, byPost := signIn(object{}), signIn(object{"method": "POST", "headers": []string{"cookie"}})
		notes := func(session string) request { return get("/api/note?$select=id").with("Cookie", "session="+session) }

		h.does(func(w http.ResponseWriter, call handlerCall) {
			w.Header().Set("Set-Cookie", "seen=1")
			name := call.header.Get("Cookie")[len("session="):]
			_, _ = io.WriteString(w, encode(object{"X-Hasura-Role": "member", "sub": name, "Cache-Control": "max-age=600"}))
		})
		s.expect(t, notes("ann"), ids(1, 2), header("Set-Cookie", "seen=1"), h.got("headers", "null"))
		s.expect(t, notes("ann").with("X-Amzn-Trace-Id", "another"), ids(1, 2), h.notCalled())
		s.expect(t, notes("bob"), ids(3, 4), h.got("headers", "null"))
		s.expect(t, notes("ann").with("Origin", "https://other.test"), status(403))

		h.says(200, `{"x-hasura-role": "member", "sub": "bob"}`)
		for range 2 { // it did not ask to be cached
			byPost.expect(t, notes("bob").with("X-Other", "1"), ids(3, 4),
				h.got("headers", `{"cookie":"session=bob","Cookie":"session=bob"}`))
		}
		h.says(401, "")
		s.expect(t, notes("nobody"), status(401), statements(0))
		for code, body := range map[int]string{200: `{"sub": "ann"}`, 500: `{"X-Hasura-Role": "manager"}`, 302: ""} {
			h.says(code, body)
			s.expect(t, notes("nobody"), refused(502, "HandlerFailed"), statements(0), lacks("127.0.0.1"))
		}
	})
}
