package cache

import (
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
)

// reads is what members read beyond their own folders. Its slices are indexed by Member.Index.
type reads struct {
	// uses leads from each member to those that it links to or reads, be it only in its tests.
	uses graph.Graph
	// files are the other files that each member reads.
	files [][]string
	// unknown holds a digest that is an error for each member whose files cannot all be read.
	unknown []digest
	// needed marks the starts and all that they use. Only those are filled in.
	needed []bool
}

// findReads follows the couplings of some members, and of all that those use. known lists the repository's files, sorted.
func (s *session) findReads(starts []int, known []string) reads {
	size := len(s.Workspace.All())
	found := reads{uses: s.Workspace.Graph(), files: make([][]string, size), unknown: make([]digest, size), needed: make([]bool, size)}
	for {
		reached := found.uses.Reach(starts)
		if s.Couplings == nil || slices.Equal(reached, found.needed) {
			found.needed = reached
			return found
		}
		isNew := make([]bool, size)
		for i := range isNew {
			isNew[i] = reached[i] && !found.needed[i]
		}
		s.forEachMember(isNew, func(m *workspace.Member) {
			couplings, err := s.Couplings.Of(m)
			found.unknown[m.Index].err = err
			for _, c := range couplings {
				if c.Member != nil {
					found.uses[m.Index] = append(found.uses[m.Index], graph.Edge{To: c.Member.Index})
				} else if s.Workspace.MemberContaining(c.Path) != m {
					found.files[m.Index] = append(found.files[m.Index], filesAt(known, c.Path)...)
				}
			}
		})
		found.needed = reached
	}
}

// filesAt returns the files that a coupling's path stands for: the file, with any extension, or all in the folder.
func filesAt(sortedFiles []string, name string) []string {
	stem := coupling.Stem(name)
	first, _ := slices.BinarySearch(sortedFiles, stem)
	var files []string
	for _, file := range sortedFiles[first:] {
		if !strings.HasPrefix(file, stem) {
			break
		}
		if file == name || coupling.Stem(file) == stem || strings.HasPrefix(file, name+"/") {
			files = append(files, file)
		}
	}
	return files
}

// sharedConfigurationReads returns the members and files that the tools' configurations at the root import.
func (s *session) sharedConfigurationReads(known []string) (members []int, files []string, err error) {
	if s.Couplings == nil || s.Workspace.IsSinglePackage() {
		return nil, nil, nil
	}
	couplings, err := s.Couplings.OfSharedConfiguration()
	for _, c := range couplings {
		if c.Member != nil {
			members = append(members, c.Member.Index)
		} else {
			files = append(files, filesAt(known, c.Path)...)
		}
	}
	return members, files, err
}
