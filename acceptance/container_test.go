//go:build container

package acceptance_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// cancelBudget is the time from the runner's SIGINT to its kill.
const cancelBudget = 10 * time.Second

func TestContainerOnAPullRequest(t *testing.T) {
	t.Parallel()
	files := actionShop("").With(testrepo.Files{
		".gitignore":             "node_modules\ndist\nbundle\n",
		"towline.json":           `{"cache": {"build": {"outputs": ["dist"]}}}`,
		"packages/core/build.sh": `mkdir -p dist; node -p 'os.userInfo().uid' > dist/uid; git rev-parse HEAD > dist/commit`,
	})
	files["package-lock.json"] = installed(t, testtools.SharedVerdaccio(t), pkgmanager.NPM, files).Read("package-lock.json")
	c := inContainer(newActionJob(t, fakegithub.Options{}, files,
		testrepo.Files{"packages/ui/test.sh": `if [ -n "$BREAK" ]; then echo the button is gone | tee failure.log; exit 3; fi`},
		testrepo.Files{"packages/docs/index.js": ""}))

	log := c.step(0)
	t.Logf("the log:\n%s\nthe comment:\n%s", log, c.comment())
	if diff := cmp.Diff([]string{"app:build", "app:test", "core:build", "ui:build", "ui:test"}, slices.Sorted(slices.Values(c.ran()))); diff != "" {
		t.Errorf("tasks:\n%s", diff)
	}
	actionWant(t, "the comment", c.comment(), "app", "ui")
	actionWant(t, "the summary", c.temp.Read("summary"), "app", "ui")
	actionWant(t, "the affected output", c.outputs()["affected"], `["ui","app"]`)
	actionWant(t, "the result file", c.checkout.Read(c.outputs()["result-file"]), `"packages/app"`)
	actionWant(t, "the installed link", c.checkout.Read("node_modules/core/dist/uid"), fmt.Sprintln(c.uid))
	actionWant(t, "a script's git", c.checkout.Read("packages/core/dist/commit"), c.env.Get("GITHUB_SHA"))
	c.wantOwned()

	c.step(1, "BREAK=1")
	actionWant(t, "the comment", c.comment(), "the button is gone")
	c.step(0, "INPUT_COMMAND=bundle", "INPUT_MEMBER=app", "INPUT_COMMENT=false")
	c.wantBundles("app=bundle")
	c.wantOwned()
}

func TestContainerPublishesATag(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		kind pkgmanager.Kind
		link string
	}{
		"npm": {pkgmanager.NPM, "^1.2.0"}, "pnpm": {pkgmanager.PNPM, "workspace:^"}, "yarn4": {pkgmanager.Yarn4, "workspace:*"}, "bun": {pkgmanager.Bun, "workspace:~"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			registry, scope := testtools.SharedVerdaccio(t), publishScope()
			registry.Publish(t, testrepo.Files{"package.json": testrepo.Manifest(scope+"/tool", "1.0.0")})
			files := withRootFields(publishWorkspace(test.kind, scope, test.link), fmt.Sprintf(`"devDependencies": {"%s/tool": "1.0.0"}`, scope))
			origin := installed(t, registry, test.kind, files)
			origin.Git("tag", "-a", "-m", "Release", "v1.2.3")
			checkout := testrepo.Folder(t, nil)
			checkout.Git("clone", "-q", "--depth=1", "--branch=v1.2.3", "file://"+origin.Dir, ".")

			j := newPushJob(t, checkout, withoutCredentials(t, registry, test.kind), "refs/tags/v1.2.3")
			credentials := []string{"INPUT_NPM-TOKEN=" + registry.Token}
			if test.kind == pkgmanager.Bun {
				// As actions/setup-node leaves them.
				j.temp.Write(testrepo.Files{".npmrc": fmt.Sprintf("%s/:_authToken=${NODE_AUTH_TOKEN}\nregistry=%s/\n", strings.TrimPrefix(registry.URL, "http:"), registry.URL)})
				credentials = []string{"NPM_CONFIG_USERCONFIG=/github/runner_temp/.npmrc", "NODE_AUTH_TOKEN=" + registry.Token}
			}
			c := inContainer(j)
			log := strings.ReplaceAll(string(c.step(0, credentials...)), registry.Token, "***")
			t.Logf("the log:\n%s", log)
			actionWantNot(t, "the log", log, ".pnpm-store")
			if diff := cmp.Diff([]string{scope + "/lib@1.2.3", scope + "/cli@1.2.3"}, c.published(registry)); diff != "" {
				t.Errorf("published (-want +got):\n%s", diff)
			}
			actionWant(t, "the latest release", c.server.LatestRelease(), "v1.2.3")
			c.wantOwned()
			if changed := checkout.Git("-c", "safe.directory="+checkout.Dir, "--no-optional-locks", "status", "--porcelain"); changed != "" {
				t.Errorf("the work tree changed:\n%s", changed)
			}

			consumer, fresh := testrepo.Folder(t, testrepo.Files{"package.json": "{}"}), withoutCredentials(t, registry, pkgmanager.NPM)
			testtools.Run(t, fresh, consumer.Dir, "npm", "install", scope+"/cli")
			greeting := testtools.Run(t, fresh, consumer.Dir, consumer.Path("node_modules/.bin/greet"))
			actionWant(t, "the program's output", greeting, "hello from lib")
			t.Logf("a consumer's program printed %q", greeting)
		})
	}
}

