package lockfile

import (
	"maps"
	"strings"
	"testing"
)

const pnpmToolsSample = `---
lockfileVersion: '9.0'
importers:
  .:
    packageManagerDependencies:
      pnpm:
        specifier: 12.0.0
        version: 12.0.0
packages:
  pnpm@12.0.0:
    resolution: {integrity: sha512-pnpm}
snapshots:
  pnpm@12.0.0: {}
---
`

const pnpm9Sample = `lockfileVersion: '9.0'

settings:
  autoInstallPeers: true

overrides:
  ext: 1.0.0

pnpmfileChecksum: abc

importers:

  .: {}

  packages/a:
    dependencies:
      '@s/plugin':
        specifier: ^1.0.0
        version: 1.0.0(patch_hash=p1)(ext@1.0.0)
      b:
        specifier: workspace:*
        version: link:../b/dist
      injected:
        specifier: workspace:b@*
        version: b@file:packages/b
    devDependencies:
      alias:
        specifier: npm:ext@2
        version: ext@2.0.0
      cloned:
        specifier: git+https://git.example/c.git
        version: git+https://git.example/c.git#c0ffee
      packed:
        specifier: https://files.example/p.tgz
        version: https://files.example/p.tgz

  packages/b:
    optionalDependencies:
      '@s/plugin':
        specifier: 'catalog:'
        version: 1.0.0(0123abcd)
    publishDirectory: dist

packages:

  '@s/plugin@1.0.0':
    resolution: {integrity: sha512-plugin}
    peerDependencies:
      ext: '*'
      extra: ^3
    peerDependenciesMeta:
      extra:
        optional: true

  b@file:packages/b:
    resolution: {directory: packages/b, type: directory}

  cloned@git+https://git.example/c.git#c0ffee:
    resolution: {commit: c0ffee, repo: https://git.example/c.git, type: git}
    version: 3.0.0

  ext@1.0.0:
    resolution: {integrity: sha512-one}
    os: [linux, darwin]

  ext@2.0.0:
    resolution: {integrity: sha512-two, tarball: https://registry.example/ext-2.tgz}

  packed@https://files.example/p.tgz:
    resolution: {tarball: https://files.example/p.tgz}
    version: 4.0.0

snapshots:

  '@s/plugin@1.0.0(0123abcd)':
    dependencies:
      ext: 2.0.0

  '@s/plugin@1.0.0(patch_hash=p1)(ext@1.0.0)':
    dependencies:
      ext: 1.0.0

  b@file:packages/b:
    dependencies:
      a: link:packages/a

  cloned@git+https://git.example/c.git#c0ffee: {}

  ext@1.0.0: {}

  ext@2.0.0: {}

  packed@https://files.example/p.tgz: {}
`

const pnpm6Sample = `lockfileVersion: '6.0'

dependencies:
  '@s/plugin':
    specifier: ^1.0.0
    version: 1.0.0(ext@1.0.0)
  alias:
    specifier: npm:ext@1
    version: /ext@1.0.0
  local:
    specifier: file:vendor/local.tgz
    version: file:vendor/local.tgz

packages:

  /@s/plugin@1.0.0(ext@1.0.0):
    resolution: {integrity: sha512-plugin}
    peerDependencies:
      ext: '*'
    dependencies:
      ext: 1.0.0
    dev: false

  /ext@1.0.0:
    resolution: {integrity: sha512-one}

  file:vendor/local.tgz:
    resolution: {integrity: sha512-local, tarball: file:vendor/local.tgz}
    name: local
    version: 2.0.0
`

