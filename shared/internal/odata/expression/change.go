package expression

import (
	"strings"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// ParseChange reads an event's condition: a policy that may also use @old.FIELD. The old row is one step outside @item's.
func ParseChange(entity *model.Entity, text string) (query.Expr, error) {
	return (&parser{lexer: newLexer(text), root: entity, policy: true, hasOld: true}).parseAll()
}

func (p *parser) atOldRow() bool { return p.hasOld && strings.HasPrefix(p.text, "@old.") }

func (p *parser) oldRowPath() (term, error) {
	p.rest = strings.ReplaceAll(strings.TrimPrefix(p.text, "@old."), ".", "/") + p.rest
	p.advance()
	return p.path(p.root, p.depth+1)
}
