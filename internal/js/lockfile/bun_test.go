package lockfile_test

import "testing"

const bunSample = `{
  "lockfileVersion": 1,
  "workspaces": {
    "": {
      "name": "root",
      "devDependencies": { "kit": "file:vendor/kit", },
    },
    "packages/a": {
      "name": "@w/a",
      "dependencies": { "@s/mid": "^1", "b": "workspace:*", "leaf": "^3", "old": "npm:leaf@0.1" },
    },
    "packages/b": {
      "name": "b",
      "dependencies": { "leaf": "^1", "repo": "o/repo" },
    },
  },
  "trustedDependencies": ["repo", "leaf"],
  "patchedDependencies": { "leaf@2.0.0": "patches/leaf.patch" },
  "packages": {
    "@w/a": ["@w/a@workspace:packages/a"],
    "b": ["b@workspace:packages/b"],
    "kit": ["kit@file:vendor/kit", { "dependencies": { "leaf": "^1" } }],
    "@s/mid": ["@s/mid@1.0.0", "", { "dependencies": { "@s/in": "1" }, "peerDependencies": { "maybe": "*" }, "optionalPeers": ["maybe"] }, "sha512-m"],
    "leaf": ["leaf@1.0.0", "", {}, "sha512-l1"],
    "old": ["leaf@0.1.0", "", {}, "sha512-l0"],
    "repo": ["repo@github:o/repo#abc", {}, "o-repo-abc"],
    "@s/mid/@s/in": ["@s/in@1.0.0", "", { "dependencies": { "leaf": "^2" } }, "sha512-i"],
    "@s/mid/leaf": ["leaf@2.0.0", "", {}, "sha512-l2"],
    "@w/a/leaf": ["leaf@3.0.0", "", {}, "sha512-l3"],
  }
}`

func TestBunEdgesFollowNestedKeys(t *testing.T) {
	lock := expectOutline(t, "bun.lock", bunSample, nil,
		".: kit file:vendor/kit [leaf 1.0.0]",
		"packages/a: @s/mid 1.0.0 [@s/in 1.0.0 [leaf 2.0.0 patches/leaf.patch], optional peer maybe], b -> packages/b, leaf 3.0.0, old=leaf 0.1.0",
		"packages/b: leaf 1.0.0, repo github:o/repo#abc")
	if got := lock.Settings["trustedDependencies"]; got != "[leaf, repo]" {
		t.Errorf("trustedDependencies = %q", got)
	}
	if got := lock.Importers["packages/b"][0].To.Integrity; got != "sha512-l1" {
		t.Errorf("integrity = %q", got)
	}
}

func FuzzBun(f *testing.F) { fuzzJSONLockfile(f, "bun.lock", nil) }
