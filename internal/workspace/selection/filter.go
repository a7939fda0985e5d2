package selection

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/platform/graph"
	"towline/internal/platform/suggest"
	"towline/internal/workspace"
)

// selector is one --filter: [!][...[^]]name{folder}[ref][[^]...].
type selector struct {
	text                     string
	name, folder, ref        string
	exclude, withoutSelf     bool
	dependents, dependencies bool
}

func parseSelector(text string) (selector, error) {
	s := selector{text: text}
	var rest string
	var caretBefore, caretAfter bool
	rest, s.exclude = strings.CutPrefix(strings.TrimSpace(text), "!")
	if rest, s.dependencies = strings.CutSuffix(rest, "..."); s.dependencies {
		rest, caretAfter = strings.CutSuffix(rest, "^")
	}
	if rest, s.dependents = strings.CutPrefix(rest, "..."); s.dependents {
		rest, caretBefore = strings.CutPrefix(rest, "^")
	}
	s.withoutSelf = caretBefore || caretAfter

	if strings.HasPrefix(rest, ".") || strings.HasPrefix(rest, "/") {
		s.folder = rest
	} else if parts := regexp.MustCompile(`^([^{}\[\]]*)(?:\{(.+)\})?(?:\[(.+)\])?$`).FindStringSubmatch(rest); parts != nil {
		s.name, s.folder, s.ref = parts[1], parts[2], parts[3]
	}
	if s.name+s.folder+s.ref == "" || !doublestar.ValidatePattern(s.folder) {
		return s, fmt.Errorf("the filter %q cannot be read. Write one such as @acme/*, ./apps/web, app..., ...lib, !docs or [main]", text)
	}
	return s, glob.Check(s.folder)
}

func (s selector) addTo(set Set, ws *workspace.Workspace, req Request) error {
	matched := s.match(ws, req)
	if len(matched) == 0 && !s.exclude {
		return fmt.Errorf("the filter %q matches no member.%s Run `towline list` to see the members", s.text, s.hint(ws))
	}
	if s.ref != "" {
		changed, err := req.Changed(s.ref)
		if err != nil {
			return err
		}
		matched = slices.DeleteFunc(matched, func(m *workspace.Member) bool { return !changed(m) })
	}
	var starts []int
	for _, m := range matched {
		starts = append(starts, m.Index)
		set[m.Index] = set[m.Index] || !s.withoutSelf
	}
	follow := func(g graph.Graph) {
		for _, i := range beyond(g, starts) {
			starts = append(starts, i)
			set[i] = set[i] || ws.All()[i] != ws.Root
		}
	}
	// As in pnpm, ...lib... also takes the dependencies of the dependents.
	if s.dependents {
		follow(ws.Graph().Reverse())
	}
	if s.dependencies {
		follow(ws.Graph())
	}
	return nil
}

func (s selector) hint(ws *workspace.Workspace) string {
	if s.name == "" {
		if strings.Contains(s.folder, "*") {
			return ""
		}
		return fmt.Sprintf(" To take the members below a folder, write %q.", strings.TrimSuffix(s.folder, "/")+"/**")
	}
	if ws.At(s.name) != nil || strings.Contains(s.name, "/") && !strings.HasPrefix(s.name, "@") {
		return fmt.Sprintf(" A folder starts with a dot, as in %q.", "./"+s.name)
	}
	return suggest.Hint(s.name, ws.Names())
}

// beyond returns the nodes that one or more edges lead to from the starts.
func beyond(g graph.Graph, starts []int) []int {
	var next, reached []int
	for _, i := range starts {
		for _, edge := range g[i] {
			next = append(next, edge.To)
		}
	}
	for i, isReached := range g.Reach(next) {
		if isReached {
			reached = append(reached, i)
		}
	}
	return reached
}

// match applies the name and the folder. Only its exact name or folder takes the root.
func (s selector) match(ws *workspace.Workspace, req Request) []*workspace.Member {
	dir := folder(ws, req.From, s.folder)
	matched := slices.Clone(ws.Members)
	if !ws.Single() && (s.name != "" && s.name == ws.Root.Name || s.folder != "" && dir == "." || s.exclude && s.name != "") {
		matched = append(matched, ws.Root)
	}
	if s.name != "" {
		matched = byName(matched, s.name)
	}
	if s.folder != "" {
		matched = slices.DeleteFunc(matched, func(m *workspace.Member) bool {
			return m.Dir != dir && !doublestar.MatchUnvalidated(dir, m.Dir)
		})
	}
	return matched
}

// byName lets "*" match any text, and a name leave out its scope where only one member fits.
func byName(members []*workspace.Member, pattern string) []*workspace.Member {
	expression := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?")), `\*`, ".*") + "$")
	matched := slices.DeleteFunc(slices.Clone(members), func(m *workspace.Member) bool { return !expression.MatchString(m.Name) })
	if len(matched) == 0 && !strings.ContainsAny(pattern, "@/") {
		if scoped := byName(members, "@*/"+pattern); len(scoped) == 1 {
			return scoped
		}
	}
	return matched
}
