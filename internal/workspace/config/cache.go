package config

import (
	"regexp"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/platform/document"
)

// CacheKeys are the settings of one script under "cache".
var CacheKeys = []string{"inputs", "outputs", "env"}

// CachedScript says what a script writes, and which variables it reads.
type CachedScript struct {
	// Inputs are valid globs, relative to the member, that stand in place of its own files.
	Inputs []string
	// Outputs are valid globs that stay inside a member.
	Outputs []string
	// Env are names of variables, in which * stands for any text.
	Env []string
}

var (
	// leavesMember matches a glob that is absolute or has a ".." segment, even inside braces.
	leavesMember   = regexp.MustCompile(`^([/\\~]|[A-Za-z]:)|(^|[/\\{,])\.\.($|[/\\},])`)
	leadingParents = regexp.MustCompile(`^(\.\./)+`)
	variableName   = regexp.MustCompile(`^[\w.*-]+$`)
)

// readCache reads the "cache" setting, which maps the names of scripts to their CachedScript.
func readCache(doc *document.Document, object *document.Node) (map[string]CachedScript, error) {
	if object == nil {
		return nil, nil
	}
	var names []string
	for _, field := range object.Fields() {
		names = append(names, field.Key)
	}
	if err := expectKeys(doc, object, "script", names); err != nil {
		return nil, err
	}
	scripts := map[string]CachedScript{}
	for _, name := range names {
		node := object.Get(name)
		if err := expectKeys(doc, node, "setting of a cached script", CacheKeys); err != nil {
			return nil, err
		}
		outputs, err := readOutputs(doc, node.Get("outputs"))
		if err != nil {
			return nil, err
		}
		env, err := readVariables(doc, node.Get("env"))
		if err != nil {
			return nil, err
		}
		inputs, err := readInputs(doc, node.Get("inputs"))
		if err != nil {
			return nil, err
		}
		scripts[name] = CachedScript{Inputs: inputs, Outputs: outputs, Env: env}
	}
	return scripts, nil
}

// readInputs reads a script's "inputs". They may leave the member, by a leading "../".
func readInputs(doc *document.Document, list *document.Node) ([]string, error) {
	patterns, err := doc.Strings(list, `"src"`)
	for i, pattern := range patterns {
		below := leadingParents.ReplaceAllString(strings.TrimPrefix(pattern, "!"), "")
		if leavesMember.MatchString(below) {
			return nil, doc.Errorf(list.Children[i].Start, `the input %q is not relative to the member. Give a path such as "src" or "../../schema.json".`, pattern)
		}
		if _, err := glob.NewMatcher([]string{below}); err != nil {
			return nil, doc.Errorf(list.Children[i].Start, "%v", err)
		}
	}
	return patterns, err
}

// readOutputs reads a script's "outputs". A cache hit deletes whatever they match,
// so they may neither leave the member nor match its package.json.
func readOutputs(doc *document.Document, list *document.Node) ([]string, error) {
	patterns, err := doc.Strings(list, `"dist"`)
	if err != nil {
		return nil, err
	}
	for i, pattern := range patterns {
		if leavesMember.MatchString(strings.TrimPrefix(pattern, "!")) {
			return nil, doc.Errorf(list.Children[i].Start, `the output %q leaves the member. Give a path inside the member's folder, such as "dist".`, pattern)
		}
		if _, err := glob.NewMatcher(patterns[i : i+1]); err != nil {
			return nil, doc.Errorf(list.Children[i].Start, "%v", err)
		}
	}
	outputs, err := glob.NewMatcher(patterns)
	if outputs.Match("package.json") {
		return nil, doc.Errorf(list.Start, `these outputs take in the member's own package.json. Name only what the script writes, such as "dist".`)
	}
	return patterns, err
}

// readVariables reads a script's "env", a list of names of environment variables.
func readVariables(doc *document.Document, list *document.Node) ([]string, error) {
	names, err := doc.Strings(list, `"NODE_ENV"`)
	for i, name := range names {
		if !variableName.MatchString(name) {
			return nil, doc.Errorf(list.Children[i].Start, `%q is not a variable's name. Give a name alone, such as "NODE_ENV" or "VITE_*".`, name)
		}
	}
	return names, err
}
