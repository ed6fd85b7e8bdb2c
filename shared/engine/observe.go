package engine

import (
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/work"
)

// describe says what the next statements are for, so that their spans can be named. A nil step stands for nothing in particular.
func (s *Session) describe(step *work.Step) {
	if s.scope.Span == nil {
		return
	}
	var doing scope.DatabaseOperation
	switch {
	case step == nil:
	case step.Update != nil:
		doing = scope.DatabaseOperation{Name: "UPDATE", Table: step.Update.Entity.Object}
	case step.Insert != nil:
		doing = scope.DatabaseOperation{Name: "INSERT", Table: step.Insert.Entity.Object}
	case step.Delete != nil:
		doing = scope.DatabaseOperation{Name: "DELETE", Table: step.Delete.Entity.Object}
	case step.Call != nil:
		doing = scope.DatabaseOperation{Name: "CALL", Routine: step.Call.Entity.Object}
	case len(step.Reads) > 0:
		doing = scope.DatabaseOperation{Name: "SELECT", Table: step.Reads[0].Entity.Object}
	}
	s.scope.Doing = doing
}
