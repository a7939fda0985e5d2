package plan

// This file recognizes the programs that start scripts in a way that Towline has no reader for.
// Such a command does not do its work itself, so the members' own scripts must not stand for it.

import (
	"path"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

var (
	// otherLaunchers exist to start scripts or other commands.
	otherLaunchers = []string{"concurrently", "conc", "nr", "nps", "wsrun", "ultra", "lage", "moon", "rush", "oao"}
	// readLaunchers have a reader. Among another program's arguments, they show that it wraps them, as in `dotenv -- turbo run test`.
	readLaunchers = []string{"turbo", "nx", "lerna", "npm", "pnpm", "yarn", "npm-run-all", "npm-run-all2", "run-s", "run-p"}
)

// checkStartsNoScripts returns a *taskgraph.Unsupported if a command, whose program has no reader, starts scripts.
func checkStartsNoScripts(words []string) error {
	program := programName(words[0])
	if slices.Contains(otherLaunchers, program) || program == "vp" && slices.Index(words, "run") == 1 {
		return taskgraph.Unsupportedf("Towline cannot tell which scripts %s starts", program)
	}
	args := strings.Fields(strings.Join(words[1:], " "))
	// A launcher needs arguments of its own, so the last word is none.
	for _, arg := range args[:max(len(args)-1, 0)] {
		if program != "echo" && slices.Contains(readLaunchers, programName(arg)) {
			return taskgraph.Unsupportedf("%s starts %s", program, programName(arg))
		}
	}
	return nil
}

// wireitDoesMore reports whether wireit has a script of the root do more than run the members' scripts of that name.
func wireitDoesMore(ws *workspace.Workspace, script string) bool {
	if ws.Root.Package == nil {
		return false
	}
	settings := ws.Root.Package.Root.Get("wireit", script)
	isOtherScript := func(dependency document.Node) bool {
		dir, name, _ := strings.Cut(dependency.Text, ":")
		return name != script || ws.At(path.Clean(dir)) == nil
	}
	return settings.Get("command") != nil || slices.ContainsFunc(settings.Get("dependencies").Items(), isOtherScript)
}
