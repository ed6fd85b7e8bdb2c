package config

import (
	"net/url"
	"strings"
)

// Queue is an SQS queue, in the parts that calling it and granting it need.
type Queue struct {
	URL, Account, Name string
	// Region is empty if the URL does not tell, as that of a stand-in for SQS may not.
	Region string
}

// ParseQueue reads a queue's URL or ARN.
func ParseQueue(target string) (Queue, bool) {
	var queue Queue
	if parts := strings.Split(target, ":"); len(parts) == 6 && parts[0] == "arn" && parts[2] == "sqs" && isSpeltWith(parts[3], "-") {
		queue = Queue{Region: parts[3], Account: parts[4], Name: parts[5]}
		host := "sqs." + queue.Region + ".amazonaws.com"
		if strings.HasPrefix(queue.Region, "cn-") {
			host += ".cn"
		}
		queue.URL = "https://" + host + "/" + queue.Account + "/" + queue.Name
	} else if address, err := url.Parse(target); err == nil && isWebAddress(target) {
		queue.URL = target
		queue.Account, queue.Name, _ = strings.Cut(strings.TrimPrefix(address.Path, "/"), "/")
		if labels := strings.Split(address.Hostname(), "."); len(labels) > 2 && labels[0] == "sqs" {
			queue.Region = labels[1]
		}
	}
	return queue, isSpeltWith(queue.Account, "") && isSpeltWith(strings.TrimSuffix(queue.Name, ".fifo"), "-_")
}

func isBusName(target string) bool {
	prefix, name, isARN := strings.Cut(target, ":event-bus/")
	if !isARN {
		return isSpeltWith(target, "-_./")
	}
	return strings.HasPrefix(prefix, "arn:") && isSpeltWith(prefix, ":-") && isSpeltWith(name, "-_./")
}

func (r *reader) checkReceiver(at *Node, h *Handler) {
	_, isQueue := ParseQueue(h.Target)
	switch {
	case h.Kind == QueueHandler && !isQueue:
		r.fail(at, "give its URL or ARN", "%s does not name an SQS queue", quoteAsWritten(at))
	case h.Kind == EventBusHandler && !isBusName(h.Target):
		r.fail(at, "give its name or ARN", "%s does not name an EventBridge bus", quoteAsWritten(at))
	}
}
