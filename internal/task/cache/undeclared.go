package cache

// A task configuration that names no outputs for a task may be wrong: the tool's hit then restores nothing,
// and whatever needs the files fails or reads old ones. So such a task is watched while it runs.

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"towline/internal/workspace"
)

// isWatched reports whether the task is cached on the word of a task configuration, and might write for later tasks.
func (t *task) isWatched() bool {
	return t.script.declared != nil && !isTest(t.Script) && !t.onlyChecks()
}

// setsUpMachine matches a command whose work lands where no watch sees it: in node_modules, the home folder or a service.
var setsUpMachine = regexp.MustCompile(`(^|[\s;&|])(prisma|docker|docker-compose|install|migrate)($|[\s;&|])`)

// checkEffectsAreFiles returns an error for a watched task with no outputs whose command sets something up.
func (t *task) checkEffectsAreFiles() error {
	if t.isWatched() && len(t.script.globs.segments) == 0 && setsUpMachine.MatchString(t.Line) {
		return fmt.Errorf("it has no outputs in %s, and a hit could not restore what it sets up", t.script.declared.File)
	}
	return nil
}

// listUndeclared returns the files that the task could write, and that are neither sources nor outputs.
func (t *task) listUndeclared() []output {
	members := []*workspace.Member{t.Member}
	if t.worksAtRoot(t.PlannedTask) {
		members = t.Workspace.All()
	}
	var files []output
	for _, m := range members {
		names, _ := t.otherFiles(m) // What cannot be listed is an error in the task's product.
		for _, name := range names {
			info, err := os.Lstat(t.path(name))
			if err == nil && !strings.HasSuffix(name, ".tsbuildinfo") {
				files = append(files, output{name, info})
			}
		}
	}
	return files
}

// firstWritten returns a file that is new or changed since the listing before, or "".
func firstWritten(before, after []output) string {
	untouched := sorted(untouchedFiles(before, after))
	for _, file := range after {
		_, isUntouched := slices.BinarySearch(untouched, file.name)
		if !isUntouched {
			return file.name
		}
	}
	return ""
}
