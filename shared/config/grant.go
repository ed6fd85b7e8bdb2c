package config

import (
	"math"
	"strconv"
	"strings"
)

// ReadLimits is what a read may be limited by, beyond its fields and its policy.
type ReadLimits struct {
	// Rows is the most rows in one list. It is nil when there is no such limit.
	Rows *int
	// Aggregate is "true", "false" or "sort".
	Aggregate string
	// Root lists the ways in which the entity can be read without a relationship. If it is not given, all can.
	Root List
	// Masks is an object of policies keyed by exposed name.
	Masks *Node
}

func (r *reader) readLimits(action *Node) ReadLimits {
	limits := ReadLimits{
		Aggregate: r.choice(action.Get("aggregate"), "true", "true", "false", "sort"),
		Root:      List{At: action.Get("root")},
		Masks:     action.Get("masks"),
	}
	for _, item := range limits.Root.At.Elements() {
		limits.Root.Items = append(limits.Root.Items, Text{r.choice(item, "", "list", "by-key", "aggregate"), item})
	}
	n := action.Get("limit")
	text, known := r.scalar(n)
	if !known {
		return limits
	}
	if rows, err := strconv.Atoi(strings.TrimSpace(text)); err == nil && rows >= 0 && rows <= math.MaxInt32 {
		limits.Rows = &rows
	} else {
		r.fail(n, "use a whole number from 0 up, or remove the key", "%s is not a valid value", quoteAsWritten(n))
	}
	return limits
}
