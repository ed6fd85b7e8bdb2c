package function

import (
	"context"
	"errors"
	"os"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/lambda"
)

// constant answers every event with itself.
type constant string

func (c constant) Invoke(context.Context, []byte) ([]byte, error) { return []byte(c), nil }

func TestAnInstanceFollowsARotation(t *testing.T) {
	t.Setenv("SIGNING_KEY", "from the environment")
	stored, fetches, ended := "first", 0, 0
	var outage error
	f := &reloadingHandler{
		fetch: func(context.Context) (map[string]string, error) {
			fetches++
			return map[string]string{"SIGNING_KEY": stored}, outage
		},
		build: func() (lambda.Handler, func(), error) {
			if os.Getenv("SIGNING_KEY") == "faulty" {
				return nil, nil, errors.New("the key is too short")
			}
			return constant(os.Getenv("SIGNING_KEY")), func() { ended++ }, nil
		},
	}
	handler, err := f.start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	expect := func(overdue bool, want string, wantFetches, wantEnded int) {
		t.Helper()
		if overdue {
			f.due = time.Time{}
		}
		got, _ := handler.Invoke(t.Context(), nil)
		if string(got) != want || os.Getenv("SIGNING_KEY") != want || fetches != wantFetches || ended != wantEnded {
			t.Fatalf("got %s after %d fetches and %d ends; want %s, %d, %d", got, fetches, ended, want, wantFetches, wantEnded)
		}
	}
	expect(true, "first", 2, 0)
	stored = "second"
	expect(false, "first", 2, 0)
	expect(true, "second", 3, 1)
	stored = "faulty"
	expect(true, "second", 4, 1)
	stored, outage = "third", errors.New("the store is down")
	expect(true, "second", 5, 1)
	expect(false, "second", 5, 1)
}

func TestWithNothingStoredTheHandlerIsThePlainOne(t *testing.T) {
	f := &reloadingHandler{
		fetch: func(context.Context) (map[string]string, error) { return nil, nil },
		build: func() (lambda.Handler, func(), error) { return constant("plain"), nil, nil },
	}
	if handler, err := f.start(t.Context()); err != nil || handler != constant("plain") {
		t.Errorf("got %v, %v", handler, err)
	}
}
