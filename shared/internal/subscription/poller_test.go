package subscription

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/internal/subscription/protocol"
)

func TestEachEndOfATransactionRaisesTheCount(t *testing.T) {
	earlier := int64(0)
	// 12 ends before 10 and 11, which moves xmax. Then 11 ends, which moves neither xmin nor xmax.
	for i, snapshot := range []string{"10:10:", "10:13:10,11", "10:13:10", "13:13:"} {
		ended, err := endedIn(snapshot)
		if err != nil || i > 0 && ended != earlier+1 {
			t.Errorf("%s: got %d after %d, %v", snapshot, ended, earlier, err)
		}
		earlier = ended
	}
}

func TestAStreamWaitsOnlyForTheWritersThatItsProbeFound(t *testing.T) {
	w, start := writers{patience: 5 * time.Second}, time.Now()
	for _, step := range []struct {
		second  int
		open    []string
		settled int
	}{
		{0, nil, 1},
		{1, []string{"a"}, 1},
		{2, []string{"a", "b"}, 1},
		{3, []string{"b", "c"}, 2}, // a busy database always has some writer
		{4, []string{"b"}, 2},
		{7, []string{"b"}, 6}, // it has outlasted the patience, and holds no later probe back
		{8, []string{"b", "d"}, 6},
	} {
		w.observe(step.open, start.Add(time.Duration(step.second)*time.Second))
		if w.settled != step.settled {
			t.Errorf("probe %d found %v: %d is settled, want %d", w.probes, step.open, w.settled, step.settled)
		}
	}
}

func TestEachClientIsKeptAliveWithinTheIdleLimitAcrossTerms(t *testing.T) {
	opened := time.Now()
	c := &client{connection: &Connection{ID: "c", Protocol: protocol.Modern, Opened: opened}, sending: true}
	var minutes []int
	for minute := range 30 {
		now := opened.Add(time.Duration(minute) * time.Minute)
		p := &poller{clients: map[string]*client{"c": c}, keptAlive: now.Add(-time.Minute)}
		p.tendClients(context.Background(), now)
		p.tendClients(context.Background(), now)
		for range c.queue {
			minutes = append(minutes, minute)
		}
		c.queue = nil
	}
	if want := []int{8, 16, 24}; !slices.Equal(minutes, want) {
		t.Errorf("got keep-alives in the minutes %v, want %v", minutes, want)
	}
}
