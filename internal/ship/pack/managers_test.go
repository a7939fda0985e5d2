package pack

import (
	"archive/tar"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

type packedFile struct {
	text string
	mode int64
}

func unpack(t *testing.T, tarball string) map[string]packedFile {
	t.Helper()
	file, err := os.Open(tarball)
	must(t, err)
	defer file.Close()
	plain, err := gzip.NewReader(file)
	must(t, err)
	files := map[string]packedFile{}
	for reader := tar.NewReader(plain); ; {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		must(t, err)
		text, err := io.ReadAll(reader)
		must(t, err)
		files[header.Name] = packedFile{string(text), header.Mode}
	}
}

// shape is what two packers must agree on.
type shape struct {
	Name, Version, Main, Types                                            string
	Dependencies, DevDependencies, PeerDependencies, OptionalDependencies map[string]string
	Packed                                                                []string
	ToolMode                                                              int64
}

func shapeOf(t *testing.T, tarball string) (s shape) {
	t.Helper()
	files := unpack(t, tarball)
	must(t, json.Unmarshal([]byte(files["package/package.json"].text), &s))
	s.Packed, s.ToolMode = slices.Sorted(maps.Keys(files)), files["package/lib/tool.sh"].mode
	return s
}

func TestAgreesWithTheManager(t *testing.T) {
	t.Parallel()
	app := func(deps string) string {
		return testrepo.Manifest("@s/app", "1.0.0", `"main": "src/i.ts", "files": ["lib"]`,
			`"publishConfig": {"main": "lib/i.js", "types": "lib/i.d.ts", "executableFiles": ["./lib/tool.sh"]}`,
			`"dependencies": {"p": "workspace:^"`+deps+`}, "peerDependencies": {"p": "workspace:^1.5.0", "ext": "catalog:"}`,
			`"devDependencies": {"q": "workspace:*"}, "optionalDependencies": {"r": "workspace:~"}`)
	}
	shared := testrepo.Files{
		".gitignore": "dist\n", "LICENSE": "root", "LICENSE-MIT": "root",
		"packages/app/package.json": app(""), "packages/app/src/i.ts": "", "packages/app/README.md": "", "packages/app/CHANGELOG.md": "",
		"packages/app/lib/i.js": "", "packages/app/lib/i.d.ts": "", "packages/app/lib/tool.sh": "",
		"packages/p/package.json": testrepo.Manifest("p", "1.5.2"), "packages/p/dist/i.js": "", "packages/p/licence.md": "own",
		"packages/q/package.json": testrepo.Manifest("q", "2.0.0-rc.1"), "packages/r/package.json": testrepo.Manifest("r", "3.0.0"),
	}
	for kind, c := range map[pkgmanager.Kind]struct {
		files         testrepo.Files
		pack, members string
	}{
		pkgmanager.PNPM: {testrepo.Files{
			"pnpm-workspace.yaml":          "packages: [packages/*]\ncatalog: {ext: ^2.0.0}\n",
			"packages/app/package.json":    app(`, "a": "workspace:p@*", "b": "workspace:../p", "@s/j": "jsr:^1"`),
			"packages/r/package.json":      testrepo.Manifest("r", "3.0.0", `"publishConfig": {"name": "@s/r"}`),
			"packages/q/package.json":      testrepo.Manifest("q", "2.0.0-rc.1", `"publishConfig": {"directory": "dist"}`),
			"packages/q/dist/package.json": testrepo.Manifest("q", "2.0.0-rc.1", `"main": "built.js", "dependencies": {"p": "workspace:~"}`),
			"packages/q/dist/built.js":     "", "packages/q/dist/more.js": "", "packages/q/dist/dist/deep.js": "",
		}, "pnpm pack --out", "@s/app p q"},
		pkgmanager.Yarn4: {testrepo.Files{".yarnrc.yml": "catalog: {ext: ^2.0.0}\n", "yarn.lock": ""}, "yarn pack --out", "@s/app p"},
	} {
		t.Run(kind.Name(), func(t *testing.T) {
			t.Parallel()
			repo := newRepo(t, kind, shared.With(c.files))
			p := newPacker(t, repo)
			if kind == pkgmanager.Yarn4 {
				testtools.Run(t, p.Runner.Env, repo.Dir, "yarn", "install", "--no-immutable")
			}
			packages, _ := packAll(t, p)
			for name := range strings.FieldsSeq(c.members) {
				ours, theirs, words := packages[name], filepath.Join(t.TempDir(), "theirs.tgz"), strings.Fields(c.pack)
				testtools.Run(t, p.Runner.Env, repo.Path(ours.Member.Dir), words[0], append(words[1:], theirs)...)
				if diff := cmp.Diff(shapeOf(t, theirs), shapeOf(t, ours.Tarball)); diff != "" || len(ours.Faults) > 0 {
					t.Errorf("%s: faults %q, (-%s +Towline):\n%s", name, ours.Faults, kind, diff)
				}
			}
		})
	}
}

func TestScriptOrderIsThatOfNPM(t *testing.T) {
	t.Parallel()
	var scripts []string
	for name := range strings.FieldsSeq("prepublish prepublishOnly preprepack prepack preprepare prepare postprepare postpack publish postpublish") {
		scripts = append(scripts, fmt.Sprintf(`%q: "echo $npm_lifecycle_event >> ../../log"`, name))
	}
	files := testrepo.Files{"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"scripts": {`+strings.Join(scripts, ",")+`}`)}
	oracle := newRepo(t, pkgmanager.NPM, files)
	testtools.Run(t, testtools.Env(t, pkgmanager.NPM), oracle.Path("packages/a"), "npm", "publish", "--dry-run", "--force", "--offline")
	for name, c := range map[string]struct {
		kind     pkgmanager.Kind
		settings testrepo.Files
	}{
		"directly":       {pkgmanager.NPM, nil},
		"through npm":    {pkgmanager.NPM, testrepo.Files{".npmrc": "script-shell=sh\n"}},
		"through pnpm":   {pkgmanager.PNPM, testrepo.Files{"pnpm-workspace.yaml": "packages: [packages/*]\nshellEmulator: true\n"}},
		"through Yarn 1": {pkgmanager.Yarn1, testrepo.Files{".yarnrc": "script-shell sh\n"}},
		"under Bun":      {pkgmanager.Bun, testrepo.Files{"bunfig.toml": "[run]\nsilent = true\n"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repo := newRepo(t, c.kind, files.With(c.settings))
			p := newPacker(t, repo)
			p.Publishing = true
			packAll(t, p)
			_, err := p.AfterPublish(t.Context(), p.Runner.Workspace.Members)
			must(t, err)
			want := oracle.Read("log")
			if c.kind == pkgmanager.PNPM || c.kind == pkgmanager.Yarn1 {
				want = strings.Replace(want, "prepublishOnly\n", "prepublishOnly\nprepublish\n", 1)
			}
			if diff := cmp.Diff(want, repo.Read("log")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func BenchmarkPackAgainstPNPM(b *testing.B) {
	members := []string{"m0"}
	for i := 1; i < 200; i++ {
		members = append(members, fmt.Sprintf("m%d -> m%d", i, i/2))
	}
	repo := newRepo(b, pkgmanager.PNPM, testrepo.Workspace(members...))
	env := testtools.Env(b, pkgmanager.PNPM)
	var ours, theirs time.Duration
	for b.Loop() {
		start := time.Now()
		packAll(b, newPacker(b, repo))
		ours += time.Since(start)
		start = time.Now()
		testtools.Run(b, env, repo.Dir, "pnpm", "--recursive", "pack", "--pack-destination", b.TempDir())
		theirs += time.Since(start)
	}
	b.ReportMetric(float64(ours)/float64(theirs), "x-pnpm")
}
