package acceptance_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// linkForm is one way to ask for a package. The tests do not say where it leads: the manager does.
type linkForm struct{ name, spec string }

// linkTargets are the members that forms ask for, by their versions. The registry has a 1.0.0 and
// a 2.0.0 under each name, so a manager that does not link has something to download.
var linkTargets = map[string]string{"lib": "1.2.0", "pre": "2.1.0-beta.1", "bare": "", "newest": "3.0.0", "forced": "0.1.0"}

var (
	rangeForms = []linkForm{
		{"@forms/lib", "^1.0.0"}, {"@forms/lib", "^2.0.0"}, {"@forms/lib", "*"}, {"@forms/lib", "latest"},
		{"@forms/newest", "latest"},
		{"@forms/pre", "*"}, {"@forms/pre", "^2.0.0"}, {"@forms/pre", "^2.1.0-beta.0"}, {"@forms/pre", "latest"},
		{"@forms/bare", "*"}, {"@forms/bare", "^1.0.0"},
		{"alias", "npm:@forms/lib@^1.0.0"},
	}
	// Deno takes neither of these two.
	npmForms       = slices.Concat(rangeForms, []linkForm{{"@forms/lib", ""}, {"copied", "file:../lib"}})
	workspaceForms = []linkForm{
		{"@forms/lib", "workspace:*"}, {"@forms/lib", "workspace:^"}, {"@forms/lib", "workspace:~"}, {"@forms/lib", "workspace:^1.0.0"},
		{"@forms/pre", "workspace:*"}, {"@forms/pre", "workspace:^"}, {"@forms/bare", "workspace:*"},
	}
	catalogForms = []linkForm{{"@forms/lib", "catalog:"}, {"@forms/lib", "catalog:next"}}
	pnpmForms    = slices.Concat(npmForms, workspaceForms, catalogForms, []linkForm{
		{"@forms/lib", "workspace:"}, {"renamed", "workspace:@forms/lib@*"}, {"relative", "workspace:../lib"},
		{"linked", "link:../lib"}, {"@forms/lib", "npm:@forms/lib@^1.0.0"}, {"@forms/forced", "^1.0.0"},
	})
	yarn4Forms = slices.Concat(npmForms, workspaceForms, catalogForms, []linkForm{
		{"rooted", "workspace:packages/lib"}, {"linked", "link:../lib"}, {"portal", "portal:../lib"},
		{"@forms/lib", "npm:^1.0.0"}, {"@forms/forced", "^1.0.0"},
	})
)

const (
	pnpmSettings = `packages: [packages/*]
catalog: {"@forms/lib": ^1.0.0}
catalogs: {next: {"@forms/lib": ^2.0.0}}
overrides: {"@forms/forced": "workspace:*"}
`
	yarn4Settings = `catalog: {"@forms/lib": ^1.0.0}
catalogs: {next: {"@forms/lib": ^2.0.0}}
`
	jsonCatalogs = `"catalog": {"@forms/lib": "^1.0.0"}, "catalogs": {"next": {"@forms/lib": "^2.0.0"}}`
)

// managerCase is a workspace with one member for each form.
type managerCase struct {
	name  string
	kind  pkgmanager.Kind
	files testrepo.Files // more files at the root
	root  string         // more fields for the root's package.json
	forms []linkForm
	// imports are forms in a member's deno.json.
	imports []linkForm
	// undecided are forms that the manager downloads here and would link beside another registry.
	// Towline asks no registry and never misses a link, so it must count them.
	undecided []linkForm
}

