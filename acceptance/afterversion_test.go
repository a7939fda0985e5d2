package acceptance_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

func afterVersionSetting(command string) string {
	return fmt.Sprintf(`{"release": {"afterVersion": %q}}`, command)
}

// newHookRepo has a feature of a that waits for its release, and uncommitted work of each kind.
func newHookRepo(t *testing.T, script string) *commitRepo {
	r := &commitRepo{t: t, Repo: testrepo.New(t, testrepo.Workspace("a").With(testrepo.Files{
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0"),
		"towline.json":            afterVersionSetting("sh hook.sh"),
		"hook.sh":                 script,
		".gitignore":              ".env\n",
		"clean.txt":               "clean\n",
		"dirty.txt":               "committed\n",
		"gone.txt":                "gone\n",
	}))}
	r.Git("tag", "a@1.0.0")
	r.edit("feat: add tabs")
	r.Write(testrepo.Files{"dirty.txt": "staged\n"})
	r.Git("add", "dirty.txt")
	r.Write(testrepo.Files{"dirty.txt": "mine\n", "notes.txt": "untracked\n", ".env": "ignored\n"})
	return r
}

// state describes the index and every file.
func (r *commitRepo) state() string {
	return r.Git("status", "--porcelain", "--ignored", "-uall") + r.Git("diff") + r.Git("diff", "--cached") + r.Read("notes.txt") + r.Read(".env")
}

func (r *commitRepo) tryVersion() (status int, output string) {
	result := testtools.Try(r.t, testrepo.Env(), r.Dir, testtools.Binary(r.t, "towline"), "version")
	return result.Code, result.Stdout + result.Stderr
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

// changesEverything is a command that touches each kind of file, the index, and what git ignores.
const changesEverything = `for file in clean.txt dirty.txt notes.txt packages/a/CHANGELOG.md; do echo hook >> $file; done
mkdir -p new/deep; echo hook > new/deep/file; rm gone.txt; chmod +x clean.txt; : > .gitignore; git add -A
`

func TestAfterVersionJoinsTheBump(t *testing.T) {
	t.Parallel()
	r := newHookRepo(t, "grep -o '1[.0-9]*' packages/a/package.json > packages/a/version.txt; rm gone.txt; git add -A\n")
	before := r.state()
	r.version("a@1.1.0", "--dry-run")
	if r.state() != before {
		t.Fatalf("the dry run left:\n%s", r.state())
	}
	var result struct{ Files []string }
	if err := json.NewDecoder(strings.NewReader(r.towline("version", "--json"))).Decode(&result); err != nil {
		t.Fatal(err)
	}
	if got, want := strings.Join(result.Files, " "), "packages/a/CHANGELOG.md packages/a/package.json gone.txt packages/a/version.txt"; got != want {
		t.Errorf("files are %q, want %q", got, want)
	}
	wantParts(t, r.Read("packages/a/version.txt"), "1.1.0")
	if staged := r.Git("ls-files", ".towline*"); staged != "" {
		t.Errorf("%s is staged", staged)
	}
}

func TestAfterVersionThatFailsIsUndone(t *testing.T) {
	t.Parallel()
	r := newHookRepo(t, changesEverything+"echo no such marker >&2; exit 3\n")
	before := r.state()
	status, output := r.tryVersion()
	if status == 0 || r.state() != before {
		t.Fatalf("exit status %d, and the state went from\n%s\nto\n%s\n%s", status, before, r.state(), output)
	}
	wantParts(t, output, "no version was changed", "release.afterVersion", "status 3", "no such marker")
	if _, err := os.Stat(r.Path("new")); err == nil {
		t.Error("the command's folder is left")
	}
	_, rest, _ := strings.Cut(output, "git restore --source ")
	tree, _, _ := strings.Cut(rest, " ")
	wantParts(t, r.Git("show", tree+":notes.txt"), "untracked\nhook")
}

func TestAfterVersionThatIsKilledIsUndone(t *testing.T) {
	t.Parallel()
	r := newHookRepo(t, "test -e .git/ran && exit; touch .git/ran\n"+changesEverything+`sleep 0.2; kill -9 "$1"`+"\n")
	// The shell's parent is the Towline that this test starts.
	r.Write(testrepo.Files{"towline.json": afterVersionSetting("sh hook.sh $PPID")})
	if status, output := r.tryVersion(); status == 0 {
		t.Fatalf("the run was not killed:\n%s", output)
	}
	r.Write(testrepo.Files{"later.txt": "later\n"})
	later := time.Now().Add(time.Minute)
	if err := os.Chtimes(r.Path("later.txt"), later, later); err != nil {
		t.Fatal(err)
	}
	_, output := r.tryVersion()
	wantParts(t, output, "stay as they are: later.txt", "starts over")
	got := r.Read("clean.txt") + r.Read("dirty.txt") + r.Read("notes.txt") + r.Read("gone.txt") + r.Read(".env") + r.Read("later.txt")
	if want := "clean\nmine\nuntracked\ngone\nignored\nlater\n"; got != want {
		t.Errorf("the files hold %q, want %q", got, want)
	}
	wantParts(t, r.Read("packages/a/package.json"), "1.1.0")
	if log := r.Read("packages/a/CHANGELOG.md"); strings.Contains(log, "hook") || strings.Count(log, "## 1.1.0") != 1 {
		t.Errorf("the changelog is:\n%s", log)
	}
}

func TestAfterVersionGoesIntoTheReleasePullRequest(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, conventionalCommits, testrepo.Files{
		"towline.json": afterVersionSetting(`node -p "require('./packages/lib/package.json').version" > VERSION; ` +
			`{ test -d node_modules && echo installed; git ls-remote "$GITHUB_API_URL" || echo refused; env; } > seen.txt 2>&1`),
	})
	r.pushFeature("ahoy")
	r.release(0, "NODE_AUTH_TOKEN="+r.registry.Token, "COPY="+r.registry.Token)
	r.wantPulls(fakegithub.Open)
	branch := r.server.Checkout(releaseBranch)
	wantParts(t, branch.Read("VERSION"), "1.3.0")
	seen := branch.Read("seen.txt")
	wantParts(t, seen, "installed\n", "not allowed", "refused\n", "node_modules/.bin")
	if strings.Contains(seen, r.registry.Token) || strings.Contains(seen, fakegithub.JobToken) {
		t.Error("the command saw a token")
	}
}

