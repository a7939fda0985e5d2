package affected

import (
	"strings"

	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
)

// membersByCallableName maps each name by which a script can refer to a linked member to that
// member: the name of the dependency, and the names of the programs in the member's "bin".
func membersByCallableName(links []workspace.Link) map[string]*workspace.Member {
	members := map[string]*workspace.Member{}
	for _, link := range links {
		member := link.To
		members[link.Name] = member
		for _, program := range coupling.ProgramsOf(member) {
			members[program] = member
		}
	}
	return members
}

// separatesShellWords reports whether a character ends a word of a script.
// "=" is among them, so that --import=tool gives the word tool.
func separatesShellWords(r rune) bool {
	return strings.ContainsRune(" \t\n;&|()='\"", r)
}

// programOrPackageName returns the program or the package that a word of a script refers to:
//
//	tool/register                  tool
//	@acme/tool/register            @acme/tool
//	../../node_modules/.bin/tool   tool
func programOrPackageName(word string) string {
	_, installedPath, isInstalled := strings.Cut(word, "node_modules/")
	if isInstalled {
		word = strings.TrimPrefix(installedPath, ".bin/")
	}
	first, rest, _ := strings.Cut(word, "/")
	isScope := strings.HasPrefix(first, "@")
	if !isScope {
		return first
	}
	name, _, _ := strings.Cut(rest, "/")
	return first + "/" + name
}

// referencesTo returns the texts by which a file may refer to a package: its name in quotes, a path
// into it, and ESLint's short forms, such as "acme" for eslint-config-acme and "@acme" for
// @acme/eslint-config.
func referencesTo(packageName string) []string {
	texts := []string{"node_modules/" + packageName + "/"}
	names := []string{packageName}
	for _, eslintPrefix := range []string{"eslint-config", "eslint-plugin"} {
		scope, shortensToScope := strings.CutSuffix(packageName, "/"+eslintPrefix)
		shortName := strings.Replace(packageName, eslintPrefix+"-", "", 1)
		switch {
		case shortensToScope:
			// The scope does not join names, because "@acme/ would match every package of the scope.
			texts = append(texts, `"`+scope+`"`, `'`+scope+`'`, "plugin:"+scope+"/")
		case shortName != packageName:
			names = append(names, shortName)
			texts = append(texts, "plugin:"+shortName+"/")
		}
	}
	for _, name := range names {
		texts = append(texts, `"`+name+`"`, `'`+name+`'`, `"`+name+`/`, `'`+name+`/`)
	}
	return texts
}
