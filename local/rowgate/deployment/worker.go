package deployment

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/routes"
	"github.com/rowgate/rowgate/shared/worker"
)

// declareWorker adds what wakes the worker and what watches it. It runs once all other functions are declared.
func declareWorker(t *template, in Input) error {
	settings, id := in.Runtime.Worker, routes.Worker.LogicalID()
	properties := get(t.resources, id, "Properties")
	set(properties, "Timeout", snippet("900"))
	// It hands a long backlog on to itself, and bounds that chain on its own.
	set(properties, "RecursiveLoop", scalar("Allow"))
	for _, other := range keysOf(t.resources) {
		if other != id && get(t.resources, other, "Type").Value == "AWS::Serverless::Function" {
			t.setVariable(other, "ROWGATE_WORKER_FUNCTION", "!Ref WorkerFunction")
		}
	}
	t.allow("WorkerPolicy", "Effect: Allow\nAction: lambda:InvokeFunction\nResource: !GetAtt WorkerFunction.Arn")
	t.addAll(schedulerResources)
	if settings.Sweep > 0 {
		rate := fmt.Sprintf("rate(%.0f minutes)", settings.Sweep.Minutes())
		t.addSchedule("SweepSchedule", strings.Replace(rate, "(1 minutes)", "(1 minute)", 1), "UTC", "{}")
		set(get(t.resources, "SweepSchedule", "Properties", "Target"), "RetryPolicy", snippet("MaximumRetryAttempts: 0"))
	}
	if settings.Sweep != time.Minute {
		t.allowRetryTimers()
	}
	for _, schedule := range settings.Schedules {
		expressions, err := worker.SchedulerExpressions(schedule)
		if err != nil {
			return err
		}
		input := fmt.Sprintf(`{"schedule": %q, "time": "<aws.scheduler.scheduled-time>"}`, schedule.Name)
		for i, expression := range expressions {
			t.addSchedule(scheduleID(schedule, i), expression, schedule.Timezone.Value, input)
		}
	}
	set(t.parameters, "AlarmEventAgeSeconds", snippet(eventAgeParameter))
	t.addAll(workerAlarms)
	set(get(t.root, "Outputs"), "WorkerFunctionName",
		snippet("Description: Invoke it to have events delivered now\nValue: !Ref WorkerFunction"))
	return nil
}

// setVariable sets a variable of one function. Among the globals it would make a function depend on itself.
func (t *template) setVariable(function, name, value string) {
	properties := get(t.resources, function, "Properties")
	if get(properties, "Environment") == nil {
		set(properties, "Environment", snippet("Variables:\n  %s: %s", name, value))
	}
	set(get(properties, "Environment", "Variables"), name, snippet("%s", value))
}

func (t *template) addAll(resources string) {
	added := snippet("%s", resources)
	for _, id := range keysOf(added) {
		set(t.resources, id, get(added, id))
	}
}

// allowRetryTimers lets the worker set a schedule for its next retry, which no sweep would make in time.
func (t *template) allowRetryTimers() {
	t.setVariable(routes.Worker.LogicalID(), "ROWGATE_SCHEDULE_GROUP", "!Ref ScheduleGroup")
	t.setVariable(routes.Worker.LogicalID(), "ROWGATE_SCHEDULER_ROLE", "!GetAtt SchedulerRole.Arn")
	t.allow("WorkerPolicy", `Effect: Allow
Action: scheduler:CreateSchedule
Resource: !Sub arn:${AWS::Partition}:scheduler:${AWS::Region}:${AWS::AccountId}:schedule/${ScheduleGroup}/retry-*`)
	t.allow("WorkerPolicy", `Effect: Allow
Action: iam:PassRole
Resource: !GetAtt SchedulerRole.Arn
Condition:
  StringEquals: {"iam:PassedToService": scheduler.amazonaws.com}`)
}

