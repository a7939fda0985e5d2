package warning_test

import (
	"slices"
	"testing"

	"towline/internal/platform/warning"
)

func TestEachWarningIsShownAndKeptOnce(t *testing.T) {
	var shown []string
	list := warning.NewList(func(text string) { shown = append(shown, text) })
	list.Add("a", "b")
	list.Addf("%s", "a")
	want := []string{"a", "b"}
	if !slices.Equal(shown, want) || !slices.Equal(list.All(), want) {
		t.Errorf("shown %q, kept %q, want %q", shown, list.All(), want)
	}
}

func TestNilListDiscards(t *testing.T) {
	var list *warning.List
	list.Add("a")
	if got := list.All(); got == nil || len(got) > 0 {
		t.Errorf("got %#v, want an empty list that is not nil", got)
	}
}
