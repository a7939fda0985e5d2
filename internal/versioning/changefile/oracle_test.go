package changefile_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// oracle is the real Changesets, in one process for all cases.
type oracle struct {
	requests *json.Encoder
	answers  *json.Decoder
}

func startOracle(t *testing.T, peer testtools.Peer, script string) oracle {
	t.Helper()
	dir := peer.Dir(t)
	env := testtools.Env(t, pkgmanager.NPM)
	node, err := process.LookPath("node", env)
	must(t, err)
	command := exec.Command(node, script, dir)
	command.Env, command.Stderr = env, os.Stderr
	in, err := command.StdinPipe()
	must(t, err)
	out, err := command.StdoutPipe()
	must(t, err)
	must(t, command.Start())
	t.Cleanup(func() {
		in.Close()
		must(t, command.Wait())
	})
	return oracle{json.NewEncoder(in), json.NewDecoder(out)}
}

func (o oracle) version(t *rapid.T, dir, snapshot string) {
	must(t, o.requests.Encode(struct {
		Dir      string `json:"cwd"`
		Snapshot string `json:"snapshot,omitempty"`
	}{dir, snapshot}))
	var failure string
	if must(t, o.answers.Decode(&failure)); failure != "" {
		t.Fatalf("Changesets failed: %s", failure)
	}
}

type drawnMember struct {
	name, version, group string
	private, ignored     bool
}

// drawnWorkspace keeps to what Changesets accepts, and clear of the differences that the docs list.
type drawnWorkspace struct {
	members        []drawnMember
	versionPrivate bool
}

func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func oneIn(t *rapid.T, n int, label string) bool {
	return rapid.IntRange(1, n).Draw(t, label) == n
}

func drawWorkspace(t *rapid.T, peer testtools.Peer) (drawnWorkspace, testrepo.Files) {
	w := drawnWorkspace{versionPrivate: oneIn(t, 2, "versionPrivate")}
	groups := map[string][]string{"fixed": {}, "also fixed": {}, "linked": {}, "ignore": {}}
	for i := range rapid.IntRange(2, 7).Draw(t, "members") {
		m := drawnMember{
			name:    fmt.Sprintf("@s/m%d", i),
			version: pick(t, "version", "1.0.0", "0.0.3", "0.2.0", "0.4.1", "1.2.3", "2.1.0"),
			group:   pick(t, "group", "", "fixed", "linked", "", "also fixed", "linked", ""),
			private: oneIn(t, 6, "private"), ignored: oneIn(t, 8, "ignored"),
		}
		groups[m.group] = append(groups[m.group], m.name)
		if m.ignored {
			groups["ignore"] = append(groups["ignore"], m.name)
		}
		w.members = append(w.members, m)
	}
	list := func(key string) string {
		text, err := json.Marshal(groups[key])
		must(t, err)
		return string(text)
	}
	private := fmt.Sprintf(`{"version": %t}`, w.versionPrivate)
	isDefault := w.versionPrivate == (peer == testtools.Changesets2)
	if isDefault && oneIn(t, 2, "privateByDefault") {
		private = "{}"
	}
	first := w.members[0]
	files := testrepo.Files{
		"package.json": fmt.Sprintf(`{"name": "root", "private": true, "workspaces": ["packages/*"], "devDependencies": {%q: %q, %q: ">=%s"}}`,
			peer.Package, peer.Version, first.name, first.version),
		"package-lock.json": "{}",
		".changeset/config.json": fmt.Sprintf(`{"changelog": false, "format": false, "fixed": [%s, %s], "linked": [%s], "ignore": %s,
			"privatePackages": %s, "updateInternalDependencies": %q, "bumpVersionsWithWorkspaceProtocolOnly": %t,
			"snapshot": {"useCalculatedVersion": %t, "prereleaseTemplate": "{tag}"},
			"___experimentalUnsafeOptions_WILL_CHANGE_IN_PATCH": {"updateInternalDependents": %q, "onlyUpdatePeerDependentsWhenOutOfRange": %t}}`,
			list("fixed"), list("also fixed"), list("linked"), list("ignore"),
			private, pick(t, "updateInternalDependencies", "patch", "minor"), oneIn(t, 6, "protocolOnly"),
			oneIn(t, 2, "useCalculatedVersion"), pick(t, "updateInternalDependents", "out-of-range", "out-of-range", "out-of-range", "always"),
			oneIn(t, 2, "peersOnlyOutOfRange")),
	}
	for _, m := range w.members {
		files[m.dir()+"/package.json"] = w.drawManifest(t, m)
	}
	return w, files
}

