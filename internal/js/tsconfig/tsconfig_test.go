package tsconfig_test

import (
	"fmt"
	"testing"

	"towline/internal/js/manifest"
	"towline/internal/js/tsconfig"
	"towline/internal/platform/document"
	"towline/internal/testkit/testrepo"
)

func TestReadFollowsTheChain(t *testing.T) {
	t.Parallel()
	fsys := testrepo.Files{
		"b/tsconfig.json":     "{\"extends\": [\"shared/base\", \"../gone.json\", \"installed\"],\n\"references\": [{\"path\": \"../a\"}],\n\"include\": [\"../a/src\"]}",
		"s/package.json":      `{"name": "shared", "exports": {"./*": {"default": "./configs/*.json"}}}`,
		"s/configs/base.json": `{"extends": "../../root", "include": ["replaced"], "files": ["${configDir}/env.d.ts"]}`,
		"root.json": `{"extends": "./b/tsconfig.json", "compilerOptions": {"baseUrl": ".",
			"paths": {"@/*": ["wide/*"], "@/a/*": ["a/src/*", "a/gen/*"], "@/a/x": ["exact"], "*": ["types/*"]}}}`,
		"types/known.d.ts":     "",
		"docs/index.ts":        "",
		"broken/tsconfig.json": "{",
	}.FS()
	doc, err := document.Read(fsys, "s/package.json")
	if err != nil {
		t.Fatal(err)
	}
	reader := tsconfig.NewReader(fsys, func(name string) (string, *manifest.Package) {
		if name != "shared" {
			return "", nil
		}
		return "s", &manifest.Package{Document: doc}
	})
	config := reader.Read("b/tsconfig.json")
	for want, got := range map[string]any{
		"[{s/configs/base.json b/tsconfig.json 1} {root.json s/configs/base.json 1} {b/tsconfig.json root.json 1} {gone.json b/tsconfig.json 1}]": config.Extends,
		"[{a/tsconfig.json b/tsconfig.json 2}]":                          config.References,
		"[{b/env.d.ts s/configs/base.json 1} {a/src b/tsconfig.json 3}]": config.Includes,
		"[a/src/y a/gen/y]": config.Resolve("@/a/y"),
		"[exact]":           config.Resolve("@/a/x"),
		"[types/known]":     config.Resolve("known"),
		"[docs]":            config.Resolve("docs"),
		"[]":                config.Resolve("react"),
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	if config.Err != nil || reader.Read("broken/tsconfig.json").Err == nil {
		t.Errorf("only the broken file should have an error; the sound one has %v", config.Err)
	}
}
