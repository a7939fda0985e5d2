package plan

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/platform/graph"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// turboFilter is one value of turbo's --filter. It looks like pnpm's, but differs in many details.
type turboFilter struct {
	text string
	// name and dir are patterns. An empty one matches every member.
	name, dir string

	excludes, withDependents, withDependencies, withoutSelf bool
}

// turboSelector matches "name{dir}[ref]", of which each part may be absent. The "..." in
// "name...[ref]" asks for a change in the member or its dependencies, which is what affected means.
var turboSelector = regexp.MustCompile(`^([^.{}\[\]](?:[^{}\[\]]*[^.{}\[\]])?)?(?:\{([^}]+)\})?((?:\.\.\.)?\[[^\]]+\])?$`)

func parseTurboFilter(text string, isVersion1 bool) (turboFilter, error) {
	f := turboFilter{text: text}
	text, f.excludes = strings.CutPrefix(text, "!")
	text, f.withDependencies = strings.CutSuffix(text, "...")
	if f.withDependencies {
		text, f.withoutSelf = strings.CutSuffix(text, "^")
	}
	text, f.withDependents = strings.CutPrefix(text, "...")
	if f.withDependents && strings.HasPrefix(text, "^") {
		text = text[1:]
		f.withoutSelf = true
	}
	if text == "." || strings.HasPrefix(text, "./") {
		f.dir = path.Clean(text)
		f.withoutSelf = f.withoutSelf && !isVersion1 // Turbo 1 overlooks the "^" in this form.
		return f, nil
	}
	parts := turboSelector.FindStringSubmatch(text)
	// Leaving out the changed members depends on the ref, so it cannot be left to Towline.
	if parts == nil || text == "" || f.excludes && parts[3] != "" || strings.Contains(parts[1], ":") {
		return f, taskgraph.Unsupportedf("Towline cannot follow turbo's filter %q", f.text)
	}
	f.name = parts[1]
	if parts[2] != "" {
		f.dir = path.Clean(parts[2])
	}
	return f, nil
}

// filterTexts returns the command's filters, with turbo 1's --scope written as one.
func (r turboRun) filterTexts() []string {
	texts := slices.Clone(r.line.values["--filter"])
	for _, scope := range r.line.values["--scope"] {
		if !strings.HasPrefix(scope, "!") && !r.line.isOn("--no-deps") {
			scope = "..." + scope
		}
		if !strings.HasPrefix(scope, "!") && r.line.isOn("--include-dependencies") {
			scope += "..."
		}
		texts = append(texts, scope)
	}
	return texts
}

// selectMembers returns the members, and the root, that the command's filters choose.
func (r turboRun) selectMembers() ([]*workspace.Member, error) {
	all := r.ws.All()
	texts := r.filterTexts()
	included := make([]bool, len(all))
	excluded := make([]bool, len(all))
	startsFromAll := true
	excludesRoot := r.turbo.IsVersion1 && len(texts) > 0
	for _, text := range texts {
		filter, err := parseTurboFilter(text, r.turbo.IsVersion1)
		if err != nil {
			return nil, err
		}
		marks := excluded
		if !filter.excludes {
			marks = included
			startsFromAll = false
		}
		matches, err := r.match(filter)
		if err != nil {
			return nil, err
		}
		for _, index := range r.withRelatives(filter, matches) {
			marks[index] = true
		}
		if (filter.dir == "" || filter.dir == ".") && slices.Contains(matches, r.ws.Root.Index) {
			excludesRoot = true
		}
	}
	// Where filters only exclude, turbo 2 keeps the root unless one names it, or its folder.
	if startsFromAll {
		excluded[r.ws.Root.Index] = excludesRoot
	}
	var selected []*workspace.Member
	for i, m := range all {
		if (startsFromAll || included[i]) && !excluded[i] {
			selected = append(selected, m)
		}
	}
	return selected, nil
}

