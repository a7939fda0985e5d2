package affected

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/workspace"
	"towline/internal/workspace/globalfile"
)

// turboFiles are the names of Turborepo's configuration.
var turboFiles = []string{"turbo.json", "turbo.jsonc"}

// buildsOrTests matches the name of a task whose inputs count. Those of linters and formatters often cover every file.
var buildsOrTests = regexp.MustCompile(`^(build|compile|test)`)

// markUsersOfTaskInputs marks the members for which the root's turbo.json or nx.json
// names a changed file as an input, as with "$TURBO_ROOT$/docs/**" or "{workspaceRoot}/docs/**".
func (f *finder) markUsersOfTaskInputs() {
	if f.Couplings == nil || f.reasonForAll != nil || len(f.files) == 0 {
		return
	}
	for _, file := range turboFiles {
		settings := readOrNil(f.Workspace.FS, file)
		for _, glob := range slices.Concat(settings.Get("globalDependencies").Items(), settings.Get("global", "inputs").Items()) {
			changed := f.changedInput(glob.Text)
			if changed != "" {
				f.markAll(Global, fmt.Sprintf("%s changed, and %s makes it an input of every task", changed, file))
			}
		}
		for _, task := range slices.Concat(settings.Get("tasks").Fields(), settings.Get("pipeline").Fields()) {
			f.markMembersWithTask(file, task.Key, globsFromRoot(task.Get("inputs"), "$TURBO_ROOT$/"))
		}
	}
	nx := readOrNil(f.Workspace.FS, "nx.json")
	for _, target := range nx.Get("targetDefaults").Fields() {
		var globs []string
		for _, inputs := range withNamedInputs(target.Get("inputs"), nx.Get("namedInputs")) {
			globs = append(globs, globsFromRoot(inputs, "{workspaceRoot}/")...)
		}
		f.markMembersWithTask("nx.json", target.Key, globs)
	}
}

// globsFromRoot returns the items of a list that start with a tool's token for the root, without the token.
func globsFromRoot(inputs *document.Node, token string) []string {
	var globs []string
	for _, input := range inputs.Items() {
		glob, isFromRoot := strings.CutPrefix(input.Text, token)
		if isFromRoot {
			globs = append(globs, glob)
		}
	}
	return globs
}

// withNamedInputs returns a list of Nx's inputs, and the named lists that it refers to, at any depth.
func withNamedInputs(inputs, named *document.Node) []*document.Node {
	lists := []*document.Node{inputs}
	isAdded := map[string]bool{}
	for i := 0; i < len(lists); i++ {
		for _, input := range lists[i].Items() {
			name := strings.TrimPrefix(input.Text, "^")
			if !isAdded[name] {
				isAdded[name] = true
				lists = append(lists, named.Get(name))
			}
		}
	}
	return lists
}

// markMembersWithTask marks those that have a task, such as "test" or "web#test", if one of its inputs changed.
func (f *finder) markMembersWithTask(file, task string, inputs []string) {
	owner, script, hasOwner := strings.Cut(task, "#")
	if !hasOwner {
		script = task
	}
	if !buildsOrTests.MatchString(script) {
		return
	}
	for _, glob := range inputs {
		changed := f.changedInput(glob)
		if changed == "" {
			continue
		}
		reason := Reason{Import, fmt.Sprintf("reads %s in its %s, according to %s", changed, script, file)}
		for _, m := range f.Workspace.All() {
			isRoot := m == f.Workspace.Root
			// Turborepo runs a script of the root only as "//#script".
			isMeant := m.Name == owner || !hasOwner && (!isRoot || file == "nx.json")
			if isMeant && hasScript(m, script) {
				f.affected.add(m, mark{reason: reason}, !isRoot && !strings.HasPrefix(script, "test"))
			}
		}
	}
}

func hasScript(m *workspace.Member, script string) bool {
	return m.Package != nil && m.Package.Root.Get("scripts", script) != nil
}

// changedInput returns a changed file that a glob from the root matches, or "".
// The root's settings and the lockfile are left out, since other passes work out their exact effect.
func (f *finder) changedInput(glob string) string {
	glob = path.Clean(glob)
	for _, file := range f.files {
		// A glob such as "**/.env" means each member's own file.
		isMembersOwn := strings.HasPrefix(glob, "**") && f.Workspace.MemberContaining(file.Path) != f.Workspace.Root
		if isMembersOwn || globalfile.IsRootSettings(file.Path) || pkgmanager.IsLockfile(file.Path) {
			continue
		}
		matches, _ := doublestar.Match(glob, file.Path) // A malformed glob matches nothing.
		if matches || isWithin(file.Path, glob) {
			return file.Path
		}
	}
	return ""
}