var managerCases = []managerCase{
	{
		name: "npm", kind: pkgmanager.NPM,
		root:  `"overrides": {"swapped": "file:packages/forced"}`,
		forms: slices.Concat(npmForms, []linkForm{{"relative", "../lib"}, {"swapped", "^1.0.0"}}),
	},
	{name: "pnpm", kind: pkgmanager.PNPM, forms: pnpmForms, files: testrepo.Files{"pnpm-workspace.yaml": pnpmSettings}},
	{
		name: "pnpm linking", kind: pkgmanager.PNPM, forms: pnpmForms,
		files: testrepo.Files{"pnpm-workspace.yaml": pnpmSettings + "linkWorkspacePackages: true\n"},
		// The member wins unless the registry has a later version.
		undecided: []linkForm{{"@forms/lib", "*"}, {"@forms/lib", ""}, {"@forms/lib", "latest"}, {"@forms/bare", "*"}},
	},
	{
		name: "pnpm preferring", kind: pkgmanager.PNPM, forms: pnpmForms,
		files: testrepo.Files{"pnpm-workspace.yaml": pnpmSettings + "linkWorkspacePackages: true\npreferWorkspacePackages: true\n"},
	},
	{
		name: "Yarn 1", kind: pkgmanager.Yarn1,
		root:  `"resolutions": {"@forms/forced": "0.1.0"}`,
		forms: slices.Concat(npmForms, []linkForm{{"linked", "link:../lib"}, {"@forms/forced", "^1.0.0"}}),
	},
	{
		name: "Yarn 4", kind: pkgmanager.Yarn4, forms: yarn4Forms,
		root:  `"resolutions": {"@forms/forced": "workspace:*"}`,
		files: testrepo.Files{".yarnrc.yml": yarn4Settings},
	},
	{
		name: "Yarn 4 opaque", kind: pkgmanager.Yarn4, forms: yarn4Forms,
		files: testrepo.Files{".yarnrc.yml": yarn4Settings + "enableTransparentWorkspaces: false\nnodeLinker: node-modules\n"},
	},
	{
		name: "Bun", kind: pkgmanager.Bun,
		root: jsonCatalogs + `, "overrides": {"@forms/forced": "workspace:*"}`,
		forms: slices.Concat(npmForms, workspaceForms, catalogForms, []linkForm{
			{"@forms/lib", "workspace:"}, {"renamed", "workspace:@forms/lib@*"}, {"relative", "workspace:../lib"},
			{"@forms/forced", "^1.0.0"}, {"@forms/lib", "next"},
		}),
		// The member stands in for a tag that the registry lacks, as it does for "next".
		undecided: []linkForm{{"@forms/lib", ""}, {"@forms/lib", "latest"}, {"@forms/newest", "latest"}, {"@forms/pre", "latest"}},
	},
	{
		name: "Deno", kind: pkgmanager.Deno,
		files: testrepo.Files{"deno.json": `{"workspace": ["packages/*"], ` + jsonCatalogs + `}`},
		forms: slices.Concat(rangeForms, workspaceForms, catalogForms, []linkForm{
			{"@forms/pre", "~2.0.0"}, {"@forms/pre", "^1.0.0"}, {"@forms/pre", "workspace:^2.0.0"}, {"@forms/bare", "workspace:^2.0.0"},
		}),
		imports: []linkForm{
			{"mapped", "jsr:@forms/mod@^1.0.0"}, {"mapped", "../lib/index.js"},
			{"mapped", "npm:@forms/lib@^1.0.0"}, {"mapped", "npm:@forms/lib@^2.0.0"}, {"@forms/lib", "catalog:"},
			{"mapped", "npm:@forms/pre@^2.0.0"}, {"mapped", "npm:@forms/bare@^2.0.0"},
		},
	},
}

func TestCIInstallsRunsAndLinksAsTheManagerDoes(t *testing.T) {
	t.Parallel()
	registry := testtools.Verdaccio(t)
	registry.Publish(t, originPackage("pre", "2.1.0-beta.0", "registry"))
	for name := range linkTargets {
		for _, version := range []string{"1.0.0", "2.0.0"} {
			registry.Publish(t, originPackage(name, version, "registry"))
		}
	}
	registry.Publish(t, testrepo.Files{
		"package.json": `{"name": "stamp", "version": "1.0.0", "bin": {"stamp": "stamp.js"}}`,
		"stamp.js":     "#!/usr/bin/env node\nrequire('node:fs').appendFileSync('../../order.log', process.argv[2] + '\\n');\n",
	})

	for _, c := range managerCases {
		if c.name == "Yarn 4 opaque" && !testtools.Exhaustive {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			repo := testrepo.New(t, c.workspace())
			testtools.Run(t, registry.Use(testtools.Env(t, c.kind)), repo.Dir, c.kind.Name(), "install")
			repo.Commit("Lock", nil)
			repo.Git("clean", "-qfdx")
			repo.Git("switch", "-qc", "change")
			repo.Commit("Change ui", testrepo.Files{"packages/ui/button.js": "export {};\n"})

			env := registry.Use(testtools.Env(t, c.kind))
			checkManagerCI(t, env, repo)
			c.checkLinks(t, env, repo)
		})
	}
}

// checkManagerCI expects the chain app > ui > core to run for a change to ui. Every script is a
// program from the registry, so it passes only after an install.
func checkManagerCI(t *testing.T, env process.Env, repo *testrepo.Repo) {
	var result struct {
		Tasks []struct{ Name, Script, Status string }
	}
	out := testtools.Run(t, env, repo.Dir, testtools.Binary(t, "towline"), "ci", "--base", "main", "--json")
	if err := json.Unmarshal([]byte(out), &result); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	var reported []string
	for _, task := range result.Tasks {
		reported = append(reported, task.Name+":"+task.Script+" "+task.Status)
	}
	want := []string{"core:build passed", "ui:build passed", "app:build passed", "app:test passed"}
	if diff := cmp.Diff(want, reported); diff != "" {
		t.Errorf("tasks (-want +got):\n%s", diff)
	}
	if diff := cmp.Diff("core:build\nui:build\napp:build\napp:test\n", repo.Read("order.log")); diff != "" {
		t.Errorf("scripts that ran (-want +got):\n%s", diff)
	}
	if changed := repo.Git("diff", "--name-only"); changed != "" {
		t.Errorf("a frozen install changed %s", changed)
	}
}

