package config

import (
	"math"
	"slices"
	"strings"
	"time"
)

// Tracing holds runtime.tracing. It is the zero value unless it is enabled.
type Tracing struct {
	Enabled bool
	// SamplePercent is the share of new traces that are recorded outside Lambda, which decides for itself.
	SamplePercent int
}

func (r *reader) tracing(n *Node) Tracing {
	percent := r.limit(n.Get("sample-percent"), 100, 100, 100)
	if !n.Given() || !r.enabled(n) {
		return Tracing{}
	}
	return Tracing{Enabled: true, SamplePercent: percent}
}

// Log holds runtime.log.
type Log struct {
	// Claims names the claims that each line shows.
	Claims []string
	// SlowRequest is the time from which a request's line shows its statements, or 0 for never.
	SlowRequest time.Duration
}

const defaultSlowRequest = time.Second

// OrDefault returns the settings that hold, also when the config has no runtime.log.
func (l *Log) OrDefault() Log {
	if l == nil {
		return Log{SlowRequest: defaultSlowRequest}
	}
	return *l
}

func (r *reader) log(n *Node) *Log {
	if !n.Given() {
		return nil
	}
	milliseconds := r.limit(n.Get("slow-request-ms"), int(defaultSlowRequest.Milliseconds()), math.MaxInt32, 0)
	log := &Log{SlowRequest: time.Duration(milliseconds) * time.Millisecond}
	for _, item := range n.Get("claims").Elements() {
		name := strings.TrimPrefix(r.text(item), claimPrefix)
		if name != "" && !slices.Contains(log.Claims, name) {
			log.Claims = append(log.Claims, name)
		}
	}
	return log
}
