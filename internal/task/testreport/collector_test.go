package testreport

import (
	"slices"
	"testing"
)

func TestPointerInADiffKeepsTheExpectedValue(t *testing.T) {
	want := []string{"+ actual - expected", "+ '$0.74'", "- '$0.75'"}
	var d draft
	for _, line := range append(slices.Clone(want), "       ^") {
		d.addDetail(line)
	}
	if !slices.Equal(d.message, want) {
		t.Errorf("got %q", d.message)
	}
}
