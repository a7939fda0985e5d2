package plan

import (
	"log/slog"
	"slices"

	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// membersOwnInPlaceOf returns the members' own scripts, if they can stand for a root script that does
// its work itself. They can if nine in ten members and all the affected ones have a script of that name,
// and no test lies outside the members. Otherwise it returns nil, and the root's script runs.
func (f *follower) membersOwnInPlaceOf(script string, env []string) *fanOut {
	if !slices.Contains([]string{run.Build, run.Compile, run.Test}, script) || len(f.affected) == 0 || wireitDoesMore(f.ws, script) {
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
	anyAffectedLacksIt := slices.ContainsFunc(f.affected, func(m *workspace.Member) bool {
		// A member whose script only lints or checks types leaves the real work to the root.
		return !hasOwn(m) || purposeOfLine(run.ScriptLine(f.ws, m, script)) == forLint
	})
	if 10*len(own.targets) < 9*len(f.ws.Members) || anyAffectedLacksIt {
		return nil
	}
	for outside := range f.ws.TestsOutsideMembers() {
		slog.Debug("the root's script runs, and not the members' own, since a test lies outside the members", "script", script, "test", outside)
		return nil
	}
	return own
}
