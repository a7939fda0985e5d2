package affected

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/workspace/config"
	"towline/internal/workspace/globalfile"
)

// markRootForUnreadFiles handles the changed files outside the members that no member's build or
// test reads by default: the settings of bots, hosts and editors, workflows that have nothing to
// do with a pull request, and packages that are no members.
//
// They affect no member, but they do affect the root, since a command such as "eslint ." reads them.
// It must run after the other passes that fill f.explained.
func (f *finder) markRootForUnreadFiles() {
	if f.Settings.ManifestsOnly || f.reasonForAll != nil {
		return
	}
	judge := newUnreadJudge(f)
	var unread []string
	for _, file := range f.files {
		if f.affectsAll(file) && judge.isUnread(file) {
			unread = append(unread, file.Path)
		}
	}
	if len(unread) == 0 || f.membersWaitForRootTask() {
		return
	}
	for _, file := range unread {
		f.explained[file] = true
	}
	f.affected.markAlone(f.Workspace.Root, Reason{File, describeChangedFiles(unread)})
}

// unreadJudge tells which global files can do without affecting every member. It reads each thing once, on first use.
type unreadJudge struct {
	*finder
	// usedByBuilds is what the root's tool configurations, install and build lead to. usedByRoot adds
	// its other files and the rest of the plan.
	usedByBuilds, usedByRoot func() *trail
	workflows                func() workflowTexts
	installed                func() []string
	// isUnreadPackage and isPackage hold the answers for each folder that was asked about.
	isUnreadPackage map[string]bool
	isPackage       map[string]bool
}

func newUnreadJudge(f *finder) *unreadJudge {
	return &unreadJudge{
		finder:          f,
		usedByBuilds:    sync.OnceValue(func() *trail { return f.followRootFiles(isToolConfiguration, buildScripts) }),
		usedByRoot:      sync.OnceValue(func() *trail { return f.followRootFiles(isNoIgnoreList, f.plannedScripts()) }),
		workflows:       sync.OnceValue(f.readWorkflows),
		installed:       sync.OnceValue(func() []string { return globalfile.InstalledFiles(f.Workspace) }),
		isUnreadPackage: map[string]bool{},
		isPackage:       map[string]bool{},
	}
}

func (j *unreadJudge) isUnread(file changedFile) bool {
	isInstalled := slices.ContainsFunc(j.installed(), func(installed string) bool { return isWithin(file.Path, installed) })
	switch {
	case file.class == globalfile.Listed || isInstalled:
		return false
	case file.class == globalfile.Peripheral:
		return !j.usedByBuilds().names(file.Path)
	case isWorkflow(file.Path):
		return j.isUnreadWorkflow(file)
	case strings.HasPrefix(file.Path, actionsFolder):
		return j.workflows().onlyUnreadOnesUse(file.Path)
	default:
		return !mayChangePatches(file) && j.isInUnreadPackage(file.Path)
	}
}

// toolFolder matches a folder whose name says that it serves the whole repository, or that is hidden.
var toolFolder = regexp.MustCompile(`(?i)(^|/)(\.[^/]+|_*(scripts?|tools?|tooling|bin|build|configs?|shared|patches|vendor|@?types|typings|node_modules)_*)(/|$)`)

// isInUnreadPackage reports whether a file lies in a package that is no member, and that the root does not use for all members.
func (j *unreadJudge) isInUnreadPackage(file string) bool {
	folder := j.outermostPackage(file)
	if folder == "" {
		return false
	}
	isUnread, isKnown := j.isUnreadPackage[folder]
	if !isKnown {
		isUnread = !toolFolder.MatchString(folder) && readAction(j.Workspace.FS, folder) == "" && !j.usedByRoot().names(folder)
		j.isUnreadPackage[folder] = isUnread
	}
	return isUnread
}

// outermostPackage returns the highest folder above a file that is a package and holds no member, or "".
func (j *unreadJudge) outermostPackage(file string) string {
	outermost := ""
	for folder := path.Dir(file); folder != "."; folder = path.Dir(folder) {
		isPackage, isKnown := j.isPackage[folder]
		if !isKnown {
			isPackage = (describesPackage(j.Workspace.FS, folder) || describesPackage(j.BaseFS, folder)) && !j.holdsMember(folder)
			j.isPackage[folder] = isPackage
		}
		if isPackage {
			outermost = folder
		}
	}
	return outermost
}

// holdsMember reports whether a member lies below a folder, and so may inherit the folder's files.
func (f *finder) holdsMember(folder string) bool {
	for _, m := range f.Workspace.Members {
		if isWithin(m.Dir, folder) || isWithin(m.RealDir, folder) {
			return true
		}
	}
	return false
}

// describesPackage reports whether a folder has a manifest that says more than {"type": "module"} does.
func describesPackage(fsys fs.FS, folder string) bool {
	keys := []string{"name", "scripts", "tasks", string(manifest.Dependencies), string(manifest.DevDependencies)}
	for _, name := range []string{"package.json", "deno.json", "deno.jsonc"} {
		root := readOrNil(fsys, path.Join(folder, name))
		if slices.ContainsFunc(keys, func(key string) bool { return root.Get(key) != nil }) {
			return true
		}
	}
	return false
}

// membersWaitForRootTask reports whether a member's task depends on a task of the root. Such a task may
// read any file, and runs only if a member is affected.
func (f *finder) membersWaitForRootTask() bool {
	isOfRoot := func(name config.TaskName) bool { return name.Member == config.RootName }
	for _, task := range f.Settings.Tasks {
		if !isOfRoot(task.Name) && slices.ContainsFunc(task.DependsOn, isOfRoot) {
			return true
		}
	}
	for _, task := range f.turboTasks() {
		if !strings.HasPrefix(task.Key, turboRootPrefix) && strings.Contains(valuesOf(task.Get("dependsOn")), turboRootPrefix) {
			return true
		}
	}
	return false
}

// isWithin reports whether a path is another one, or lies below it.
func isWithin(name, outer string) bool {
	rest, hasPrefix := strings.CutPrefix(name, outer)
	return hasPrefix && (rest == "" || rest[0] == '/')
}

// readOrNil returns the content of a JSON or YAML file, or nil if it is missing or malformed.
func readOrNil(fsys fs.FS, name string) *document.Node {
	doc, err := document.Read(fsys, name)
	if err != nil {
		return nil
	}
	return doc.Root
}
