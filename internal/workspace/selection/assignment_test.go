package selection_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

func TestAssignmentSurvivesItsText(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		var all, part []*workspace.Member
		oneIn := 1 + random.IntN(200)
		for _, number := range random.Perm(random.IntN(600)) {
			m := &workspace.Member{Dir: fmt.Sprint("packages/", number)}
			all = append(all, m)
			if random.IntN(oneIn) == 0 {
				part = append(part, m)
			}
		}
		assignment := selection.Assignment{Plan: "0a", Whole: "1b", Positions: selection.PositionsOf(part, all)}
		text := selection.Shard{Index: 2, Count: 3, Assignment: assignment}.Text()
		shard, err := selection.ParseShard(text)
		if err != nil || !slices.Equal(shard.Members(all), part) {
			t.Fatalf("%s does not give its %d members back: %v", text, len(part), err)
		}

		cut := len("2/3:") + random.IntN(len(text)-len("2/3:"))
		for _, damaged := range []string{text[:cut], text[:cut] + text[cut+1:], strings.Replace(text, "2/3", "1/3", 1)} {
			if _, err := selection.ParseShard(damaged); !errors.Is(err, selection.ErrDamagedAssignment) {
				t.Fatalf("%s, made from %s, gives %v", damaged, text, err)
			}
		}
	}
}