// This job downloads the real tools, from the registry in the machine's npm configuration. It holds no token.
func TestContainerUsesThePinnedTools(t *testing.T) {
	t.Parallel()
	files := withRootFields(actionShop(""), `"packageManager": "pnpm@10.34.10"`).With(testrepo.Files{
		".nvmrc": "22\n", "pnpm-workspace.yaml": "packages: [packages/*]\n",
	})
	c := inContainer(newActionJob(t, fakegithub.Options{}, files,
		testrepo.Files{"packages/docs/build.sh": `echo node:$(node --version) pnpm:$(pnpm --version) store:$(pnpm store path) >> "$RAN"`}, nil))
	c.temp.Write(testrepo.Files{"_github_home/.npmrc": "registry=" + testtools.Run(t, os.Environ(), "", "npm", "config", "get", "registry")})
	if trusted, err := os.ReadFile(os.Getenv("NODE_EXTRA_CA_CERTS")); err == nil {
		c.temp.Write(testrepo.Files{"trusted.crt": string(trusted)})
		c.must(os.Chown(c.temp.Path("trusted.crt"), c.uid, c.gid))
		c.env = c.env.With("NODE_EXTRA_CA_CERTS", "/github/runner_temp/trusted.crt")
	}
	t.Logf("the log:\n%s", c.step(0, "INPUT_INSTALL=false"))
	actionWant(t, "the script's tools", c.temp.Read("ran"), "node:v22.", "pnpm:10.34.10", "store:/github/home/")
	c.wantOwned()
}

func TestContainerWorksBesideFilesOfRoot(t *testing.T) {
	t.Parallel()
	c := inContainer(actionShopJob(t, testrepo.Files{
		"packages/docs/build.sh": `set -e; rm -r stale; echo new > "$HOME/.cache/new"; ln -s /etc/passwd link; test "$(stat -L -c %u link)" = 0`,
	}))
	c.shell(`mkdir -p packages/docs/stale "$HOME/.cache"; touch packages/docs/stale/file kept`)
	c.step(0)
	c.wantOwned("/github/runner_temp/_github_home/.cache", "/github/workspace/kept")
	c.shell(`rm -r "$HOME/.cache"`)
}

func TestContainerReapsOrphansAndPassesOnSignals(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			// An orphan that nobody reaps stays in /proc, and the script never gets to its last line.
			c := inContainer(actionShopJob(t, testrepo.Files{"packages/docs/build.sh": `
				orphan=$(sleep 0.2 >/dev/null & echo $!)
				while [ -e /proc/$orphan ]; do sleep 0.05; done
				trap '' INT TERM; mkdir dist; cat /proc/1/comm >> "$RAN"; sleep 600`}))
			running := c.launch(c.start())
			for deadline := time.Now().Add(time.Minute); len(c.ran()) < 2 && time.Now().Before(deadline); {
				time.Sleep(20 * time.Millisecond)
			}
			sent := time.Now()
			running.signal(signal)
			running.wait(1)
			if took := time.Since(sent); took > cancelBudget {
				t.Errorf("it took %v to end, so the runner would have killed it", took)
			}
			t.Logf("ended %v after the signal", time.Since(sent).Round(10*time.Millisecond))
			c.wantRan("docs:build towline-init")
			actionWant(t, "the comment", strings.ToLower(c.comment()), "cancelled")
			c.wantOwned()
		})
	}
}

func TestContainerImage(t *testing.T) {
	t.Parallel()
	config := inspectImage(t)
	if config.User != "" || strings.Trim(config.WorkingDir, "/") != "" {
		t.Errorf("the image sets what is the runner's to set: %+v", config)
	}
	actionWantNot(t, "the image's variables", strings.Join(config.Env, "\n"), "GOPROXY", "REGISTRY", "CERT")

	c := inContainer(actionShopJob(t, testrepo.Files{"packages/docs/index.js": ""}))
	out := c.shell(`for command in npm pnpm yarn yarn4 bun deno git; do (cd /; $command --version); done; towline list
		test -s /etc/ssl/certs/ca-certificates.crt
		find /root /srv -mindepth 1 ! -name .bashrc ! -name .profile ! -path '/root/.gnupg*' -printf 'left over: %p\n'`)
	for _, kind := range []pkgmanager.Kind{pkgmanager.NPM, pkgmanager.PNPM, pkgmanager.Yarn1, pkgmanager.Yarn4, pkgmanager.Bun, pkgmanager.Deno} {
		actionWant(t, "the versions", out, testtools.Version(kind))
	}
	actionWant(t, "the members", out, "packages/core")
	actionWantNot(t, "the image", out, "left over")
}
