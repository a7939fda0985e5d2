package workspace

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// Patch is a file that changes a third-party package when it is installed.
type Patch struct {
	// File is relative to the root.
	File string
	// Name is the package, and Range the versions that are patched; "" is all.
	Name, Range string
	// InMember is set where a member's manifest names the patch, not the root's settings.
	InMember bool
}

// Patches returns the patches of pnpm, Bun, Yarn and patch-package.
func (w *Workspace) Patches() []Patch {
	var patches []Patch
	for _, table := range []*document.Node{
		rootOf(w.Settings.PNPM).Get("patchedDependencies"),
		rootOf(w.Settings.Package).Get("patchedDependencies"),
		rootOf(w.Settings.Package).Get("pnpm", "patchedDependencies"),
	} {
		for _, entry := range table.Fields() {
			name, versions := spec.SplitName(entry.Key)
			patches = append(patches, Patch{File: path.Clean(entry.Text), Name: name, Range: versions})
		}
	}
	for _, override := range w.Overrides {
		patches = append(patches, yarnPatches(".", override.Node.Text, false)...)
	}
	for _, m := range w.all {
		for _, dep := range m.Dependencies() {
			patches = append(patches, yarnPatches(m.Dir, dep.Spec, true)...)
		}
	}
	files, _ := fs.Glob(w.FS, "patches/*+*.patch") // The pattern is valid.
	for _, file := range files {
		if patch, ok := patchPackageFile(file); ok && !slices.ContainsFunc(patches, func(p Patch) bool { return p.File == file }) {
			patches = append(patches, patch)
		}
	}
	return patches
}

func rootOf(doc *document.Document) *document.Node {
	if doc == nil {
		return nil
	}
	return doc.Root
}

// yarnPatches returns the files that a patch: spec names. dir is the folder of the manifest that has the spec.
func yarnPatches(dir, text string, inMember bool) []Patch {
	if !strings.HasPrefix(text, "patch:") {
		return nil
	}
	var patches []Patch
	parsed := spec.Parse(text)
	files, _, _ := strings.Cut(parsed.Path, "::")
	for file := range strings.SplitSeq(files, "&") {
		file, fromRoot := strings.CutPrefix(strings.TrimPrefix(file, "optional!"), "~/")
		if !fromRoot {
			file = path.Join(dir, file)
		}
		if !strings.Contains(file, "builtin<") {
			patches = append(patches, Patch{File: path.Clean(file), Name: parsed.Name, Range: strings.TrimPrefix(parsed.Range, "npm:"), InMember: inMember})
		}
	}
	return patches
}

// patchPackageFile reads patch-package's names, such as patches/parent++@scope+name+1.0.0.patch.
// The tool applies a patch to whatever version is installed.
func patchPackageFile(file string) (Patch, bool) {
	base, inFolder := strings.CutPrefix(file, "patches/")
	nested := strings.Split(base, "++")
	parts := strings.Split(nested[len(nested)-1], "+")
	name := parts[0]
	if strings.HasPrefix(name, "@") && len(parts) > 2 {
		name += "/" + parts[1]
	}
	return Patch{File: file, Name: name}, inFolder && len(parts) > 1 && strings.HasSuffix(base, ".patch") && spec.ValidName(name)
}
