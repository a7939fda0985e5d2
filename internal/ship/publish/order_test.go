package publish

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"towline/internal/testkit/testrepo"
)

// plannedTargets builds targets from lines such as "app -> lib peer:host", which gives app two dependencies.
func plannedTargets(lines ...string) []*Target {
	var targets []*Target
	byName := map[string]*Target{}
	for _, line := range lines {
		name, _, _ := strings.Cut(line, " -> ")
		byName[name] = &Target{Package: Package{Name: name, Version: "1.0.0", Status: Planned}}
		targets = append(targets, byName[name])
	}
	for i, line := range lines {
		_, dependencies, _ := strings.Cut(line, " -> ")
		for word := range strings.FieldsSeq(dependencies) {
			name, isPeer := strings.CutPrefix(word, "peer:")
			targets[i].dependencies = append(targets[i].dependencies, dependency{target: byName[name], isPeer: isPeer})
		}
	}
	return targets
}

func TestUploadOrder(t *testing.T) {
	// Each line of want is a target, followed by the targets that it waits for.
	for name, c := range map[string]struct{ targets, want []string }{
		"unrelated targets keep their order": {
			targets: []string{"c", "a", "b"},
			want:    []string{"c", "a", "b"},
		},
		"a chain": {
			targets: []string{"app -> ui", "ui -> core", "core"},
			want:    []string{"core", "ui core", "app ui"},
		},
		"a diamond": {
			targets: []string{"app -> left right", "left -> core", "right -> core", "core"},
			want:    []string{"core", "left core", "right core", "app left right"},
		},
		"a peer goes first outside a cycle": {
			targets: []string{"plugin -> peer:core", "core"},
			want:    []string{"core", "plugin core"},
		},
		"a cycle ignores the peer": {
			targets: []string{"app -> core", "core -> plugin", "plugin -> peer:core"},
			want:    []string{"plugin", "core plugin", "app core"},
		},
		"a cycle ignores the peer, whichever target is listed first": {
			targets: []string{"plugin -> peer:core", "core -> plugin"},
			want:    []string{"plugin", "core plugin"},
		},
		"a cycle without peers ignores only one dependency": {
			targets: []string{"a -> b", "b -> c", "c -> a base", "base"},
			want:    []string{"b", "a b", "base", "c a base"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			sorted, waitFor := uploadOrder(plannedTargets(c.targets...))
			var got []string
			for _, target := range sorted {
				line := target.Name
				for _, dep := range waitFor[target] {
					line += " " + dep.Name
				}
				got = append(got, line)
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

// A target that waited for a later target could deadlock the uploads.
func TestUploadOrderOfAnyGraph(t *testing.T) {
	testrepo.Property(t, func(t *rapid.T) {
		count := rapid.IntRange(1, 7).Draw(t, "count")
		var lines []string
		for from := range count {
			line := fmt.Sprintf("p%d -> ", from)
			for _, to := range rapid.SliceOfN(rapid.IntRange(0, count-1), 0, 3).Draw(t, "dependencies") {
				if to != from {
					line += fmt.Sprintf("%sp%d ", rapid.SampledFrom([]string{"", "peer:"}).Draw(t, "field"), to)
				}
			}
			lines = append(lines, line)
		}
		targets := plannedTargets(lines...)
		sorted, waitFor := uploadOrder(targets)
		if len(sorted) != count {
			t.Fatalf("%q: got %d targets", lines, len(sorted))
		}
		for _, target := range targets {
			position := slices.Index(sorted, target)
			if position < 0 {
				t.Fatalf("%q: %s is missing", lines, target.Name)
			}
			for _, dep := range target.dependencies {
				waits := slices.Contains(waitFor[target], dep.target)
				if waits && slices.Index(sorted, dep.target) > position {
					t.Errorf("%q: %s waits for %s, which comes later", lines, target.Name, dep.target.Name)
				}
				if !waits && !dependsOn(dep.target, target, map[*Target]bool{}) {
					t.Errorf("%q: %s does not wait for %s, although they are in no cycle", lines, target.Name, dep.target.Name)
				}
			}
		}
	})
}

// dependsOn reports whether a chain of dependencies leads from one target to another.
func dependsOn(from, to *Target, seen map[*Target]bool) bool {
	seen[from] = true
	return slices.ContainsFunc(from.dependencies, func(dep dependency) bool {
		return dep.target == to || (!seen[dep.target] && dependsOn(dep.target, to, seen))
	})
}