// withRelatives returns a filter's matches, with the dependents and dependencies that it asks for.
func (r turboRun) withRelatives(filter turboFilter, matches []int) []int {
	if !filter.withDependents && !filter.withDependencies {
		return matches
	}
	links := r.turbo.Links()
	if !r.turbo.IsVersion1 {
		links = withRootDependencies(links, r.ws.Root.Index)
	}
	var dependents, dependencies []int
	if filter.withDependents {
		dependents = reachedFromOthers(links.Reverse(), matches)
	}
	if filter.withDependencies {
		dependencies = reachedFromOthers(links, slices.Concat(matches, dependents))
	}
	if filter.withoutSelf {
		return slices.Concat(dependents, dependencies)
	}
	return slices.Concat(matches, dependents, dependencies)
}

// withRootDependencies links every member to the root's dependencies, as turbo 2 does for filters.
func withRootDependencies(links graph.Graph, root int) graph.Graph {
	extended := make(graph.Graph, len(links))
	for i := range links {
		extended[i] = slices.Concat(links[i], links[root])
	}
	return extended
}

// reachedFromOthers returns the nodes to which at least one link leads from the starts.
func reachedFromOthers(links graph.Graph, starts []int) []int {
	var neighbours, reached []int
	for _, start := range starts {
		for _, link := range links[start] {
			neighbours = append(neighbours, link.To)
		}
	}
	for index, isReached := range links.Reach(neighbours) {
		if isReached {
			reached = append(reached, index)
		}
	}
	return reached
}

// match returns the indexes of the members that have a filter's name and folder.
func (r turboRun) match(filter turboFilter) ([]int, error) {
	// Every affected member counts as changed, so "...[main]" needs no walk over tasks.
	isNarrow := filter.name != "" || filter.dir != ""
	if r.turbo.FiltersTasks && isNarrow && (filter.withDependents || filter.withDependencies) {
		return nil, taskgraph.Unsupportedf("turbo's filter %q follows tasks under the future flag filterUsingTasks", filter.text)
	}
	if filter.dir != "" && !r.canMatchFolders(filter.dir) {
		return nil, taskgraph.Unsupportedf("turbo's filter %q names no folder of the workspace", filter.text)
	}
	name := r.fullName(filter.name)
	if name != "" && !strings.Contains(name, "*") && r.turbo.Member(name) == nil {
		return nil, taskgraph.Unsupportedf("turbo's filter %q names no member", filter.text)
	}
	namePattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(name), `\*`, ".*") + "$")
	var matches []int
	for _, m := range r.ws.All() {
		hasName := name == "" || namePattern.MatchString(r.turbo.NameOf(m))
		if r.turbo.NameOf(m) != "" && hasName && turboFolderMatches(filter.dir, m.Dir) {
			matches = append(matches, m.Index)
		}
	}
	return matches, nil
}

// fullName adds the scope that turbo 1 lets a filter leave out, if only one member fits.
func (r turboRun) fullName(name string) string {
	if !r.turbo.IsVersion1 || r.turbo.Member(name) != nil {
		return name
	}
	scoped := slices.DeleteFunc(slices.Clone(r.ws.Names()), func(full string) bool { return !strings.HasSuffix(full, "/"+name) })
	if len(scoped) == 1 {
		return scoped[0]
	}
	return name
}

// canMatchFolders reports whether a pattern is a plain glob, and starts in a folder that exists.
func (r turboRun) canMatchFolders(pattern string) bool {
	if glob.Check(pattern) != nil || strings.ContainsAny(pattern, `<>()$\`) {
		return false
	}
	base := pattern
	if strings.ContainsAny(pattern, "*?[{") {
		base, _ = doublestar.SplitPattern(pattern)
	}
	_, err := fs.Stat(r.ws.FS, base)
	return err == nil
}

func turboFolderMatches(pattern, dir string) bool {
	if pattern == "" || pattern == dir {
		return true
	}
	if dir == "." {
		dir = ""
	}
	return doublestar.MatchUnvalidated(pattern, dir)
}
