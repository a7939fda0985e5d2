package cache

// A task configuration that names no outputs for a task may be wrong: the tool's hit then restores nothing,
// and whatever needs the files fails or reads old ones. So such a task is watched while it runs.

import (
	"os"
	"slices"
	"strings"

	"towline/internal/workspace"
)

// isWatched reports whether the task is cached on the word of a task configuration, and might write for later tasks.
func (t *task) isWatched() bool {
	return t.script.declared != nil && !isTest(t.Script) && !t.onlyChecks()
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
