package configcheck

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/cron"
)

// checkWorker checks events and schedules as far as can be done without the database.
func checkWorker(file *config.File, report *Report) {
	worker := file.Settings.Runtime.Worker
	if worker == nil {
		return
	}
	checkWorkerNames(file.Root.Get("events"), report)
	checkWorkerNames(file.Root.Get("schedules"), report)
	for _, event := range worker.Events {
		checkEvent(event, file, report)
	}
	for _, schedule := range worker.Schedules {
		checkSchedule(schedule, file, report)
	}
	for _, action := range worker.Actions {
		checkAsynchronousAction(action, file, report)
	}
}

// A name becomes part of a trigger's, which PostgreSQL cuts at 63 bytes, and SQL Server takes in any letter case.
var workerName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_-]{0,47}$`)

func checkWorkerNames(section *config.Node, report *Report) {
	seen := map[string]string{}
	for _, member := range section.Members() {
		if !workerName.MatchString(member.Key) {
			report.Fail(member, `use up to 48 letters, digits, "_" and "-"`, "this name cannot be used")
		}
		folded := strings.ToLower(member.Key)
		if other := seen[folded]; other != "" {
			report.Fail(member, "rename one", "this name differs from %q only in its letter case", other)
		}
		seen[folded] = member.Key
	}
}

func checkEvent(event config.Event, file *config.File, report *Report) {
	checkWorkerHandler(event.Handler, file, report)
	if entity := findEntity(event.Entity, file, report); entity != nil && entity.Source.Routine {
		report.Fail(event.Entity.At, "name a table", "%q is a routine, which has no rows to watch", entity.Name)
	}
	if len(event.Fields) > 0 && !slices.Contains(event.On, "update") {
		report.Fail(event.At.Get("fields"), `add "update" to on, or use payload to choose what is sent`, "fields applies only to updates")
	}
	for _, list := range event.At.Get("payload").Members() {
		if !slices.Contains(event.On, list.Key) {
			report.Fail(list, "remove it, or add it to on", "the event is not raised on %s", list.Key)
		}
	}
	handler := file.Handlers[event.Handler.Value]
	if handler != nil && handler.Kind == config.QueueHandler && strings.HasSuffix(handler.Target, ".fifo") && !event.Ordered {
		report.Warn(event.Handler.At, `set "ordered": true`, "this is a FIFO queue, but one row's events may reach it out of order")
	}
}

func checkSchedule(schedule config.Schedule, file *config.File, report *Report) {
	zone, err := cron.Zone(schedule.Timezone.Value)
	if err != nil {
		zone = time.UTC
		report.Fail(schedule.Timezone.At, `use an IANA name, such as "Europe/Berlin"`, "%v", err)
	}
	if _, err := cron.Parse(schedule.Cron.Value, zone); err != nil && schedule.Cron.At.Given() {
		report.Fail(schedule.Cron.At, `give minute, hour, day, month and weekday, as in "30 2 * * 1-5"`,
			"this is not a cron expression: %v", err)
	}
	const target = "give a handler, or a routine and the role to call it as"
	switch handler, routine, role := schedule.Handler.At.Given(), schedule.Routine.At.Given(), schedule.Role.At.Given(); {
	case handler && (routine || role):
		report.Fail(schedule.Handler.At, target, "a schedule with a handler has no routine or role")
	case handler:
		checkWorkerHandler(schedule.Handler, file, report)
	case !routine || !role:
		report.Fail(schedule.At, target, "the schedule does not say what to call, or as whom")
	default:
		if entity := findEntity(schedule.Routine, file, report); entity != nil && !entity.Source.Routine {
			report.Fail(schedule.Routine.At, `name an entity whose source.type is "stored-procedure"`, "%q is not a routine", entity.Name)
		}
	}
}

func checkAsynchronousAction(action config.AsynchronousAction, file *config.File, report *Report) {
	const longestName = 100
	if len(action.Name) > longestName {
		report.Fail(action.Handler.At.Parent, "shorten it", "an asynchronous action's name may have %d characters", longestName)
	}
	handler := file.Handlers[action.Handler.Value]
	checkWorkerTimeout(handler, action.Handler, report)
	if handler != nil && (handler.ForwardAll || len(handler.Forward) > 0) {
		report.Warn(action.Handler.At, "read session_variables or claims in the handler",
			"an asynchronous action forwards no header, since the outbox must not hold a token")
	}
}

// longestDelivery leaves the worker, which Lambda ends after 15 minutes, time to start a delivery and to record its outcome.
const longestDelivery = 10 * time.Minute

func checkWorkerHandler(name config.Text, file *config.File, report *Report) {
	checkWorkerTimeout(CheckHandler(name, false, file, report), name, report)
}

func checkWorkerTimeout(handler *config.Handler, name config.Text, report *Report) {
	if handler != nil && handler.Timeout > longestDelivery {
		report.Fail(name.At, "lower its timeout-seconds, or use a queue", "the worker waits at most %.0f seconds for a handler",
			longestDelivery.Seconds())
	}
}

func findEntity(name config.Text, file *config.File, report *Report) *config.Entity {
	var names []string
	for _, entity := range file.Entities {
		if entity.Name == name.Value {
			return entity
		}
		names = append(names, entity.Name)
	}
	if name.At.Given() {
		report.Fail(name.At, Suggest(name.Value, names), "there is no entity %q", name.Value)
	}
	return nil
}