func (t *template) addSchedule(id, expression, timezone, input string) {
	set(t.resources, id, snippet(`Type: AWS::Scheduler::Schedule
DependsOn: SchedulerPolicy
Properties:
  GroupName: !Ref ScheduleGroup
  ScheduleExpression: %q
  ScheduleExpressionTimezone: %q
  FlexibleTimeWindow: {Mode: "OFF"}
  Target:
    Arn: !GetAtt WorkerFunction.Arn
    RoleArn: !GetAtt SchedulerRole.Arn
    Input: %q`, expression, timezone, input))
}

// scheduleID keeps a name's letters and digits, and tells it from names that differ in nothing else by a hash.
func scheduleID(schedule config.Schedule, part int) string {
	hash := sha256.Sum256(fmt.Appendf(nil, "%s %d", schedule.Name, part))
	id := "Schedule"
	for word := range strings.FieldsFuncSeq(schedule.Name, func(r rune) bool { return r == '_' || r == '-' }) {
		id += strings.ToUpper(word[:1]) + word[1:]
	}
	return fmt.Sprintf("%s%X", id, hash[:3])
}

const schedulerResources = `ScheduleGroup:
  Type: AWS::Scheduler::ScheduleGroup
SchedulerRole:
  Type: AWS::IAM::Role
  Properties:
    AssumeRolePolicyDocument:
      Version: "2012-10-17"
      Statement:
        - Effect: Allow
          Principal: {Service: scheduler.amazonaws.com}
          Action: sts:AssumeRole
          Condition:
            StringEquals:
              aws:SourceAccount: !Ref AWS::AccountId
              # Spelled out, since an emulator that lacks schedule groups fails on !GetAtt.
              aws:SourceArn: !Sub arn:${AWS::Partition}:scheduler:${AWS::Region}:${AWS::AccountId}:schedule-group/${ScheduleGroup}
SchedulerPolicy:
  Type: AWS::IAM::RolePolicy
  Properties:
    RoleName: !Ref SchedulerRole
    PolicyName: worker
    PolicyDocument:
      Version: "2012-10-17"
      Statement:
        - Effect: Allow
          Action: lambda:InvokeFunction
          Resource: !GetAtt WorkerFunction.Arn`

const eventAgeParameter = `Type: Number
Default: 900
MinValue: 1
Description: The age of the oldest pending event that raises an alarm.`

// The worker reports only when it runs, so the first two alarms keep their state while it does not.
const workerAlarms = `OldestEventAlarm:
  Type: AWS::CloudWatch::Alarm
  Properties:
    AlarmDescription: An event has been pending for long. 'rowgate events' shows its last error.
    Namespace: Rowgate
    MetricName: oldestEventSeconds
    Dimensions: [{Name: function, Value: !Ref WorkerFunction}]
    Statistic: Minimum
    Period: 300
    ComparisonOperator: GreaterThanOrEqualToThreshold
    Threshold: !Ref AlarmEventAgeSeconds
    EvaluationPeriods: 1
    TreatMissingData: ignore
    AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]
ParkedEventsAlarm:
  Type: AWS::CloudWatch::Alarm
  Properties:
    AlarmDescription: Events are parked. 'rowgate events' lists them, and can retry or drop them.
    Namespace: Rowgate
    MetricName: eventsParked
    Dimensions: [{Name: function, Value: !Ref WorkerFunction}]
    Statistic: Maximum
    Period: 300
    ComparisonOperator: GreaterThanOrEqualToThreshold
    Threshold: 1
    EvaluationPeriods: 1
    TreatMissingData: ignore
    AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]
WorkerErrorsAlarm:
  Type: AWS::CloudWatch::Alarm
  Properties:
    AlarmDescription: The worker cannot start or cannot reach the outbox, so the other alarms on events are blind.
    Namespace: AWS/Lambda
    MetricName: Errors
    Dimensions: [{Name: FunctionName, Value: !Ref WorkerFunction}]
    Statistic: Sum
    Period: 300
    ComparisonOperator: GreaterThanOrEqualToThreshold
    Threshold: 2
    EvaluationPeriods: 1
    TreatMissingData: notBreaching
    AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], !Ref AWS::NoValue]`
