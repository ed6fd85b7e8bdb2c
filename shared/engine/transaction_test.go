package engine

import (
	"slices"
	"testing"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/model"
)

func TestEachCauseHasItsOwnRetries(t *testing.T) {
	contention, stale := driver.Retry{Reason: driver.Contention}, driver.Retry{Reason: driver.StaleConnection}
	var fallbacks driver.Attempt
	for range 10 {
		fallbacks = append(fallbacks, driver.Retry{Reason: driver.Fallback, Way: "returning", Entity: &model.Entity{}})
	}
	twice := driver.Attempt{contention, contention}
	for name, c := range map[string]struct {
		earlier driver.Attempt
		next    driver.Retry
		want    bool
	}{
		"a third deadlock":                    {twice, contention, true},
		"a fourth deadlock":                   {append(twice, contention), contention, false},
		"a third deadlock after fallbacks":    {slices.Concat(fallbacks, twice), contention, true},
		"a dead connection":                   {twice, stale, true},
		"a second dead connection":            {driver.Attempt{stale}, stale, false},
		"the same fallback for another table": {fallbacks[:9], fallbacks[9], true},
		"the same fallback again":             {fallbacks, fallbacks[0], false},
	} {
		if got := mayRetry(c.earlier, c.next); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
	if fallbacks.Contended() {
		t.Error("a fallback counts as a rival, so the next upsert would lock its table")
	}
}
