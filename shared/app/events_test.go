package app

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestAWakeUpIsWaitedForOnlyWhileTheyWork(t *testing.T) {
	outcomes := make(chan error, 1)
	w := &waker{patience: time.Hour, invoke: func(context.Context) error { return <-outcomes }}
	outcomes <- errors.New("no route")
	w.wake(t.Context())
	if !w.failing.Load() {
		t.Fatal("the failure was not waited for")
	}

	w.wake(t.Context()) // it would wait for the hour, since its call has no outcome yet
	outcomes <- nil
	for w.failing.Load() {
		time.Sleep(time.Millisecond)
	}

	w.patience = time.Millisecond
	w.wake(t.Context())
	if !w.failing.Load() {
		t.Error("a call that hangs does not count as a failure")
	}
	close(outcomes)
}
