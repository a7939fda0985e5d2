package selection_test

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
	"towline/internal/workspace/selection"
)

// pnpmOracle is one workspace, as Towline and the real pnpm see it.
type pnpmOracle struct {
	t   *testing.T
	env process.Env
	ws  *workspace.Workspace
}

func newPNPMOracle(t *testing.T, more testrepo.Files) pnpmOracle {
	t.Helper()
	member := func(name string, fields ...string) string {
		return testrepo.Manifest(name, "1.0.0", append(fields, `"scripts": {"t": "true"}`)...)
	}
	repo := testrepo.Folder(t, testrepo.Files{
		"pnpm-workspace.yaml":           "packages: [packages/*, packages/app/sub, tools/*, .hidden/*]\nignoreWorkspaceCycles: true\n",
		"package.json":                  member("root", `"devDependencies": {"core": "workspace:*"}`),
		"packages/app/package.json":     member("app", `"dependencies": {"ui": "workspace:^", "log": "workspace:../log"}`),
		"packages/app/sub/package.json": member("sub", `"optionalDependencies": {"other": "workspace:@t/x@*"}`),
		"packages/ui/package.json":      member("ui", `"peerDependencies": {"core": "workspace:*"}`),
		"packages/core/package.json":    member("core"),
		"packages/log/package.json":     member("log", `"devDependencies": {"app": "workspace:*", "sub": "^1.0.0"}`),
		"tools/cli/package.json":        member("@s/cli", `"dependencies": {"@s/twin": "workspace:^2.0.0", "ui": "link:../../packages/ui"}`),
		"tools/twin1/package.json":      member("@s/twin", `"dependencies": {"@s/x": "file:../x1"}`),
		"tools/twin2/package.json":      strings.Replace(member("@s/twin"), "1.0.0", "2.0.0", 1),
		"tools/x1/package.json":         member("@s/x"),
		"tools/x2/package.json":         member("@t/x"),
	}.With(more))
	ws, err := workspace.Load(os.DirFS(repo.Dir), nil)
	if err != nil {
		t.Fatal(err)
	}
	ws.Dir = repo.Dir
	return pnpmOracle{t: t, env: testtools.Env(t, pkgmanager.PNPM), ws: ws}
}

// ask returns the sorted folders in which pnpm would run a script.
func (o pnpmOracle) ask(startDir string, filters []string, includeRoot bool) []string {
	o.t.Helper()
	args := []string{"-r"}
	for _, filter := range filters {
		args = append(args, "--filter="+filter)
	}
	if includeRoot {
		args = append(args, "--include-workspace-root")
	}
	out := testtools.Run(o.t, o.env, filepath.Join(o.ws.Dir, startDir), "pnpm", append(args, "run", "--dry-run", "--json", "t")...)
	var plan struct{ Tasks []struct{ Project string } }
	// Where nothing matches, pnpm prints a sentence.
	if start := strings.Index(out, "{\n"); start >= 0 {
		if err := json.Unmarshal([]byte(out[start:]), &plan); err != nil {
			o.t.Fatalf("%v: %v\n%s", filters, err, out)
		}
	}
	var dirs []string
	for _, task := range plan.Tasks {
		dirs = append(dirs, task.Project)
	}
	slices.Sort(dirs)
	return dirs
}

func (o pnpmOracle) dirs(set selection.Set) []string {
	var dirs []string
	for _, m := range o.ws.All() {
		if set != nil && set.Has(m) {
			dirs = append(dirs, m.Dir)
		}
	}
	slices.Sort(dirs)
	return dirs
}

var (
	nameSelectors = []string{
		"app", "ui", "core", "log", "sub", "root", "r*", "*", "c?re", "*o*", "@s/*", "cli", "x", "*x", "twin", "@s/twin", "nothing",
		"{packages/*}", "{./packages/app}", "{packages/app/**}", "{packages}", "{tools/x1/}", "{/tools/cli}", "{.}", "{..}", "{**}",
		"x{tools/x2}", "@s/*{tools/t*}",
	}
	folderSelectors = []string{
		".", "..", "./", "./*", "./**", "./packages", "./packages/ui", "./packages/*", "./packages/**", "./*/x?",
		"./packages/{ui,log}", "./packages/[a-c]*", "./tools/../packages/core", "../ui", "../*", "./.hidden/*",
	}
	linkForms = []string{"%", "%", "%...", "%^...", "...%", "...^%", "...%...", "...^%..."}
)

