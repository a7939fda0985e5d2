package commitlog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
)

// state is a commit of a random history. Each change is one line in one of the member's files.
type state struct {
	mark    int
	changes []int
	patch   int
}

// history writes a random history for `git fast-import`, and knows which changes the last release has.
type history struct {
	*rand.Rand
	stream         strings.Builder
	marks, changes int
	main, released state
	// earlier are main's commits, from which a topic branch may start.
	earlier []state
}

// commit adds changes on top of the parents. The version is 1.0.patch.
func (h *history) commit(message string, changes []int, patch int, parents ...state) state {
	h.marks++
	next := state{mark: h.marks, changes: slices.Clone(changes), patch: patch}
	fmt.Fprintf(&h.stream, "commit refs/heads/work\nmark :%d\ncommitter test <test@example.invalid> %d +0000\ndata %d\n%s\n", h.marks, 1_700_000_000+h.marks, len(message), message)
	for i, parent := range parents {
		fmt.Fprintf(&h.stream, "%s :%d\n", []string{"from", "merge"}[i], parent.mark)
		next.changes = append(next.changes, parent.changes...)
		next.patch = max(next.patch, parent.patch)
	}
	next.changes = slices.Compact(slices.Sorted(slices.Values(next.changes)))
	tree := files{"package.json": `{"workspaces": ["packages/*"]}`, "packages/a/package.json": testrepo.Manifest("a", fmt.Sprint("1.0.", next.patch))}
	for _, change := range next.changes {
		tree[fmt.Sprintf("packages/a/%d.js", change%3)] += fmt.Sprintln("change", change)
	}
	for name, text := range tree {
		fmt.Fprintf(&h.stream, "M 644 inline %s\ndata %d\n%s\n", name, len(text), text)
	}
	return next
}

func (h *history) pick(change int, onto state) state {
	return h.commit(fmt.Sprint("fix: ", change), []int{change}, 0, onto)
}

func (h *history) fix(onto state) state {
	h.changes++
	return h.pick(h.changes, onto)
}

func (h *history) release(onto state) state {
	h.released = h.commit("chore: release", nil, h.released.patch+1, onto)
	fmt.Fprintf(&h.stream, "reset refs/tags/a@1.0.%d\nfrom :%d\n", h.released.patch, h.released.mark)
	return h.released
}

// lackedBy returns the changes of s that other lacks.
func (s state) lackedBy(other state) []int {
	return slices.DeleteFunc(slices.Clone(s.changes), func(change int) bool { return slices.Contains(other.changes, change) })
}

// topic merges a branch from an earlier commit, perhaps after one of its commits was picked.
func (h *history) topic() {
	branch := h.fix(h.fix(h.earlier[h.IntN(len(h.earlier))]))
	if h.IntN(2) == 0 {
		h.main = h.pick(h.changes, h.main)
	}
	if h.IntN(3) == 0 {
		h.main = h.release(h.main)
	}
	h.main = h.commit("Merge topic", nil, 0, h.main, branch)
}

// hotfix releases backports and new fixes from a branch, which comes back by merge, rebase or squash.
func (h *history) hotfix() {
	branch := h.released
	for _, change := range h.main.lackedBy(branch) {
		if h.IntN(2) == 0 {
			branch = h.pick(change, branch)
		}
	}
	for range h.IntN(5) {
		branch = h.fix(branch)
	}
	branch = h.release(branch)
	switch h.IntN(3) {
	case 0:
		h.main = h.commit("Merge hotfix", nil, 0, h.main, branch)
	case 1:
		for _, change := range branch.lackedBy(h.main) {
			h.main = h.pick(change, h.main)
		}
		h.main = h.commit("chore: release", nil, branch.patch, h.main)
	default:
		h.main = h.commit("fix: the hotfix", branch.changes, branch.patch, h.main)
	}
}

func TestEveryUnreleasedChangeCountsOnce(t *testing.T) {
	t.Parallel()
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			h := &history{Rand: rand.New(rand.NewPCG(seed, 0))}
			h.main = h.release(h.commit("Start", nil, 0))
			for range 3 + h.IntN(10) {
				h.earlier = append(h.earlier, h.main)
				switch h.IntN(8) {
				case 0:
					h.main = h.release(h.main)
				case 1, 2:
					h.topic()
				case 3, 4:
					h.hotfix()
				default:
					h.main = h.fix(h.main)
				}
			}
			s := &story{Repo: testrepo.Folder(t, nil), t: t}
			s.Git("init", "-q", "-b", "main")
			s.fastImport(fmt.Sprintf("%sreset refs/heads/main\nfrom :%d\n", &h.stream, h.main.mark))
			s.Git("reset", "-q", "--hard")
			repo := s.Repo
			if seed%4 == 0 {
				repo = s.clone("--depth=1")
			}
			o := open(t, repo.Dir)
			requests, err := o.PendingRequests(t.Context(), o.ws, o.ws.Members)
			var got, want []string
			for _, request := range requests {
				got = append(got, request.Summary)
			}
			for _, change := range h.main.lackedBy(h.released) {
				want = append(want, fmt.Sprint(change))
			}
			slices.Sort(got)
			slices.Sort(want)
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("got %q, %v; want %q\n%s", got, err, want, s.Git("log", "--all", "--graph", "--format=%s%d"))
			}
		})
	}
}
