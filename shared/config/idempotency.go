package config

import "time"

// Idempotency holds runtime.idempotency. It is the zero value unless it is enabled.
type Idempotency struct {
	Enabled bool
	// Keep is how long a key and its answer are stored.
	Keep time.Duration
}

func (r *reader) idempotency(n *Node) Idempotency {
	const defaultHours, mostHours = 24, 24 * 365
	hours := r.limit(n.Get("keep-hours"), defaultHours, mostHours, mostHours)
	if !n.Given() || !r.enabled(n) {
		return Idempotency{}
	}
	return Idempotency{Enabled: true, Keep: time.Duration(hours) * time.Hour}
}
