package deployment

import (
	"debug/elf"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/config"
)

func packageWorker(t *testing.T, runtime string) string {
	t.Helper()
	settings := `{"data-source": {"database-type": "postgresql"}, "runtime": ` + runtime + `,
		"handlers": {"a": {"queue": "https://sqs.eu-west-1.amazonaws.com/123456789012/mail"}, "b": {"queue": "@env('JOBS')"}, "c": {"event-bus": "shop"}},
		"schedules": {"pay_day": {"cron": "30 4 1 * fri", "timezone": "Europe/Berlin", "handler": "a"}}}`
	in, kit := input(t, `{"settings": `+settings+`}`)
	kit["WorkerFunction/bootstrap"] = program(elf.EM_AARCH64)
	root, err := config.Parse([]byte(settings))
	if err == nil {
		_, in.Runtime, err = config.Describe(root)
	}
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	write(t, in, dir)
	return dir
}

func TestTheWorkerIsDeclaredWithItsSchedulesAndTargets(t *testing.T) {
	dir := packageWorker(t, `{}`)
	first, second := scheduleID(config.Schedule{Name: "pay_day"}, 0), scheduleID(config.Schedule{Name: "pay_day"}, 1)
	expectTemplate(t, dir, map[string]string{
		"Resources.WorkerFunction.Properties.Timeout":                                     "900",
		"Resources.WorkerFunction.Properties.Environment":                                 "absent",
		"Resources.RestFunction.Properties.Environment.Variables.ROWGATE_WORKER_FUNCTION": "!Ref WorkerFunction",
		"Resources.SweepSchedule.Properties.ScheduleExpression":                           "rate(1 minute)",
		"Resources." + first + ".Properties.ScheduleExpression":                           "cron(30 4 1 * ? *)",
		"Resources." + second + ".Properties.ScheduleExpression":                          "cron(30 4 ? * 6 *)",
		"Resources." + first + ".Properties.ScheduleExpressionTimezone":                   "Europe/Berlin",
		"Resources." + first +
			".Properties.Target.Input": `{"schedule": "pay_day", "time": "<aws.scheduler.scheduled-time>"}`,
		"Resources.ParkedEventsAlarm.Properties.MetricName": "eventsParked",
	})
	text := read(t, filepath.Join(dir, TemplateFile))
	for _, grant := range []string{`"arn:aws:sqs:eu-west-1:123456789012:mail"`, `!If [JobsIsArn, !Ref "Jobs", `, `:event-bus/", "shop"]]`} {
		if !strings.Contains(text, grant) {
			t.Errorf("nothing grants %s", grant)
		}
	}
}

func TestWithoutASweepTheWorkerSetsItsOwnTimers(t *testing.T) {
	dir := packageWorker(t, `{"events": {"sweep-minutes": 0}}`)
	expectTemplate(t, dir, map[string]string{
		"Resources.SweepSchedule": "absent",
		"Resources.WorkerFunction.Properties.Environment.Variables.ROWGATE_SCHEDULE_GROUP": "!Ref ScheduleGroup",
	})
	if _, err := exec.LookPath("cfn-lint"); err != nil {
		t.Skip("cfn-lint is not installed")
	}
	if output, err := exec.CommandContext(t.Context(), "cfn-lint", filepath.Join(dir, TemplateFile)).CombinedOutput(); err != nil {
		t.Errorf("cfn-lint: %v\n%s", err, output)
	}
}
