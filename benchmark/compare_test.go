package main

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTheTableHasRatiosOfMedians(t *testing.T) {
	ours := medians([]usage{{9 * time.Second, 1 << 20}, {time.Second, 8 << 20}, {2 * time.Second, 3 << 20}})
	theirs := medians([]usage{{10 * time.Second, 4 << 20}, {6 * time.Second, 8 << 20}})
	got := table([]result{{"job", "peer", ours, theirs}}, 3)
	if want := "| job | peer | 0.25 | 2000 ms | 8000 ms | 0.50 | 3 MiB | 6 MiB |"; !slices.Contains(strings.Split(got, "\n"), want) {
		t.Errorf("the table lacks %s:\n%s", want, got)
	}
}
