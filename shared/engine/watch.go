package engine

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/watch"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/query"
)

// Watch takes a subscription's step, which is one read and writes nothing, through the stages that come before the database.
// ReadEach can then run it any number of times.
func (s *Session) Watch(ctx context.Context, only work.Step) (*watch.Read, error) {
	watch.FixOrder(only.Reads[0], only.Call != nil)
	r := s.newRun(work.Unit{Steps: []work.Step{only}})
	if err := r.through(ctx, stages.before); err != nil {
		return nil, withoutPosition(err)
	}
	return &watch.Read{Plan: r.steps[0].Reads[0], Role: s.scope.Caller.Role, Session: s.dbSession, Timeout: s.limits.Timeout}, nil
}

// ReadEach runs reads from Watch, for callers of one role, in as few statements as it can. It stops at the first that fails.
func (e *Engine) ReadEach(ctx context.Context, reads []*watch.Read, receive driver.Receiver) error {
	return Reconnecting(func() error {
		groups, err := e.bySession(ctx, reads)
		if err != nil {
			return err
		}
		for _, group := range groups {
			if err := e.readGroup(ctx, group, reads[group.positions[0]].Timeout, receive); err != nil {
				return err
			}
		}
		return nil
	})
}

func (e *Engine) readGroup(ctx context.Context, group *sessionGroup, timeout time.Duration, receive driver.Receiver) error {
	timed := &Session{scope: &scope.Scope{}}
	timed.limits.Timeout = timeout
	return timed.withinTimeLimit(ctx, func(ctx context.Context) error {
		return e.db.ReadEach(ctx, group.session, group.plans, func(inGroup []int, json []byte) {
			positions := make([]int, len(inGroup))
			for i, position := range inGroup {
				positions[i] = group.positions[position]
			}
			receive(positions, json)
		})
	})
}

// sessionGroup is reads that can run under one session, and their positions among all.
type sessionGroup struct {
	session   database.Session
	plans     []*query.Read
	positions []int
}

func (g *sessionGroup) add(position int, read *watch.Read) {
	g.plans, g.positions = append(g.plans, read.Plan), append(g.positions, position)
}

// bySession keeps apart the callers whom the database could tell apart, as row-level security does.
func (e *Engine) bySession(ctx context.Context, reads []*watch.Read) (groups []*sessionGroup, err error) {
	all, byText := &sessionGroup{}, map[string]*sessionGroup{}
	for position, read := range reads {
		text, _ := json.Marshal(read.Session) // it holds only strings, and its keys come sorted
		group := byText[string(text)]
		if group == nil {
			group = &sessionGroup{session: read.Session}
			byText[string(text)], groups = group, append(groups, group)
		}
		group.add(position, read)
		all.add(position, read)
	}
	if len(groups) < 2 || slices.ContainsFunc(reads, func(read *watch.Read) bool { return read.Role != reads[0].Role }) {
		return groups, nil
	}
	var shared bool
	all.session, shared, err = e.db.SharedSession(ctx, reads[0].Session, all.plans)
	if shared {
		return []*sessionGroup{all}, err
	}
	return groups, err
}
