package pkgmanager_test

import (
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/testkit/testrepo"
)

// The acceptance tests hold today's managers against bundles. These are older versions and rarer forms.
func TestScriptPolicy(t *testing.T) {
	const yes, no = pkgmanager.Allowed, pkgmanager.Denied
	for _, c := range []struct {
		kind                pkgmanager.Kind
		version, file, text string
		want                pkgmanager.Permission
	}{
		{pkgmanager.NPM, "", "package.json", `{}`, pkgmanager.Undecided},
		{pkgmanager.NPM, "12.0.0", "package.json", `{"allowScripts": {"@s/a@2.0.0": true}}`, no},
		{pkgmanager.NPM, "12.0.0", ".npmrc", "allow-scripts=b, @s/a", yes},
		{pkgmanager.PNPM, "9.15.0", "package.json", `{}`, yes},
		{pkgmanager.PNPM, "9.15.0", "package.json", `{"pnpm": {"onlyBuiltDependencies": []}}`, no},
		{pkgmanager.PNPM, "", "node_modules/.modules.yaml", "packageManager: pnpm@9.1.0\n", yes},
		{pkgmanager.PNPM, "10.1.0", "package.json", `{}`, no},
		{pkgmanager.PNPM, "10.1.0", "package.json", `{"pnpm": {"neverBuiltDependencies": ["b"]}}`, yes},
		{pkgmanager.PNPM, "10.20.0", "pnpm-workspace.yaml", `onlyBuiltDependencies: ["@s/a@0.9.0 || 1.0.0"]`, yes},
		{pkgmanager.PNPM, "11.0.0", "pnpm-workspace.yaml", `onlyBuiltDependencies: ["@s/a"]`, no},
		{pkgmanager.PNPM, "11.0.0", "pnpm-workspace.yaml", `dangerouslyAllowAllBuilds: true`, yes},
		{pkgmanager.Yarn1, "", ".yarnrc", "--install.ignore-scripts true\n", no},
		{pkgmanager.Yarn4, "4.5.0", "package.json", `{}`, yes},
		{pkgmanager.Yarn4, "4.5.0", ".yarnrc.yml", `enableScripts: false`, no},
		{pkgmanager.Yarn4, "4.5.0", "package.json", `{"dependenciesMeta": {"@s/a@1.0.0": {"built": false}}}`, no},
		{pkgmanager.Deno, "", "deno.json", `{"allowScripts": {"allow": true, "deny": ["npm:@s/a@1"]}}`, no},
		{pkgmanager.Deno, "", "deno.json", `{"allowScripts": true}`, yes},
	} {
		fsys := testrepo.Files{c.file: c.text}.FS()
		read := func(name string) *document.Document {
			doc, _ := document.Read(fsys, name) // Each case has one file.
			return doc
		}
		settings := pkgmanager.Settings{Package: read("package.json"), Deno: read("deno.json"), PNPM: read("pnpm-workspace.yaml"), Yarn: read(".yarnrc.yml")}
		policy := pkgmanager.Manager{Kind: c.kind, Version: c.version}.ScriptPolicy(fsys, settings, nil)
		if got := policy.Of("@s/a", "1.0.0"); got != c.want {
			t.Errorf("%s %s with %s: got %v, want %v", c.kind, c.version, c.text, got, c.want)
		}
	}
}
