package engine

import (
	"context"

	"github.com/rowgate/rowgate/shared/cursor"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Page is one page of a list.
type Page struct {
	query.Page
	// Next is the cursor of the next page, or "" on the last.
	Next string
}

// Page returns one page of a List that has a limit, and if counted the number of rows on all pages.
// The parameter after is the cursor that an earlier page gave, or "" for the first.
func (s *Session) Page(ctx context.Context, read *query.Read, after string, counted bool) (Page, error) {
	entity, askedLimit, reads := read.Entity, read.Limit, []*query.Read{read}
	if counted {
		reads = append(reads, read.Counted())
	}
	order := s.access.WithoutTies(entity, read.Order)
	place, err := s.seek(read, order, after)
	if err != nil {
		return Page{}, err
	}
	result, err := s.runStep(ctx, work.Step{Reads: reads, Paged: true})
	if err != nil {
		return Page{}, err
	}
	page := Page{Page: *result.Page}
	if read.Limit == 0 && askedLimit > 0 { // under a role's limit of no rows, a next page would be as empty as this one
		page.More = false
	}
	if !page.More {
		return page, nil
	}
	if !s.cursorMayHoldKeys(entity, order) {
		page.Last = nil
	}
	page.Next = place.Advance(read.Limit, page.Last).String()
	return page, nil
}

// cursorMayHoldKeys reports whether a cursor can hold its row's sort keys. It counts rows instead when one is hidden or masked.
func (s *Session) cursorMayHoldKeys(entity *model.Entity, order []query.Order) bool {
	return len(entity.SortKey()) > 0 && s.access.ShowsSortKeys(entity, order) && cursor.Seekable(order)
}

// seek makes a read start at a cursor, and returns that place.
func (s *Session) seek(read *query.Read, order []query.Order, after string) (place cursor.Cursor, err error) {
	place = cursor.Start(read.Entity, order)
	if after != "" {
		place, err = cursor.ParseAny(after, place, order)
		if err != nil {
			return place, err
		}
	}
	beyond, err := place.Condition(order, s.engine.Features().NullsLow)
	place.Skip += read.Offset
	read.Where, read.Offset, read.Stable = query.All(read.Where, beyond), place.Skip, true
	return place, err
}

// Place is where a list starts that a front end pages itself, as it must when there is one for each parent row.
type Place struct {
	// Keys are the fields of a page's last row that Next needs. There are none if its cursor counts rows.
	Keys []*model.Field

	start  cursor.Cursor
	entity *model.Entity
	order  []query.Order
}

// Seek makes a List start at the cursor after, or at the beginning for "". The read is authorized when it is run.
func (s *Session) Seek(read *query.Read, after string) (place Place, err error) {
	place = Place{entity: read.Entity, order: s.access.WithoutTies(read.Entity, read.Order)}
	place.start, err = s.seek(read, place.order, after)
	if err != nil || !s.cursorMayHoldKeys(read.Entity, place.order) {
		return place, err
	}
	if read.MayTieOnKey() { // only Page can tell whether the next row has the same keys
		return place, nil
	}
	for _, key := range place.order {
		column, isColumn := key.By.(query.Column)
		if !isColumn {
			place.Keys = nil
			break
		}
		place.Keys = append(place.Keys, column.Field)
	}
	return place, nil
}

// Next returns the cursor past a page of so many rows, the last of which has these JSON values of Keys.
// It has Data API builder's form wherever that can hold it.
func (p Place) Next(rows int, last [][]byte) string {
	return p.start.Advance(rows, last).Named(p.entity, p.order)
}
