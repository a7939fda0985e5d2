package pkgmanager

import (
	"path/filepath"
	"strings"

	"towline/internal/platform/process"
)

// RelockRules say how a manager brings its lockfile up to date, with no script and no install.
type RelockRules struct {
	// args override the freezing that CI=true or a setting brings. Yarn 1 has no such command.
	args string
	// RecordsVersions is set where the lockfile repeats the members' own versions.
	RecordsVersions bool
	// RecordsSpecs is set where it repeats the specs that link members.
	RecordsSpecs bool
}

var relockRules = map[Kind]RelockRules{
	NPM: {
		args:            "install --package-lock-only --package-lock --save --ignore-scripts --prefer-offline --no-audit --no-fund",
		RecordsVersions: true, RecordsSpecs: true,
	},
	PNPM:  {args: "install --lockfile-only --no-frozen-lockfile --ignore-scripts --prefer-offline", RecordsSpecs: true},
	Yarn4: {args: "install --mode=update-lockfile", RecordsSpecs: true},
	Bun:   {args: "install --lockfile-only --ignore-scripts", RecordsVersions: true, RecordsSpecs: true},
	Deno:  {args: "install --lockfile-only --frozen=false --node-modules-dir=none --vendor=false", RecordsSpecs: true},
}

// RelockRules returns the manager's rules.
func (k Kind) RelockRules() RelockRules {
	return relockRules[k]
}

// Possible reports whether the manager can write its lockfile without an install.
func (r RelockRules) Possible() bool {
	return r.args != ""
}

// Relock returns the command that updates the lockfile at rootDir. It keeps its state in the folder scratch.
func (m Manager) Relock(env process.Env, rootDir, scratch string) (process.Command, error) {
	words, err := m.Command(env, rootDir)
	if m.Kind == Yarn4 {
		env = env.With("YARN_ENABLE_IMMUTABLE_INSTALLS", "false").With("YARN_ENABLE_SCRIPTS", "false").
			With("YARN_INSTALL_STATE_PATH", filepath.Join(scratch, "install-state.gz"))
	}
	return process.Command{Args: append(words, strings.Fields(m.relockArgs())...), Dir: rootDir, Env: env}, err
}

// relockArgs falls back on an install with no scripts for the versions that refuse the flag.
func (m Manager) relockArgs() string {
	switch args := relockRules[m.Kind].args; {
	case m.Kind == Yarn4 && m.predates("3.0.0"):
		return "install --skip-builds"
	case m.Kind == Deno && m.predates("2.6.0"):
		return strings.Replace(args, "--lockfile-only", "", 1)
	default:
		return args
	}
}
