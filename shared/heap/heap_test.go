package heap

import (
	"math"
	"runtime"
	"runtime/debug"
	"testing"
)

func TestLimitMemory(t *testing.T) {
	const unlimited = math.MaxInt64
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(unlimited))
	for _, c := range []struct {
		size, override string
		want           int64
	}{{"128", "", 96 << 20}, {"", "", unlimited}, {"0", "", unlimited}, {"128", "off", unlimited}} {
		t.Setenv("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", c.size)
		t.Setenv("GOMEMLIMIT", c.override)
		limitMemory()
		if got := debug.SetMemoryLimit(unlimited); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestTheBallastRaisesTheCollectorsGoal(t *testing.T) {
	t.Setenv("GOGC", "")
	t.Setenv("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", "")
	Tune()
	var stats runtime.MemStats
	for range 10_000 {
		runtime.GC()
		runtime.ReadMemStats(&stats)
		if stats.NextGC >= 2*ballastBytes {
			return
		}
	}
	t.Errorf("the goal is still %d bytes", stats.NextGC)
}
