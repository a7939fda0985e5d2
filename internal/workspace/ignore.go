package workspace

import (
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/platform/textfile"
)

// ignoreRule is one line of a .gitignore.
type ignoreRule struct {
	// prefix is the folder of the .gitignore with a final slash, or "" at the root.
	prefix, pattern               string
	anchored, onlyFolders, negate bool
}

// ignoreRules are the rules that hold in a folder, outermost first.
type ignoreRules []ignoreRule

// GitIgnores reports whether a .gitignore matches a path whose parent git does not ignore.
func (w *Workspace) GitIgnores(name string, isFolder bool) bool {
	return w.ignoreRulesIn(path.Dir(name)).ignore(name, isFolder)
}

// IsTracked reports whether git tracks a file, or a file in a folder, although a .gitignore matches it.
func (w *Workspace) IsTracked(ignored string) bool {
	return w.TracksIgnored != nil && w.TracksIgnored(ignored)
}

// ignoreRulesIn returns the rules that hold in a folder. Members share their parents' rules.
func (w *Workspace) ignoreRulesIn(dir string) ignoreRules {
	if known, ok := w.ignores.Load(dir); ok {
		return known.(ignoreRules)
	}
	var rules ignoreRules
	if dir != "." {
		rules = w.ignoreRulesIn(path.Dir(dir))
	}
	rules = w.withIgnoreFile(rules, dir)
	w.ignores.Store(dir, rules)
	return rules
}

// withIgnoreFile adds the rules of a folder's .gitignore. One that git cannot read ignores nothing.
func (w *Workspace) withIgnoreFile(rules ignoreRules, dir string) ignoreRules {
	file, err := textfile.Read(w.FS, path.Join(dir, ".gitignore"))
	if err != nil || file.IsWide() || file.EndsLinesWithCR() {
		return rules
	}
	rules = slices.Clip(rules)
	for line := range strings.Lines(string(file.Text)) {
		if rule, ok := parseIgnoreRule(line); ok {
			rule.prefix = strings.TrimSuffix(file.Path, ".gitignore")
			rules = append(rules, rule)
		}
	}
	return rules
}

// namedClasses spells out what git knows inside brackets, and doublestar does not.
var namedClasses = strings.NewReplacer("[:alnum:]", "0-9A-Za-z", "[:alpha:]", "A-Za-z", "[:digit:]", "0-9",
	"[:lower:]", "a-z", "[:upper:]", "A-Z", "[:xdigit:]", "0-9A-Fa-f", "[:blank:]", " \t", "[:space:]", " \t-\r")

func parseIgnoreRule(line string) (rule ignoreRule, ok bool) {
	line = strings.TrimRight(line, "\r\n")
	for strings.HasSuffix(line, " ") && !strings.HasSuffix(line, `\ `) {
		line = line[:len(line)-1]
	}
	if line == "" || line[0] == '#' {
		return rule, false
	}
	line, rule.negate = strings.CutPrefix(line, "!")
	line, rule.onlyFolders = strings.CutSuffix(line, "/")
	rule.anchored = strings.Contains(line, "/")
	// Unlike doublestar, git has no braces, and its "a/**" does not match a itself.
	line = strings.ReplaceAll(strings.ReplaceAll(line, "{", `\{`), "}", `\}`)
	if strings.Contains(line, "[:") {
		line = namedClasses.Replace(line)
	}
	if strings.HasSuffix(line, "/**") {
		line += "/*"
	}
	rule.pattern = strings.TrimPrefix(line, "/")
	return rule, doublestar.ValidatePattern(rule.pattern)
}

// ignore reports whether git ignores a path whose parent it does not ignore.
func (rules ignoreRules) ignore(name string, isFolder bool) bool {
	base := path.Base(name)
	for _, rule := range slices.Backward(rules) {
		subject := base
		if rule.anchored {
			subject = name[len(rule.prefix):]
		}
		if (isFolder || !rule.onlyFolders) && doublestar.MatchUnvalidated(rule.pattern, subject) {
			return !rule.negate
		}
	}
	return false
}
