package bundling_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/job/bundling"
	"towline/internal/job/project"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func bundleTo(t *testing.T, repo *testrepo.Repo, out string, opts bundling.Options) (bundling.Result, error) {
	t.Helper()
	opts.Out, opts.Install = out, project.InstallNever
	if opts.Members == nil {
		opts.Members = []string{"app"}
	}
	env := process.Env(testrepo.Env()).With("PATH", testtools.PathWithoutNode(t))
	return bundling.Bundle(t.Context(), project.Setup{Dir: repo.Dir, Env: env, Log: project.NoLog{}}, opts)
}

func mustBundle(t *testing.T, repo *testrepo.Repo, opts bundling.Options) *testrepo.Repo {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	if result, err := bundleTo(t, repo, out, opts); err != nil || result.Failed() {
		t.Fatalf("%+v, %v", result, err)
	}
	return testrepo.At(t, out)
}

func filesIn(t *testing.T, dir string) []string {
	t.Helper()
	var names []string
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() && !strings.HasPrefix(e.Name(), "package") && e.Name() != ".towline-bundle.json" {
			names = append(names, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

func symlink(t *testing.T, target, name string) {
	t.Helper()
	if err := os.Symlink(target, name); err != nil {
		t.Fatal(err)
	}
}

func TestABundleHoldsWhatTheServiceNeedsAndNoSecret(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("app -> lib", "other").With(testrepo.Files{
		".gitignore":                       "dist\n.env\n.env.local\nnode_modules\n",
		".npmrc":                           "@s:registry=https://user:SECRET@registry.example/\n//registry.example/:_authToken=SECRET\nshamefully-hoist=true\n",
		".env":                             "KEY=SECRET",
		"shared/logo.txt":                  "logo",
		"packages/app/.npmrc":              "# _auth=SECRET\n//other.example/:_authToken=${TOKEN}\n_password = SECRET\ncache=/home/me\n",
		"packages/app/.env":                "KEY=SECRET",
		"packages/app/.env.example":        "KEY=",
		"packages/app/start.sh":            "#!/bin/sh\n",
		"packages/app/dist/old.js":         "",
		"packages/app/src/dist/kept.js":    "",
		"packages/app/node_modules/x/a":    "",
		"packages/lib/package.json":        testrepo.Manifest("lib", "1.0.0", `"scripts": {"build": "mkdir -p dist && touch dist/built.js", "prepare": "exit 1"}`),
		"packages/lib/deep/.env.local":     "KEY=SECRET",
		"packages/lib/.npmrc":              "//registry.example/:_auth=SECRET\n",
		"packages/lib/npm-shrinkwrap.json": "{}",
	}))
	symlink(t, "../../.env", repo.Path("packages/app/settings"))
	symlink(t, "../../shared", repo.Path("packages/app/assets"))
	symlink(t, repo.Path("packages/app/start.sh"), repo.Path("packages/app/src/run"))
	symlink(t, "gone", repo.Path("packages/app/dangling"))

	out := mustBundle(t, repo, bundling.Options{})
	got := filesIn(t, out.Dir)
	want := []string{".env.example", ".npmrc", "__workspace__/lib/.npmrc", "__workspace__/lib/dist/built.js", "assets/logo.txt", "src/dist/kept.js", "src/run", "start.sh"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	for _, name := range append(got, "package.json", "package-lock.json", ".towline-bundle.json") {
		if text := out.Read(name); strings.Contains(text, "SECRET") || strings.Contains(text, repo.Dir) {
			t.Errorf("%s holds %q", name, text)
		}
	}
	if got, want := out.Read(".npmrc"), "@s:registry=https://registry.example/\n//other.example/:_authToken=${TOKEN}\n"; got != want {
		t.Errorf(".npmrc is %q", got)
	}
	if target, _ := os.Readlink(out.Path("src/run")); target != "../start.sh" {
		t.Errorf("src/run leads to %q", target)
	}
	if info, err := os.Stat(out.Path("start.sh")); err != nil || info.Mode()&0o100 == 0 {
		t.Errorf("start.sh lost its mode: %v", err)
	}
	if text := out.Read("__workspace__/lib/package.json"); strings.Contains(text, "prepare") {
		t.Errorf("npm would run prepare in %s", text)
	}
}

func TestEveryKindOfLinkBecomesAFileSpec(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("any", "ranged", "aliased -> any", "tool").With(testrepo.Files{
		"packages/scoped/package.json": testrepo.Manifest("@s/scoped", "1.0.0"),
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0",
			`"dependencies": {"any": "*", "ranged": "^1.0.0", "short": "workspace:aliased@*", "@s/scoped": "workspace:^"}`, `"devDependencies": {"tool": "workspace:*"}`),
	}))
	out := mustBundle(t, repo, bundling.Options{})
	for file, specs := range map[string][]string{
		"package.json": {
			`"any": "file:./__workspace__/any"`, `"ranged": "file:./__workspace__/ranged"`, `"short": "file:./__workspace__/aliased"`,
			`"@s/scoped": "file:./__workspace__/@s/scoped"`, `"tool": "file:./__workspace__/tool"`,
		},
		"__workspace__/aliased/package.json": {`"any": "file:../any"`},
	} {
		for _, want := range specs {
			if text := out.Read(file); !strings.Contains(text, want) {
				t.Errorf("%s lacks %s:\n%s", file, want, text)
			}
		}
	}
	result, err := bundleTo(t, repo, out.Dir, bundling.Options{Production: true})
	if _, statErr := os.Stat(out.Path("__workspace__/tool")); err != nil || statErr == nil || slices.Contains(result.Members, "tool") || len(result.Members) != 4 {
		t.Errorf("a production bundle has %v: %v", result.Members, err)
	}
}

func TestARefusedBundleLeavesTheFolderAsItWas(t *testing.T) {
	t.Parallel()
	base := testrepo.Workspace("app -> lib", "lib")
	for name, c := range map[string]struct {
		repo, added testrepo.Files
		link, want  string
	}{
		"a file beside it":  {added: testrepo.Files{"uploads/photo": "mine"}, want: "holds uploads/photo beside an earlier bundle"},
		"no bundle":         {added: testrepo.Files{".towline-bundle.json": "mine"}, want: "is not an earlier bundle"},
		"no lockfile":       {repo: testrepo.Files{"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"dependencies": {"ext": "^1.0.0"}`)}, want: "lib needs ext"},
		"a missing member":  {repo: testrepo.Files{"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"dependencies": {"x": "workspace:*"}`)}, want: "packages/lib/package.json:"},
		"a symlink outward": {link: os.TempDir(), want: "packages/lib/link is a symlink that leads out"},
		"a symlink upward":  {link: "..", want: "a folder that holds it"},
		"a failed build":    {repo: testrepo.Files{"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", `"scripts": {"build": "exit 3"}`)}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := testrepo.New(t, base)
			out := mustBundle(t, repo, bundling.Options{})
			out.Write(c.added)
			repo.Write(testrepo.Files{"packages/app/new.js": ""}.With(c.repo))
			if c.link != "" {
				symlink(t, c.link, repo.Path("packages/lib/link"))
			}
			before := filesIn(t, filepath.Dir(out.Dir))
			result, err := bundleTo(t, repo, out.Dir, bundling.Options{})
			if c.want == "" && !result.Failed() || c.want != "" && (err == nil || !strings.Contains(err.Error(), c.want)) {
				t.Errorf("got %v, want %q", err, c.want)
			}
			if diff := cmp.Diff(before, filesIn(t, filepath.Dir(out.Dir))); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestABundleInsideItsServiceDoesNotHoldItself(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("app").With(testrepo.Files{"packages/app/a.js": ""}))
	for _, out := range []string{"one", "two", "two"} {
		if _, err := bundleTo(t, repo, "packages/app/"+out, bundling.Options{}); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff([]string{"a.js", "one/a.js", "two/a.js"}, filesIn(t, repo.Path("packages/app"))); diff != "" {
		t.Error(diff)
	}
}

func TestADenoMemberIsRefused(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Files{"deno.json": `{"workspace": ["app"]}`, "app/deno.json": `{}`})
	if _, err := bundleTo(t, repo, "out", bundling.Options{}); err == nil || !strings.Contains(err.Error(), "deno compile") {
		t.Errorf("got %v", err)
	}
}
