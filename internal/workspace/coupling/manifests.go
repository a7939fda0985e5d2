package coupling

import (
	"bytes"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// The keys of package.json and deno.json, by what their values mean here.
var (
	entryPointKeys = []string{"main", "module", "browser", "types", "typings", "bin", "exports", "imports", "svelte", "style"}
	scriptKeys     = []string{"scripts", "tasks", "wireit"}
	testToolKeys   = []string{"jest", "ava", "mocha", "tap", "c8", "nyc", "tsd", "eslintConfig", "prettier", "xo", "stylelint", "test", "lint", "fmt"}
	// unreadKeys name paths that links and the lockfile explain, or that no task reads.
	unreadKeys = []string{
		"dependencies", "devDependencies", "peerDependencies", "optionalDependencies",
		"$schema", "repository", "homepage", "description", "license", "files", "directories", "publishConfig",
	}
)

// checkScript matches the name of a script whose work dependents do not use.
var checkScript = regexp.MustCompile(`^(pre|post)?(test|lint|e2e|bench|coverage|format|fmt|check|type-?check)`)

// interactiveScript matches the name of a script that only a person starts.
var interactiveScript = regexp.MustCompile(`(^|:)(dev|watch)$`)

// addManifests adds the reader's entry points, what its scripts name, and the paths in the settings of tools.
func (c *collector) addManifests() {
	for _, doc := range c.reader.Manifests() {
		fields := doc.Root.Fields()
		for i, field := range fields {
			switch {
			case slices.Contains(unreadKeys, field.Key):
			case slices.Contains(entryPointKeys, field.Key):
				c.addEntryPoints(doc, &fields[i])
			case slices.Contains(scriptKeys, field.Key):
				for j, script := range field.Children {
					onlyTests := checkScript.MatchString(script.Key)
					c.addPathsIn(doc, &field.Children[j], onlyTests)
					if !interactiveScript.MatchString(script.Key) {
						c.addMembersInScript(doc, &field.Children[j], onlyTests)
					}
				}
			default:
				c.addPathsIn(doc, &fields[i], slices.Contains(testToolKeys, field.Key))
			}
		}
	}
}

// addEntryPoints adds the reader's own tests and notes that an entry point exposes, by its name or by its file.
func (c *collector) addEntryPoints(doc *document.Document, node *document.Node) {
	for _, public := range []string{node.Key, node.Text} {
		isPath := public == node.Text && node.Is(document.String) || strings.HasPrefix(public, "./")
		if isPath && mayBeForDevelopment(public) {
			c.add(c.developmentFilesBehind(c.reader, public), origin{from: placeOf(doc, node)})
		}
	}
	// An entry of "imports" may stand for a package, as in "#ui": "@acme/ui".
	if node.Is(document.String) && strings.HasPrefix(node.Key, "#") {
		c.add(c.resolveName(c.reader, node.Text), origin{from: placeOf(doc, node)})
	}
	for i := range node.Children {
		c.addEntryPoints(doc, &node.Children[i])
	}
}

// mayBeForDevelopment is a quick test that spares most paths a closer look.
func mayBeForDevelopment(name string) bool {
	name = path.Clean(name)
	base := path.Base(name)
	return workspace.IsForDevelopment(name+"/") || workspace.IsForDevelopment(base) || workspace.IsForDevelopment(base+".js")
}

// addPathsIn adds the paths among the words of every string in a value: those that leave the reader
// and, unless only tests use the value, those that name its own tests and notes.
func (c *collector) addPathsIn(doc *document.Document, node *document.Node, onlyTests bool) {
	for i := range node.Children {
		c.addPathsIn(doc, &node.Children[i], onlyTests)
	}
	if !node.Is(document.String) || !strings.Contains(node.Text, ".") {
		return
	}
	for _, word := range wordsOf(node.Text) {
		leavesReader := strings.HasPrefix(word, "../")
		isOwnFile := !onlyTests && !strings.ContainsAny(word, "*{") && workspace.IsForDevelopment(path.Clean(word))
		if leavesReader || isOwnFile {
			targets := c.resolvePath(c.reader, path.Join(c.reader.Dir, word), false)
			c.add(targets, origin{from: placeOf(doc, node), onlyTests: onlyTests})
		}
	}
}

// wordsOf splits a command line into what may be paths. It also splits at "=" and ":",
// for --config=../x and for wireit's "../lib:build".
func wordsOf(line string) []string {
	words := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\n;&|()<>=:'\"", r) })
	for i, word := range words {
		// What remains of Jest's "<rootDir>/../x" starts with a slash.
		if strings.HasPrefix(word, "/../") || strings.HasPrefix(word, "./../") {
			words[i] = word[strings.Index(word, "/")+1:]
		}
	}
	return words
}

func placeOf(doc *document.Document, node *document.Node) Place {
	return Place{File: doc.Path, Line: 1 + bytes.Count(doc.Text[:node.Start], []byte("\n"))}
}
