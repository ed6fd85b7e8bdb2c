package config

import (
	"cmp"
	"fmt"
	"strconv"
	"time"
)

const (
	defaultRetries, maxRetries           = 10, 1000
	defaultRetrySeconds, maxRetrySeconds = 10, 6 * 60 * 60
	defaultConcurrency, maxConcurrency   = 32, 200
	maxSweepMinutes                      = 7 * 24 * 60
)

// Worker holds all that functions/worker does: events, schedules, asynchronous actions and runtime.events.
// Its text is as the config has it, since a database's triggers and a stack's schedules are written from it.
type Worker struct {
	Events    []Event
	Schedules []Schedule
	Actions   []AsynchronousAction
	// Sweep is the time between looks for other writers' changes. It is 0 if there are none.
	Sweep time.Duration
	// DefaultSweep is set when the config leaves Sweep to Rowgate.
	DefaultSweep bool
}

// Delivery says how often and how many at once the worker tries.
type Delivery struct {
	// Retries counts the tries after the first. RetryWait is the wait before the first of them, and doubles.
	Retries     int
	RetryWait   time.Duration
	Concurrency int
}

// Event is one member of events.
type Event struct {
	Name            string
	At              *Node
	Entity, Handler Text
	// On holds any of create, update and delete.
	On []string
	// Fields lists those of which one must change in an update. Without any, all count.
	Fields []Text
	// Payload lists the fields to send, for each of On. Without any, all are sent.
	Payload map[string][]Text
	When    Text
	Ordered bool
	Delivery
}

// Schedule is one member of schedules. It has either a Handler, or a Routine and a Role.
type Schedule struct {
	Name                   string
	At                     *Node
	Cron, Timezone         Text
	Handler, Routine, Role Text
	// Payload is sent to the handler, or holds the routine's arguments. Its @env() is expanded when it is used.
	Payload *Node
	Comment string
	Delivery
}

// AsynchronousAction is a member of actions that the worker carries out.
type AsynchronousAction struct {
	Name    string
	Handler Text
	Delivery
}

// worker returns nil if the config gives the worker nothing to do.
func (r *reader) worker(root *Node) *Worker {
	sweep := root.Get("runtime", "events", "sweep-minutes")
	w := &Worker{Sweep: time.Duration(r.within(sweep, 1, 0, maxSweepMinutes)) * time.Minute, DefaultSweep: !sweep.Given()}
	for _, n := range root.Get("events").Members() {
		w.Events = append(w.Events, r.event(n))
	}
	for _, n := range root.Get("schedules").Members() {
		w.Schedules = append(w.Schedules, r.schedule(n))
	}
	for _, n := range root.Get("actions").Members() {
		if n.Get("asynchronous").Text == "true" {
			once := Delivery{Concurrency: defaultConcurrency}
			w.Actions = append(w.Actions, AsynchronousAction{Name: n.Key, Handler: asWritten(n.Get("handler")), Delivery: once})
		}
	}
	if len(w.Events)+len(w.Schedules)+len(w.Actions) == 0 {
		return nil
	}
	return w
}

func (r *reader) event(n *Node) Event {
	event := Event{
		Name: n.Key, At: n, Entity: asWritten(n.Get("entity")), Handler: asWritten(n.Get("handler")), When: asWritten(n.Get("when")),
		Fields: eachAsWritten(n.Get("fields")), Payload: map[string][]Text{}, Ordered: n.Get("ordered").Text == "true",
		Delivery: r.delivery(n),
	}
	for _, action := range n.Get("on").Elements() {
		event.On = append(event.On, action.Text)
		event.Payload[action.Text] = eachAsWritten(shorthand(n.Get("payload"), action.Text))
	}
	return event
}

func (r *reader) schedule(n *Node) Schedule {
	timezone := asWritten(n.Get("timezone"))
	timezone.Value = cmp.Or(timezone.Value, "UTC")
	return Schedule{
		Name: n.Key, At: n, Cron: asWritten(n.Get("cron")), Timezone: timezone, Payload: n.Get("payload"), Comment: n.Get("comment").Text,
		Handler: asWritten(n.Get("handler")), Routine: asWritten(n.Get("routine")), Role: asWritten(n.Get("role")), Delivery: r.delivery(n),
	}
}

func (r *reader) delivery(n *Node) Delivery {
	return Delivery{
		Retries:     r.within(n.Get("retries"), defaultRetries, 0, maxRetries),
		RetryWait:   time.Duration(r.within(n.Get("retry-seconds"), defaultRetrySeconds, 1, maxRetrySeconds)) * time.Second,
		Concurrency: r.within(n.Get("concurrency"), defaultConcurrency, 1, maxConcurrency),
	}
}

// within reads a whole number that is written out, and not taken from a variable.
func (r *reader) within(n *Node, fallback, least, most int) int {
	if !n.Given() {
		return fallback
	}
	number, err := strconv.Atoi(n.Text)
	if err != nil || number < least || number > most {
		r.fail(n, fmt.Sprintf("use a whole number from %d to %d", least, most), "%s is not a valid value", strconv.Quote(n.Text))
		return fallback
	}
	return number
}

func asWritten(n *Node) Text { return Text{Value: n.Text, At: n} }

func eachAsWritten(list *Node) []Text {
	var texts []Text
	for _, item := range list.Elements() {
		texts = append(texts, asWritten(item))
	}
	return texts
}