func TestVersionPointsAtAfterVersion(t *testing.T) {
	t.Parallel()
	root := func(scripts string) string {
		return `{"private": true, "workspaces": ["packages/*"], "scripts": {` + scripts + `}}`
	}
	workflow := func(command string) string {
		return "jobs:\n  release:\n    steps:\n      - uses: changesets/action@v1\n        with:\n          version: " + command + "\n"
	}
	const flow = ".github/workflows/release.yml"
	for _, c := range []struct {
		name, want string
		files      testrepo.Files
	}{
		{"script", `to "node sync.js" in`, testrepo.Files{"package.json": root(`"version": "changeset version && npm install && node sync.js"`)}},
		{"workflow", `release.yml runs a command with each bump, which Towline does not. To keep it, set "release.afterVersion" to "npm run fmt" in`,
			testrepo.Files{flow: workflow("npm run bump"), "package.json": root(`"bump": "changeset version && npm run fmt", "fmt": "x"`)}},
		{"program", "take `changeset version` out", testrepo.Files{flow: workflow("node bump.js")}},
		{"lerna", `to "node sync.js" in`, testrepo.Files{"lerna.json": `{"version": "independent"}`, "package.json": root(`"version": "node sync.js && git add -A"`)}},
		{"only the lockfile", "", testrepo.Files{flow: workflow("npx changeset version && npm i --package-lock-only")}},
		{"set", "", testrepo.Files{flow: workflow("node bump.js"), "towline.json": afterVersionSetting("")}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := &commitRepo{t: t, Repo: testrepo.New(t, testrepo.Workspace("a").With(c.files))}
			output := r.towline("version", "--dry-run", "--json")
			var result struct{ Warnings []string }
			if err := json.NewDecoder(strings.NewReader(output)).Decode(&result); err != nil {
				t.Fatal(err)
			}
			warnings := strings.Join(result.Warnings, "\n")
			if strings.Contains(warnings, "afterVersion") != (c.want != "") || !strings.Contains(warnings, c.want) {
				t.Errorf("want %q, got:\n%s", c.want, warnings)
			}
		})
	}
}
