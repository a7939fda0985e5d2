package taskgraph

// Nx's configuration is read in these steps:
//
//	nx.go           nx.json, and what a command line may ask
//	nx_files.go     the files that Nx sees
//	nx_projects.go  projects, and the links between them
//	nx_patterns.go  patterns that choose projects
//	nx_targets.go   the layers that make up a target
//	nx_define.go    a target as a Definition
//	nx_dependson.go its edges
//	nx_caching.go   its inputs and outputs
//	nx_dotenv.go    its .env files

import (
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/graph"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// Nx is the projects and targets of a workspace, as Nx sees them.
type Nx struct {
	ws    *workspace.Workspace
	files nxFiles
	// config is nx.json.
	config nxValue

	// targetDefaults are the fields of that key in nx.json.
	targetDefaults []nxValue
	// parallel is the number of tasks at once that nx.json asks for, or 0.
	parallel int
	// sourceAnalysis says what makes Nx link projects by their imports. It is empty if nothing does.
	sourceAnalysis string

	projects     []*nxProject
	projectNamed map[string]*nxProject
	// projectOf and links are indexed like Workspace.All. A member that is no project has nil.
	projectOf []*nxProject
	links     graph.Graph

	// These hold answers that were worked out before.
	targetNames  []string
	dependencies map[nxTask]error
	dotenvs      map[string]map[string]string
	sharedInputs map[nxTask]*Caching
}

// nxKeys are the keys of nx.json that are read here, or that change no task or edge.
var nxKeys = strings.Fields(`extends plugins pluginsConfig targetDefaults parallel tasksRunnerOptions
	$schema affected analytics bust cacheDirectory cli conformance defaultBase defaultProject generators
	implicitDependencies installation maxCacheSize migrate namedInputs neverConnectToCloud npmScope
	nxCloudAccessToken nxCloudEncryptionKey nxCloudId nxCloudUrl owners release sync tui
	useDaemonProcess useInferencePlugins useLegacyCache workspaceLayout azure gcs s3`)

// nxPresets holds the files of Nx's own that "extends" may name, and whether each turns source analysis off.
var nxPresets = map[string]bool{
	"nx/presets/npm.json":               true,
	"@nx/workspace/presets/npm.json":    true,
	"@nrwl/workspace/presets/npm.json":  true,
	"nx/presets/core.json":              false,
	"@nx/workspace/presets/core.json":   false,
	"@nrwl/workspace/presets/core.json": false,
}

// nxSourceAnalyzers are the packages that turn source analysis on, in the scope @nx or @nrwl.
var nxSourceAnalyzers = regexp.MustCompile(`^@(nx|nrwl)/(workspace|js|node|next|react|angular|web)$`)

// ReadNx reads nx.json. It returns nil rules where the workspace has none.
func ReadNx(ws *workspace.Workspace) (Rules, error) {
	if _, err := fs.Stat(ws.FS, "nx.json"); textfile.IsMissing(err) {
		return nil, nil
	}
	nx, err := OpenNx(ws)
	if err != nil {
		return nil, err
	}
	rules := nxRules{Nx: nx}
	if nx.parallel > 0 {
		rules.limits = []Limit{{Group: "nx.json", Max: nx.parallel}}
	}
	return rules, nil
}

// OpenNx reads what Nx would read, also in a workspace that has no nx.json.
func OpenNx(ws *workspace.Workspace) (*Nx, error) {
	nx := &Nx{
		ws:           ws,
		projectNamed: map[string]*nxProject{},
		dependencies: map[nxTask]error{},
		dotenvs:      map[string]map[string]string{},
		sharedInputs: map[nxTask]*Caching{},
	}
	config, err := readNxFile(ws, "nx.json")
	if err != nil {
		return nil, err
	}
	nx.config = config
	if err := nx.readConfig(config); err != nil {
		return nil, err
	}
	nx.files, err = findNxFiles(ws)
	if err != nil {
		return nil, err
	}
	if err := nx.readProjects(); err != nil {
		return nil, err
	}
	return nx, nx.linkProjects()
}

func (nx *Nx) readConfig(config nxValue) error {
	if err := config.checkKeys(nxKeys); err != nil {
		return err
	}
	plugins := config.get("plugins")
	if len(plugins.node.Items()) > 0 {
		return plugins.unsupported(`has "plugins", which only Nx can run`)
	}
	for _, name := range []string{"workspace.json", "angular.json"} {
		if _, err := fs.Stat(nx.ws.FS, name); err == nil {
			return Unsupportedf("Nx may take projects from %s", name)
		}
	}
	defaults := config.get("targetDefaults")
	if err := defaults.expect(document.Object, `{"build": {"dependsOn": ["^build"]}}`); err != nil {
		return err
	}
	nx.targetDefaults = defaults.children()
	for _, value := range nx.targetDefaults {
		if isNxGlob(value.node.Key) && CheckGlob(value.node.Key) != nil {
			return value.unsupported("has the pattern %q, which Towline cannot read", value.node.Key)
		}
		for _, entry := range value.asList() {
			if err := checkNxTarget(entry); err != nil {
				return err
			}
		}
	}
	parallel := config.get("tasksRunnerOptions", "default", "options", "parallel")
	if parallel.node == nil {
		parallel = config.get("parallel")
	}
	nx.parallel, _ = strconv.Atoi(parallel.node.Scalar()) // Anything but a number leaves Nx's default.
	return nx.readSourceAnalysis(config)
}

// readSourceAnalysis finds out whether Nx links projects by their imports.
func (nx *Nx) readSourceAnalysis(config nxValue) error {
	preset := config.get("extends")
	presetTurnsOff, isKnown := nxPresets[strings.TrimPrefix(strings.TrimPrefix(preset.node.Scalar(), "./"), "node_modules/")]
	if preset.node.Truthy() && !isKnown {
		return preset.unsupported(`has "extends" with a preset that Towline does not know`)
	}
	if presetTurnsOff && config.get("pluginsConfig").node == nil {
		return nil
	}
	for _, plugin := range []string{"@nx/js", "@nrwl/js"} {
		settings := config.get("pluginsConfig", plugin)
		if settings.node == nil {
			continue
		}
		if settings.get("analyzePackageJson").isFalse() {
			return settings.unsupported(`turns "analyzePackageJson" off`)
		}
		if !settings.get("analyzeSourceFiles").isFalse() {
			nx.sourceAnalysis = settings.place() + ` leaves "analyzeSourceFiles" on`
		}
		return nil
	}
	for _, dep := range nx.ws.Root.Dependencies() {
		if nxSourceAnalyzers.MatchString(dep.Name) {
			nx.sourceAnalysis = nxValue{doc: dep.Doc, node: dep.Node}.place() + " depends on " + dep.Name
		}
	}
	return nil
}

// Parallel returns how many tasks Nx runs at once, unless a flag says otherwise.
func (nx *Nx) Parallel() int {
	if nx.parallel > 0 {
		return nx.parallel
	}
	return 3
}

// HasTargetDefaults reports whether nx.json has any "targetDefaults".
func (nx *Nx) HasTargetDefaults() bool {
	return len(nx.targetDefaults) > 0
}

// HasTarget reports whether a member is a project with the target.
func (nx *Nx) HasTarget(m *workspace.Member, name string) bool {
	return nx.target(nx.projectOf[m.Index], name) != nil
}

// Select returns the tasks that `nx run-many` starts from. No patterns in include stand for all projects.
func (nx *Nx) Select(names, include, exclude []string) ([]Target, error) {
	if len(include) == 0 {
		include = []string{"*"}
	}
	projects, err := nx.match(include, nx.projects)
	if err != nil {
		return nil, err
	}
	projects = slices.DeleteFunc(projects, func(p *nxProject) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return nx.target(p, name) != nil })
	})
	excluded, err := nx.match(exclude, projects)
	if err != nil {
		return nil, err
	}
	var targets []Target
	for _, p := range projects {
		for _, name := range names {
			if nx.target(p, name) == nil || slices.Contains(excluded, p) {
				continue
			}
			if p.member == nil {
				return nil, p.noMember()
			}
			targets = append(targets, Target{Member: p.member, Script: name})
		}
	}
	return targets, nil
}