func TestPNPMVersion9(t *testing.T) {
	t.Parallel()
	prettier := strings.NewReplacer("'", `"`, "{integrity: sha512-one}", "\n      {\n        integrity: sha512-one,\n      }").Replace(pnpm9Sample)
	notice := strings.Replace(pnpm9Sample, "    os:", "    deprecated: |-\n      Old: 'very\n\n      old.\n    os:", 1)
	if _, _, ok := scanOutline([]byte(notice), false); !ok {
		t.Error("a deprecation notice needs the YAML library")
	}
	for _, text := range []string{pnpm9Sample, notice, prettier, pnpmToolsSample + pnpm9Sample} {
		expectRoutes(t, parsePNPM, text, map[string]string{
			"packages/a > @s/plugin":         "dependencies ^1.0.0 -> @s/plugin@1.0.0 sha512-plugin p1",
			"packages/a > @s/plugin > ext":   "peerDependencies * -> ext@1.0.0 sha512-one",
			"packages/a > @s/plugin > extra": "peerDependencies ^3 -> optional",
			"packages/a > b":                 "dependencies workspace:* -> packages/b",
			"packages/a > injected":          "dependencies workspace:b@* -> b@ file:packages/b",
			"packages/a > injected > a":      "dependencies -> packages/a",
			"packages/a > alias":             "devDependencies npm:ext@2 -> ext@2.0.0 sha512-two https://registry.example/ext-2.tgz",
			"packages/a > cloned":            "devDependencies git+https://git.example/c.git -> cloned@3.0.0 git+https://git.example/c.git#c0ffee",
			"packages/a > packed":            "devDependencies https://files.example/p.tgz -> packed@4.0.0 https://files.example/p.tgz",
			"packages/b > @s/plugin":         "optionalDependencies catalog: -> @s/plugin@1.0.0 sha512-plugin",
			"packages/b > @s/plugin > ext":   "peerDependencies * -> ext@2.0.0 sha512-two https://registry.example/ext-2.tgz",
		})
	}
}

func TestPNPMVersion6WithoutImporters(t *testing.T) {
	t.Parallel()
	expectRoutes(t, parsePNPM, pnpm6Sample, map[string]string{
		". > @s/plugin > ext": "peerDependencies * -> ext@1.0.0 sha512-one",
		". > alias":           "dependencies npm:ext@1 -> ext@1.0.0 sha512-one",
		". > local":           "dependencies file:vendor/local.tgz -> local@2.0.0 sha512-local file:vendor/local.tgz",
	})
}

func TestPNPMSettings(t *testing.T) {
	t.Parallel()
	settings := func(text string) map[string]string { return expectRoutes(t, parsePNPM, text, nil).Settings }
	if got := settings(pnpm9Sample); !maps.Equal(got, map[string]string{"autoInstallPeers": "true", "pnpmfileChecksum": "abc"}) {
		t.Errorf("got %v", got)
	}
	pinned := settings(pnpmToolsSample + pnpm9Sample)
	if pinned["packageManagerDependencies.pnpm"] != "12.0.0" {
		t.Errorf("got %v", pinned)
	}
	if maps.Equal(pinned, settings(strings.Replace(pnpmToolsSample, "sha512-pnpm", "sha512-other", 1)+pnpm9Sample)) {
		t.Error("another integrity of pnpm changes no setting")
	}
}

func TestPNPMRefusesBadInput(t *testing.T) {
	t.Parallel()
	edited := func(old, now string) string { return strings.Replace(pnpm9Sample, old, now, 1) }
	for want, text := range map[string]string{
		"ext 1.0.0 has no entry":      edited("  ext@1.0.0: {}\n", ""),
		"ext@1.0.0 is there twice":    edited("  ext@2.0.0: {}\n", "  ext@1.0.0: {}\n"),
		"ext@1.0.0 has no resolution": edited("    resolution: {integrity: sha512-one}\n", ""),
		"alias has no version":        edited("        version: ext@2.0.0\n", ""),
		"not valid YAML":              edited("sha512-one}", "sha512-one"),
		"the workspace is missing":    strings.TrimSuffix(pnpmToolsSample, "---\n"),
	} {
		expectRefusal(t, parsePNPM, text, want)
	}
	expectCutsNoticed(t, parsePNPM, pnpmToolsSample+pnpm9Sample)
	expectCutsNoticed(t, parsePNPM, pnpm6Sample)
}

func FuzzPNPMNeverPanics(f *testing.F) {
	f.Add(pnpmToolsSample + pnpm9Sample)
	f.Add(pnpm6Sample)
	f.Fuzz(func(t *testing.T, text string) {
		if lock, err := parsePNPM(sampleFile(text)); err == nil && len(Compare(lock, lock)) > 0 {
			t.Error("the lockfile differs from itself")
		}
	})
}
