package conn

import (
	"strconv"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/jackc/pgx/v5/pgconn"
)

// The bounds on one connection's prepared statements.
const (
	maxPrepared      = 256
	maxPreparedBytes = 32 << 10
)

// statements is what one connection has seen lately. A statement is prepared the second time that it is seen,
// so that one which never comes again evicts no plan.
type statements struct {
	seen  *simplelru.LRU[statementKey, *pgconn.StatementDescription]
	named int
	// evicted names the statements that the server has yet to be told to forget.
	evicted []string
}

// statementKey has the database role too, because the right to use a schema is checked only when a statement is parsed.
type statementKey struct{ role, sql string }

// lookUp returns a statement if it is prepared, or else the name to prepare it under if it is due.
func (c *statements) lookUp(key statementKey) (prepared *pgconn.StatementDescription, name string) {
	if c.seen == nil {
		c.seen, _ = simplelru.NewLRU(maxPrepared, c.evict) // fails only for a size below 1
	}
	prepared, seen := c.seen.Get(key)
	switch {
	case prepared != nil:
		return prepared, ""
	case seen:
		c.named++
		return nil, "rowgate_" + strconv.Itoa(c.named)
	default:
		c.seen.Add(key, nil)
		return nil, ""
	}
}

func (c *statements) keep(key statementKey, name string, prepared *pgconn.StatementDescription) {
	twin, _ := c.seen.Peek(key) // one round trip can hold a statement twice
	c.evict(key, twin)
	prepared.Name = name
	c.seen.Add(key, prepared)
}

func (c *statements) evict(_ statementKey, prepared *pgconn.StatementDescription) {
	if prepared != nil {
		c.evicted = append(c.evicted, prepared.Name)
	}
}
