package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const (
	layers         = 10
	linksPerMember = 4
	sourceFiles    = 10
	sourceLines    = 40
	// drifting is the third-party package that two members want at different versions.
	drifting = "drifting"
	// memberPattern finds a member in any tool's output, by its name or its folder.
	memberPattern = `(p\d{5})`
)

// purpose says what sets a monorepo apart from the others of its size.
type purpose string

const (
	// toRead is not installed, and has a fault for `check` to find.
	toRead purpose = "read"
	// toReadManifests is toRead with scanSources off. The setting is committed, so that it holds for a commit too.
	toReadManifests purpose = "manifests"
	// toRun is installed, and its builds do nothing.
	toRun purpose = "run"
	// toCache is installed, and its builds write files.
	toCache purpose = "cache"
)

// monorepo is a pnpm workspace whose members form layers. Each links to members of lower layers.
// Its change edits one source file in the second layer.
type monorepo struct {
	dir     string
	purpose purpose
	links   [][]int
}

func (b *bench) monorepo(ctx context.Context, purpose purpose, size int) (*monorepo, error) {
	m := &monorepo{purpose: purpose, links: make([][]int, size)}
	random := rand.New(rand.NewPCG(uint64(size), 0))
	for i := m.changed(); i < size; i++ {
		m.links[i] = pick(random, linksPerMember, 0, i-i%(size/layers))
	}
	change := testrepo.Files{m.changedFile(): "export const edited = true;\n"}
	var err error
	m.dir, err = b.repository(ctx, fmt.Sprintf("%s-%d", purpose, size), m.files, atRoot(change))
	if err == nil && purpose != toRead && purpose != toReadManifests {
		err = b.do(ctx, m.dir, "pnpm", "install", "--frozen-lockfile")
	}
	return m, err
}

// pick returns at most count distinct numbers from low up to high, without high, in order.
func pick(random *rand.Rand, count, low, high int) []int {
	var picked []int
	for len(picked) < min(count, high-low) {
		if n := low + random.IntN(high-low); !slices.Contains(picked, n) {
			picked = append(picked, n)
		}
	}
	slices.Sort(picked)
	return picked
}

func memberID(i int) string { return fmt.Sprintf("p%05d", i) }

func (m *monorepo) changed() int        { return len(m.links) / layers }
func (m *monorepo) changedFile() string { return "packages/" + memberID(m.changed()) + "/src/f1.js" }
func (m *monorepo) size() string        { return thousands(len(m.links)) + " members" }

func (m *monorepo) members() []string {
	ids := make([]string, len(m.links))
	for i := range ids {
		ids[i] = memberID(i)
	}
	return ids
}

func (m *monorepo) affected() []string {
	var ids []string
	reached := make([]bool, len(m.links))
	for i, links := range m.links {
		if reached[i] = i == m.changed() || slices.ContainsFunc(links, func(to int) bool { return reached[to] }); reached[i] {
			ids = append(ids, memberID(i))
		}
	}
	return ids
}

// driftingVersion is "" for all but the first and the last member, so that a check has to reach both ends.
func (m *monorepo) driftingVersion(i int) string {
	switch {
	case m.purpose == toRead && i == 0:
		return "1.0.0"
	case m.purpose == toRead && i == len(m.links)-1:
		return "2.0.0"
	}
	return ""
}

// settings is the towline.json with which `affected` is measured.
func (m *monorepo) settings() string {
	if m.purpose == toReadManifests {
		return `{"scanSources": false}`
	}
	return "{}"
}

// configure sets towline.json, which git ignores so that jobs can share the repository.
func (m *monorepo) configure(settings string) func() error {
	return func() error { return writeFiles(m.dir, testrepo.Files{"towline.json": settings + "\n"}) }
}

func (m *monorepo) files(yield func(string, testrepo.Files) bool) {
	task := `"cache": false`
	if m.purpose == toCache {
		task = `"outputs": ["dist/**"]`
	}
	root := rootFiles(pkgmanager.PNPM).With(testrepo.Files{
		"pnpm-lock.yaml": m.lockfile(),
		"turbo.json":     `{"tasks": {"build": {"dependsOn": ["^build"], ` + task + "}}}\n",
	})
	if m.purpose == toReadManifests {
		root["towline.json"] = m.settings() + "\n"
	}
	for i := range m.links {
		if !yield("packages/"+memberID(i), m.memberFiles(i)) {
			return
		}
	}
	yield("", root)
}

// rootFiles name the manager, without which Turborepo runs no task and still exits with 0.
func rootFiles(kind pkgmanager.Kind) testrepo.Files {
	fields := fmt.Sprintf(`"name": "root", "private": true, "packageManager": "%s@%s"`, kind.Name(), testtools.Version(kind))
	root := testrepo.Files{".gitignore": "node_modules\ndist\n.turbo\n.towline\n/towline.json\n", "turbo.json": `{"tasks": {}}` + "\n"}
	if kind == pkgmanager.PNPM {
		root["pnpm-workspace.yaml"] = "packages:\n  - packages/*\n"
	} else {
		fields += `, "workspaces": ["packages/*"]`
	}
	root["package.json"] = "{" + fields + "}\n"
	return root
}

func (m *monorepo) memberFiles(i int) testrepo.Files {
	manifest := packageJSON{
		Name: "@bench/" + memberID(i), Version: "1.0.0", Type: "module", Main: "src/f0.js",
		Scripts: map[string]string{"build": "true"}, Dependencies: map[string]string{},
	}
	if m.purpose == toCache {
		manifest.Scripts["build"] = "mkdir -p dist && cp src/*.js dist"
	}
	if version := m.driftingVersion(i); version != "" {
		manifest.Dependencies[drifting] = "^" + version
	}
	var imports, body strings.Builder
	for _, to := range m.links[i] {
		manifest.Dependencies["@bench/"+memberID(to)] = "workspace:^"
		fmt.Fprintf(&imports, "import \"@bench/%s\";\n", memberID(to))
	}
	for line := range sourceLines {
		fmt.Fprintf(&body, "export const f%d = (n) => %d * n - %d;\n", line, line, i)
	}
	own := testrepo.Files{"package.json": indented(manifest), "src/f0.js": imports.String() + body.String()}
	for f := 1; f < sourceFiles; f++ {
		own[fmt.Sprintf("src/f%d.js", f)] = m.sourceHead(i, f) + body.String()
	}
	return own
}

// sourceHead is the start of a member's source file: imports of a built-in, a sibling and a dependency, a comment and strings.
func (m *monorepo) sourceHead(member, file int) string {
	head := fmt.Sprintf("import { format } from \"node:util\";\nimport { f1 as sibling } from \"./f%d.js\";\n", file-1)
	if links := m.links[member]; len(links) > 0 {
		head += fmt.Sprintf("import { f2 as linked } from \"@bench/%s\";\n", memberID(links[file%len(links)]))
	}
	return head + "\n// Words a result's value for a report.\nexport const label = (n) => format(\"%s: %d\", `step ${n}`, sibling(n));\n"
}

func (m *monorepo) lockfile() string {
	var lock pnpmLock
	for i, links := range m.links {
		var entries []lockedDependency
		for _, to := range links {
			entries = append(entries, lockedDependency{"@bench/" + memberID(to), "workspace:^", "link:../" + memberID(to)})
		}
		if version := m.driftingVersion(i); version != "" {
			entries = append(entries, lockedDependency{drifting, "^" + version, version})
			lock.addPackage(drifting, version, nil)
		}
		lock.addMember(memberID(i), entries)
	}
	return lock.String()
}
