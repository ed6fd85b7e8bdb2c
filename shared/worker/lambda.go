package worker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/aws/aws-lambda-go/lambdacontext"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const (
	// longestLinger is the longest wait for a retry inside an invocation. Scheduler is not finer than a minute.
	longestLinger = 30 * time.Second
	// resumeTime is how long a database that cannot be reached is waited for. A paused Aurora takes up to half a minute.
	resumeTime = time.Minute
)

// Invoke implements lambda.Handler. The event of a schedule is {"schedule": NAME, "time": PLANNED}, and any other only wakes the worker.
// It closes its connections before it returns. An error has Lambda invoke it again.
func (w *Worker) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	r, err := w.open()
	if err != nil {
		return nil, err
	}
	defer r.db.Close()
	stopReporting := r.reportEachMinute(ctx)
	err = r.invoke(ctx, payload)
	stopReporting()
	r.report(ctx, err)
	if err != nil {
		return nil, errors.New(describe(err))
	}
	return []byte("{}"), nil
}

func (r *run) invoke(ctx context.Context, payload []byte) error {
	if err := r.awaitDatabase(ctx); err != nil {
		return err
	}
	if err := r.recordPlannedTime(ctx, payload); err != nil {
		return err
	}
	for {
		next, err := r.drain(ctx)
		if err != nil || next.any == never {
			return err
		}
		lingered, err := r.linger(ctx, next.free)
		if err != nil {
			return err
		}
		if !lingered {
			return r.handOver(ctx, next)
		}
	}
}

func (r *run) awaitDatabase(ctx context.Context) error {
	started := time.Now()
	for failures := 0; ; failures++ {
		err := r.db.Ping(ctx)
		if !fault.Is(err, fault.Unavailable) || fault.Of(err).Detail != "timeout" || time.Since(started) > resumeTime || ctx.Err() != nil {
			return err
		}
		time.Sleep(pauseAfter(failures))
	}
}

func (r *run) recordPlannedTime(ctx context.Context, payload []byte) error {
	event, _ := jsonvalue.Parse(payload) // what is not JSON names no schedule
	name := event.Get("schedule").Text
	if name == "" {
		return nil
	}
	if !slices.ContainsFunc(r.settings.Schedules, func(s config.Schedule) bool { return s.Name == name }) {
		return fmt.Errorf("the bundle has no schedule %s", fault.Quote(name))
	}
	planned, err := time.Parse(time.RFC3339, event.Get("time").Text)
	if err != nil {
		return errors.New(`a schedule's event needs its planned time, as in "time": "2026-03-01T09:30:00Z"`)
	}
	return r.recordRun(ctx, name, planned)
}

// linger waits for a retry that is near, unless another invocation already does. Then that one makes the try.
func (r *run) linger(ctx context.Context, wait time.Duration) (bool, error) {
	deadline, bounded := ctx.Deadline()
	if wait == 0 || wait > longestLinger || bounded && time.Until(deadline) < 2*wait {
		return false, nil
	}
	mine, err := r.store.SetTimer(ctx, wait)
	if mine {
		time.Sleep(wait)
	}
	return mine, err
}

// handOver sees to it that what is left is not forgotten.
func (r *run) handOver(ctx context.Context, next upcoming) error {
	self, _ := lambdacontext.FromContext(ctx)
	alarm := handler.Alarm{Group: os.Getenv("ROWGATE_SCHEDULE_GROUP"), RoleARN: os.Getenv("ROWGATE_SCHEDULER_ROLE")}
	switch {
	case self == nil:
		return nil
	// Only an invocation that got something done goes on in another, so a chain of them ends.
	case next.free == 0 && r.counts.total() > 0:
		return r.client.InvokeAsync(ctx, self.InvokedFunctionArn, []byte("{}"))
	case next.free == 0:
		return errors.New("the function's timeout leaves no time for a delivery; raise it, or lower the handler's timeout-seconds")
	// The template names no role when there is a sweep each minute.
	case alarm.RoleARN == "":
		return nil
	default:
		alarm.FunctionARN = self.InvokedFunctionArn
		return r.client.InvokeAt(ctx, alarm, time.Now().Add(max(next.any, time.Second)))
	}
}

// counts holds the tries that a run has made, and how many of them it has reported.
type counts struct {
	delivered, failed                 atomic.Int64
	reportedDelivered, reportedFailed int64
}

func (c *counts) total() int64 { return c.delivered.Load() + c.failed.Load() }

// reportEachMinute keeps the metrics current during a long drain, until the returned function is called.
func (r *run) reportEachMinute(ctx context.Context) func() {
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-time.After(time.Minute):
				r.report(ctx, nil)
			case <-stop:
				return
			}
		}
	}()
	return func() {
		close(stop)
		<-stopped
	}
}

// report writes a line in CloudWatch's embedded metric format. The packaged template's alarms use these names.
func (r *run) report(ctx context.Context, failure error) {
	delivered, failed := r.counts.delivered.Load(), r.counts.failed.Load()
	names := `{"Name":"eventsDelivered","Unit":"Count"},{"Name":"eventsFailed","Unit":"Count"},{"Name":"serverFaults","Unit":"Count"}`
	line := fmt.Appendf(nil, `{"time":%q,"eventsDelivered":%d,"eventsFailed":%d`, time.Now().UTC().Format(time.RFC3339Nano),
		delivered-r.counts.reportedDelivered, failed-r.counts.reportedFailed)
	r.counts.reportedDelivered, r.counts.reportedFailed = delivered, failed
	if failure != nil {
		line = jsonvalue.AppendString(append(line, `,"level":"ERROR","serverFaults":1,"error":`...), describe(failure))
	} else {
		line = append(line, `,"level":"INFO","serverFaults":0`...)
		if health, err := r.store.Health(ctx); err == nil {
			line = fmt.Appendf(line, `,"oldestEventSeconds":%d,"eventsParked":%d`, int(health.OldestPending.Seconds()), health.Parked)
			names += `,{"Name":"oldestEventSeconds","Unit":"Seconds"},{"Name":"eventsParked","Unit":"Count"}`
		}
	}
	line = jsonvalue.AppendString(append(line, `,"function":`...), lambdacontext.FunctionName)
	line = fmt.Appendf(line,
		`,"_aws":{"Timestamp":%d,"CloudWatchMetrics":[{"Namespace":"Rowgate","Dimensions":[["function"]],"Metrics":[%s]}]}}`,
		time.Now().UnixMilli(), names)
	_, _ = r.options.Log.Write(append(line, '\n')) // a broken log must not have delivered events tried again
}
