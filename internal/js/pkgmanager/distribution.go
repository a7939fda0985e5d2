package pkgmanager

import (
	"cmp"
	"path/filepath"
	"runtime"

	"towline/internal/platform/process"
)

// Distribution says how a repository pins a manager's version, and how the npm registry serves the manager.
type Distribution struct {
	// Label is the product's name in messages, with no version.
	Label string
	// Package is the npm package, and Versions the range of its versions that are this manager.
	Package, Versions string
	// VersionFiles are files, such as .bun-version, that hold nothing but a version.
	VersionFiles []string
	// Hashed is set where Corepack checks the hash in a pin. It is the hash of the tarball or, if set, of HashedFile.
	Hashed     bool
	HashedFile string
	// NativePackages are the optional dependencies that may hold the program for this platform, best first.
	// The package's install script would copy the program from there.
	NativePackages []string
	// Alias is a second command, such as bunx, that runs the manager with AliasArgs.
	Alias     string
	AliasArgs []string
	// ComesWithNode is set where installing Node.js installs the manager too.
	ComesWithNode bool
	// AnyVersionWorks is set where every version reads the lockfile of every other version.
	AnyVersionWorks bool
}

// The operating system and the processor, as Node.js and the names of native packages spell them.
var (
	NodeOS   = cmp.Or(map[string]string{"windows": "win32"}[runtime.GOOS], runtime.GOOS)
	NodeArch = cmp.Or(map[string]string{"amd64": "x64"}[runtime.GOARCH], runtime.GOARCH)
)

var bunArch = cmp.Or(map[string]string{"arm64": "aarch64"}[NodeArch], NodeArch)

var distributions = map[Kind]Distribution{
	NPM: {Label: "npm", Package: "npm", Versions: "*", Hashed: true, ComesWithNode: true, AnyVersionWorks: true},
	PNPM: {
		Label: "pnpm", Package: "pnpm", Versions: "*", Hashed: true, Alias: "pnpx", AliasArgs: []string{"dlx"},
		NativePackages: withMuslVariant("@pnpm/exe." + NodeOS + "-" + NodeArch),
	},
	Yarn1: {Label: "Yarn", Package: "yarn", Versions: "<2", Hashed: true, Alias: "yarnpkg"},
	Yarn4: {Label: "Yarn", Package: "@yarnpkg/cli-dist", Versions: ">=2", Hashed: true, HashedFile: "bin/yarn.js", Alias: "yarnpkg"},
	Bun: {
		Label: "Bun", Package: "bun", Versions: "*", VersionFiles: []string{".bun-version"}, Alias: "bunx", AliasArgs: []string{"x"},
		NativePackages: withMuslVariant("@oven/bun-" + runtime.GOOS + "-" + bunArch),
	},
	Deno: {
		Label: "Deno", Package: "deno", Versions: "*", VersionFiles: []string{".dvmrc"},
		NativePackages: []string{"@deno/" + NodeOS + "-" + NodeArch + "-glibc", "@deno/" + NodeOS + "-" + NodeArch},
	},
}

// Distribution returns how the manager is pinned and served.
func (k Kind) Distribution() Distribution {
	return distributions[k]
}

// withMuslVariant returns a native package, after its musl variant on a Linux that lacks glibc.
// Looking for musl would not do, as it is often installed beside glibc.
func withMuslVariant(name string) []string {
	glibcLoaders, _ := filepath.Glob("/lib*/ld-linux*") // The pattern is valid.
	if NodeOS == "linux" && len(glibcLoaders) == 0 {
		return []string{name + "-musl", name}
	}
	return []string{name}
}

// NoSwitchVariable keeps pnpm 11 and later from switching to the pinned version, and from refusing
// to run because it is another version. The other managers ignore it.
const NoSwitchVariable = "pnpm_config_pm_on_fail=ignore"

// SwitchRules say how to stop a manager that replaces itself with the version that a repository pins.
// They are empty for a manager that never does.
type SwitchRules struct {
	// Off holds the variables that stop it.
	Off process.Env
	// LegacyOff holds those for the major versions below LegacyBelow. npm warns of them, so set them only where needed.
	LegacyOff   process.Env
	LegacyBelow uint64
}

var switchRules = map[Kind]SwitchRules{
	PNPM: {
		Off:         process.Env{NoSwitchVariable},
		LegacyOff:   process.Env{"npm_config_manage_package_manager_versions=false", "npm_config_package_manager_strict=false"},
		LegacyBelow: 11,
	},
}

// SwitchRules returns the manager's rules.
func (k Kind) SwitchRules() SwitchRules {
	return switchRules[k]
}
