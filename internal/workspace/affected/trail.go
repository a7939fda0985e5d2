package affected

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace/globalfile"
)

// trail collects the root's scripts and the paths that some commands or files lead to. It goes by
// words and parses no language, so it errs towards finding too much.
type trail struct {
	*finder
	// definitions maps each script of the root to its text, in all the manifests given.
	definitions map[string]string
	// scripts are the names that were reached, whether or not the root has such a script.
	scripts map[string]bool
	// paths holds the words that may be paths, each between slashes.
	paths map[string]bool
	// tried holds the paths that were looked up as files.
	tried        map[string]bool
	namesTowline bool
	// isIncomplete is set if a file on the way cannot be read, so that it may lead anywhere.
	isIncomplete bool
}

var (
	pathWord = regexp.MustCompile(`!?[\pL\pN_@+./-]+`)
	// betweenSegments matches what parts the segments in join("demo", "x").
	betweenSegments = regexp.MustCompile(`["'],\s*["']`)
	// followedFile matches the kinds of file that can name other files or scripts.
	followedFile = regexp.MustCompile(`(\.([cm]?[jt]sx?|json[c5]?|ya?ml|toml|sh|bash|py|mk)|(^|/)[^./]+)$`)
	// startsCommands matches a file that may start a script.
	startsCommands = regexp.MustCompile(`\b(npm|pnpm|yarn|bun|deno|npm_execpath|run-[sp]|concurrently|turbo|nx|towline)\b`)
	// filesOfProgram are the files that a program reads without being told to.
	filesOfProgram = map[string][]string{"make": {"Makefile"}, "just": {"justfile"}, "gulp": {"gulpfile", "Gulpfile"}}
	// omittedEndings are what an import may leave out of a path.
	omittedEndings = []string{"", ".js", ".ts", ".mjs", ".cjs", ".mts", ".json", "/index.js", "/index.ts", "/package.json"}
)

// newTrail returns an empty trail through the scripts of the given root manifests.
func newTrail(f *finder, manifests []*document.Document) *trail {
	t := &trail{finder: f, definitions: map[string]string{}, scripts: map[string]bool{}, paths: map[string]bool{}, tried: map[string]bool{}}
	for _, doc := range manifests {
		t.define(doc.Root)
	}
	return t
}

// names reports whether the trail leads to a file or a folder, or into the folder.
func (t *trail) names(name string) bool {
	between := "/" + name + "/"
	for word := range t.paths {
		if strings.Contains(word, between) {
			return true
		}
	}
	return t.isIncomplete
}

// followCommand follows the scripts and the files that a command at the root names.
func (t *trail) followCommand(text string) {
	t.namesTowline = t.namesTowline || strings.Contains(strings.ToLower(text), "towline")
	t.followScriptsIn(text)
	t.followPathsIn(".", text, true)
}

// followPathsIn notes the paths in the text of a file in dir, and follows those that are files.
// isRun says that the text is run as a command, and is not just a tool's settings.
func (t *trail) followPathsIn(dir, text string, isRun bool) {
	for _, word := range pathWord.FindAllString(betweenSegments.ReplaceAllString(text, "/"), -1) {
		t.paths["/"+word+"/"] = true
	}
	for _, word := range pathWord.FindAllString(text, -1) {
		if strings.HasPrefix(word, "!") {
			continue
		}
		candidates := filesOfProgram[word]
		if strings.ContainsAny(word, "./") {
			candidates = []string{path.Join(dir, word), path.Join(".", word)}
		}
		for _, candidate := range candidates {
			t.paths["/"+candidate+"/"] = true
			t.followPath(candidate, isRun)
		}
	}
}

