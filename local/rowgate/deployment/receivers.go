package deployment

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// allowReceiver lets the functions send to a handler's queue or bus, if it has one.
func (t *template) allowReceiver(handler *config.Node) error {
	var action, arn string
	var err error
	switch queue, bus := handler.Get("queue"), handler.Get("event-bus"); {
	case queue.Given():
		action = "sqs:SendMessage"
		arn, err = t.queueARN(queue)
	case bus.Given():
		action = "events:PutEvents"
		arn, err = t.arnOf(bus, "arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/")
	default:
		return nil
	}
	if err == nil {
		t.allow("HandlerPolicy", "Effect: Allow\nAction: "+action+"\nResource: "+arn)
	}
	return err
}

var queueURL = regexp.MustCompile(`^https://sqs\.(.+)\.amazonaws\.com(\.cn)?/(.+)/(.+)$`)

// queueARN is arnOf for a queue, which the config may also give as a URL.
func (t *template) queueARN(queue *config.Node) (string, error) {
	target := *queue
	target.Text = strings.TrimSpace(target.Text)
	if parts := queueURL.FindStringSubmatch(target.Text); parts != nil {
		partition := "aws"
		if parts[2] != "" {
			partition = "aws-cn"
		} else if strings.HasPrefix(parts[1], "us-gov-") {
			partition = "aws-us-gov"
		}
		target.Text = strings.Join([]string{"arn", partition, "sqs", parts[1], parts[3], parts[4]}, ":")
	}
	if strings.HasPrefix(target.Text, "arn:") {
		return t.arnOf(&target, "")
	}
	reference := wholeReference.FindStringSubmatch(target.Text)
	parameter := ""
	if reference != nil && reference[0] == target.Text && reference[2] == "" {
		parameter = parameterOf(get(t.variables, reference[1]))
	}
	if parameter == "" {
		return "", fmt.Errorf("%s must be an ARN, a URL at amazonaws.com, or one variable that has no default and is not in --stored, "+
			"so that the functions can be granted just that queue", strings.TrimPrefix(queue.Path(), "settings."))
	}
	set(t.conditions, parameter+"IsArn", snippet(`!Equals [!Select [0, !Split [":", !Ref %q]], arn]`, parameter))
	return fmt.Sprintf(`!If [%[1]sIsArn, !Ref %[1]q, !Join [":", [arn, !Ref "AWS::Partition", sqs, !Select [1, !Split [".", !Ref %[1]q]], `+
		`!Select [3, !Split ["/", !Ref %[1]q]], !Select [4, !Split ["/", !Ref %[1]q]]]]]`, parameter), nil
}
