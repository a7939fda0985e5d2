//go:build unix

package plan

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/workspace"
)

// realCommands are run by the real managers. Each list has one command to a line.
var realCommands = map[pkgmanager.Kind]struct {
	// inOrder run the scripts that the reader names, in its order, and anyOrder in any.
	inOrder, anyOrder string
	// failing stop with an error, so the reader must leave them to the manager.
	failing string
}{
	pkgmanager.NPM: {
		inOrder: `npm t -ws --include-workspace-root
			npm run build x -w z --workspace=./packages/a/ y -- --z
			npm run-script --if-present build -w apps -w @s/c -w b-1 -w nothing
			npm -C packages/a test
			npm run pack --workspaces=false
			npm run nothing --if-present`,
		failing: `npm run build --workspaces
			npm test -w packages/*`,
	},
	pkgmanager.PNPM: {
		inOrder: `pnpm build -r -- x
			pnpm t --filter a
			pnpm run -- pack x
			pnpm -C packages/a run b:x
			pnpm -C packages/a -w build
			pnpm run -r --no-sort --workspace-concurrency=1 test
			pnpm run --if-present nothing
			pnpm -F nothing build
			pnpm -F b-1 --if-present build`,
		anyOrder: `pnpm -r test --x
			pnpm recursive run build
			pnpm m --stream build
			pnpm --parallel build
			pnpm -r --include-workspace-root build
			pnpm -w -r build
			pnpm -w -Fa build
			pnpm -w -F !a build
			pnpm run --filter=z... --filter !a build -- x
			pnpm --filter ./packages/* -rs build
			pnpm /^b:.$/ x
			pnpm -r run /^b:/`,
		failing: `pnpm run nothing
			pnpm -r only
			pnpm -F b-1 run build
			pnpm -C packages/a only
			pnpm -F nothing --fail-if-no-match build`,
	},
	pkgmanager.Yarn1: {
		inOrder: `yarn -s build x -- --y
			yarn run pack --verbose
			yarn workspaces run test --x
			yarn workspace @s/c build -- x
			yarn --cwd packages/a run b:x`,
		failing: `yarn workspaces run build
			yarn workspace root build`,
	},
	pkgmanager.Yarn4: {
		inOrder: `yarn build -- x
			yarn unique:x
			yarn workspace a run -T only
			yarn packages/a b:x
			yarn workspaces foreach -A run test --x
			yarn workspaces foreach -W --include * --exclude {a,y} --no-private run test
			yarn workspaces foreach -R --from z run build
			yarn workspaces foreach -Rv run build`,
		anyOrder: `yarn workspaces foreach -Apt -j 2 --include packages/* run build
			yarn workspaces foreach -W --from apps/* -pi run test`,
		failing: `yarn workspaces foreach run test
			yarn workspaces foreach -A build
			yarn workspaces foreach -A --from z run test`,
	},
	pkgmanager.Bun: {
		inOrder: `bun run build -- x
			bun only --filter a
			bun run --cwd packages/a b:x
			bun run --sequential test b:*
			bun run --sequential --filter * build test
			bun run --filter b-1 --if-present build`,
		anyOrder: `bun --filter * build x
			bun --filter !a --filter ./packages/* test
			bun run -F @s/* -F b* test
			bun run --filter !a build
			bun run --workspaces --if-present build
			bun run --parallel b:x b:y`,
		failing: `bun run --workspaces build
			bun run --filter packages/* build
			bun run --filter root build
			bun run --filter b-1 build`,
	},
	pkgmanager.Deno: {
		inOrder: `deno task build -- x
			deno task --cwd packages/a b:x
			deno task --filter a only`,
		anyOrder: `deno task -r test
			deno task --members test
			deno task --members build
			deno task --filter b test
			deno task --filter @s/* build
			deno task --filter a --filter y build`,
		failing: `deno task nothing`,
	},
}

func TestReadersAgreeWithTheRealManagers(t *testing.T) {
	t.Parallel()
	for kind, commands := range realCommands {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			env := testtools.Env(t, kind).With("pnpm_config_verify_deps_before_run", "false")
			repo := testrepo.Folder(t, recorderWorkspace(kind))
			env = env.With("PATH", repo.Path("bin")+":"+env.Get("PATH"))
			if kind == pkgmanager.Yarn4 {
				testtools.Run(t, env, repo.Dir, "yarn", "install", "--no-immutable")
			}
			ws, err := workspace.Open(repo.Dir, nil)
			if err != nil {
				t.Fatal(err)
			}
			for command := range strings.Lines(commands.failing) {
				words := wordsOf(command)
				result := testtools.Try(t, env.With("LOG", os.DevNull), repo.Dir, words[0], words[1:]...)
				got := summarizeCommand(ws, command)
				if result.Code == 0 || !strings.HasPrefix(got, "unsupported: ") {
					t.Errorf("%q exits with %d, and the reader says: %s", words, result.Code, got)
				}
			}
			for command := range strings.Lines(commands.inOrder + "\n" + commands.anyOrder) {
				words := wordsOf(command)
				log := filepath.Join(t.TempDir(), "log")
				testtools.Run(t, env.With("LOG", log), repo.Dir, words[0], words[1:]...)
				// There is no log where no script ran.
				written, _ := os.ReadFile(log)
				want := strings.FieldsFunc(string(written), func(r rune) bool { return r == '\n' })
				m, err := readers[words[0]](ws, words[1:])
				got := scriptsOf(m)
				if !strings.Contains(commands.inOrder+"\n", command) {
					slices.Sort(got)
					slices.Sort(want)
				}
				if err != nil || m.calls == nil && m.fanOut == nil || !slices.Equal(got, want) {
					t.Errorf("%q ran %q, and the reader says: %s", words, want, summarizeCommand(ws, command))
				}
			}
		})
	}
}
