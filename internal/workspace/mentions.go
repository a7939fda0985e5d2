package workspace

import (
	"bytes"

	"towline/internal/js/imports"
)

// Mention is a place at which a file names a module or a path.
type Mention struct {
	// Text is a specifier, or a path that starts with "./" or "../". It ends with a slash where the rest is computed.
	Text string
	Line int
	// IsImport is set for an import of any kind, and clear for a path in a plain string.
	IsImport bool
}

// FileMentions are some of the mentions in one file, whose path starts from the root.
type FileMentions struct {
	Path     string
	Mentions []Mention
}

// MemberScan is what a member's files mention, beyond what its manifest explains.
type MemberScan struct {
	// Files leaves out manifests, TypeScript's configurations, and the files that have no such mention.
	Files []FileMentions
	// TSConfigs are the paths of the member's tsconfig*.json and jsconfig*.json, at any depth.
	TSConfigs []string
	// Symlinks are the paths of the member's symlinks.
	Symlinks []string
	// NestedPackages are the folders inside the member that have a package of their own, and are not members.
	NestedPackages []string
}

// ScanMember reads a member's files, once however often it is called. It may be called concurrently.
// With an error, which names the first file that cannot be read, the scan still covers all the others.
func (w *Workspace) ScanMember(m *Member) (MemberScan, error) {
	var scan MemberScan
	err := w.EachSource(m, func(source Source) {
		scan.Files = append(scan.Files, FileMentions{Path: source.File.Path, Mentions: mentionsOf(source)})
	})
	return scan, err
}

// MentionsIn returns all the mentions in one file. A file that is missing, or of a kind that mentions nothing, has none.
func (w *Workspace) MentionsIn(file string) ([]Mention, error) {
	if !imports.IsSource(file) {
		return nil, nil
	}
	source, err := w.readSource(file)
	return mentionsOf(source), err
}

func mentionsOf(source Source) []Mention {
	var mentions []Mention
	for _, imp := range source.Imports {
		line := 1 + bytes.Count(source.File.Text[:imp.Offset], []byte("\n"))
		mentions = append(mentions, Mention{Text: imp.Specifier, Line: line, IsImport: true})
	}
	return mentions
}
