package config

import (
	"regexp"
	"strings"
	"sync"
)

// Queue is an SQS queue, in the parts that calling it and granting it need.
type Queue struct {
	URL, Account, Name string
	// Region is empty if the URL does not tell, as that of a stand-in for SQS may not.
	Region string
}

// The patterns are compiled on first use, since every cold start would otherwise pay for them.
var (
	queueARN  = lazyPattern(`^arn:aws[a-z-]*:sqs:([a-z0-9-]+):(\d{12}):([\w-]{1,80}(?:\.fifo)?)$`)
	queueURL  = lazyPattern(`^https?://(?:sqs\.([a-z0-9-]+)\.)?[\w.:-]+/(\d{12})/([\w-]{1,80}(?:\.fifo)?)$`)
	busTarget = lazyPattern(`^(arn:aws[a-z-]*:events:[a-z0-9-]+:\d{12}:event-bus/)?[\w./-]{1,256}$`)
)

func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// ParseQueue reads a queue's URL or ARN.
func ParseQueue(target string) (Queue, bool) {
	if match := queueURL().FindStringSubmatch(target); match != nil {
		return Queue{URL: target, Region: match[1], Account: match[2], Name: match[3]}, true
	}
	match := queueARN().FindStringSubmatch(target)
	if match == nil {
		return Queue{}, false
	}
	queue := Queue{Region: match[1], Account: match[2], Name: match[3]}
	host := "sqs." + queue.Region + ".amazonaws.com"
	if strings.HasPrefix(queue.Region, "cn-") {
		host += ".cn"
	}
	queue.URL = "https://" + host + "/" + queue.Account + "/" + queue.Name
	return queue, true
}

func (r *reader) checkReceiver(at *Node, h *Handler) {
	_, isQueue := ParseQueue(h.Target)
	switch {
	case h.Kind == QueueHandler && !isQueue:
		r.fail(at, "give its URL or ARN", "%s does not name an SQS queue", shown(at))
	case h.Kind == EventBusHandler && !busTarget().MatchString(h.Target):
		r.fail(at, "give its name or ARN", "%s does not name an EventBridge bus", shown(at))
	}
}
