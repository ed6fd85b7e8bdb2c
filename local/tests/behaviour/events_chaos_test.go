package behaviour

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/worker"
)

// TestNoEventIsLostWhenWorkersDie has writers raise each row's version by one, and commit or roll back, while workers are killed,
// their connections cut and the handler fails. The handler must then have accepted each committed version, in order, and no other.
func TestNoEventIsLostWhenWorkersDie(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		const seed, writers, writes, rowCount = 24, 3, 60, 30
		w := newWatched(t, e, "INSERT INTO job (id, team_id, price) VALUES "+series(rowCount, "(%d, 1, 0)", ", "))
		settings := object{
			"handlers.mine.timeout-seconds": 2,
			"events.changed":                onJob(object{"ordered": true, "retries": 100, "retry-seconds": 1, "concurrency": 4}),
		}
		w.install(t, settings)
		log := &versionLog{t: t, random: rand.New(rand.NewPCG(seed, 0)), latest: map[string]int{}, ids: map[string]string{}}
		w.answerWith(log.receive)

		writing, stopKilling := context.WithCancel(t.Context())
		var writersDone, workersDone sync.WaitGroup
		for i := range uint64(writers) {
			writersDone.Go(func() { writeVersions(t, w, rand.New(rand.NewPCG(seed, 1+i)), writes, rowCount) })
		}
		for i := range uint64(2) {
			p := w.newProxy(t)
			settings["data-source.connection-string"] = p.url
			w.configure(t, settings)
			doomed, err := worker.New(w.bundle, worker.Options{})
			must(t, err)
			workersDone.Go(func() { killRepeatedly(writing, t, doomed, p, rand.New(rand.NewPCG(seed, 10+i))) })
		}
		writersDone.Wait()
		stopKilling()
		workersDone.Wait()

		// Every worker is dead, so their leases need not be waited out.
		w.exec(t, "UPDATE rowgate.outbox SET due_at = created_at")
		log.stopFailing()
		delete(settings, "data-source.connection-string")
		w.configure(t, settings)
		eventually(t, "the outbox to be empty", func() bool {
			w.deliver(t)
			return w.outbox(t) == ""
		})
		for _, row := range w.rows(t, "SELECT id, CAST(price AS int) FROM job") {
			var id, version int
			_, err := fmt.Sscanf(row, "%d|%d", &id, &version)
			must(t, err)
			if got := log.latest[strconv.Itoa(id)]; got != version {
				t.Errorf("row %d is at version %d, and the handler at %d", id, version, got)
			}
		}
	})
}

func writeVersions(t *testing.T, w *watched, random *rand.Rand, writes, rowCount int) {
	for range writes {
		end, state := "COMMIT", "committed"
		if random.IntN(4) == 0 {
			end, state = "ROLLBACK", "rolled back"
		}
		_, err := w.db.Exec(fmt.Sprintf("BEGIN TRANSACTION; UPDATE job SET price = price + 1, state = '%s' WHERE id = %d; %s",
			state, 1+random.IntN(rowCount), end))
		if err != nil {
			t.Error(err)
		}
		time.Sleep(time.Duration(random.IntN(60)) * time.Millisecond)
	}
}

// killRepeatedly takes the database from a worker at random moments, so that it can neither record nor release what it holds.
func killRepeatedly(ctx context.Context, t *testing.T, doomed *worker.Worker, p *proxy, random *rand.Rand) {
	pause := func() { time.Sleep(time.Duration(50+random.IntN(300)) * time.Millisecond) }
	for ctx.Err() == nil {
		life, kill := context.WithCancel(ctx)
		var running sync.WaitGroup
		running.Go(func() {
			if err := doomed.Run(life); err != nil {
				t.Error(err)
			}
		})
		pause()
		p.cut()
		doomed.Wake()
		pause()
		p.down()
		kill()
		running.Wait()
		p.up(t)
	}
}

// versionLog is a handler that fails at random, and checks what it accepts.
type versionLog struct {
	t      *testing.T
	mutex  sync.Mutex
	random *rand.Rand
	// latest holds each row's last accepted version, and ids the event of each row and version.
	latest map[string]int
	ids    map[string]string
}

func (l *versionLog) stopFailing() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.random = nil
}

func (l *versionLog) receive(answer http.ResponseWriter, call received) {
	time.Sleep(20 * time.Millisecond) // so that a kill often finds a delivery under way
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.random != nil && l.random.IntN(8) == 0 {
		answer.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	row, id := call.row("new").Get("id").Text, call.body.Get("id").Text
	price, _ := strconv.ParseFloat(call.row("new").Get("price").Text, 64)
	version, key := int(price), fmt.Sprint(row, " ", price)
	switch {
	case call.row("new").Get("state").Text != "committed":
		l.t.Errorf("a change that was rolled back: %s", call.body.JSON())
	case l.ids[key] != "" && l.ids[key] != id:
		l.t.Errorf("version %d of row %s came with two ids", version, row)
	case version != l.latest[row] && version != l.latest[row]+1:
		l.t.Errorf("version %d of row %s came after %d", version, row, l.latest[row])
	}
	l.latest[row], l.ids[key] = version, id
}
