package plan

import (
	"io/fs"
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// testFile matches the path of a file that a test runner finds by default.
var testFile = regexp.MustCompile(`([._-](test|spec|test-d|e2e)|(^|/)test|(^|/)(tests?|__tests__|spec|e2e)/.*)\.[cm]?[jt]sx?$`)

// membersOwnInPlaceOf returns the members' own scripts, if they can stand for a root script that does
// its work itself. They can if nine in ten members and all the affected ones have a script of that name,
// and no test lies outside the members. Otherwise it returns nil, and the root's script runs.
func (f *follower) membersOwnInPlaceOf(script string, env []string) *fanOut {
	if !slices.Contains([]string{run.Build, run.Compile, run.Test}, script) || len(f.affected) == 0 {
		return nil
	}
	hasOwn := func(m *workspace.Member) bool {
		return m != f.ws.Root && run.HasOwnScript(m, script) && !doesNothing.MatchString(run.ScriptLine(f.ws, m, script))
	}
	own := &fanOut{usesRepositoryRules: true, isMembersOwn: true, env: env}
	for _, m := range f.ws.Members {
		if hasOwn(m) {
			own.targets = append(own.targets, taskgraph.Target{Member: m, Script: script})
		}
	}
	anyAffectedLacksIt := slices.ContainsFunc(f.affected, func(m *workspace.Member) bool { return !hasOwn(m) })
	if 10*len(own.targets) < 9*len(f.ws.Members) || anyAffectedLacksIt {
		return nil
	}
	outside := findTestOutsideMembers(f.ws)
	if outside != "" {
		slog.Debug("the root's script runs, and not the members' own, since a test lies outside the members", "script", script, "test", outside)
		return nil
	}
	return own
}

// findTestOutsideMembers returns the path of a test file that is in no member, or "".
// A folder that cannot be read counts as one, since it may hold one.
func findTestOutsideMembers(ws *workspace.Workspace) string {
	found := ""
	_ = fs.WalkDir(ws.FS, ".", func(name string, entry fs.DirEntry, err error) error {
		if name == "." && err == nil {
			return nil
		}
		isFolder := entry == nil || entry.IsDir()
		if err == nil && isFolder {
			isSkipped := ws.At(name) != nil || entry.Name() == "node_modules" || strings.HasPrefix(entry.Name(), ".") || ws.GitIgnores(name, true)
			if isSkipped {
				return fs.SkipDir
			}
			return nil
		}
		if err != nil || testFile.MatchString(name) {
			found = name
			return fs.SkipAll
		}
		return nil
	})
	return found
}
