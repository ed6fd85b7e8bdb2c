package config

import (
	"math"
	"strings"
	"time"
)

const claimPrefix = "@claims."

// Limits holds runtime.limits.
type Limits struct {
	// byRole is keyed by role in lower case, or by Wildcard. Each entry has inherited what it leaves out.
	byRole map[string]RoleLimits
}

// RoleLimits is what binds the requests of one role. A zero stands for no limit.
type RoleLimits struct {
	MaxCost           int
	Timeout           time.Duration
	RequestsPerMinute int
	// PerClaims and PerAddress say which callers share a rate. With neither, the whole role does.
	PerClaims  []string
	PerAddress bool
	// MaxDepth and MaxBatch replace GraphQL's depth-limit and batch-limit. MaxNodes counts the fields that select others.
	MaxDepth, MaxBatch, MaxNodes int
}

// For returns the limits of a role. Nil limits bind no one.
func (l *Limits) For(role string) RoleLimits {
	if l == nil {
		return RoleLimits{}
	}
	if limits, listed := l.byRole[strings.ToLower(role)]; listed {
		return limits
	}
	return l.byRole[Wildcard]
}

// HasRate reports whether any role has a rate limit.
func (l *Limits) HasRate() bool {
	if l == nil {
		return false
	}
	for _, limits := range l.byRole {
		if limits.RequestsPerMinute > 0 {
			return true
		}
	}
	return false
}

func (r *reader) limits(n *Node) *Limits {
	if len(n.Members()) == 0 {
		return nil
	}
	defaults := r.roleLimits(n.Get(Wildcard), RoleLimits{})
	limits := &Limits{byRole: map[string]RoleLimits{Wildcard: defaults}}
	for _, member := range n.Members() {
		role := strings.ToLower(member.Key)
		_, repeated := limits.byRole[role]
		switch {
		case role == Wildcard:
		case repeated:
			r.fail(member, "list it once", "the role %q already has limits; letter case does not count", member.Key)
		default:
			limits.byRole[role] = r.roleLimits(member, defaults)
		}
	}
	return limits
}

func (r *reader) roleLimits(n *Node, inherited RoleLimits) RoleLimits {
	const mostSeconds = 900 // the longest that a Lambda function runs
	limits := inherited
	limits.MaxCost = r.limit(n.Get("max-cost"), inherited.MaxCost, math.MaxInt32, 0)
	limits.RequestsPerMinute = r.limit(n.Get("requests-per-minute"), inherited.RequestsPerMinute, math.MaxInt32, 0)
	limits.MaxDepth = r.limit(n.Get("max-depth"), inherited.MaxDepth, maxGraphQLDepth, 0)
	limits.MaxBatch = r.limit(n.Get("max-batch"), inherited.MaxBatch, maxGraphQLBatch, 0)
	limits.MaxNodes = r.limit(n.Get("max-nodes"), inherited.MaxNodes, math.MaxInt32, 0)
	seconds := r.limit(n.Get("timeout-seconds"), int(inherited.Timeout/time.Second), mostSeconds, 0)
	limits.Timeout = time.Duration(seconds) * time.Second

	per := n.Get("per")
	if !per.Given() {
		return limits
	}
	limits.PerClaims, limits.PerAddress = nil, false
	for _, item := range per.Elements() {
		text, known := r.scalar(item)
		claim, isClaim := strings.CutPrefix(text, claimPrefix)
		switch {
		case !known:
		case strings.EqualFold(text, "ip"):
			limits.PerAddress = true
		case isClaim && claim != "":
			limits.PerClaims = append(limits.PerClaims, claim)
		default:
			r.fail(item, `write "ip", or a claim such as "@claims.sub"`, "%s is neither the address nor a claim", quoteAsWritten(item))
		}
	}
	return limits
}
