package taskgraph

// This file reads what goes into a task's hash under Nx, and what a hit restores.

import (
	"cmp"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
)

// nxInputs collects the inputs of one task.
type nxInputs struct {
	*Nx
	caching *Caching
}

// caching returns the inputs and outputs of a task.
func (nx *Nx) caching(task nxTask, target *nxTarget) *Caching {
	c := &Caching{File: cmp.Or(target.file, "nx.json"), Off: !nx.isCached(task, target), Narrows: true}
	if c.Off && target.file == "" {
		return nil
	}
	c.OffSwitches = []string{"NX_SKIP_NX_CACHE", "NX_DISABLE_NX_CACHE"}
	in := nxInputs{Nx: nx, caching: c}
	var own FileSet
	entries := target.fields["inputs"]
	if entries.node == nil {
		in.addNamed(task.project, "default", &own, nil)
		in.addFromDependencies(task.project, "default")
	}
	for _, entry := range entries.children() {
		in.add(task.project, entry, &own, nil)
	}
	c.addFiles(own)
	// Nx counts every installed package, whichever project uses it.
	c.addNamedFiles("nx.json", ".gitignore", ".nxignore", "tsconfig.base.json", "tsconfig.json", cmp.Or(nx.ws.Manager.Lockfile, "package.json"))
	addNxOutputs(c, task, target)
	return c
}

func (nx *Nx) isCached(task nxTask, target *nxTarget) bool {
	setting := target.fields["cache"]
	if setting.node != nil {
		return setting.node.Truthy()
	}
	// Later releases ignore the old list.
	major := MajorVersion(nx.ws, "nx")
	return major > 0 && major < 20 && slices.Contains(nx.config.get("tasksRunnerOptions", "default", "options", "cacheableOperations").texts(), task.name)
}

// nodeVersionCommand matches the one runtime input that every key covers anyway.
var nodeVersionCommand = regexp.MustCompile(`^node (-v|--version)$`)

// add reads one input of a project. Its globs go into set. trail holds the named inputs that led here.
func (in nxInputs) add(p *nxProject, entry nxValue, set *FileSet, trail []string) {
	text := entry.node.Scalar()
	name := entry.get("input").node.Scalar()
	fileset := cmp.Or(entry.get("fileset").node.Scalar(), entry.get("json").node.Scalar())
	inDependencies := entry.get("dependencies").node.Truthy() || entry.get("projects").node.Scalar() == "dependencies"
	if entry.node.Is(document.String) {
		name, inDependencies = strings.CutPrefix(text, "^")
		if strings.ContainsAny(name, "{/") {
			fileset = name
			name = ""
		}
	}
	switch {
	case fileset != "" && !inDependencies && !entry.get("includeIgnored").node.Truthy():
		pattern, isException := strings.CutPrefix(fileset, "!")
		// An exception in one of Nx's two kinds of set does not reach the other, so only those of the project are applied.
		if !isException || strings.HasPrefix(pattern, "{projectRoot}") {
			in.addGlob(p, set, pattern, isException)
		}
	case name != "" && len(trail) > 0 && (inDependencies || entry.get("projects").node != nil):
		in.caching.unreadablef("%s reaches other projects from within a named input", entry.place())
	case name != "" && inDependencies:
		in.addFromDependencies(p, name)
	case name != "" && entry.get("projects").node != nil && entry.get("projects").node.Scalar() != "self":
		projects, err := in.match(entry.get("projects").texts(), in.projects)
		if err != nil {
			in.caching.unreadablef("%v", err)
		}
		for _, other := range projects {
			in.addFromProject(other, name)
		}
	case name != "" && name != "...":
		in.addNamed(p, name, set, trail)
	case entry.get("env").node != nil:
		in.caching.Env = append(in.caching.Env, entry.get("env").node.Scalar())
	case entry.get("externalDependencies").node != nil, entry.get("dependentTasksOutputFiles").node != nil,
		nodeVersionCommand.MatchString(entry.get("runtime").node.Scalar()):
		// Every key covers these.
	default:
		in.caching.unreadablef("%s has an input that only Nx can work out", entry.place())
	}
}

func (in nxInputs) addGlob(p *nxProject, set *FileSet, pattern string, isException bool) {
	filled := cmp.Or(p.fillTokens(pattern), ".")
	switch {
	case strings.HasPrefix(pattern, "{projectRoot}"):
		in.caching.addInput(set, ".", filled, isException)
	case strings.HasPrefix(pattern, "{workspaceRoot}"):
		var shared FileSet
		in.caching.addInput(&shared, ".", filled, false)
		in.addSharedFiles(shared)
	default:
		in.caching.unreadablef("Towline cannot follow the input %q in %s", pattern, in.caching.File)
	}
}

