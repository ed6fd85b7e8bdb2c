package config

import "time"

// Subscriptions holds runtime.graphql.subscriptions. It is the zero value unless they are enabled.
type Subscriptions struct {
	Enabled bool
	// Interval is the time between looks at the database. It is 0 when the config sets none, and then follows the kind of database.
	Interval time.Duration
	// Refresh is how often results are read although nothing was committed, for those that depend on the clock.
	Refresh time.Duration
	// LateCommitWait is the longest that a stream holds rows back for a transaction that is still open.
	LateCommitWait time.Duration
	// MaxPerConnection and MaxPerCaller bound the open subscriptions.
	MaxPerConnection, MaxPerCaller int
}

func (r *reader) subscriptions(n *Node) Subscriptions {
	const (
		mostMilliseconds  = 60_000
		mostSeconds       = 3600
		mostWaitSeconds   = 30
		mostSubscriptions = 1_000_000
	)
	enabled := shorthand(n, "enabled")
	if HasEnv(enabled.Text) {
		r.fail(enabled, "write true or false", "this decides what is bundled and deployed, so it cannot come from a variable")
		return Subscriptions{}
	}
	subscriptions := Subscriptions{
		Enabled:          r.flag(enabled, false),
		Interval:         time.Duration(r.limit(n.Get("interval-ms"), 0, mostMilliseconds, mostMilliseconds)) * time.Millisecond,
		Refresh:          time.Duration(r.limit(n.Get("refresh-seconds"), 60, mostSeconds, mostSeconds)) * time.Second,
		LateCommitWait:   time.Duration(r.limit(n.Get("late-commit-seconds"), 5, mostWaitSeconds, mostWaitSeconds)) * time.Second,
		MaxPerConnection: r.limit(n.Get("max-per-connection"), 200, mostSubscriptions, mostSubscriptions),
		MaxPerCaller:     r.limit(n.Get("max-per-caller"), 1000, mostSubscriptions, mostSubscriptions),
	}
	if !subscriptions.Enabled {
		return Subscriptions{}
	}
	return subscriptions
}
