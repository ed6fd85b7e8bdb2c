package service

import (
	"bytes"
	"slices"
	"sort"

	"github.com/go-json-experiment/json/jsontext"
)

// An answer that is too large is read once more, at the size that it shows will fit.

// smallerPageSize returns the size to try when the database refused a result, so that nothing tells how much too large it was.
func smallerPageSize(size int) int { return max(min(size/8, 10_000), 1) }

// howManyFit finds, to a few in a hundred, how many of count things can be delivered, given that all of them cannot.
// The parameter end gives the position in body at which the first n end.
func (x *exchange) howManyFit(body []byte, count int, end func(n int) int) int {
	fitting, failing := 0, count
	for failing-fitting > 1+fitting/32 {
		if middle := (fitting + failing) / 2; x.fits(body[:end(middle)]) == nil {
			fitting = middle
		} else {
			failing = middle
		}
	}
	// What is kept back is for the link, and for later pages whose rows are a little longer.
	return fitting - fitting/32
}

// nestedSizeThatFits returns how long expanded lists may be for a row to be delivered, or 0 if shorter ones would not help.
// The body ends with that row. It is nil if the database refused it.
func (p *planner) nestedSizeThatFits(body []byte) int {
	if len(p.lists) == 0 || p.nestedSize == 1 {
		return 0
	}
	if body == nil {
		return smallerPageSize(p.nestedSize)
	}
	const namesInLink = 200
	scale := listScale{
		decoder: jsontext.NewDecoder(bytes.NewBuffer(body), jsontext.AllowDuplicateNames(true)),
		lists:   p.lists, linkBytes: namesInLink + len(p.root) + len(p.rawQuery),
	}
	scale.weigh(0, false)
	room := p.howManyFit(body, len(body), func(n int) int { return n })
	for i := 1; i < len(scale.bytes); i++ {
		scale.bytes[i] += scale.bytes[i-1]
	}
	if len(scale.bytes) <= 1 {
		return 0
	}
	return max(min(sort.SearchInts(scale.bytes, room), len(scale.bytes)-1), 1)
}

// listScale weighs an answer by how long its expanded lists are.
type listScale struct {
	decoder *jsontext.Decoder
	// lists has their names, and linkBytes is what the next link of one may take.
	lists     []string
	linkBytes int
	// bytes[n] counts what the answer holds only if its lists have more than n rows.
	bytes []int
}

// weigh reads one value. The parameter rank is its greatest position in any of the lists around it.
func (s *listScale) weigh(rank int, isList bool) {
	if rank == len(s.bytes) {
		s.bytes = append(s.bytes, 0)
	}
	kind := s.token(rank).Kind()
	if kind != '{' && kind != '[' {
		return
	}
	for position := 0; !slices.Contains([]jsontext.Kind{'}', ']', 0}, s.decoder.PeekKind()); position++ {
		switch {
		case kind == '{':
			s.weigh(rank, slices.Contains(s.lists, s.token(rank).String()))
		case isList:
			s.weigh(max(rank, position), false)
		default:
			s.weigh(rank, false)
		}
	}
	s.token(rank)
	if isList {
		s.bytes[rank] += s.linkBytes
	}
}

func (s *listScale) token(rank int) jsontext.Token {
	start := s.decoder.InputOffset()
	token, _ := s.decoder.ReadToken() // the body may lack its end
	s.bytes[rank] += int(s.decoder.InputOffset() - start)
	return token
}
