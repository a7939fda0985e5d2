package taskgraph

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// nxFiles are the files of a workspace that configure Nx's projects.
type nxFiles struct {
	// dirs are the folders with a package.json or a project.json that is not ignored.
	dirs []string
	// has holds the paths of those files, and of the .env files beside them, even ignored ones.
	has map[string]bool
}

// nxIgnoreRule is a line of a .nxignore, as a glob from the root.
type nxIgnoreRule struct {
	glob        string
	onlyFolders bool
	negated     bool
}

// findNxFiles walks the whole workspace, since any project.json makes a project.
func findNxFiles(ws *workspace.Workspace) (nxFiles, error) {
	files := nxFiles{has: map[string]bool{}}
	err := files.walk(ws, ".", nil)
	return files, err
}

func (f *nxFiles) walk(ws *workspace.Workspace, dir string, rules []nxIgnoreRule) error {
	entries, err := fs.ReadDir(ws.FS, dir)
	if err != nil {
		return fmt.Errorf("%s cannot be listed: %w. Check the folder and its permissions", dir, err)
	}
	for _, entry := range entries {
		if entry.Name() == ".nxignore" {
			rules = slices.Concat(rules, readNxIgnoreRules(ws.FS, dir))
		}
	}
	for _, entry := range entries {
		base := entry.Name()
		switch {
		case base == "node_modules" || base == ".git" || base == ".nx" || base == ".yarn":
		case entry.IsDir():
			name := path.Join(dir, base)
			if isNxIgnored(ws, rules, name, true) {
				continue
			}
			if err := f.walk(ws, name, rules); err != nil {
				return err
			}
		case base == "package.json" || base == "project.json":
			name := path.Join(dir, base)
			if isNxIgnored(ws, rules, name, false) {
				continue
			}
			if !f.has[path.Join(dir, "package.json")] {
				f.dirs = append(f.dirs, dir)
			}
			f.has[name] = true
		case base[0] == '.' && strings.Contains(base, ".env"):
			f.has[path.Join(dir, base)] = true
		}
	}
	return nil
}

var (
	escapeBraces = strings.NewReplacer("{", `\{`, "}", `\}`)
	escapeGlob   = strings.NewReplacer("{", `\{`, "}", `\}`, "[", `\[`, "]", `\]`, "*", `\*`, "?", `\?`)
)

// readNxIgnoreRules reads a folder's .nxignore. One that cannot be read ignores nothing.
func readNxIgnoreRules(fsys fs.FS, dir string) []nxIgnoreRule {
	file, err := textfile.Read(fsys, path.Join(dir, ".nxignore"))
	if err != nil {
		return nil
	}
	var rules []nxIgnoreRule
	for _, line := range file.Lines() {
		line = strings.TrimRight(line, " ")
		if line == "" || line[0] == '#' {
			continue
		}
		var rule nxIgnoreRule
		line, rule.negated = strings.CutPrefix(line, "!")
		line, rule.onlyFolders = strings.CutSuffix(line, "/")
		if !strings.Contains(line, "/") {
			line = "**/" + line
		} else if strings.HasSuffix(line, "/**") {
			line += "/*" // It matches what is in the folder, but not the folder.
		}
		rule.glob = strings.TrimPrefix(escapeGlob.Replace(dir)+"/", "./") + escapeBraces.Replace(strings.TrimPrefix(line, "/"))
		if doublestar.ValidatePattern(rule.glob) {
			rules = append(rules, rule)
		}
	}
	return rules
}

// isNxIgnored goes by the rules, and by git where none matches.
func isNxIgnored(ws *workspace.Workspace, rules []nxIgnoreRule, name string, isFolder bool) bool {
	for _, rule := range slices.Backward(rules) {
		if (isFolder || !rule.onlyFolders) && doublestar.MatchUnvalidated(rule.glob, name) {
			return !rule.negated
		}
	}
	return ws.GitIgnores(name, isFolder)
}
