package fault_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
)

func TestOfKeepsAnUnclassifiedErrorsTextFromCallers(t *testing.T) {
	cause := errors.New("password=hunter2")
	if got := fault.Of(cause); got.Kind != fault.Internal || strings.Contains(got.Message, "hunter2") || !errors.Is(got, cause) {
		t.Errorf("got %+v", got)
	}
	if wrapped := fmt.Errorf("outer: %w", fault.New(fault.Timeout, "late")); !fault.Is(wrapped, fault.Timeout) ||
		fault.Is(nil, fault.Internal) {
		t.Error("Is must see through wrapping, and nil is no fault")
	}
}

func TestPrefixLeavesTheOriginalAlone(t *testing.T) {
	original := fault.New(fault.BadValue, "100%% wrong").WithCode("Code")
	got := fault.Prefix(original, "row %d", 2)
	if got.Message != "row 2: 100% wrong" || got.Kind != fault.BadValue || got.Code != "Code" || original.Message != "100% wrong" {
		t.Errorf("got %+v from %+v", got, original)
	}
}

func TestQuoteCutsBetweenCharacters(t *testing.T) {
	if got, want := fault.Quote(strings.Repeat("北", 100)), "'"+strings.Repeat("北", 26)+"...'"; got != want {
		t.Errorf("got %s", got)
	}
}
