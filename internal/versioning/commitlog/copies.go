package commitlog

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"towline/internal/platform/git"
	"towline/internal/workspace"
)

// A cherry-pick, a rebase or a squash makes a copy of a change under another id. This file finds such copies by
// their content. A commit is never a copy of its own ancestor: that would be a change which is made again.

// isCopyOfReleased reports whether a member's last release has a commit's change, through other commits.
func (c *counter) isCopyOfReleased(s *span, at int, m *workspace.Member) (bool, error) {
	files := c.touched[at][m]
	if len(s.parallel) == 0 || len(files) == 0 {
		return false, nil
	}
	n := &c.g.nodes[at]
	isAncestor := c.g.ancestors(n.ID)
	undone := c.revertedIn(&span{indexes: s.parallel, reverts: c.revertsAmong(c.g, s.parallel)}, m)
	originals := slices.DeleteFunc(slices.Clone(s.parallel), func(other int) bool { return isAncestor[other] || undone[other] })
	if slices.ContainsFunc(originals, func(other int) bool { return c.isNamedCopy(at, other) }) {
		return true, nil
	}
	isSquashOfRelease, err := c.setsVersionOfOneOf(at, originals, m)
	if err != nil {
		return false, err
	}
	for _, file := range files {
		writers := c.writersOf(file, originals)
		if len(writers) == 0 {
			return false, nil
		}
		if isSquashOfRelease {
			continue
		}
		isReleased, err := c.hasSameEdit(at, writers, file)
		if err == nil && !isReleased {
			isReleased, err = c.leadsToReleasedFile(s, at, file)
		}
		if err != nil || !isReleased {
			return false, err
		}
	}
	return true, nil
}

// setsVersionOfOneOf reports whether a commit changes a member to a version that one of the others has.
// A commit that brings a version back from its release branch is the squash of that branch.
func (c *counter) setsVersionOfOneOf(at int, others []int, m *workspace.Member) (bool, error) {
	n := &c.g.nodes[at]
	dir := c.dirs[m]
	if !c.writtenBy(n.ID).manifests[dir] {
		return false, nil
	}
	_, before, err := c.packageBefore(n, dir)
	if err != nil {
		return false, err
	}
	after, err := manifestInfoAt(c.archive, n.ID, dir)
	if err != nil || before.version == after.version {
		return false, err
	}
	for _, other := range others {
		info, err := manifestInfoAt(c.archive, c.g.nodes[other].ID, dir)
		if err != nil || info.version == after.version {
			return err == nil, err
		}
	}
	return false, nil
}

// isCopyOfCounted reports whether a commit repeats one that counts already, as when a branch is merged after a cherry-pick from it.
func (c *counter) isCopyOfCounted(at int, m *workspace.Member) (bool, error) {
	for _, other := range c.counted[countedSubject{m, c.messageOf(at).subject}] {
		isSame := len(c.touched[at][m]) > 0 && slices.Equal(c.touched[at][m], c.touched[other][m])
		for _, file := range c.touched[at][m] {
			if !isSame {
				break
			}
			var err error
			isSame, err = c.hasSameEdit(at, []int{other}, file)
			if err != nil {
				return false, err
			}
		}
		if (isSame || c.isNamedCopy(at, other)) && !c.g.ancestors(c.g.nodes[at].ID)[other] {
			return true, nil
		}
	}
	return false, nil
}

// isNamedCopy reports whether either commit says that it was picked from the other. That also holds after a conflict.
func (c *counter) isNamedCopy(a, b int) bool {
	return c.messageOf(a).pickedFrom == c.g.nodes[b].ID || c.messageOf(b).pickedFrom == c.g.nodes[a].ID
}

// writersOf returns the commits among indexes that touch a file.
func (c *counter) writersOf(file string, indexes []int) []int {
	var writers []int
	for _, at := range indexes {
		if slices.ContainsFunc(c.filesOf(at), func(f git.Difference) bool { return f.Path == file }) {
			writers = append(writers, at)
		}
	}
	return writers
}

// hasSameEdit reports whether one of the others edits a file as a commit does.
func (c *counter) hasSameEdit(at int, others []int, file string) (bool, error) {
	own, err := c.editOf(at, file)
	if err != nil || own == "" {
		return false, err
	}
	for _, other := range others {
		edit, err := c.editOf(other, file)
		if err != nil || edit == own {
			return err == nil, err
		}
	}
	return false, nil
}

// leadsToReleasedFile reports whether a file is as in the last release, after a commit or after one of its descendants.
// That finds a change which reached the release, or came from it, squashed together with others.
func (c *counter) leadsToReleasedFile(s *span, at int, file string) (bool, error) {
	released, err := c.archive.File(s.release, file)
	if err != nil {
		return false, err
	}
	isDescendant := c.g.descendants(at)
	for _, later := range c.writersOf(file, s.within(at, len(c.g.nodes))) {
		if !isDescendant[later] {
			continue
		}
		content, err := c.archive.File(c.g.nodes[later].ID, file)
		if err != nil || bytes.Equal(content, released) {
			return err == nil, err
		}
	}
	return false, nil
}

// editOf returns a digest of the lines that a commit adds to a file and removes from it, wherever in the file they are.
// It returns "" if there are none, as for a change of mode.
func (c *counter) editOf(at int, file string) (string, error) {
	key := fileAt{at, file}
	if digest, ok := c.edits[key]; ok {
		return digest, nil
	}
	before, after, err := c.beforeAndAfter(at, file)
	added := map[string]int{}
	for line := range bytes.Lines(after) {
		added[string(line)]++
	}
	for line := range bytes.Lines(before) {
		added[string(line)]--
	}
	maps.DeleteFunc(added, func(_ string, count int) bool { return count == 0 })
	c.edits[key] = ""
	if len(added) > 0 {
		c.edits[key] = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%#v", added))) // fmt sorts the keys.
	}
	return c.edits[key], err
}

// beforeAndAfter returns a file's content at a commit's first parent and at the commit. It is nil where the file is missing.
func (c *counter) beforeAndAfter(at int, file string) (before, after []byte, err error) {
	n := &c.g.nodes[at]
	after, err = c.archive.File(n.ID, file)
	if err == nil && len(n.Parents) > 0 {
		before, err = c.archive.File(n.Parents[0], file)
	}
	return before, after, err
}
