package changefile

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
	"towline/internal/workspace"
)

// groups reads "fixed" or "linked": a list of groups, each a list of names and globs.
// grouped collects the members of all groups so far, since a member may be in only one.
func (r *settingsReader) groups(s setting, grouped map[*workspace.Member]bool) (groups [][]*workspace.Member) {
	const example = `[["@acme/a", "@acme/b"]]`
	if !r.has(s, document.Array, example) {
		return nil
	}
	for _, item := range s.node.Items() {
		list := setting{s.doc, &item}
		if !item.Is(document.Array) {
			r.fail(list, "each group of %q is a list of its own. Write %s.", s.node.Key, example)
		}
		members := r.members(list)
		for _, m := range members {
			if grouped[m] {
				r.fail(list, `%s is in another group too. A member can be in one group only, "fixed" or "linked".`, m.Label())
			}
			grouped[m] = true
		}
		groups = append(groups, members)
	}
	return groups
}

// members reads a list of names and globs, in which a leading "!" removes earlier matches.
func (r *settingsReader) members(list setting) []*workspace.Member {
	r.has(list, document.Array, `["@acme/a", "@acme/tool-*"]`)
	chosen := map[*workspace.Member]bool{}
	for _, item := range list.node.Items() {
		entry := setting{list.doc, &item}
		if !r.has(entry, document.String, `"@acme/a"`) {
			continue
		}
		pattern := item.Text
		isNegated := strings.HasPrefix(pattern, "!") && !strings.HasPrefix(pattern, "!(") // "!(a|b)" is a group.
		if isNegated {
			pattern = pattern[1:]
		}
		matches, isValid := membersMatching(r.ws, pattern)
		switch {
		case !isValid:
			r.fail(entry, "Towline cannot read the glob %q. Use names, *, **, {a,b} or one !(a|b).", item.Text)
		case len(matches) == 0 && !isNegated:
			r.warn(list.doc, item.Start, "%q matches no member.%s Correct it, or remove it.", pattern, suggest.Hint(pattern, r.ws.Names()))
		}
		for _, m := range matches {
			chosen[m] = !isNegated
		}
	}
	maps.DeleteFunc(chosen, func(_ *workspace.Member, isChosen bool) bool { return !isChosen })
	return slices.SortedFunc(maps.Keys(chosen), func(a, b *workspace.Member) int { return a.Index - b.Index })
}

// membersMatching returns the members that a name or a glob matches. The root of a monorepo matches only if it is listed.
func membersMatching(ws *workspace.Workspace, pattern string) (matches []*workspace.Member, isValid bool) {
	if !strings.ContainsAny(pattern, "*?[{(") {
		for _, m := range membersByNameOrFolder(ws, pattern) {
			if ws.IsReleasable(m) {
				matches = append(matches, m)
			}
		}
		return matches, true
	}
	include, exclude := convertExtglobs(pattern)
	if strings.ContainsAny(include+exclude, "()") || glob.Check(include) != nil || glob.Check(exclude) != nil {
		return nil, false
	}
	for _, m := range ws.Releasable() {
		name := m.Name
		if strings.HasPrefix(pattern, "./") {
			name = "./" + m.Dir
		}
		if name != "" && doublestar.MatchUnvalidated(include, name) && !doublestar.MatchUnvalidated(exclude, name) {
			matches = append(matches, m)
		}
	}
	return matches, true
}

var extglob = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`([@?!*+]?)\(([^()]*)\)`) })

// convertExtglobs turns a pattern of picomatch, which Changesets uses, into two plain globs: a name must match
// include and must not match exclude. "@acme/!(a|b)" gives "@acme/*" and "@acme/{a,b}".
// A group that cannot be converted keeps its parentheses, which the caller reports as invalid.
func convertExtglobs(pattern string) (include, exclude string) {
	negations := strings.Count(pattern, "!(")
	rewrite := func(negated func(choices string) string) string {
		return extglob().ReplaceAllStringFunc(pattern, func(group string) string {
			parts := extglob().FindStringSubmatch(group)
			operator := parts[1]
			choices := strings.ReplaceAll(parts[2], "|", ",")
			switch {
			case operator == "" || operator == "@":
				return "{" + choices + "}"
			case operator == "?":
				return "{" + choices + ",}"
			case operator == "!" && negations == 1:
				return negated(choices)
			}
			return group
		})
	}
	include = rewrite(func(choices string) string {
		if strings.Contains(choices, "/") {
			return "**"
		}
		return "*"
	})
	if negations > 0 {
		exclude = rewrite(func(choices string) string { return "{" + choices + "}" })
	}
	return include, exclude
}
