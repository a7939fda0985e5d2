package changefile_test

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

type failer interface {
	Helper()
	Fatal(args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func edited(files testrepo.Files, edits []bump.Edit) testrepo.Files {
	files = maps.Clone(files)
	for _, edit := range edits {
		if files[edit.Path] = string(edit.Data); edit.Data == nil {
			delete(files, edit.Path)
		}
	}
	return files
}

var members = testrepo.Workspace("lib", "app").With(testrepo.Files{
	"packages/ui/package.json":   testrepo.Manifest("@acme/ui", "1.0.0"),
	"packages/docs/package.json": testrepo.Manifest("@acme/docs", "1.0.0", `"private": true`),
})

// readFolder is a folder with the warnings that reading it gave.
type readFolder struct {
	*changefile.Folder
	Warnings []string
}

func read(t *testing.T, files testrepo.Files) (*workspace.Workspace, readFolder, error) {
	t.Helper()
	ws, err := workspace.Load(members.With(files).FS(), nil)
	must(t, err)
	own, err := config.Read(ws.FS, nil)
	must(t, err)
	var warnings warning.List
	folder, err := changefile.Read(ws, own.Release, &warnings)
	return ws, readFolder{folder, warnings.All()}, err
}

func describe(changes []bump.Request) string {
	var words []string
	for _, change := range changes {
		for _, b := range change.Bumps {
			words = append(words, b.Member.Dir+":"+string(b.Level))
		}
		words = append(words, fmt.Sprintf("%q", change.Summary))
	}
	return strings.Join(words, " ")
}

func names(list []*workspace.Member) string {
	var labels []string
	for _, m := range list {
		labels = append(labels, m.Label())
	}
	slices.Sort(labels)
	return strings.Join(labels, " ")
}

const libPatch = "---\nlib: patch\n---\nFix.\n"

func TestChangeFiles(t *testing.T) {
	for text, want := range map[string]string{
		libPatch: `packages/lib:patch "Fix."`,
		"\ufeff---\r\n'@acme/ui': \"major\"\r\napp: none # why\r\n---\r\n\r\nA\r\nB\r\n": `packages/ui:major packages/app:none "A\nB"`,
		"\xff\xfe" + strings.Join(strings.Split(libPatch, ""), "\x00") + "\x00":          `packages/lib:patch "Fix."`,
		"---\n---":       `""`,
		"---\n\n---\nA.": `"A."`,
		"\n<!-- é -->\n--- \nlib: minor\n  ---\nA\n---\nB":    `packages/lib:minor "A\n---\nB"`,
		"---\n_:\n  ticket: 7\n./packages/app: minor\n---\nA": `packages/app:minor "A"`,
	} {
		_, folder, err := read(t, testrepo.Files{".changeset/a.md": text})
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := describe(folder.Requests); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestBadInput(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"a.md", "---\nlib: patch\n\"@acme/iu\": patch\n---\n", `:3:1: no member is named "@acme/iu". Did you mean "@acme/ui"?`},
		{"a.md", "\r\n---\r\nlib: minr\r\n---\r\n", `:3:1: "minr" is not a bump for lib. Did you mean "minor"?`},
		{"a.md", "---\nlib:\n---\n", `:2:1: "" is not a bump`},
		{"a.md", "---\nlib: patch\n'lib': major\n---\n", `:3:1: "lib" is named twice`},
		{"a.md", "---\nlib: patch\n@acme/ui: patch\n---\n", `:3: not valid YAML`},
		{"a.md", "---\nlib:patch\n---\n", `:2:1: this is not a bump`},
		{"a.md", "---\nlib: patch\nFix.\n", `:1:4: the front matter that starts here has no end`},
		{"a.md", "", `:1:1: a change file starts with its bumps`},
		{"a.md", "---\n<<<<<<< HEAD\nlib: patch\n=======\nlib: minor\n>>>>>>> b\n---\n", `:2:1: `},
		{"config.json", `{"fixed": ["lib", "app"]}`, `:1:12: each group of "fixed" is a list of its own`},
		{"config.json", `{"fixed": [["lib"]], "linked": [["l*"]]}`, `:1:33: lib is in another group too`},
		{"config.json", `{"ignore": "lib"}`, `:1:12: `},
		{"config.json", `{"ignore": ["+(a|b)"]}`, `:1:13: Towline cannot read the glob`},
		{"config.json", `{"access": "open"}`, `:1:12: "access" must be "public" or "restricted"`},
		{"config.json", `{"privatePackages": {"tag": true}}`, `:1:21: private members cannot be tagged`},
		{"config.json", `[]`, `:1:1: `},
		{"pre.json", `{"mode": "beta"}`, `:1:10: "mode" must be`},
		{"pre.json", `{"mode": "pre", "tag": "a b"}`, `:1:24: "tag" must be`},
	} {
		name := ".changeset/" + c.file
		if _, _, err := read(t, testrepo.Files{name: c.text}); err == nil || !strings.HasPrefix(err.Error(), name+c.want) {
			t.Errorf("%q gives %v, want %s", c.text, err, c.want)
		}
	}
}

func TestInUse(t *testing.T) {
	for _, c := range []struct {
		files testrepo.Files
		want  bool
	}{
		{nil, false},
		{testrepo.Files{".changeset": "a file"}, false},
		{testrepo.Files{".changeset/pre.json": `{"mode": "pre", "tag": "beta"}`}, false},
		{testrepo.Files{".changeset/readme.md": "A", ".changeset/AGENTS.md": "A", ".changeset/.draft.md": "A", ".changeset/a.txt": "A"}, false},
		{testrepo.Files{".changeset/config.json": "{}"}, true},
		{testrepo.Files{".changeset/pre/a.md": libPatch}, true},
		{testrepo.Files{"pnpm-workspace.yaml": "packages: [packages/*]\nversioning: {}\n"}, true},
	} {
		_, folder, err := read(t, c.files)
		if must(t, err); folder.InUse != c.want {
			t.Errorf("%v: InUse is %t", c.files, folder.InUse)
		}
	}
}

func TestPatterns(t *testing.T) {
	for patterns, want := range map[string]string{
		`"lib", "./packages/ui"`:       "@acme/ui lib",
		`"*"`:                          "app lib",
		`"**", "!@acme/*", "@acme/ui"`: "@acme/ui app lib",
		`"!lib"`:                       "",
		`"{lib,app}", "!app"`:          "lib",
		`"@acme/!(docs)"`:              "@acme/ui",
		`"!(@acme/*)"`:                 "app lib",
		`"@acme/(ui|other)"`:           "@acme/ui",
	} {
		_, folder, err := read(t, testrepo.Files{".changeset/config.json": `{"ignore": [` + patterns + `]}`})
		must(t, err)
		if got := names(slices.Collect(maps.Keys(folder.Settings.Ignored))); got != want || len(folder.Warnings) > 0 {
			t.Errorf("%s matches %q, want %q. Warnings: %q", patterns, got, want, folder.Warnings)
		}
	}
}

func TestOwnSettingsWin(t *testing.T) {
	ws, folder, err := read(t, testrepo.Files{
		".changeset/config.json": `{"baseBranch": "main", "access": "public", "fixed": [["lib", "app"]], "ignore": ["lib"], "changelog": false, "privatePackages": false}`,
		"towline.json":           `{"release": {"branch": "next", "prerelease": "rc", "fixed": [["@acme/*"]], "ignore": [], "privatePackages": true}}`,
	})
	must(t, err)
	got := folder.Settings
	if len(got.Fixed) != 1 || names(got.Fixed[0]) != "@acme/docs @acme/ui" || len(got.Ignored) > 0 {
		t.Errorf("fixed: %v, ignored: %v", got.Fixed, got.Ignored)
	}
	got.Fixed, got.Ignored = nil, nil
	want := bump.Settings{Branch: "next", Access: "public", Channel: "rc", NoChangelog: true, VersionPrivate: true, TagPrivate: true, UpdateRanges: bump.Patch}
	if diff := cmp.Diff(want, got, cmp.Exporter(func(reflect.Type) bool { return true })); diff != "" {
		t.Error(diff)
	}
	if access, err := changefile.ReadAccess(ws.FS); access != "public" || err != nil {
		t.Errorf("Access gives %q, %v", access, err)
	}
}

func TestSettingsThatAreNotFollowed(t *testing.T) {
	for text, want := range map[string]string{
		`"$schema": "x", "changelog": ["@changesets/cli/changelog", null], "commit": false, "format": "auto", "changedFilePatterns": ["**"], "stagedPublishing": false`: "",
		`"changelog": ["./changelog.js", {"repo": "a/b"}]`:               `:1:2: "changelog" is not followed`,
		`"changelog": ["@changesets/changelog-github", {"repo": "a/b"}]`: "",
		`"changelog": ["@changesets/changelog-github", {"rep": "a/b"}]`:  `"rep" is not a setting that Towline knows`,
		`"commit": true`:                    `:1:2: "commit" is not followed`,
		`"changedFilePatterns": ["src/**"]`: `:1:2: "changedFilePatterns" is not followed`,
		`"format": "prettier"`:              `:1:2: "format" is not followed`,
		`"stagedPublishing": true`:          `:1:2: "stagedPublishing" is not followed`,
		`"fixd": []`:                        `:1:2: "fixd" is not a setting that Towline knows, and is not followed. Did you mean "fixed"?`,
		`"snapshot": {"x": 1}`:              `:1:15: "x" is not a setting`,
		`"linked": [["libb"]]`:              `:1:14: "libb" matches no member. Did you mean "lib"?`,
	} {
		_, folder, err := read(t, testrepo.Files{".changeset/config.json": "{" + text + "}"})
		must(t, err)
		if got := strings.Join(folder.Warnings, "\n"); !strings.Contains(got, want) || len(folder.Warnings) != min(len(want), 1) {
			t.Errorf("%s gives %q, want %s", text, got, want)
		}
	}
}

func TestPNPMVersioning(t *testing.T) {
	_, folder, err := read(t, testrepo.Files{
		"pnpm-workspace.yaml":    "packages: [packages/*]\nversioning:\n  fixed: [[lib, app]]\n  maxBump: minor\n  lanes: {}\n",
		".changeset/ledger.yaml": "lib@1.0.0:\n  dir: packages/lib\n  intents: [a, b]\n",
		".changeset/a.md":        libPatch,
		".changeset/b.md":        "---\nlib: major\napp: minor\n---\nHalf.",
	})
	must(t, err)
	if got := describe(folder.Requests); got != `packages/app:minor "Half."` {
		t.Errorf("what the ledger has must not count again: %s", got)
	}
	if names(slices.Concat(folder.Settings.Fixed...)) != "app lib" || len(folder.Warnings) != 1 ||
		!strings.HasPrefix(folder.Warnings[0], `pnpm-workspace.yaml:4:3: "versioning.maxBump" is not followed`) {
		t.Errorf("fixed: %v, warnings: %q", folder.Settings.Fixed, folder.Warnings)
	}
}

func TestConsume(t *testing.T) {
	const (
		a, b, preA, state = ".changeset/a.md", ".changeset/b.md", ".changeset/pre/a.md", ".changeset/pre.json"
		libMinor          = "---\r\nlib: minor\r\n---\r\nAdd.\r\n"
		docsPatch         = "---\n'@acme/docs': patch\n---\n"
		inBeta            = "{\n  \"mode\": \"pre\",\n  \"tag\": \"beta\"\n}\n"
		oldState          = `{"mode": %q, "tag": "beta", "initialVersions": {"lib": "1.0.0"}, "changesets": ["a"]}`
	)
	for name, c := range map[string]struct {
		channel, from, to string
		before, after     testrepo.Files
	}{
		"only used files go": {"", "1.0.0", "1.0.1", testrepo.Files{a: libPatch, b: docsPatch, ".changeset/c.md": "---\n---"}, testrepo.Files{b: docsPatch}},
		"a name comes twice": {
			"", "1.1.0-beta.0", "1.1.0-beta.1", testrepo.Files{state: inBeta, preA: libMinor, a: libPatch},
			testrepo.Files{state: inBeta, preA: libMinor, ".changeset/pre/a-2.md": libPatch},
		},
		"Changesets 2 in a channel": {
			"", "1.1.0-beta.0", "1.1.0-beta.1", testrepo.Files{state: fmt.Sprintf(oldState, "pre"), a: libMinor, b: libPatch},
			testrepo.Files{state: inBeta, preA: libMinor, ".changeset/pre/b.md": libPatch},
		},
		"Changesets 2 with nothing new": {
			"", "1.1.0-beta.0", "", testrepo.Files{state: fmt.Sprintf(oldState, "pre"), a: libMinor}, testrepo.Files{state: fmt.Sprintf(oldState, "pre"), a: libMinor},
		},
		"Changesets 2 leaving":       {"", "1.1.0-beta.0", "1.1.0", testrepo.Files{state: fmt.Sprintf(oldState, "exit"), a: libMinor}, testrepo.Files{}},
		"a channel for one run":      {"rc", "1.0.0", "1.1.0-rc.0", testrepo.Files{a: libMinor}, testrepo.Files{preA: libMinor}},
		"that run again":             {"rc", "1.1.0-rc.0", "", testrepo.Files{preA: libMinor}, testrepo.Files{preA: libMinor}},
		"then a run with no channel": {"", "1.1.0-rc.0", "1.1.0", testrepo.Files{preA: libMinor}, testrepo.Files{}},
	} {
		t.Run(name, func(t *testing.T) {
			ws, folder, err := read(t, c.before.With(testrepo.Files{"packages/lib/package.json": testrepo.Manifest("lib", c.from)}))
			must(t, err)
			if c.channel != "" {
				folder.Settings.Channel = c.channel
			}
			plan, err := bump.NewPlan(ws, folder.Requests, folder.Settings, nil, nil)
			must(t, err)
			to := ""
			for _, release := range plan.Releases {
				to += release.To
			}
			edits, err := folder.EditsToConsume(plan)
			must(t, err)
			if diff := cmp.Diff(c.after, edited(c.before, edits)); diff != "" || to != c.to {
				t.Errorf("lib goes to %q, want %q\n%s", to, c.to, diff)
			}
			plan.IsSnapshot = true
			if edits, err := folder.EditsToConsume(plan); len(edits) > 0 || err != nil {
				t.Errorf("a snapshot makes %v, %v", edits, err)
			}
		})
	}
}

func TestWrite(t *testing.T) {
	ws, err := workspace.OpenRoot(testrepo.Folder(t, members).Dir, nil)
	must(t, err)
	const summary = "Fix ../the `Button`, which broke everything\n\n---\nlib: major\n---"
	for range 2 {
		name, err := changefile.Write(ws, []bump.Bump{{Member: ws.At("packages/ui"), Level: bump.Minor}}, summary)
		if must(t, err); !regexp.MustCompile(`^\.changeset/fix-the-button-which-broke-\w{6}\.md$`).MatchString(name) {
			t.Errorf("the file is %s", name)
		}
	}
	if _, err := changefile.Write(ws, []bump.Bump{{Member: ws.At("packages/ui"), Level: "big"}}, summary); err == nil {
		t.Error("a bad bump was written")
	}
	folder, err := changefile.Read(ws, config.Release{}, nil)
	must(t, err)
	if got, want := describe(folder.Requests), fmt.Sprintf("packages/ui:minor %q packages/ui:minor %[1]q", summary); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestChannelsThatCannotBe(t *testing.T) {
	ws, err := workspace.OpenRoot(testrepo.Folder(t, members).Dir, nil)
	must(t, err)
	if err := changefile.EnterChannel(ws, "a/b"); err == nil || !strings.Contains(err.Error(), "cannot be part of a version") {
		t.Errorf("entering gives %v", err)
	}
	if err := changefile.LeaveChannel(ws); err == nil || !strings.Contains(err.Error(), "no channel to leave") {
		t.Errorf("leaving gives %v", err)
	}
}
