package lockfile

import (
	"strings"
	"testing"

	"towline/internal/js/manifest"
	"towline/internal/platform/textfile"
)

const classicSample = `# yarn lockfile v1


"@s/top@^1.0.0", "@s/top@~1.0.0":
  version "1.0.0"
  resolved "https://registry.example/top.tgz#00ff"
  dependencies:
    b "^1.0.0"
  optionalDependencies:
    ext "^2.0.0"

"alias@npm:ext@2", ext@^2.0.0:
  version "2.0.0"
  resolved "https://registry.example/ext.tgz#00ff"
  integrity "sha1-a sha512-b"

"local@file:vendor/local":
  version "0.1.0"

"remote@git+https://git.example/r.git":
  version "3.0.0"
  resolved "git+https://git.example/r.git#c0ffee"
`

const berrySample = `__metadata:
  version: 8
  cacheKey: 10c0

"a@workspace:packages/a":
  version: 0.0.0-use.local
  resolution: "a@workspace:packages/a"
  dependencies:
    alias: "npm:ext@^2.0.0"
    ext: "catalog:"
    linked: "link:../../vendor/linked"
    resolve: "npm:^1.0.0"
    root: "workspace:^"
  peerDependencies:
    react: "*"
  peerDependenciesMeta:
    react:
      optional: true
  linkType: soft

"added@npm:*":
  version: 1.0.0
  resolution: "added@npm:1.0.0"
  linkType: hard

"alias@npm:ext@^2.0.0, ext@npm:^2.0.0":
  version: 2.0.0
  resolution: "ext@npm:2.0.0"
  checksum: 10c0/two
  linkType: hard

"ext@npm:1.0.0":
  version: 1.0.0
  resolution: "ext@npm:1.0.0"
  checksum: 10c0/one
  linkType: hard

"ext@patch:ext@npm%3A1.0.0#./e.patch::locator=root%40workspace%3A.":
  version: 1.0.0
  resolution: "ext@patch:ext@npm%3A1.0.0#./e.patch::version=1.0.0&hash=p1&locator=root%40workspace%3A."
  linkType: hard

"linked@link:../../vendor/linked::locator=a%40workspace%3Apackages%2Fa":
  version: 0.0.0-use.local
  resolution: "linked@link:../../vendor/linked::locator=a%40workspace%3Apackages%2Fa"
  linkType: soft

"resolve@npm:^1.0.0":
  version: 1.2.0
  resolution: "resolve@npm:1.2.0"
  linkType: hard

"resolve@patch:resolve@npm%3A^1.0.0#optional!builtin<compat/resolve>":
  version: 1.2.0
  resolution: "resolve@patch:resolve@npm%3A1.2.0#optional!builtin<compat/resolve>::version=1.2.0&hash=b1"
  dependencies:
    ext: "npm:^2.0.0"
  dependenciesMeta:
    ext:
      optional: true
  linkType: hard

"root@workspace:., root@workspace:^":
  version: 0.0.0-use.local
  resolution: "root@workspace:."
  linkType: soft
`

// yarnWith declares dependencies given as "folder field name spec".
func yarnWith(dependencies ...string) sampleParser {
	declared := Declared{}
	for _, dep := range dependencies {
		parts := strings.Fields(dep)
		declared[parts[0]] = append(declared[parts[0]], manifest.Dependency{Field: manifest.Field(parts[1]), Name: parts[2], Spec: parts[3]})
	}
	return func(file *textfile.File) (*Lockfile, error) { return parseYarn(file, declared) }
}

func TestYarnClassic(t *testing.T) {
	t.Parallel()
	parse := yarnWith(". resolutions **/alias npm:ext@2", "b name b 1.0.0", "a dependencies @s/top ~1.0.0", "a dependencies ext ^9.0.0",
		"a devDependencies alias ^1.0.0", "a dependencies local file:../vendor/local", "a dependencies remote git+https://git.example/r.git")
	expectRoutes(t, parse, classicSample, map[string]string{
		"a > @s/top":       "dependencies ~1.0.0 -> @s/top@1.0.0 sha1-AP8= https://registry.example/top.tgz",
		"a > @s/top > b":   "dependencies ^1.0.0 ->",
		"a > @s/top > ext": "optionalDependencies ^2.0.0 -> ext@2.0.0 sha1-a sha512-b https://registry.example/ext.tgz",
		"a > alias":        "devDependencies ^1.0.0 -> ext@2.0.0 sha1-a sha512-b https://registry.example/ext.tgz",
		"a > ext":          "dependencies ^9.0.0 ->",
		"a > local":        "dependencies file:../vendor/local -> local@0.1.0 file:vendor/local",
		"a > remote":       "dependencies git+https://git.example/r.git -> remote@3.0.0 git+https://git.example/r.git#c0ffee",
		". > **/alias":     "absent",
	})
	expectRefusal(t, yarnWith(), classicSample, "b@^1.0.0 has no entry")
	expectRefusal(t, parse, strings.Replace(classicSample, "  version \"0.1.0\"\n", "", 1), "has no version")
	expectRefusal(t, parse, classicSample+"what \"is\n", "not in Yarn's syntax")
	expectCutsNoticed(t, parse, classicSample)
}

func TestYarnBerry(t *testing.T) {
	t.Parallel()
	parse := yarnWith(". catalog:default ext ^2.0.0", ". resolutions resolve/ext@^2.0.0 patch:ext@npm:1.0.0#./e.patch", "packages/a devDependencies resolve ^1.0.0")
	lock := expectRoutes(t, parse, berrySample, map[string]string{
		"packages/a > alias":         "dependencies npm:ext@^2.0.0 -> ext@2.0.0 10c0/two",
		"packages/a > ext":           "dependencies catalog: -> ext@2.0.0 10c0/two",
		"packages/a > linked":        "dependencies link:../../vendor/linked -> vendor/linked",
		"packages/a > react":         "peerDependencies * -> optional",
		"packages/a > resolve":       "devDependencies ^1.0.0 -> resolve@1.2.0 builtin:b1",
		"packages/a > resolve > ext": "optionalDependencies ^2.0.0 -> ext@1.0.0 10c0/one p1",
		"packages/a > root":          "dependencies workspace:^ -> .",
	})
	if len(lock.Loose) != 1 || lock.Loose[0].Name != "added@npm:*" {
		t.Errorf("loose entries: %v", lock.Loose)
	}
	expectRefusal(t, parse, strings.Replace(berrySample, "    root:", "    gone:", 1), "gone@workspace:^ has no entry")
	expectCutsNoticed(t, parse, berrySample)
}

func TestYarnBerryFollowsEveryEntryOfAnUnknownCatalog(t *testing.T) {
	t.Parallel()
	before := expectRoutes(t, yarnWith(), berrySample, map[string]string{
		"packages/a > ext": "dependencies catalog: -> ext@1.0.0 or 2.0.0 one of several entries",
	})
	after := expectRoutes(t, yarnWith(), strings.Replace(berrySample, "10c0/one", "10c0/other", 1), nil)
	if _, differs := Compare(before, after)["packages/a"]; !differs {
		t.Error("a change to one of the entries is missed")
	}
}

func FuzzYarnNeverPanics(f *testing.F) {
	f.Add(classicSample)
	f.Add(berrySample)
	parse := yarnWith("b name b 1.0.0", ". resolutions resolve/ext 1.0.0", "a dependencies @s/top ~1.0.0")
	f.Fuzz(func(t *testing.T, text string) {
		if lock, err := parse(sampleFile(text)); err == nil && len(Compare(lock, lock)) > 0 {
			t.Error("the lockfile differs from itself")
		}
	})
}