// SelectOne returns the task that `nx run project:target` starts from.
func (nx *Nx) SelectOne(id string) (Target, error) {
	task, exists := nx.findTask(strings.ReplaceAll(id, `"`, ""))
	if !exists {
		return Target{}, Unsupportedf("%s is not the name of an Nx project and one of its targets", id)
	}
	if task.project.member == nil {
		return Target{}, task.project.noMember()
	}
	return Target{Member: task.project.member, Script: task.name}, nil
}

// NxRun is what a command line changes about Nx's rules.
type NxRun struct {
	// Targets are the tasks that the command starts from.
	Targets []Target
	// HasArgs is set if arguments are passed to those.
	HasArgs bool
	// OnlyTargets lets no other task run, as --excludeTaskDependencies does.
	OnlyTargets bool
	// SkipDotenv leaves the .env files unread.
	SkipDotenv bool
}

// Rules returns the rules for one command. They hold no limit for "parallel": see Parallel.
func (nx *Nx) Rules(run NxRun) Rules {
	rules := nxRules{Nx: nx, run: run, isStart: make(map[Target]bool, len(run.Targets))}
	for _, target := range run.Targets {
		rules.isStart[target] = true
	}
	return rules
}

var firstNumber = regexp.MustCompile(`\d+`)

// MajorVersion returns the major version of a tool that the root asks for, or 0 if it names none.
func MajorVersion(ws *workspace.Workspace, tool string) int {
	for _, dep := range ws.Root.Dependencies() {
		if dep.Name != tool {
			continue
		}
		source := ws.Effective(ws.Root, &dep).Source
		if source != nil {
			major, _ := strconv.Atoi(firstNumber.FindString(source.Spec))
			return major
		}
	}
	return 0
}
