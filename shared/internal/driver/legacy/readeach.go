package legacy

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/query"
)

func (a adapter) ReadEach(ctx context.Context, session database.Session, reads []*query.Read, receive driver.Receiver) error {
	results, err := a.Read(ctx, session, reads)
	if err != nil {
		return err
	}
	for position, json := range results {
		receive([]int{position}, json)
	}
	return nil
}

func (adapter) SharedSession(context.Context, database.Session, []*query.Read) (database.Session, bool, error) {
	return nil, false, nil
}
