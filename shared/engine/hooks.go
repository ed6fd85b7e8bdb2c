package engine

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/hook"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// askHooks puts the steps before the hooks that bind them, and authorizes again any step that one has changed.
func (r *run) askHooks(ctx context.Context) error {
	if r.hooked == nil || database.IsDryRun(ctx) {
		return nil
	}
	for i, written := range r.hooked.Steps {
		if written != nil && written.Update != nil && written.Insert != nil {
			if err := r.chooseUpdateOrInsert(ctx, &r.steps[i], written); err != nil {
				return &work.StepError{Position: i, Err: err}
			}
		}
	}
	var err error
	if r.tx == nil {
		err = r.hooked.Ask(ctx, r.askHook)
	} else {
		err = r.hookLog.Pass(r.hooked)
	}
	if err != nil {
		return err
	}
	for i, written := range r.hooked.Steps {
		if name := r.hooked.ChangedBy(i); name != "" {
			if err := r.takeChanges(&r.steps[i], written); err != nil {
				return &work.StepError{Position: i, Refused: true, Err: refusedChange(name, err)}
			}
		}
	}
	return nil
}

func (s *Session) askHook(ctx context.Context, q hook.Question) (handler.Response, error) {
	return s.callHandler(ctx, q.Hook.Handler, q.Body(&s.scope.Caller), nil)
}

// chooseUpdateOrInsert looks whether a write by key will find its row, so that only the hooks of what it comes to are asked.
// The other half is ruled out, in case another transaction adds or removes the row meanwhile.
func (r *run) chooseUpdateOrInsert(ctx context.Context, authorized *step, written *work.Step) error {
	update := written.Update
	exists := authorized.insertRefusal != nil // it can only be an update then
	if !exists {
		var err error
		exists, err = r.exists(ctx, update.Entity, query.Equals(update.Entity.Key()[:len(update.Key)], update.Key))
		if err != nil {
			return err
		}
	}
	switch {
	case exists && authorized.insertRefusal == nil && hook.Binds(r.Role(), update.Entity, model.Create):
		authorized.insertRefusal = database.Contention.Fault("", nil)
	case !exists && hook.Binds(r.Role(), update.Entity, model.Update):
		authorized.Update.Where = query.Or{}
	}
	if exists {
		written.Insert = nil
	} else {
		written.Update = nil
	}
	return nil
}

// exists looks on the writer, and past the role's policies: a write by key tells as much of a row that the role may insert.
func (s *Session) exists(ctx context.Context, entity *model.Entity, key query.Expr) (found bool, err error) {
	count := func(tx driver.Tx) error {
		counts, err := tx.Read(ctx, []*query.Read{query.CountOf(entity, key)})
		found = err == nil && number(counts[0]) > 0
		return err
	}
	if s.tx != nil {
		err = count(s.tx)
		return found, err
	}
	err = s.retryRead(ctx, func() error {
		tx, err := s.engine.db.Begin(ctx, s.dbSession, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback(ctx)
		return count(tx)
	})
	return found, err
}

// takeChanges authorizes a write as a hook left it, and puts it in the place of the one that the caller wrote.
func (s *Session) takeChanges(authorized *step, written *work.Step) error {
	if written.Insert == nil && written.Update == nil {
		return nil // a call's arguments were changed in place
	}
	changed := step{Step: written}
	if err := s.authorizeStep(&changed); err != nil {
		return err
	}
	if written.Insert != nil {
		written.Insert.Returning, authorized.Insert = authorized.Insert.Returning, written.Insert
	} else {
		written.Update.Returning, authorized.Update = authorized.Update.Returning, written.Update
		authorized.updateCheck = changed.updateCheck
	}
	return nil
}

// refusedChange blames the hook for a change that the role may not make. The caller must not learn what that was.
func refusedChange(name string, err error) error {
	if !fault.Is(err, fault.Forbidden) {
		return err
	}
	return handler.Failed(name, "it set a field that the role may not write")
}

// inTransactionWithHooks runs a script until its hooks have all answered. Each is asked while no transaction is open.
func (r *run) inTransactionWithHooks(ctx context.Context, list []stage) error {
	defer func() { r.hookLog = hook.Log{} }()
	for {
		err := r.inTransaction(ctx, list)
		if !r.hookLog.Ask(ctx, r.askHook) {
			return err
		}
	}
}

// skipWrite stands in for a write of a script that waits for its hooks. Its result is that of a row which the role cannot read.
func (s *Session) skipWrite(step *step) (work.Result, error) {
	var returning []*query.Read
	switch {
	case step.Update != nil:
		returning = step.Update.Returning
	case step.Insert != nil:
		returning = step.Insert.Returning
	case step.Delete != nil:
		returning = step.Delete.Returning
	default:
		return work.Result{}, s.hookLog.Waiting() // nothing can stand in for a routine's result
	}
	result := work.Result{Affected: 1}
	for _, read := range returning {
		json := "null"
		if read.Shape == query.List {
			json = "[]"
		}
		result.Returned = append(result.Returned, []byte(json))
	}
	return result, nil
}
