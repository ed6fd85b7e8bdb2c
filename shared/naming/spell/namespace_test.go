package spell

import (
	"maps"
	"math/rand/v2"
	"testing"
)

func TestSettleIsTheSameInAnyOrder(t *testing.T) {
	want := map[string]string{
		"a_b": "a_b", "a_b_2": "a_b_2", "a b": "a_b_3", "a-b": "a_b_4",
		"book": "book", "book_aggregate": "book_aggregate_2",
		"x": "x_2", "x_aggregate": "x_aggregate",
		"null": "null_2", "_": "unnamed",
	}
	got := map[string]string{}
	var claims []Claim
	for name := range want {
		claims = append(claims, Claim{Name: name, Explicit: name == "x_aggregate", Derive: WithAggregate,
			Grant: func(spelling string, clash *Clash) {
				got[name] = spelling
				if (clash != nil) != (spelling != GraphQL(name)) {
					t.Errorf("%s became %s with the clash %v", name, spelling, clash)
				}
			}})
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		random.Shuffle(len(claims), func(i, j int) { claims[i], claims[j] = claims[j], claims[i] })
		Namespace{"null": "GraphQL"}.Settle(claims)
		if !maps.Equal(got, want) {
			t.Fatalf("got %v", got)
		}
	}
}