func pick(random *rand.Rand, choices []string) string {
	return choices[random.IntN(len(choices))]
}

func TestAsPNPMAgreesWithPNPM(t *testing.T) {
	t.Parallel()
	o := newPNPMOracle(t, testrepo.Files{
		"tools/unnamed/package.json": `{"scripts": {"t": "true"}, "dependencies": {"core": "workspace:../../packages/core/dist"}}`,
		".hidden/h/package.json":     `{"name": "h", "scripts": {"t": "true"}}`,
	})
	random := rand.New(rand.NewPCG(1, 1))
	selectors := slices.Concat(nameSelectors, folderSelectors, []string{"!app", "../" + filepath.Base(o.ws.Dir) + "/tools/*"})
	for range 120 {
		var filters []string
		for range random.IntN(4) {
			filters = append(filters, pick(random, []string{"", "", "!"})+strings.Replace(pick(random, linkForms), "%", pick(random, selectors), 1))
		}
		includeRoot := random.IntN(4) == 0
		set, err := selection.AsPNPM(o.ws, filters, includeRoot)
		if err != nil {
			t.Fatalf("%q: %v", filters, err)
		}
		if got, want := o.dirs(set), o.ask(".", filters, includeRoot); !slices.Equal(got, want) {
			t.Errorf("%q, includeRoot %v:\n got %v\nwant %v", filters, includeRoot, got, want)
		}
	}
}

// The test avoids the differences that docs/running.md lists: the root, an exclusion before another
// filter, dots around a folder without braces, members without a name, and dot folders.
func TestSelectAgreesWithPNPM(t *testing.T) {
	t.Parallel()
	o := newPNPMOracle(t, nil)
	random := rand.New(rand.NewPCG(2, 2))
	draw := func() string {
		if random.IntN(3) == 0 {
			return pick(random, folderSelectors)
		}
		return strings.Replace(pick(random, linkForms), "%", pick(random, nameSelectors), 1)
	}
	withoutRoot := func(dirs []string) []string {
		return slices.DeleteFunc(dirs, func(dir string) bool { return dir == "." })
	}
	for range 80 {
		startDir := pick(random, []string{".", ".", "packages/app", "packages/app/sub"})
		filters := []string{draw(), "!" + draw()}[:1+random.IntN(2)]
		set, err := selection.Select(o.ws, selection.Request{Filters: filters, StartDir: startDir})
		if err != nil && !strings.Contains(err.Error(), "matches no member") {
			t.Fatalf("%q: %v", filters, err)
		}
		if got, want := withoutRoot(o.dirs(set)), withoutRoot(o.ask(startDir, filters, false)); !slices.Equal(got, want) {
			t.Errorf("%q in %s:\n got %v\nwant %v", filters, startDir, got, want)
		}
	}
}

func TestAsPNPMFollowsThePinnedVersion(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ version, filters, want string }{
		{"9.15.9", "*", "packages/a packages/b"},
		{"10.34.10", "*", ". packages/a packages/b"},
		{"10.34.10", "!a b", "packages/b"},
		{"10.34.10", "a !a a", ""},
		{"11.29.1", "!a b", ". packages/b"},
		{"11.29.1", "a !a a", "packages/a"},
	} {
		ws, err := workspace.Load(testrepo.Workspace("a", "b").With(testrepo.Files{
			"package.json":        `{"name": "root", "packageManager": "pnpm@` + c.version + `"}`,
			"pnpm-workspace.yaml": "packages: [packages/*]",
		}).FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		set, err := selection.AsPNPM(ws, strings.Fields(c.filters), false)
		if got := strings.Join(pnpmOracle{ws: ws}.dirs(set), " "); err != nil || got != c.want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
		if _, err := selection.AsPNPM(ws, []string{"a", "...{packages/*}[main]"}, false); !errors.Is(err, selection.ErrNeedsHistory) {
			t.Errorf("a ref gave %v", err)
		}
	}
}
