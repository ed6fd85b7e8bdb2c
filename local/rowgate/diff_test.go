package main

import (
	"encoding/json"
	"testing"

	"github.com/rowgate/rowgate/local/internal/apidiff"
)

func TestDiffHasAnExitCodeForEachKindOfChange(t *testing.T) {
	inShop(t)
	_, stderr := rowgate(t, exitFailed, "diff")
	expectIn(t, stderr, "there is no bundle at bundle.json")
	rowgate(t, exitOK, "bundle")
	stdout, _ := rowgate(t, exitOK, "diff")
	expectIn(t, stdout, "Nothing differs")

	alterShop(t, "ALTER TABLE product ADD secret text")
	stdout, _ = rowgate(t, exitExposes, "diff")
	expectIn(t, stdout, "anonymous\n  exposed   product: may now read the field secret\n", "\ncustomer\n")
	rowgate(t, exitOK, "bundle", "-o", "new.json")
	stdout, _ = rowgate(t, exitBreaks, "diff", "new.json", "bundle.json", "--json")
	var report struct {
		Breaking, Exposed int
		Changes           []apidiff.Change
	}
	first := apidiff.Change{Kind: apidiff.Breaking, Role: "anonymous", Subject: "product", Message: "may no longer read the field secret"}
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || report.Breaking == 0 || report.Exposed != 0 ||
		report.Changes[0] != first {
		t.Errorf("got %s, %v", stdout, err)
	}

	put(t, defaultConfig, editedSample(t, "@item.quantity le 10", "@item.quantity le 10 and @item.quantity gt 1"))
	rowgate(t, exitBreaksAndExposes, "diff")
	rowgate(t, exitUsage, "diff", "new.json", "bundle.json", "-c", defaultConfig)
	_, stderr = rowgate(t, exitFailed, "diff", defaultConfig)
	expectIn(t, stderr, defaultConfig+":")
}

func TestPackageSaysWhatIsNewlyExposed(t *testing.T) {
	inShop(t)
	kit := fakeKit(t)
	rowgate(t, exitOK, "package", "--functions", kit)
	alterShop(t, "ALTER TABLE product ADD secret text")
	stdout, _ := rowgate(t, exitOK, "package", "--functions", kit)
	expectIn(t, stdout, "Newly exposed since the last run:\n    anonymous, product: may now read the field secret\n")
	stdout, _ = rowgate(t, exitOK, "package", "--functions", kit)
	expectNotIn(t, stdout, "Newly exposed")
}
