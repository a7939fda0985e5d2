package bump

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/platform/textfile"
)

// JournalFile is the name of the journal. It exists at the root from Apply until Commit or Rollback.
const JournalFile = ".towline-version.json"

// journal records the files' contents before a run, so that the run can be undone.
// A journal read from disk is not trusted: its paths are only ever used through workTree.
type journal struct {
	Head  string         `json:"head"`
	Files []journalEntry `json:"files"`
	// IsDraft is set for edits that were never meant to stay.
	IsDraft bool `json:"draft,omitempty"`
	// BeforeCommand is the repository after the edits, if a command of the user's has started since.
	BeforeCommand *git.Checkpoint `json:"beforeCommand,omitempty"`
}

// journalEntry is the backup of one file.
type journalEntry struct {
	Path string `json:"path"`
	// Before is the content before the run, or nil if the file did not exist.
	Before []byte      `json:"before"`
	Mode   fs.FileMode `json:"mode"`
	// After is the digest of the content that the run writes. Recover uses it to notice later edits.
	After string `json:"after"`
}

// unknownDigest is a lockfile's After while the manager runs, since its output is not known in advance.
const unknownDigest = "unknown"

// contentDigest returns the SHA-256 of a file's content, or "absent" for nil.
func contentDigest(data []byte) string {
	if data == nil {
		return "absent"
	}
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// HasJournal reports whether a journal is at the root, which means that a run was killed or is still going.
func HasJournal(root string) bool {
	_, err := os.Lstat(filepath.Join(root, JournalFile))
	return err == nil
}

// HasDraftJournal reports whether the journal at the root is of edits that were never meant to stay.
func HasDraftJournal(root string) bool {
	var j journal
	data, err := workTree(root).read(JournalFile)
	return err == nil && json.Unmarshal(data, &j) == nil && j.IsDraft
}

// RefuseUnfinished returns an error where only a part of a plan may be applied, so that nothing may be shipped.
func RefuseUnfinished(root string) error {
	if !HasJournal(root) {
		return nil
	}
	return fmt.Errorf("%s shows that `towline version` was interrupted or is still running, so only some versions and ranges may be new. "+
		"Run `towline version` again, which starts over. If you have put the files right yourself, delete %[1]s", JournalFile)
}

// UndoInterruptedRun undoes the edits of a run that was killed. If HEAD has moved since, the user has dealt with
// the edits, so Recover only removes the journal. If the user has edited one of the files since,
// Recover fails and changes nothing.
func UndoInterruptedRun(root, head string) error {
	const remedy = "To keep the files as they are now, delete " + JournalFile
	data, err := workTree(root).read(JournalFile)
	if err == nil && data == nil {
		return removeJournal(root)
	}
	var j journal
	if err == nil {
		err = json.Unmarshal(data, &j)
	}
	if err != nil {
		return fmt.Errorf("an earlier `towline version` was interrupted, and its %s cannot be read: %w. Check `git status`. %s", JournalFile, err, remedy)
	}
	var names []string
	for _, entry := range j.Files {
		names = append(names, entry.Path)
	}
	if err := workTree(root).removePartialsBeside(names); err != nil {
		return err
	}
	if j.Head != head {
		return removeJournal(root)
	}
	var edited []string
	for _, entry := range j.Files {
		now, err := workTree(root).read(entry.Path)
		if err != nil {
			return fmt.Errorf("%s cannot be undone: %w. %s", JournalFile, err, remedy)
		}
		isWrittenByRun := entry.After == unknownDigest || entry.After == contentDigest(now)
		if !isWrittenByRun && !sameContent(now, entry.Before) {
			edited = append(edited, entry.Path)
		}
	}
	if len(edited) > 0 {
		return fmt.Errorf("an earlier `towline version` was interrupted, and undoing it would lose what was changed since in %s. "+
			"Set those changes aside, as with `git stash -u -- FILE`, and run it again. %s", strings.Join(edited, ", "), remedy)
	}
	return j.undo(root)
}

// save writes the journal to the root.
func (j journal) save(root string) error {
	data, err := json.Marshal(j)
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(filepath.Join(root, JournalFile), data, 0o600)
}

// undo restores every file that it can. If any file fails, the journal stays so that the next run tries again.
func (j journal) undo(root string) error {
	var failures []error
	for _, entry := range j.Files {
		failures = append(failures, workTree(root).write(entry.Path, entry.Before, entry.Mode.Perm()))
	}
	if err := errors.Join(failures...); err != nil {
		return fmt.Errorf("not every file could be restored, so the next `towline version` tries again: %w", err)
	}
	return removeJournal(root)
}

// removeJournal deletes the journal. A missing journal is not an error.
func removeJournal(root string) error {
	if err := os.Remove(filepath.Join(root, JournalFile)); !textfile.IsMissing(err) {
		return err
	}
	return nil
}
