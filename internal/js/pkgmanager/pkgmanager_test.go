package pkgmanager

import (
	"slices"
	"testing"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/testkit/testrepo"
)

type files = testrepo.Files

// settingsOf parses the files that configure a manager.
func settingsOf(t *testing.T, f files) Settings {
	t.Helper()
	read := func(name string) *document.Document {
		doc, err := document.Read(f.FS(), name)
		if err != nil && !textfile.IsMissing(err) {
			t.Fatal(err)
		}
		return doc
	}
	return Settings{Package: read("package.json"), Deno: read("deno.json"), PNPM: read("pnpm-workspace.yaml"), Yarn: read(".yarnrc.yml")}
}

// A table that lacks a manager would silently give it the zero rules.
func TestEveryManagerIsInEveryTable(t *testing.T) {
	for _, kind := range Kinds {
		hasSign := slices.ContainsFunc(signs, func(sign struct{ file, name string }) bool { return sign.name == kind.Name() })
		for table, hasRow := range map[string]bool{
			"signs":         hasSign,
			"memberRules":   len(memberRules[kind].Manifests) > 0,
			"linkRules":     linkRules[kind] != LinkRules{},
			"lockfileRules": len(kind.Lockfiles()) > 0 && len(lockfileRules[kind].FrozenChecks) > 0,
			"installRules":  installRules[kind].frozen != "" && installRules[kind].plain != "",
			"scriptRules":   len(scriptRules[kind].run) > 0,
			"distributions": distributions[kind].Package != "",
		} {
			if !hasRow {
				t.Errorf("%s has no row for %s", table, kind)
			}
		}
	}
}
