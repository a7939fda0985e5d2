package pkgmanager

import (
	"strings"
	"testing"
)

func TestDetect(t *testing.T) {
	const field = "packageManager or devEngines in package.json"
	for name, c := range map[string]struct {
		files files
		want  Manager
		sign  string
	}{
		"no sign": {files{"package.json": "{}"}, Manager{Kind: NPM, Assumed: true}, "none"},
		"the field beats a lockfile": {
			files{"package.json": `{"packageManager": "pnpm@9.6.0+sha512.ab"}`, "yarn.lock": ""}, Manager{Kind: PNPM, Version: "9.6.0"}, field,
		},
		"the first of devEngines": {
			files{"package.json": `{"devEngines": {"packageManager": [{"name": "bun", "version": "^1"}, {"name": "npm"}]}}`}, Manager{Kind: Bun, Version: "^1"}, field,
		},
		"the pin tells the Yarn": {
			files{"package.json": `{"packageManager": "yarn@1.22.0"}`, ".yarnrc.yml": "a: b"}, Manager{Kind: Yarn1, Version: "1.22.0"}, field,
		},
		"a stray package-lock.json": {files{"package-lock.json": "", "bun.lock": ""}, Manager{Kind: Bun, Lockfile: "bun.lock"}, "bun.lock"},
		"shrinkwrap comes first": {
			files{"package-lock.json": "", "npm-shrinkwrap.json": ""}, Manager{Kind: NPM, Lockfile: "npm-shrinkwrap.json"}, "package-lock.json",
		},
		"Yarn 1's lockfile":       {files{"yarn.lock": "# yarn lockfile v1"}, Manager{Kind: Yarn1, Lockfile: "yarn.lock"}, "yarn.lock"},
		"a later Yarn's lockfile": {files{"yarn.lock": "__metadata:\n"}, Manager{Kind: Yarn4, Lockfile: "yarn.lock"}, "yarn.lock"},
		"only Yarn's settings":    {files{".yarnrc.yml": "a: b"}, Manager{Kind: Yarn4}, ".yarnrc.yml"},
		"a lockfile beats deno.json": {
			files{"deno.json": "{}", "package-lock.json": ""}, Manager{Kind: NPM, Lockfile: "package-lock.json"}, "package-lock.json",
		},
		"a folder is not a sign": {files{"yarn.lock/a": "", "deno.json": "{}"}, Manager{Kind: Deno}, "deno.json"},
	} {
		got, sign, err := Detect(c.files.FS(), settingsOf(t, c.files).Package)
		if err != nil || got != c.want || sign != c.sign {
			t.Errorf("%s: got %+v from %q, %v; want %+v from %q", name, got, sign, err, c.want, c.sign)
		}
	}
}

func TestDetectRefusesABadField(t *testing.T) {
	for _, value := range []string{`"cargo@1.0.0"`, `{"name": "npm"}`} {
		f := files{"package.json": `{"packageManager": ` + value + `}`}
		_, _, err := Detect(f.FS(), settingsOf(t, f).Package)
		if err == nil || !strings.HasPrefix(err.Error(), "package.json:1:20: ") {
			t.Errorf("%s: got %v", value, err)
		}
	}
}

func TestDenoJSONCanSetTheLockfileAside(t *testing.T) {
	for lock, want := range map[string]bool{
		`true`: true, `"./deno.lock"`: true, `{"frozen": true}`: true,
		`false`: false, `"other.lock"`: false, `{"path": "other.lock"}`: false,
	} {
		settings := settingsOf(t, files{"deno.json": `{"lock": ` + lock + `}`})
		if got := (Manager{Kind: Deno, Lockfile: "deno.lock"}).UsesLockfile(settings); got != want {
			t.Errorf("%s: got %t", lock, got)
		}
		if !(Manager{Kind: NPM, Lockfile: "package-lock.json"}).UsesLockfile(settings) {
			t.Errorf("%s: npm heeds deno.json", lock)
		}
	}
}
