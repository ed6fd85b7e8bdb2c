package subscription

import "time"

// writers follows the open transactions that write, so that a stream can wait for them.
//
// A row takes its cursor's value before it commits, so one may yet appear behind rows that are visible already.
// Once a stream has seen its newest row, it therefore waits for the transactions that the next probe finds open.
type writers struct {
	// patience is how long one transaction may hold streams back.
	patience time.Duration
	// probes counts the looks at the database so far.
	probes int
	open   map[string]writer
	// settled is the last probe whose transactions have all ended, or outlasted patience.
	settled int
}

type writer struct {
	firstProbe int
	firstSeen  time.Time
}

// nextProbe returns the number of the probe that a stream must wait to be settled.
func (w *writers) nextProbe() int { return w.probes + 1 }

// observe takes the result of a probe.
func (w *writers) observe(transactions []string, now time.Time) {
	w.probes++
	w.settled = w.probes
	open := make(map[string]writer, len(transactions))
	for _, transaction := range transactions {
		known, seen := w.open[transaction]
		if !seen {
			known = writer{firstProbe: w.probes, firstSeen: now}
		}
		open[transaction] = known
		if now.Sub(known.firstSeen) < w.patience {
			w.settled = min(w.settled, known.firstProbe-1)
		}
	}
	w.open = open
}
