package workspace

import (
	"path"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/imports"
	"towline/internal/js/spec"
)

// sieve tells the mentions that a member's manifest and folder do not explain. It sees every
// string of every file, so its common paths allocate nothing.
type sieve struct {
	ws     *Workspace
	member *Member
	// holdsMembers is set where other members lie inside the member.
	holdsMembers bool
	// file is the path, from the member's folder, of the file being read.
	file string

	// The rest is reused for the next member.

	// declared has the dependencies in package.json, and whether each is linked.
	declared map[string]bool
	// files has the member's files, by their paths from its folder.
	files map[string]bool
	// development holds the answers of leadsToDevelopment.
	development map[string]bool
	buffer      []byte
}

var sieves = sync.Pool{New: func() any {
	return &sieve{declared: map[string]bool{}, files: map[string]bool{}, development: map[string]bool{}, buffer: make([]byte, 256<<10)}
}}

func (w *Workspace) newSieve(m *Member, listing listing) *sieve {
	s := sieves.Get().(*sieve)
	s.ws = w
	s.member = m
	s.holdsMembers = listing.holdsMembers
	if m.Package != nil {
		for i := range m.Package.Dependencies {
			s.declared[m.Package.Dependencies[i].Name] = false
		}
	}
	for _, link := range m.Links {
		if _, isDeclared := s.declared[link.Name]; isDeclared {
			s.declared[link.Name] = true
		}
	}
	for _, file := range listing.files {
		s.files[m.pathInside(file.path)] = true
	}
	return s
}

func (s *sieve) release() {
	clear(s.declared)
	clear(s.files)
	sieves.Put(s)
}

// keeps reports whether a mention in the current file may lead somewhere that the manifest does not explain.
func (s *sieve) keeps(text string, isImport bool) bool {
	switch {
	case imports.IsRelative(text):
		// A tool may take a plain path from the member's folder, in which it runs.
		return s.keepsPath(path.Dir(s.file), text) || !isImport && s.keepsPath(".", text)
	case isImport:
		return s.keepsSpecifier(text)
	}
	return s.isOwnDevelopmentFile(text)
}

// keepsPath judges a relative path from a folder of the member.
func (s *sieve) keepsPath(dir, text string) bool {
	if s.holdsMembers {
		return true
	}
	target := path.Join(dir, text)
	if target == ".." || strings.HasPrefix(target, "../") {
		return true
	}
	return s.leadsToDevelopment(target) && !IsForDevelopment(s.file)
}

func (s *sieve) keepsSpecifier(specifier string) bool {
	if specifier == "" || strings.HasPrefix(specifier, "node:") {
		return false
	}
	name := spec.PackageName(specifier)
	isLinked, isDeclared := s.declared[name]
	if isLinked {
		return len(specifier) > len(name) && s.leadsToDevelopment(specifier[len(name)+1:])
	}
	return len(s.ws.byName[name]) > 0 || !isDeclared && !imports.IsBuiltin(name)
}

// isUndeclaredPackage reports whether a specifier names a package that package.json lacks.
func (s *sieve) isUndeclaredPackage(specifier string) bool {
	specifier, _, _ = strings.Cut(specifier, "?")
	name := spec.PackageName(specifier)
	_, isDeclared := s.declared[name]
	return !isDeclared && name != s.member.Name && spec.ValidName(name)
}

// isOwnDevelopmentFile reports whether a plain string, in a file that is not for development, is the path of one that is.
func (s *sieve) isOwnDevelopmentFile(text string) bool {
	return s.files[text] && IsForDevelopment(text) && !IsForDevelopment(s.file)
}

// leadsToDevelopment reports whether a path from a member's folder is for development as it is,
// as a folder, or with an extension.
func (s *sieve) leadsToDevelopment(target string) bool {
	answer, isKnown := s.development[target]
	if !isKnown {
		file, _, _ := strings.Cut(target, "?")
		answer = slices.ContainsFunc([]string{"", "/", ".js", ".json"}, func(ending string) bool { return IsForDevelopment(file + ending) })
		s.development[strings.Clone(target)] = answer
	}
	return answer
}
