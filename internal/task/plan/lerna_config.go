package plan

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

func readLernaConfig(ws *workspace.Workspace) (*document.Document, error) {
	config, err := document.Read(ws.FS, "lerna.json")
	if textfile.IsMissing(err) {
		return nil, taskgraph.Unsupportedf("the root has no lerna.json")
	}
	if err != nil {
		return nil, err
	}
	if err := config.Expect(config.Root, document.Object, `{"version": "independent"}`); err != nil {
		return nil, err
	}
	preset := config.Root.Get("extends")
	if preset != nil {
		return nil, taskgraph.Unsupportedf(`lerna.json:%d has "extends", which only Lerna can follow`, config.Position(preset.Start).Line)
	}
	return config, config.Expect(config.Root.Get("command", "run"), document.Object, `{"stream": true}`)
}

// addLernaDefaults adds the flags that lerna.json sets, unless the command line has them.
// Those under "command.run" win over those at the top, where other subcommands have keys too.
func addLernaDefaults(line commandLine, config *document.Document) error {
	forRun := config.Root.Get("command", "run").Fields()
	for i, field := range slices.Concat(forRun, config.Root.Fields()) {
		known, isKnown := lernaRun.find("--" + field.Key)
		if !isKnown {
			if i < len(forRun) {
				return taskgraph.Unsupportedf("lerna.json:%d has the unknown key %q", config.Position(field.Start).Line, field.Key)
			}
			continue
		}
		name := known.spellings[0]
		if line.values[name] != nil || isOff(line, name) {
			continue
		}
		if !field.Is(document.Array) {
			line.values[name] = []string{field.Scalar()}
		}
		for _, item := range field.Items() {
			line.values[name] = append(line.values[name], item.Scalar())
		}
	}
	return nil
}

// lernaPackages returns the members that Lerna takes as its packages.
func lernaPackages(ws *workspace.Workspace, config *document.Document) ([]*workspace.Member, error) {
	patterns, err := config.Strings(config.Root.Get("packages"), `"packages/*"`)
	if err != nil {
		return nil, err
	}
	// Before version 7, Lerna followed the manager only with "useWorkspaces".
	major := taskgraph.MajorVersion(ws, "lerna")
	followsManager := patterns == nil && (major == 0 || major >= 7) || config.Root.Get("useWorkspaces").Truthy()
	if followsManager && !ws.IsSinglePackage() {
		return slices.DeleteFunc(slices.Clone(ws.Members), func(m *workspace.Member) bool { return m.Package == nil }), nil
	}
	if patterns == nil {
		patterns = []string{"packages/*"}
	}
	dirs, err := glob.Folders(ws.FS, patterns, pkgmanager.NPM)
	if err != nil {
		return nil, taskgraph.Unsupportedf(`Towline cannot read the "packages" of lerna.json (%v)`, err)
	}
	var members []*workspace.Member
	for _, dir := range dirs {
		if _, err := fs.Stat(ws.FS, path.Join(dir, "package.json")); err != nil {
			continue
		}
		m := ws.At(dir)
		if m == nil {
			return nil, taskgraph.Unsupportedf("Lerna's package in %s is no member of the workspace", dir)
		}
		members = append(members, m)
	}
	return members, nil
}

// selectLernaMembers returns the packages that Lerna's filters choose.
func selectLernaMembers(ws *workspace.Workspace, config *document.Document, line commandLine) ([]*workspace.Member, error) {
	packages, err := lernaPackages(ws, config)
	if err != nil {
		return nil, err
	}
	patterns := slices.Clone(line.values["--scope"])
	if len(patterns) == 0 {
		patterns = []string{"**"}
	}
	for _, ignored := range line.values["--ignore"] {
		patterns = append(patterns, "!"+ignored)
	}
	chosen := make([]bool, len(ws.All()))
	for _, pattern := range patterns {
		pattern, removes := strings.CutPrefix(pattern, "!")
		if err := taskgraph.CheckGlob(pattern); err != nil {
			return nil, err
		}
		for _, m := range packages {
			if taskgraph.MatchGlob(pattern, m.Name) {
				isLeftOut := m.Private && isOff(line, "--private")
				chosen[m.Index] = !removes && !isLeftOut
			}
		}
	}
	if !slices.Contains(chosen, true) {
		return nil, taskgraph.Unsupportedf("Lerna's filters match no package")
	}
	if line.isOn("--include-dependents") {
		chosen = ws.Graph().Reverse().Reach(indexesOfTrue(chosen))
	}
	if line.isOn("--include-dependencies") {
		chosen = ws.Graph().Reach(indexesOfTrue(chosen))
	}
	return slices.DeleteFunc(packages, func(m *workspace.Member) bool { return !chosen[m.Index] }), nil
}

func indexesOfTrue(marks []bool) []int {
	var indexes []int
	for i, isMarked := range marks {
		if isMarked {
			indexes = append(indexes, i)
		}
	}
	return indexes
}
