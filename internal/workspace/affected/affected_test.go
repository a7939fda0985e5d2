package affected

import (
	"bytes"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

func TestFilesInMembersAndTheirDependents(t *testing.T) {
	runCases(t, testrepo.Workspace("app -> ui", "ui -> core", "core", "log"), []changeCase{
		{name: "no change", want: reasons{}},
		{
			name:  "a member without dependents",
			edits: files{"packages/app/a.js": "x", "packages/app/b.js": "x", "packages/app/README.md": "x"},
			want:  reasons{"app": "file: packages/app/README.md and 2 more changed"},
		},
		{
			name:  "dependents at any depth",
			edits: files{"packages/core/a.js": "x"},
			want:  reasons{"core": "file: packages/core/a.js changed", "ui": "dependency: depends on core", "app": "dependency: depends on ui"},
		},
		{
			name:  "a member's own file is the better reason",
			edits: files{"packages/ui/a.js": "x", "packages/app/a.js": "x"},
			want:  reasons{"ui": "file: packages/ui/a.js changed", "app": "file: packages/app/a.js changed"},
		},
		{
			name:  "a cycle",
			setup: testrepo.Workspace("core -> app"),
			edits: files{"packages/ui/a.js": "x"},
			want:  reasons{"ui": "file: packages/ui/a.js changed", "app": "dependency: depends on ui", "core": "dependency: depends on app"},
		},
		{
			name:  "the deepest member holds a file",
			setup: files{"package.json": `{"workspaces": ["packages/*", "packages/log/demo"]}`, "packages/log/demo/package.json": member("demo")},
			edits: files{"packages/log/demo/a.js": "x"},
			want:  reasons{"demo": "file: packages/log/demo/a.js changed"},
		},
		{
			name:  "the target of a file: dependency",
			setup: files{"packages/log/package.json": member("log", `"dependencies": {"lib": "file:../app/lib"}`), "packages/app/lib/package.json": member("lib")},
			edits: files{"packages/app/lib/a.js": "x"},
			want:  reasons{"app": "file: packages/app/lib/a.js changed", "log": "file: packages/app/lib/a.js changed"},
		},
	})
}

func TestInertFilesThatTheRootReads(t *testing.T) {
	edits := files{"docs/guide.md": "x"}
	runCases(t, testrepo.Workspace("a").With(files{"docs/guide.md": ""}), []changeCase{
		{
			name:  "in a test",
			setup: files{"test/docs.test.js": `readFileSync("../docs/guide.md")`}, edits: edits,
			want: reasons{".": "import: reads docs/guide.md, in test/docs.test.js"},
		},
		{
			name:  "in a script that the job reaches",
			setup: files{"package.json": root(`"scripts": {"test": "npm run prose", "prose": "remark docs"}`)}, edits: edits,
			want: reasons{".": "import: reads docs/guide.md, in its script prose"},
		},
		{name: "in another script", setup: files{"package.json": root(`"scripts": {"site": "vitepress docs"}`)}, edits: edits, want: reasons{}},
		{name: "a local action", edits: files{".github/setup/action.yml": "x"}, want: all("global: .github/setup/action.yml changed", "a")},
	})
}

func TestGlobalInertAndIgnoredFiles(t *testing.T) {
	settings := files{"towline.json": `{"global": ["packages/a/schema.sql", "scripts/build.sh"], "ignore": ["scripts/**", "**/*.snap"]}`}
	runCases(t, testrepo.Workspace("a", "b").With(settings), []changeCase{
		{
			name:  "a file outside the members",
			edits: files{"tsconfig.json": "{}"},
			want:  all("global: tsconfig.json changed", "a", "b"),
		},
		{
			name:  "inert files",
			edits: files{"README.md": "x", "LICENSE": "x", "docs/a.svg": "x", ".github/CODEOWNERS": "x"},
			want:  reasons{},
		},
		{
			name:  "ignored files",
			edits: files{"scripts/deploy.sh": "x", "packages/a/x.snap": "x"},
			want:  reasons{},
		},
		{
			name:  "global wins over ignore",
			edits: files{"scripts/build.sh": "x"},
			want:  all("global: scripts/build.sh changed", "a", "b"),
		},
		{
			name:  "a global file inside a member",
			edits: files{"packages/a/schema.sql": "x"},
			want:  all("global: packages/a/schema.sql changed", "b").but("a", "file: packages/a/schema.sql changed"),
		},
	})
}

func TestASinglePackageIsAffectedByEveryFile(t *testing.T) {
	in := inputFor(t, files{"package.json": member("only")}, files{"README.md": "x"})
	expect(t, in, reasons{"only": "file: README.md changed"})
}

func TestAChangedSubmoduleAffectsTheMembersInIt(t *testing.T) {
	in := inputFor(t, testrepo.Workspace("a"), nil)
	in.Change.Files = []gitdiff.File{{Path: "packages", Status: gitdiff.Modified}}
	expect(t, in, all("global: packages changed").but("a", "file: packages changed"))
}

func TestMembership(t *testing.T) {
	runCases(t, testrepo.Workspace("app -> ui", "ui", "log").With(files{"packages/ui/a.js": "x"}), []changeCase{
		{
			name:  "a deleted member",
			edits: files{"packages/ui/package.json": deleted, "packages/ui/a.js": deleted},
			want:  reasons{"app": "dependency: depended on ui, which is no longer a member"},
		},
		{
			name:  "a renamed member",
			edits: files{"packages/ui/package.json": member("kit")},
			want:  reasons{"kit": "file: packages/ui/package.json changed", "app": "dependency: depended on ui, which is now named kit"},
		},
		{
			name:  "a moved member",
			edits: files{"packages/ui/package.json": deleted, "packages/ui/a.js": deleted, "packages/kit/package.json": member("ui")},
			want:  reasons{"ui": "file: packages/kit/package.json changed", "app": "dependency: depended on ui, which moved to packages/kit"},
		},
		{
			name:  "a new pattern",
			setup: files{"tools/cli/package.json": member("cli")},
			edits: files{"package.json": `{"private": true, "workspaces": ["packages/*", "tools/*"]}`},
			want:  reasons{".": "file: package.json changed", "cli": "file: tools/cli became a member"},
		},
		{
			name:  "a new pattern of pnpm",
			setup: files{"tools/cli/package.json": member("cli"), "pnpm-workspace.yaml": "packages: [packages/*]"},
			edits: files{"pnpm-workspace.yaml": "packages: [packages/*, tools/*]"},
			want:  reasons{".": "file: pnpm-workspace.yaml changed", "cli": "file: tools/cli became a member"},
		},
	})
}

func TestARangeOnADeletedMemberWarns(t *testing.T) {
	base := testrepo.Workspace("ui").With(files{"packages/app/package.json": member("app", `"dependencies": {"ui": "^1.0.0"}`)})
	in := inputFor(t, base, files{"packages/ui/package.json": deleted})
	expect(t, in, reasons{"app": "dependency: depended on ui, which is no longer a member"}, "app still depends on ui")
}

func TestMembersThatTheRootProvides(t *testing.T) {
	base := testrepo.Workspace("a", "b").With(files{
		"package.json":               root(`"devDependencies": {"eslint-config-acme": "*"}`),
		"packages/lint/package.json": member("eslint-config-acme", `"bin": {"acme-lint": "cli.js"}`),
	})
	edits := files{"packages/lint/cli.js": "x"}
	unused := reasons{"eslint-config-acme": "file: packages/lint/cli.js changed", ".": "dependency: depends on eslint-config-acme"}
	usedByAll := func(file string) reasons {
		reason := "global: " + file + " uses eslint-config-acme, which is affected"
		return unused.but("a", reason).but("b", reason)
	}
	runCases(t, base, []changeCase{
		{name: "named only in documentation", setup: files{"packages/a/README.md": `"eslint-config-acme"`}, edits: edits, want: unused},
		{
			name:  "called in a script",
			setup: files{"packages/a/package.json": member("a", `"scripts": {"lint": "tsc&&../../node_modules/.bin/acme-lint ."}`)},
			edits: edits,
			want:  unused.but("a", "dependency: runs eslint-config-acme, which the root provides"),
		},
		{
			name:  "quoted in ESLint's short form",
			setup: files{"packages/b/.eslintrc": `{"extends": "acme"}`},
			edits: edits,
			want:  unused.but("b", "dependency: uses eslint-config-acme, which the root provides, in packages/b/.eslintrc"),
		},
		{name: "imported at the root", setup: files{"eslint.config.js": `import 'eslint-config-acme'`}, edits: edits, want: usedByAll("eslint.config.js")},
		{
			name:  "named in the root's manifest",
			setup: files{"package.json": root(`"devDependencies": {"eslint-config-acme": "*"}`, `"eslintConfig": {"extends": ["acme"]}`)},
			edits: edits,
			want:  usedByAll("package.json"),
		},
	})
	t.Run("the search fails", func(t *testing.T) {
		in := inputFor(t, base, edits)
		in.FindFilesContaining = func([]string) (map[string][]string, error) { return nil, errors.New("broken") }
		cause := "the root depends on eslint-config-acme, and git could not look for its users (broken)"
		expect(t, in, unused.but("a", "unknown: "+cause).but("b", "unknown: "+cause), cause)
	})
}

func TestWithoutABaseEveryMemberIsAffected(t *testing.T) {
	in := inputFor(t, testrepo.Workspace("a"), nil)
	in.Change.NoBaseReason = "no base"
	expect(t, in, all("unknown: no base", "a"), "Every member counts as affected: no base")
}

func TestChainsAreTheShortestWayFromTheChange(t *testing.T) {
	in := inputFor(t, testrepo.Workspace("site -> app", "app -> ui core", "ui -> core", "core", "log"), files{"packages/core/a.js": "x"})
	set := Find(in)
	for name, want := range map[string]string{"core": "core", "ui": "core ui", "site": "core app site", "log": ""} {
		m := in.Workspace.At("packages/" + name)
		var chain []string
		for _, link := range set.Chain(m) {
			chain = append(chain, link.Name)
		}
		if got := strings.Join(chain, " "); got != want {
			t.Errorf("the chain of %s is %q, want %q", name, got, want)
		}
		if set.IsDirect(m) != (name == "core") {
			t.Errorf("Direct(%s) is %v", name, set.IsDirect(m))
		}
	}
}

func TestTheDebugLogGivesClassesAndReasons(t *testing.T) {
	in := inputFor(t, testrepo.Workspace("app -> ui", "ui"), files{"README.md": "x", "packages/ui/a.js": "x"})
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug})))
	Find(in)
	for _, want := range []string{
		`file=README.md status=added class=inert`,
		`file=packages/ui/a.js status=added class="in a member" member=ui`,
		`member=app kind=dependency reason="depends on ui"`,
	} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("the log lacks %s:\n%s", want, &log)
		}
	}
}
