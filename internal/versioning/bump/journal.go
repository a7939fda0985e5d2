package bump

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/platform/textfile"
)

// JournalFile stands at the root while edits are under way.
const JournalFile = ".towline-version.json"

// journal is what it takes to undo a run. Anybody may have written one that is read from disk.
type journal struct {
	Head  string         `json:"head"`
	Files []journalEntry `json:"files"`
}

type journalEntry struct {
	Path string `json:"path"`
	// Before is nil where there was no file.
	Before []byte      `json:"before"`
	Mode   fs.FileMode `json:"mode"`
	// After is the digest of what the run writes.
	After string `json:"after"`
}

// unknownDigest is that of a lockfile while the manager writes it.
const unknownDigest = "unknown"

func contentDigest(data []byte) string {
	if data == nil {
		return "absent"
	}
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// Interrupted reports whether a run has left its journal at the root.
func Interrupted(root string) bool {
	_, err := os.Lstat(filepath.Join(root, JournalFile))
	return err == nil
}

// Recover undoes a run that was killed. Where HEAD has moved since, the user has dealt with
// its edits, so only the journal goes. Where a file was edited since, nothing changes.
func Recover(root, head string) error {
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
	if j.Head != head {
		return removeJournal(root)
	}
	var edited []string
	for _, entry := range j.Files {
		now, err := workTree(root).read(entry.Path)
		if err != nil {
			return fmt.Errorf("%s cannot be undone: %w. %s", JournalFile, err, remedy)
		}
		if !slices.Contains([]string{unknownDigest, contentDigest(now)}, entry.After) && !sameContent(now, entry.Before) {
			edited = append(edited, entry.Path)
		}
	}
	if len(edited) > 0 {
		return fmt.Errorf("an earlier `towline version` was interrupted, and undoing it would lose what was changed since in %s. "+
			"Set those changes aside, as with `git stash -u -- FILE`, and run it again. %s", strings.Join(edited, ", "), remedy)
	}
	return j.undo(root)
}

func (j journal) save(root string) error {
	data, err := json.Marshal(j)
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(filepath.Join(root, JournalFile), data, 0o600)
}

// undo restores what it can, and keeps the journal unless that is everything.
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

func removeJournal(root string) error {
	if err := os.Remove(filepath.Join(root, JournalFile)); !textfile.IsMissing(err) {
		return err
	}
	return nil
}
