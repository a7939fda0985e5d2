package releasebot

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/ship/publish"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

func TestFindDue(t *testing.T) {
	a := &workspace.Member{Name: "a", Dir: "packages/a", Version: "2.0.0"}
	b := &workspace.Member{Name: "b", Dir: "packages/b", Version: "1.0.0"}
	upload := func(m *workspace.Member, status publish.Status) publish.Package {
		return publish.Package{Name: m.Name, Dir: m.Dir, Version: m.Version, Status: status}
	}
	untaggedA := commitlog.Version{Member: a, SetBy: "merge"}
	taggedA := commitlog.Version{Member: a, SetBy: "merge", Tag: "a@2.0.0", TaggedAt: "head"}
	type versions = []commitlog.Version
	type packages = []publish.Package

	for name, c := range map[string]struct {
		merged, others versions
		packages       packages
		failed         bool
		// changed has a change that waits for the next release.
		changed *workspace.Member
		// want has "tag>commit" for a new tag, and "tag" where only the GitHub release may be missing.
		want string
	}{
		"nothing was merged":                        {others: versions{{Member: b}}},
		"an upload is tagged where it was built":    {merged: versions{untaggedA}, packages: packages{upload(a, publish.Published)}, want: "a@2.0.0>head"},
		"an earlier upload is tagged at its merge":  {merged: versions{untaggedA}, packages: packages{upload(a, publish.Exists)}, want: "a@2.0.0>merge"},
		"a failed upload gets no tag":               {merged: versions{untaggedA}, packages: packages{upload(a, publish.Failed)}, failed: true},
		"one of two registries is not enough":       {merged: versions{untaggedA}, packages: packages{upload(a, publish.Published), upload(a, publish.Skipped)}, failed: true},
		"a member with no package gets a tag":       {merged: versions{untaggedA}, want: "a@2.0.0>merge"},
		"but not in a run that failed":              {merged: versions{untaggedA}, failed: true},
		"the last merge may lack its release":       {merged: versions{taggedA}, want: "a@2.0.0"},
		"an older merge is left alone":              {merged: versions{taggedA, {Member: b, SetBy: "older", Tag: "b@1.0.0"}}, want: "a@2.0.0"},
		"a tag of another form is left alone":       {merged: versions{{Member: a, SetBy: "merge", Tag: "a-v2.0.0"}}},
		"a version that was set by hand is not due": {merged: versions{taggedA}, others: versions{{Member: b, SetBy: "manual"}}, want: "a@2.0.0"},
		"one failure does not hold back another's tag": {
			merged:   versions{untaggedA, {Member: b, SetBy: "merge"}},
			packages: packages{upload(a, publish.Failed), upload(b, publish.Published)}, failed: true, want: "b@1.0.0>head",
		},
		"a companion is tagged with the release": {
			merged: versions{untaggedA}, others: versions{{Member: b}},
			packages: packages{upload(a, publish.Published), upload(b, publish.Published)}, want: "b@1.0.0>head a@2.0.0>head",
		},
		"an old companion with a waiting change gets no tag": {
			merged: versions{untaggedA}, others: versions{{Member: b}}, changed: b,
			packages: packages{upload(a, publish.Published), upload(b, publish.Exists)}, want: "a@2.0.0>head",
		},
		"a companion of an earlier run may lack its release": {
			merged: versions{taggedA}, others: versions{{Member: b, Tag: "b@1.0.0", TaggedAt: "head"}}, want: "b@1.0.0 a@2.0.0",
		},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			for _, due := range findDue(releaseState{
				current:             currentVersions{merged: c.merged, others: c.others},
				packages:            c.packages,
				publishFailed:       c.failed,
				builtFrom:           "head",
				hasUnreleasedChange: func(m *workspace.Member) bool { return m == c.changed },
			}) {
				got = append(got, strings.TrimSuffix(fmt.Sprintf("%s>%s", due.tag, due.tagAt), ">"))
			}
			if text := strings.Join(got, " "); text != c.want {
				t.Errorf("got %q, want %q", text, c.want)
			}
		})
	}
}
