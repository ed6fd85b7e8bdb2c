package conn

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

// listSequences gives the time, and each sequence that the login may read. Only the CASE keeps the test from other kinds of relation.
const listSequences = `SELECT pg_catalog.clock_timestamp()::pg_catalog.text;
SELECT pg_catalog.format('%s.%I', relnamespace::pg_catalog.regnamespace, relname) FROM pg_catalog.pg_class
WHERE CASE WHEN relkind = 'S' AND relpersistence <> 't' AND pg_catalog.has_schema_privilege(relnamespace, 'USAGE')
THEN pg_catalog.has_sequence_privilege(oid, 'SELECT') END ORDER BY 1`

// nobodyElseSince holds if no other session of the database has run anything since a time. One whose state is hidden may have.
const nobodyElseSince = `NOT EXISTS (SELECT FROM pg_catalog.pg_stat_activity WHERE datname = pg_catalog.current_database()
AND pid <> pg_catalog.pg_backend_pid() AND usesysid IS NOT NULL AND (state = 'idle' AND state_change < %s) IS NOT TRUE)`

// sequenceStates is where the database's sequences stood at one time.
type sequenceStates struct {
	time   string
	names  []string
	states []sequenceState
}

type sequenceState struct{ lastValue, isCalled string }

func readSequences(ctx context.Context, conn *pgconn.PgConn) (*sequenceStates, error) {
	results, err := conn.Exec(ctx, listSequences).ReadAll()
	if err != nil {
		return nil, err
	}
	s := &sequenceStates{time: string(results[0].Rows[0][0])}
	for _, row := range results[1].Rows {
		s.names = append(s.names, string(row[0]))
	}
	s.states, err = s.read(ctx, conn)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *sequenceStates) read(ctx context.Context, conn *pgconn.PgConn) (states []sequenceState, err error) {
	if len(s.names) == 0 {
		return nil, nil
	}
	const query = "SELECT last_value, is_called FROM "
	results, err := conn.Exec(ctx, query+strings.Join(s.names, "; "+query)).ReadAll()
	if err != nil {
		return nil, err
	}
	for _, result := range results {
		states = append(states, sequenceState{string(result.Rows[0][0]), string(result.Rows[0][1])})
	}
	return states, nil
}

// restore sets back each sequence that has moved, and returns the names of those that it could not.
// A number that another session drew must not be given out again, so it does nothing if one may have.
func (s *sequenceStates) restore(ctx context.Context, conn *pgconn.PgConn) (advanced []string, err error) {
	current, err := s.read(ctx, conn)
	if err != nil {
		return nil, err
	}
	for i, was := range s.states {
		if current[i] == was {
			continue
		}
		setBack := fmt.Sprintf("SELECT pg_catalog.setval(%s, %s, '%s') WHERE pg_catalog.has_sequence_privilege(%[1]s, 'UPDATE')",
			render.Literal(s.names[i]), was.lastValue, was.isCalled)
		results, err := conn.Exec(ctx, setBack+" AND "+fmt.Sprintf(nobodyElseSince, render.Literal(s.time))).ReadAll()
		if err != nil {
			return advanced, err
		}
		if len(results[0].Rows) == 0 {
			advanced = append(advanced, s.names[i])
		}
	}
	return advanced, nil
}
