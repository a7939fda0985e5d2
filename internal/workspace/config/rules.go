package config

import (
	"slices"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
)

// Off is the level of a rule that reports nothing. The others are "error" and "warning".
const Off = "off"

// Rule holds the user's settings for one rule of `towline check`.
type Rule struct {
	// Level replaces the rule's default, where it is set.
	Level string
	// Exceptions are in rising order of precedence.
	Exceptions []Exception
}

// Exception is a level for some members, some dependencies, or both. An empty glob matches all.
type Exception struct {
	Member, Dependency, Level string
}

// LevelFor returns the level that is set for a member and dependency, or "".
func (r Rule) LevelFor(name, dir, dependency string) string {
	for _, e := range slices.Backward(r.Exceptions) {
		if (matches(e.Member, name) || matches(e.Member, dir)) && matches(e.Dependency, dependency) {
			return e.Level
		}
	}
	return r.Level
}

// matches reports whether a name or folder matches an exception's glob. An empty glob sets no condition.
// A lone "*" matches every name, even a name with a slash, such as @acme/ui.
func matches(pattern, text string) bool {
	if pattern == "" {
		return true
	}
	if text == "" {
		return false
	}
	return pattern == "*" || pattern == text || doublestar.MatchUnvalidated(pattern, text)
}

// readRules reads the "rules" setting. known are the names of the rules that exist.
func readRules(doc *document.Document, object *document.Node, known []string) (map[string]Rule, error) {
	if err := expectKeys(doc, object, "rule", known); err != nil {
		return nil, err
	}
	rules := map[string]Rule{}
	for _, field := range object.Fields() {
		rule, err := readRule(doc, &field)
		if err != nil {
			return nil, err
		}
		rules[field.Key] = rule
	}
	return rules, nil
}

// readRule reads one rule's setting: a level alone, or an object with a level and exceptions.
func readRule(doc *document.Document, node *document.Node) (rule Rule, err error) {
	if node.Kind != document.Object {
		rule.Level, err = readLevel(doc, node)
		return rule, err
	}
	if err := expectKeys(doc, node, "setting of a rule", []string{"level", "members", "dependencies"}); err != nil {
		return rule, err
	}
	if level := node.Get("level"); level != nil {
		if rule.Level, err = readLevel(doc, level); err != nil {
			return rule, err
		}
	}
	if err := rule.addDependencyExceptions(doc, "", node.Get("dependencies")); err != nil {
		return rule, err
	}
	members := node.Get("members")
	if err := doc.Expect(members, document.Object, `{"examples/*": "off"}`); err != nil {
		return rule, err
	}
	for _, member := range members.Fields() {
		if member.Kind == document.Object {
			err = rule.addDependencyExceptions(doc, member.Key, &member)
		} else {
			err = rule.addException(doc, Exception{Member: member.Key}, &member)
		}
		if err != nil {
			return rule, err
		}
	}
	return rule, nil
}

// addDependencyExceptions adds an exception for each entry of an object such as {"react": "off"}.
// They apply to the members that match the glob member, or to all members if it is empty.
func (r *Rule) addDependencyExceptions(doc *document.Document, member string, object *document.Node) error {
	if err := doc.Expect(object, document.Object, `{"react": "off"}`); err != nil {
		return err
	}
	for _, dependency := range object.Fields() {
		if err := r.addException(doc, Exception{Member: member, Dependency: dependency.Key}, &dependency); err != nil {
			return err
		}
	}
	return nil
}

// addException checks that node's key is a valid glob, and adds e with the level that node holds.
func (r *Rule) addException(doc *document.Document, e Exception, node *document.Node) (err error) {
	if node.Key == "" || !doublestar.ValidatePattern(node.Key) {
		return doc.Errorf(node.KeyStart, `%q is not a name or glob. Write one such as "@acme/app" or "examples/*".`, node.Key)
	}
	if err := glob.Check(node.Key); err != nil {
		return doc.Errorf(node.KeyStart, "%v.", err)
	}
	e.Level, err = readLevel(doc, node)
	r.Exceptions = append(r.Exceptions, e)
	return err
}

func readLevel(doc *document.Document, node *document.Node) (string, error) {
	levels := []string{"error", "warning", Off}
	if node.Kind == document.String && slices.Contains(levels, node.Text) {
		return node.Text, nil
	}
	hint := suggest.Hint(node.Text, levels)
	if node.Text == "warn" {
		hint = ` Did you mean "warning"?`
	}
	return "", doc.Errorf(node.Start, `%q must be "error", "warning" or "off".%s`, node.Key, hint)
}
