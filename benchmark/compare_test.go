package main

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTheTableHasRatiosOfMediansAndVerdicts(t *testing.T) {
	ours := medians([]usage{{9 * time.Second, 1 << 20}, {time.Second, 8 << 20}, {2 * time.Second, 3 << 20}})
	theirs := medians([]usage{{10 * time.Second, 4 << 20}, {6 * time.Second, 8 << 20}})
	got := table([]result{{"job", "peer", ours, theirs, []target{{must, ofTime, 1.0 / 3}, {aim, ofMemory, 0.4}}}}, 3)
	want := "| job | peer | 0.25 | 2000, 8000 | 0.50 | 3, 6 | must: time ≤ 0.33, holds; aim: memory ≤ 0.4, **missed** |"
	if !slices.Contains(strings.Split(got, "\n"), want) {
		t.Errorf("the table lacks %s:\n%s", want, got)
	}
}

func TestAnswersAgreeOnlyAsEqualSetsThatAreNotEmpty(t *testing.T) {
	for _, c := range []struct {
		got, want string
		same      bool
	}{{"b a a", "a b", true}, {"a", "a b", false}, {"a b", "b", false}, {"", "", false}} {
		if err := sameAnswer(strings.Fields(c.got), strings.Fields(c.want)); (err == nil) != c.same {
			t.Errorf("%q against %q: %v", c.got, c.want, err)
		}
	}
}
