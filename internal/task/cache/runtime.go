package cache

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/workspace"
)

var (
	otherRuntime    = regexp.MustCompile(`\b(bun|deno)x?\b`)
	nodeInUserAgent = regexp.MustCompile(` node/(v\S+)`)
)

// platform digests the operating system, the processor and the C library, since a native module
// is built for either musl or glibc.
var platform = sync.OnceValue(func() digest {
	musl, _ := filepath.Glob("/lib/ld-musl-*") // The pattern is valid.
	return ofText(runtime.GOOS, runtime.GOARCH, fmt.Sprint(len(musl) > 0))
})

// runtimes finds the versions of what runs scripts. It starts each program once at most.
type runtimes struct {
	ws    *workspace.Workspace
	mutex sync.Mutex
	known map[string]digest
}

// of digests the platform, and the version of each runtime that a member's command may start.
// The result is keyed by phrases that name them for a user.
func (r *runtimes) of(ctx context.Context, m *workspace.Member, command process.Command) map[string]digest {
	// A manager that runs the script adds these itself. A runtime may be installed as a package.
	bins := []string{filepath.Join(command.Dir, "node_modules", ".bin"), filepath.Join(r.ws.Dir, "node_modules", ".bin"), command.Env.Get("PATH")}
	search := process.Env{"PATH=" + strings.Join(bins, string(filepath.ListSeparator)), "PATHEXT=" + command.Env.Get("PATHEXT")}
	versions := map[string]digest{"the platform": platform()}
	for _, name := range r.names(m) {
		search := search
		isThatPackage := func(dep manifest.Dependency) bool { return dep.Name == name && dep.Field != manifest.PeerDependencies }
		if r.ws.Manager.Lockfile != "" && slices.ContainsFunc(slices.Concat(m.Dependencies(), r.ws.Root.Dependencies()), isThatPackage) {
			// The lockfile has its version, also before the install. The one on PATH may still start the manager.
			search = process.Env{"PATH=" + withoutBins(command.Env.Get("PATH")), search[1]}
		}
		if program, err := process.LookPath(name, search); err == nil {
			versions["the version of "+name] = r.version(ctx, program, command)
		}
	}
	return versions
}

// withoutBins returns a PATH without the folders of installed packages' commands.
func withoutBins(path string) string {
	isBins := func(dir string) bool { return strings.HasSuffix(dir, filepath.Join("node_modules", ".bin")) }
	return strings.Join(slices.DeleteFunc(filepath.SplitList(path), isBins), string(filepath.ListSeparator))
}

// names lists the commands of the runtimes that a member's scripts may use.
func (r *runtimes) names(m *workspace.Member) []string {
	var names []string
	if kind := r.ws.Manager.Kind; slices.Contains(pkgmanager.Runtimes, kind) {
		names = append(names, kind.Name())
	}
	if m.Deno != nil {
		names = append(names, "deno")
	}
	if m.Package != nil {
		names = append(names, "node")
		// One script may call another.
		for _, script := range m.Package.Root.Get("scripts").Fields() {
			for _, match := range otherRuntime.FindAllStringSubmatch(script.Text, -1) {
				names = append(names, match[1])
			}
		}
	}
	return sorted(names)
}

// version digests what a runtime prints for --version.
func (r *runtimes) version(ctx context.Context, program string, command process.Command) digest {
	// Where Towline starts a script's shell itself, it has asked Node.js already, to tell the script.
	if env := command.Env; env.Get("npm_lifecycle_event") != "" && env.Get("npm_node_execpath") == program {
		if match := nodeInUserAgent.FindStringSubmatch(env.Get("npm_config_user_agent")); match != nil {
			return ofText(match[1])
		}
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	version, found := r.known[program]
	if !found {
		out, err := process.Output(ctx, process.Command{Args: []string{program, "--version"}, Dir: r.ws.Dir, Env: command.Env})
		version = ofText(strings.TrimSpace(string(out)))
		if err != nil {
			version.err = fmt.Errorf("`%s --version` fails: %w", filepath.Base(program), err)
		}
		r.known[program] = version
	}
	return version
}