func (m drawnMember) dir() string {
	return "packages/" + strings.TrimPrefix(m.name, "@s/")
}

func (w drawnWorkspace) skips(m drawnMember) bool {
	return m.ignored || m.private && !w.versionPrivate
}

func (w drawnWorkspace) drawManifest(t *rapid.T, m drawnMember) string {
	declared := map[string][]string{}
	for _, target := range w.members {
		if target == m || !oneIn(t, 3, "depends") {
			continue
		}
		field := pick(t, "field", "dependencies", "peerDependencies", "devDependencies", "optionalDependencies")
		if w.skips(target) && !w.skips(m) && !m.private {
			field = "devDependencies"
		}
		v := target.version
		specs := []string{"workspace:*", "^" + v, "~" + v, v, ">=" + v, "*", "workspace:^" + v, "workspace:" + v, "workspace:" + target.dir(), "^9.0.0", "latest"}
		if target.group == "" {
			specs = append([]string{"workspace:^", "workspace:~"}, specs...)
		}
		declared[field] = append(declared[field], fmt.Sprintf("%q: %q", target.name, pick(t, "spec", specs...)))
	}
	fields := []string{fmt.Sprintf(`"private": %t`, m.private)}
	for _, field := range slices.Sorted(maps.Keys(declared)) {
		fields = append(fields, fmt.Sprintf("%q: {%s}", field, strings.Join(declared[field], ", ")))
	}
	return testrepo.Manifest(m.name, m.version, fields...)
}

func (w drawnWorkspace) writeChanges(t *rapid.T, ws *workspace.Workspace) {
	for range pick(t, "changes", 1, 2, 3, 0) {
		var bumps []bump.Bump
		first := pick(t, "member", w.members...)
		for _, m := range w.members {
			if m == first || w.skips(m) == w.skips(first) && oneIn(t, 5, "too") {
				bumps = append(bumps, bump.Bump{Member: ws.At(m.dir()), Level: pick(t, "level", bump.Patch, bump.Minor, bump.Major, bump.None)})
			}
		}
		_, err := changefile.Write(ws, bumps, "A change.")
		must(t, err)
	}
}

// Each round starts from the files that Changesets left, so Towline also reads every state that Changesets makes.
func TestVersionsAgreeWithChangesets(t *testing.T) {
	t.Parallel()
	compareWithChangesets(t, testtools.Changesets, "testdata/oracle.mjs")
}

func TestVersionsAgreeWithChangesets2(t *testing.T) {
	t.Parallel()
	compareWithChangesets(t, testtools.Changesets2, "testdata/oracle2.mjs")
}

func compareWithChangesets(t *testing.T, peer testtools.Peer, script string) {
	reference := startOracle(t, peer, script)
	testrepo.Property(t, func(rt *rapid.T) {
		drawn, files := drawWorkspace(rt, peer)
		dir := testrepo.Folder(t, files).Dir
		for step := range strings.FieldsSeq(pick(rt, "steps", "stay stay", "beta stay stay leave stay", "stay alpha beta leave", "stay snapshot", "beta leave")) {
			ws, err := workspace.OpenRoot(dir, nil)
			must(rt, err)
			tag := ""
			switch step {
			case "alpha", "beta":
				must(rt, changefile.EnterChannel(ws, step))
			case "leave":
				must(rt, changefile.LeaveChannel(ws))
			case "snapshot":
				tag = "preview"
			}
			drawn.writeChanges(rt, ws)
			compareRound(rt, reference, ws, tag)
		}
	})
}

