package plan

import (
	"io/fs"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// checkIsOnlyAScript returns a *taskgraph.Unsupported if `yarn run NAME` would start a program in one of the members.
// It does in a member that lacks the script, if that member or one of its dependencies has a program of that name.
func checkIsOnlyAScript(ws *workspace.Workspace, members []*workspace.Member, name string) error {
	lacking := filterMembers(members, func(m *workspace.Member) bool { return !hasPackageScript(m, name) })
	if len(lacking) == 0 {
		return checkAnyHas(members, name)
	}
	owners := packagesWithProgram(ws, name)
	isOwner := func(dep manifest.Dependency) bool { return slices.Contains(owners, dep.Name) || dep.Name == name }
	for _, m := range lacking {
		if slices.Contains(owners, m.Name) || slices.ContainsFunc(m.Dependencies(), isOwner) {
			return notAScript(name)
		}
	}
	return checkAnyHas(members, name)
}

// packagesWithProgram returns the packages, members among them, for which yarn.lock lists a program:
//
//	"typescript@npm:^5.0.0":
//	  bin:
//	    tsc: bin/tsc
func packagesWithProgram(ws *workspace.Workspace, program string) []string {
	text, _ := fs.ReadFile(ws.FS, "yarn.lock") // Without one, Yarn runs nothing until an install writes it.
	var owners []string
	entry := ""
	field := ""
	for line := range strings.Lines(string(text)) {
		key := strings.TrimSpace(line)
		switch {
		case !strings.HasPrefix(line, " "):
			entry = key
		case !strings.HasPrefix(line, "    "):
			field = key
		case field == "bin:" && (strings.HasPrefix(key, program+":") || strings.HasPrefix(key, `"`+program+`":`)):
			for descriptor := range strings.SplitSeq(strings.Trim(entry, `":`), ", ") {
				name, _ := spec.SplitName(descriptor)
				owners = append(owners, name)
			}
		}
	}
	return owners
}