// followPath follows the files outside the members for which a path may stand.
func (t *trail) followPath(name string, isRun bool) {
	ws := t.Workspace
	if t.tried[name] || name == "." || !fs.ValidPath(name) || isWithin(name, "node_modules") || ws.MemberContaining(name) != ws.Root {
		return
	}
	t.tried[name] = true
	// TypeScript imports x.ts as x.js.
	stem := strings.TrimSuffix(name, ".js")
	for _, ending := range omittedEndings {
		file := stem + ending
		isListOfAll := globalfile.IsRootSettings(file) || pkgmanager.IsLockfile(path.Base(file))
		if followedFile.MatchString(file) && !isListOfAll {
			t.followFile(file, isRun)
		}
	}
}

func (t *trail) followFile(name string, isRun bool) {
	fsys := t.Workspace.FS
	target, err := fs.ReadLink(fsys, name)
	if err == nil {
		t.followPathsIn(path.Dir(name), "./"+target, isRun)
	}
	info, err := fs.Stat(fsys, name)
	if err != nil || info.IsDir() {
		return
	}
	file, err := textfile.Read(fsys, name)
	if err != nil {
		t.isIncomplete = true
		return
	}
	text := string(file.Text)
	if isRun && startsCommands.MatchString(text) {
		t.namesTowline = t.namesTowline || strings.Contains(text, "towline")
		t.followScriptsIn(text)
	}
	t.followPathsIn(path.Dir(name), text, isRun)
}

// followRootFiles returns the trail from some of the root's scripts, from its settings, and from the
// files in its folder that pass a test.
func (f *finder) followRootFiles(isStart func(name string) bool, scripts []string) *trail {
	ws := f.Workspace
	t := newTrail(f, ws.Root.Manifests())
	for _, script := range scripts {
		t.followScript(script)
	}
	entries, err := fs.ReadDir(ws.FS, ".")
	t.isIncomplete = t.isIncomplete || err != nil
	for _, entry := range entries {
		name := entry.Name()
		switch {
		case entry.IsDir() || pkgmanager.IsLockfile(name) || globalfile.Classify(ws, f.Settings, name) != globalfile.Shared:
		case globalfile.IsRootSettings(name):
			t.followPathsIn(".", valuesOf(settingsThatUsePaths(readOrNil(ws.FS, name))), false)
		case isStart(name):
			t.followFile(name, false)
		}
	}
	// A package that a member installs from a folder may install another in the same way.
	for _, m := range ws.Members {
		for _, folder := range m.LocalPaths {
			t.followPathsIn(folder, valuesOf(readOrNil(ws.FS, path.Join(folder, "package.json")).Get("dependencies")), false)
		}
	}
	return t
}

// settingsThatUsePaths returns a root settings file without the keys that list folders but do not use them, and without its scripts.
func settingsThatUsePaths(settings *document.Node) *document.Node {
	if settings == nil {
		return nil
	}
	return globalfile.WithoutKeys(settings, slices.Concat(scriptKeys, memberPatternKeys, []string{"workspaces", "exclude", "name", "description", "keywords"}))
}

var toolConfiguration = regexp.MustCompile(`^\.|config|\.(json[c5]?|ya?ml|toml)$`)

// isToolConfiguration reports whether a tool that runs in a member may find a file at the root by itself.
func isToolConfiguration(name string) bool {
	return toolConfiguration.MatchString(name) && isNoIgnoreList(name)
}

// isNoIgnoreList reports whether a file at the root may name a path in order to use it, as .gitignore and a picture do not.
func isNoIgnoreList(name string) bool {
	isListOfPatterns := strings.HasSuffix(name, "ignore") || strings.HasPrefix(name, ".git") || name == ".editorconfig"
	return !isListOfPatterns && (strings.HasPrefix(name, ".") || followedFile.MatchString(name))
}

// valuesOf returns the strings in a node at any depth, one on each line. Keys are left out.
func valuesOf(node *document.Node) string {
	if node == nil {
		return ""
	}
	if node.Is(document.String) {
		return node.Text + "\n"
	}
	var text strings.Builder
	for i := range node.Children {
		text.WriteString(valuesOf(&node.Children[i]))
	}
	return text.String()
}