func compareRound(t *rapid.T, reference oracle, ws *workspace.Workspace, tag string) {
	folder, err := changefile.Read(ws, config.Release{}, nil)
	must(t, err)
	var snapshot *bump.Snapshot
	if tag != "" {
		snapshot = &bump.Snapshot{Tag: tag}
	}
	plan, err := bump.NewPlan(ws, folder.Requests, folder.Settings, snapshot, nil)
	must(t, err)
	edits, err := folder.EditsToConsume(plan)
	must(t, err)
	ourFiles := edited(filesBelow(t, ws.FS, changefile.Dir), edits)
	ours := map[string]string{}
	for _, release := range plan.Releases {
		ours[release.Member.Name] = release.To
	}

	manifestEdits, err := plan.Edits(ws, "")
	must(t, err)
	withOurRanges, err := workspace.Load(edited(filesBelow(t, ws.FS, "."), manifestEdits).FS(), nil)
	must(t, err)

	reference.version(t, ws.Dir, tag)
	after, err := workspace.OpenRoot(ws.Dir, nil)
	must(t, err)
	for _, m := range ws.Members {
		got, want := cmp.Or(ours[m.Name], m.Version), after.At(m.Dir).Version
		if got != want && (got != m.Version || !isBystander(m, folder.Settings)) {
			t.Fatalf("%s %s goes to %s, but to %s with Changesets. The plan: %v", m.Name, m.Version, got, want, ours)
		}
	}
	if tag != "" {
		return
	}
	theirFiles := filesBelow(t, after.FS, changefile.Dir)
	if folder.Settings.PeersCauseMajor {
		withoutIgnoredInPre(t, theirFiles, folder)
		withoutIgnoredInPre(t, ourFiles, folder)
	}
	if diff := gocmp.Diff(theirFiles, ourFiles); diff != "" {
		t.Fatalf("the folders differ (-Changesets +Towline):\n%s", diff)
	}
	isStable := folder.Settings.Channel == "" && !folder.Settings.LeavingChannel
	if isStable && !folder.Settings.WorkspaceProtocolOnly {
		compareRanges(t, plan, ws, withOurRanges, after)
	}
}

// compareRanges compares the ranges that accept a member's version before the release.
func compareRanges(t *rapid.T, plan bump.Plan, before, ours, theirs *workspace.Workspace) {
	for _, m := range before.All() {
		for i, dep := range m.Dependencies() {
			got := ours.At(m.Dir).Dependencies()[i].Spec
			want := theirs.At(m.Dir).Dependencies()[i].Spec
			isReleased := slices.ContainsFunc(plan.Releases, func(r bump.Release) bool { return r.Member.Name == dep.Name })
			isLinked := slices.ContainsFunc(m.Links, func(link workspace.Link) bool { return link.Name == dep.Name })
			if !isReleased || !isLinked {
				want = dep.Spec // Changesets also moves a range that asks for another version on purpose.
			}
			if got != want {
				t.Fatalf("%s: %s %s goes to %s, but to %s with Changesets", m.Name, dep.Name, dep.Spec, got, want)
			}
		}
	}
}

// withoutIgnoredInPre keeps in pre.json's list only the change files that have bumped a member.
// Changesets 2 also lists those of ignored members, which would then miss the prereleases for good.
func withoutIgnoredInPre(t *rapid.T, files testrepo.Files, folder *changefile.Folder) {
	const name = ".changeset/pre.json"
	if files[name] == "" {
		return
	}
	var pre struct {
		Mode, Tag       string
		InitialVersions map[string]string
		Changesets      []string
	}
	must(t, json.Unmarshal([]byte(files[name]), &pre))
	for _, request := range folder.Requests {
		if !folder.Settings.IsVersioned(request.Bumps[0].Member) {
			pre.Changesets = slices.DeleteFunc(pre.Changesets, func(id string) bool { return ".changeset/"+id+".md" == request.File })
		}
	}
	files[name] = fmt.Sprint(pre)
}

// isBystander reports whether a stable member is linked with one that leaves a channel. Changesets gives it a patch for that alone.
// Changesets 2 also gives one to each member that it otherwise skips.
func isBystander(m *workspace.Member, settings bump.Settings) bool {
	if settings.LeavingChannel && settings.PeersCauseMajor && !settings.IsVersioned(m) {
		return true
	}
	isPrerelease := func(m *workspace.Member) bool { return strings.Contains(m.Version, "-") }
	return settings.LeavingChannel && !isPrerelease(m) && slices.ContainsFunc(settings.Linked, func(group []*workspace.Member) bool {
		return slices.Contains(group, m) && slices.ContainsFunc(group, isPrerelease)
	})
}

func filesBelow(t failer, fsys fs.FS, dir string) testrepo.Files {
	files := testrepo.Files{}
	must(t, fs.WalkDir(fsys, dir, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(fsys, name)
		files[name] = string(data)
		return err
	}))
	return files
}
