package outbox

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Watch is an event of the config with its names resolved: all that its trigger is written from.
type Watch struct {
	Event  config.Event
	Entity *model.Entity
	// Fields, and each of Payload, is empty where the config leaves it to mean all.
	Fields  []*model.Field
	Payload map[string][]*model.Field
	// When is nil if there is no condition. The old row is one step outside its row.
	When query.Expr
	// WhenFields lists the entity's own fields that When reads.
	WhenFields []*model.Field
	// FollowsRelationships is set when When reads other rows too.
	FollowsRelationships bool
}

// Resolve returns the watch for an event. An error is a config.Problems.
func Resolve(event config.Event, entity *model.Entity) (*Watch, error) {
	w := &Watch{Event: event, Entity: entity, Payload: map[string][]*model.Field{}}
	var err error
	w.Fields, err = findFields(entity, event.Fields)
	if err != nil {
		return nil, err
	}
	for _, action := range event.On {
		w.Payload[action], err = findFields(entity, event.Payload[action])
		if err != nil {
			return nil, err
		}
	}
	if event.When.At.Given() {
		if err := w.parseWhen(); err != nil {
			return nil, config.Problems{{
				At: event.When.At, Message: err.Error(),
				Suggestion: "a condition reads like: @item.state eq 'paid' and @old.state ne 'paid'",
			}}
		}
	}
	return w, nil
}

// findFields takes a column's name, as permissions do, or else an alias, as conditions do.
func findFields(entity *model.Entity, names []config.Text) ([]*model.Field, error) {
	var fields []*model.Field
	for _, name := range names {
		at := slices.IndexFunc(entity.Fields, func(f *model.Field) bool { return f.Column.Name == name.Value })
		if at < 0 {
			at = slices.IndexFunc(entity.Fields, func(f *model.Field) bool { return f.Name == name.Value })
		}
		if at < 0 {
			return nil, config.Problems{{
				At: name.At, Message: fmt.Sprintf("%s has no column %q", entity.Object, name.Value),
				Suggestion: "use one of: " + model.Names(entity.Fields),
			}}
		}
		if !slices.Contains(fields, entity.Fields[at]) {
			fields = append(fields, entity.Fields[at])
		}
	}
	return fields, nil
}

func (w *Watch) parseWhen() error {
	if config.HasEnv(w.Event.When.Value) {
		return errors.New("the condition becomes part of a trigger, so it cannot read a variable")
	}
	var err error
	w.When, err = expression.ParseChange(w.Entity, w.Event.When.Value)
	if err != nil {
		return err
	}
	_, err = query.Rewriter{Operand: w.noteOperand, Relationship: w.noteRelationship}.Expr(w.When)
	return err
}

func (w *Watch) noteOperand(operand query.Operand) (query.Operand, error) {
	switch o := operand.(type) {
	case query.Claim:
		return nil, errors.New("the condition holds for every writer, so it cannot read a claim")
	case query.Column:
		if o.Field.Computed != nil {
			return nil, fmt.Errorf("the condition cannot use the computed field %q", o.Field.Name)
		}
		w.noteField(o.Field)
	}
	return operand, nil
}

func (w *Watch) noteRelationship(relationship *model.Relationship) (*model.Relationship, error) {
	if relationship.Computed != nil {
		return nil, fmt.Errorf("the condition cannot use the computed field %q", relationship.Name)
	}
	for _, field := range relationship.SourceFields() {
		w.noteField(field)
	}
	w.FollowsRelationships = true
	return relationship, nil
}

func (w *Watch) noteField(field *model.Field) {
	if field.Entity() == w.Entity && !slices.Contains(w.WhenFields, field) {
		w.WhenFields = append(w.WhenFields, field)
	}
}

// Digest stands for the settings of an event that its trigger carries out.
// It is stored in databases, so what goes into it must never change.
func Digest(event config.Event) string {
	hash := sha256.New()
	for _, key := range []string{"entity", "on", "fields", "when", "payload"} {
		if setting := event.At.Get(key); setting.Given() {
			fmt.Fprintf(hash, "%s=%s\n", key, setting.JSON())
		}
	}
	fmt.Fprintf(hash, "ordered=%t\n", event.Ordered)
	return hex.EncodeToString(hash.Sum(nil))
}

// SeenByMSSQLTriggers reports whether a trigger can read a field. SQL Server keeps its three oldest large types from them.
func SeenByMSSQLTriggers(field *model.Field) bool {
	return !slices.Contains([]string{"text", "ntext", "image"}, field.Type().Name)
}
