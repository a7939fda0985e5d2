package coupling

import (
	"path"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

var (
	// selectsMember are the words after which a command line names a member to work in.
	selectsMember = []string{"--filter", "-F", "--workspace", "-w", "workspace", "--scope"}
	// loadsModule are the flags after which it names a module.
	loadsModule = []string{"--import", "--require", "-r", "--loader", "--experimental-loader"}
	// startsProgram are the words after which it names a program. The empty one stands for the start of a command.
	startsProgram = []string{"", "npx", "bunx", "pnpm", "yarn", "exec", "cross-env", "--"}
)

// addMembersInScript adds the members that a script names: by a program, a module or a filter.
func (c *collector) addMembersInScript(doc *document.Document, script *document.Node, onlyTests bool) {
	var targets []target
	for command := range strings.FieldsFuncSeq(script.Text, func(r rune) bool { return strings.ContainsRune(";&|(\n", r) }) {
		previous := ""
		for word := range strings.FieldsSeq(command) {
			name, value, hasValue := strings.Cut(word, "=")
			if hasValue && !strings.HasPrefix(name, "-") {
				continue // It sets a variable.
			}
			if hasValue {
				previous = name
				word = value
			}
			targets = append(targets, c.resolveWord(previous, strings.Trim(word, `"')`))...)
			previous = word
		}
	}
	if len(targets) > 0 {
		c.add(targets, origin{from: placeOf(doc, script), onlyTests: onlyTests, isRun: true})
	}
}

// resolveWord returns what a word of a command leads to, given the word before it.
func (c *collector) resolveWord(previous, word string) []target {
	_, installed, isInstalled := strings.Cut(word, "node_modules/")
	program, isProgram := strings.CutPrefix(installed, ".bin/")
	switch {
	case isProgram:
		return c.resolveProgram(program)
	case isInstalled:
		return c.resolveName(c.reader, installed)
	case slices.Contains(loadsModule, previous):
		return c.resolveName(c.reader, word)
	case slices.Contains(selectsMember, previous):
		return targetsFor(c.ws.Named(strings.Trim(word, ".^")), c.ws.Root)
	case slices.Contains(startsProgram, previous):
		return c.resolveProgram(word)
	default:
		return nil
	}
}

// resolveProgram returns the members that have a program, unless the reader takes the registry's copy.
func (c *collector) resolveProgram(program string) []target {
	var targets []target
	for _, owner := range c.sharedPrograms()[program] {
		targets = append(targets, targetsFor(c.membersImportedAs(c.reader, owner.Name), c.ws.Root)...)
	}
	return targets
}

// targetsFor returns a target for each of the members but the root.
func targetsFor(members []*workspace.Member, root *workspace.Member) []target {
	var targets []target
	for _, m := range members {
		if m != root {
			targets = append(targets, target{member: m})
		}
	}
	return targets
}

// findSharedPrograms maps each program that any member's script can call to the members that have it.
// Those are the programs of the root's dependencies and, where the manager links every member at the root, of all members.
func findSharedPrograms(ws *workspace.Workspace) map[string][]*workspace.Member {
	owners := ws.Members
	if !slices.Contains([]pkgmanager.Kind{pkgmanager.NPM, pkgmanager.Yarn1, pkgmanager.Bun}, ws.Manager.Kind) {
		owners = nil
		for _, link := range ws.Root.Links {
			owners = append(owners, link.To)
		}
	}
	programs := map[string][]*workspace.Member{}
	for _, m := range owners {
		for _, program := range ProgramsOf(m) {
			programs[program] = append(programs[program], m)
		}
	}
	return programs
}

// ProgramsOf returns the names of the programs in a member's "bin".
func ProgramsOf(m *workspace.Member) []string {
	if m.Package == nil {
		return nil
	}
	bin := m.Package.Root.Get("bin")
	if bin.Is(document.String) {
		// A single program is named after its package, without the scope.
		return []string{path.Base(m.Name)}
	}
	var names []string
	for _, program := range bin.Fields() {
		names = append(names, program.Key)
	}
	return names
}