func (c managerCase) checkLinks(t *testing.T, env process.Env, repo *testrepo.Repo) {
	var list struct {
		Manager string
		Members []struct {
			Dir       string
			DependsOn []string
		}
	}
	out := testtools.Run(t, env, repo.Dir, testtools.Binary(t, "towline"), "list", "--json")
	if err := json.Unmarshal([]byte(out), &list); err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	if list.Manager != c.kind.Name() {
		t.Errorf("manager = %q, want %q", list.Manager, c.kind.Name())
	}
	links := map[string]string{}
	for _, member := range list.Members {
		links[member.Dir] = "registry"
		if len(member.DependsOn) > 0 {
			links[member.Dir] = strings.Join(member.DependsOn, " ")
		}
	}
	origins := c.resolve(t, env, repo)
	for i, form := range slices.Concat(c.forms, c.imports) {
		want := origins[i]
		if want == "registry" && slices.Contains(c.undecided, form) {
			want = "packages/" + path.Base(form.name)
		}
		if got := links[formDir(i)]; got != want {
			t.Errorf("%s: %q: %q leads to %q, want %q; the manager took %q", formDir(i), form.name, form.spec, got, want, origins[i])
		}
	}
}

// resolve imports each form's package as its member would, and returns where each came from.
func (c managerCase) resolve(t *testing.T, env process.Env, repo *testrepo.Repo) []string {
	command := []string{"node"}
	switch c.kind {
	case pkgmanager.Yarn4:
		command = []string{"yarn", "node"}
	case pkgmanager.Deno:
		command = []string{"deno", "run", "--allow-read"}
	}
	out := testtools.Run(t, env, repo.Dir, command[0], append(command[1:], "origins.mjs")...)
	return strings.Split(strings.TrimSpace(out), "\n")
}

func (c managerCase) workspace() testrepo.Files {
	files := testtools.Declare(c.kind, "packages/*").With(c.files).With(testrepo.Files{
		"towline.json":               `{"rules": {"range-mismatch": "warning"}}`,
		"packages/core/package.json": c.chainMember("core", "", "build", "test"),
		"packages/ui/package.json":   c.chainMember("ui", "core", "build"),
		"packages/app/package.json":  c.chainMember("app", "ui", "build", "test"),
		"packages/site/package.json": c.chainMember("site", "", "build", "test"),
	})
	if c.root != "" {
		files["package.json"] = strings.Replace(files["package.json"], "{", "{"+c.root+", ", 1)
	}
	for name, version := range linkTargets {
		maps.Copy(files, inFolder("packages/"+name, originPackage(name, version, "packages/"+name)))
	}
	if c.kind == pkgmanager.Deno {
		files["packages/mod/deno.json"] = `{"name": "@forms/mod", "version": "1.2.0", "exports": "./index.js"}`
		files["packages/mod/index.js"] = `export default "packages/mod";`
	}
	for i, form := range slices.Concat(c.forms, c.imports) {
		dir := formDir(i)
		if i < len(c.forms) {
			files[dir+"/package.json"] = fmt.Sprintf(`{"name": "form-%d", "version": "1.0.0", "private": true, "dependencies": {%q: %q}}`, i, form.name, form.spec)
		} else {
			files[dir+"/deno.json"] = fmt.Sprintf(`{"imports": {%q: %q}}`, form.name, form.spec)
		}
		files[dir+"/origin.mjs"] = fmt.Sprintf("export { default } from %q;\n", form.name)
		files["origins.mjs"] += fmt.Sprintf("console.log((await import('./%s/origin.mjs')).default);\n", dir)
	}
	return files
}

// chainMember is the manifest of a member whose scripts write their names to order.log.
func (c managerCase) chainMember(name, needs string, scripts ...string) string {
	dependencies := `"stamp": "^1.0.0"`
	if needs != "" {
		spec := "workspace:*"
		if c.kind == pkgmanager.NPM || c.kind == pkgmanager.Yarn1 {
			spec = "^1.0.0"
		}
		dependencies += fmt.Sprintf(", %q: %q", needs, spec)
	}
	var entries []string
	for _, script := range scripts {
		entries = append(entries, fmt.Sprintf(`%q: "stamp %s:%s"`, script, name, script))
	}
	return fmt.Sprintf(`{"name": %q, "version": "1.0.0", "scripts": {%s}, "dependencies": {%s}}`, name, strings.Join(entries, ", "), dependencies)
}

// originPackage is a package whose default export says where it came from.
func originPackage(name, version, origin string) testrepo.Files {
	// Yarn 4 rewrites a manifest that is not laid out like this, which outdates the hash of a file: copy.
	manifest, _ := json.MarshalIndent(struct {
		Name    string `json:"name"`
		Version string `json:"version,omitempty"`
		Type    string `json:"type"`
		Main    string `json:"main"`
	}{"@forms/" + name, version, "module", "index.js"}, "", "  ")
	return testrepo.Files{
		"package.json": string(manifest) + "\n",
		"index.js":     fmt.Sprintf("export default %q;\n", origin),
	}
}

func inFolder(dir string, files testrepo.Files) testrepo.Files {
	moved := testrepo.Files{}
	for name, text := range files {
		moved[dir+"/"+name] = text
	}
	return moved
}

func formDir(i int) string { return fmt.Sprintf("packages/form-%d", i) }