// addSharedFiles adds a set with no exceptions, unless it is there already.
func (in nxInputs) addSharedFiles(set FileSet) {
	isSame := func(other FileSet) bool { return len(other.Except) == 0 && slices.Equal(other.Globs, set.Globs) }
	if !slices.ContainsFunc(in.caching.Files, isSame) {
		in.caching.addFiles(set)
	}
}

// addNamed reads a named input, as a project defines it.
func (in nxInputs) addNamed(p *nxProject, name string, set *FileSet, trail []string) {
	list := in.config.get("namedInputs", name)
	for _, settings := range p.settings() {
		if settings.get("namedInputs", name).node != nil {
			list = settings.get("namedInputs", name)
		}
	}
	switch {
	case list.node == nil && name == "default":
		in.addGlob(p, set, "{projectRoot}/**/*", false)
	case list.node == nil || slices.Contains(trail, name):
		in.caching.unreadablef("the named input %q of %s is missing or names itself", name, p.name)
	default:
		for _, entry := range list.children() {
			in.add(p, entry, set, append(slices.Clip(trail), name))
		}
	}
}

// addFromDependencies takes a named input from each dependency, at any depth.
// Where Nx links projects by their imports, any project may be a dependency.
func (in nxInputs) addFromDependencies(p *nxProject, name string) {
	if in.sourceAnalysis != "" {
		for _, other := range in.projects {
			if other != p {
				in.addFromProject(other, name)
			}
		}
		return
	}
	isReached := map[*nxProject]bool{p: true}
	for queue := []*nxProject{p}; len(queue) > 0; queue = queue[1:] {
		for _, link := range queue[0].links {
			if !isReached[link.to] {
				isReached[link.to] = true
				queue = append(queue, link.to)
				in.addFromProject(link.to, name)
			}
		}
	}
}

// addFromProject takes a named input from another project, all of whose own files count.
func (in nxInputs) addFromProject(p *nxProject, name string) {
	shared, isKnown := in.sharedInputs[nxTask{project: p, name: name}]
	if !isKnown {
		shared = &Caching{File: "nx.json"}
		nxInputs{Nx: in.Nx, caching: shared}.addNamed(p, name, &FileSet{}, nil)
		in.sharedInputs[nxTask{project: p, name: name}] = shared
	}
	in.caching.Unreadable = cmp.Or(in.caching.Unreadable, shared.Unreadable)
	for _, set := range shared.Files {
		in.addSharedFiles(set)
	}
	for _, variable := range shared.Env {
		if !slices.Contains(in.caching.Env, variable) {
			in.caching.Env = append(in.caching.Env, variable)
		}
	}
	if p.member == nil || p.member == in.ws.Root {
		in.caching.addNamedFiles(p.dir)
	} else {
		in.caching.Members = append(in.caching.Members, p.member)
	}
}

// nxToken matches what is left of a token that Towline does not fill in, such as {options.outputPath}.
var nxToken = regexp.MustCompile(`\{[^,}]*\}`)

func addNxOutputs(c *Caching, task nxTask, target *nxTarget) {
	p := task.project
	written := target.fields["outputs"]
	texts := written.texts()
	if written.node == nil {
		texts = target.options["outputPath"].texts()
	}
	if written.node == nil && texts == nil && (task.name == "build" || task.name == "prepare") {
		texts = []string{path.Join("dist", p.dir), path.Join(p.dir, "dist"), path.Join(p.dir, "build"), path.Join(p.dir, "public")}
	}
	c.ReplacesFolders = true
	for _, text := range texts {
		pattern, isException := strings.CutPrefix(text, "!")
		for _, key := range slices.Sorted(maps.Keys(target.options)) {
			if target.options[key].node.Is(document.String) {
				pattern = strings.ReplaceAll(pattern, "{options."+key+"}", target.options[key].node.Text)
			}
		}
		pattern = p.fillTokens(pattern)
		if nxToken.MatchString(pattern) {
			c.unreadablef("Towline cannot follow the output %q in %s", text, c.File)
		}
		c.addOutput(".", pattern, isException)
		c.ReplacesFolders = c.ReplacesFolders && !isException
	}
}
