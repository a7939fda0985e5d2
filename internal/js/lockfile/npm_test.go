package lockfile_test

import (
	"strings"
	"testing"

	"towline/internal/js/lockfile"
)

const npmSample = `{"lockfileVersion": 3, "packages": {
"": {"workspaces": ["packages/*"], "devDependencies": {"kit": "file:vendor/kit"}},
"node_modules/a": {"resolved": "packages/a", "link": true},
"node_modules/b": {"resolved": "packages/b", "link": true},
"node_modules/kit": {"resolved": "vendor/kit", "link": true},
"node_modules/@s/mid": {"version": "1.0.0", "resolved": "https://registry.example/@s/mid/-/mid-1.0.0.tgz", "integrity": "sha512-m",
  "dependencies": {"leaf": "^2", "packed": "1"}, "bundleDependencies": ["packed"], "optionalDependencies": {"native": "1"},
  "peerDependencies": {"b": "*", "maybe": "*"}, "peerDependenciesMeta": {"maybe": {"optional": true}}},
"node_modules/@s/mid/node_modules/leaf": {"version": "2.0.0"},
"node_modules/@s/mid/node_modules/packed": {"version": "1.0.0", "inBundle": true, "dependencies": {"leaf": "^2"}},
"node_modules/leaf": {"version": "1.0.0"},
"node_modules/old": {"name": "leaf", "version": "0.1.0"},
"node_modules/repo": {"version": "1.0.0", "resolved": "git+ssh://git@git.example/o/repo.git#abc"},
"node_modules/tar": {"version": "1.0.0", "resolved": "https://files.example/tar.tgz"},
"packages/a": {"dependencies": {"@s/mid": "^1", "b": "*", "leaf": "^1", "old": "npm:leaf@0.1"}},
"packages/b": {"dependencies": {"leaf": "^3", "repo": "o/repo", "tar": "https://files.example/tar.tgz"}},
"packages/b/node_modules/leaf": {"version": "3.0.0"},
"packages/b/inner": {"dependencies": {"leaf": "^3"}},
"vendor/kit": {"version": "0.0.1", "dependencies": {"leaf": "^1"}}
}}`

var npmMembers = lockfile.Declared{".": nil, "packages/a": nil, "packages/b": nil, "packages/b/inner": nil}

func TestNPMEdgesFollowNodesLookup(t *testing.T) {
	lock := expectOutline(t, "npm-shrinkwrap.json", npmSample, npmMembers,
		".: kit 0.0.1 file:vendor/kit [leaf 1.0.0]",
		"packages/a: @s/mid 1.0.0 [peer b -> packages/b, leaf 2.0.0, optional peer maybe, native, packed 1.0.0 [leaf 2.0.0]], b -> packages/b, leaf 1.0.0, old=leaf 0.1.0",
		"packages/b: leaf 3.0.0, repo 1.0.0 git+ssh://git@git.example/o/repo.git#abc, tar 1.0.0 https://files.example/tar.tgz",
		"packages/b/inner: leaf 3.0.0")
	if mid := lock.Importers["packages/a"][0]; mid.Spec != "^1" || mid.To.Integrity != "sha512-m" || !strings.HasSuffix(mid.To.Resolved, "mid-1.0.0.tgz") {
		t.Errorf("got %+v, leading to %+v", mid, mid.To)
	}
}

func TestNPMHoistingAndAnotherRegistryChangeNothing(t *testing.T) {
	moved := strings.NewReplacer(`"node_modules/old"`, `"packages/a/node_modules/old"`, "registry.example", "mirror.example").Replace(npmSample)
	before, beforeErr := readText("package-lock.json", npmSample, npmMembers)
	after, afterErr := readText("package-lock.json", moved, npmMembers)
	if beforeErr != nil || afterErr != nil {
		t.Fatal(beforeErr, afterErr)
	}
	if found := lockfile.Compare(before, after); len(found) > 0 {
		t.Errorf("got %v", found)
	}
}

func FuzzNPM(f *testing.F) { fuzzJSONLockfile(f, "package-lock.json", npmMembers) }
