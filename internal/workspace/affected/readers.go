package affected

import (
	"cmp"
	"fmt"
	"path"
	"slices"

	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
	"towline/internal/workspace/globalfile"
)

// reader is a member that uses another without a link.
type reader struct {
	member    *workspace.Member
	reason    Reason
	onlyTests bool
}

// TaskLink says that a task configuration makes one member need another, which no manifest links it to.
type TaskLink struct {
	From, To *workspace.Member
	// File is the configuration.
	File string
}

// markReaders marks the members whose files read a changed file, and notes which members read other members.
// It runs after markDependents, since the files of a member that affects its dependents already need not be read.
func (f *finder) markReaders() {
	ws := f.Workspace
	if f.Couplings == nil || f.reasonForAll != nil || len(f.files) == 0 || ws.IsSinglePackage() {
		return
	}
	ws.ForEach(func(m *workspace.Member) {
		if !f.affected.spreads(m) {
			_, _ = f.Couplings.Of(m) // The loop below gets the results, in a fixed order.
		}
	})
	f.changedPaths = indexPaths(f.files)
	f.readersOf = map[*workspace.Member][]reader{}
	for _, m := range ws.Members {
		if f.affected.spreads(m) {
			continue
		}
		couplings, err := f.Couplings.Of(m)
		for _, c := range couplings {
			f.followCoupling(m, c)
		}
		if err != nil {
			f.affected.mark(m, Reason{Unknown, "its files cannot all be read"})
			f.Warnings.Addf("%s counts as affected, since Towline cannot tell what it reads: %v", m.Label(), err)
		}
	}
	for _, link := range f.TaskLinks() {
		detail := fmt.Sprintf("needs %s, according to %s", link.To.Label(), link.File)
		f.readersOf[link.To] = append(f.readersOf[link.To], reader{member: link.From, reason: Reason{Import, detail}})
	}
	f.markDependents()
}

func (f *finder) followCoupling(m *workspace.Member, c coupling.Coupling) {
	if c.Member != nil {
		reason := Reason{Import, describeRead(c.Member.Label(), c)}
		if c.IsRun && slices.ContainsFunc(f.Workspace.Root.Links, func(link workspace.Link) bool { return link.To == c.Member }) {
			reason = runsProvided(c.Member)
		}
		f.readersOf[c.Member] = append(f.readersOf[c.Member], reader{member: m, reason: reason, onlyTests: c.OnlyTests})
		return
	}
	changed := f.changedPaths.at(c.Path)
	if changed != "" {
		f.affected.add(m, mark{reason: Reason{Import, describeRead(changed, c)}}, !c.OnlyTests)
	}
}

// describeRead returns a text such as "reads @acme/ui, in apps/web/main.js:3".
func describeRead(what string, c coupling.Coupling) string {
	if c.Through != "" && c.Through != c.From.File {
		return fmt.Sprintf("reads %s through %s, in %s", what, c.Through, c.From)
	}
	return fmt.Sprintf("reads %s, in %s", what, c.From)
}

// markAllIfSharedConfigurationIsAffected marks every member if a tool's configuration at the root,
// such as eslint.config.js, imports something that the change reaches.
func (f *finder) markAllIfSharedConfigurationIsAffected() {
	if f.changedPaths == nil || f.reasonForAll != nil {
		return
	}
	couplings, err := f.Couplings.OfSharedConfiguration()
	if err != nil {
		f.giveUp(err.Error())
	}
	for _, c := range couplings {
		changed := f.changedPaths.at(c.Path)
		switch {
		case c.Member != nil && f.affected.spreads(c.Member):
			f.markAll(Global, fmt.Sprintf("%s uses %s, which is affected", c.From.File, c.Member.Label()))
		case changed != "" && !globalfile.IsRootSettings(changed):
			f.markAll(Global, fmt.Sprintf("%s uses %s, which changed", c.From.File, changed))
		}
	}
}

// markRootIfItReadsInertFile marks the root if its tests, or a script that the job reaches, read a changed
// file such as docs/guide.md. Any other change outside the members reaches the root anyway.
func (f *finder) markRootIfItReadsInertFile() {
	root := f.Workspace.Root
	anyInert := slices.ContainsFunc(f.files, func(file changedFile) bool { return file.class == globalfile.Inert })
	if f.changedPaths == nil || !anyInert || f.affected.Has(root) {
		return
	}
	for _, c := range f.Couplings.OfRootTests() {
		changed := f.changedPaths.at(c.Path)
		if changed != "" {
			f.affected.markAlone(root, Reason{Import, describeRead(changed, c)})
			return
		}
	}
	for _, doc := range root.Manifests() {
		for _, script := range slices.Concat(doc.Root.Get("scripts").Fields(), doc.Root.Get("tasks").Fields()) {
			changed := f.changedPaths.atAny(f.Couplings.OfRootScript(script.Text))
			if changed != "" && f.jobReachesAny([]string{script.Key}, nil) {
				f.affected.markAlone(root, Reason{Import, fmt.Sprintf("reads %s, in its script %s", changed, script.Key)})
				return
			}
		}
	}
}

// changedPaths maps each path by which a changed file can be reached to that file: its own,
// the same without an extension, and those of the folders above it.
type changedPaths map[string]string

func indexPaths(files []changedFile) changedPaths {
	paths := changedPaths{}
	for _, file := range files {
		paths[file.Path] = file.Path
		paths[coupling.Stem(file.Path)+"."] = file.Path
		for dir := path.Dir(file.Path); dir != "." && paths[dir] == ""; dir = path.Dir(dir) {
			paths[dir] = file.Path
		}
	}
	return paths
}

// at returns a changed file that a path names, holds or lies behind, or "".
func (paths changedPaths) at(name string) string {
	if name == "" {
		return ""
	}
	changed := cmp.Or(paths[name], paths[coupling.Stem(name)+"."])
	// git reports a submodule or a symlinked folder as one path, whatever changed below it.
	for dir := path.Dir(name); changed == "" && dir != "."; dir = path.Dir(dir) {
		if paths[dir] == dir {
			changed = dir
		}
	}
	return changed
}

// atAny returns a changed file that one of the couplings leads to, or "".
func (paths changedPaths) atAny(couplings []coupling.Coupling) string {
	for _, c := range couplings {
		changed := paths.at(c.Path)
		if changed != "" {
			return changed
		}
	}
	return ""
}
