package bump

// A command of the user's may change any file after a bump. So its changes are found, and undone, with a checkpoint of git's.

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"towline/internal/platform/git"
)

// While a command runs, the journal's time is set at each heartbeat. After a kill, that time tells
// the command's changes from those that the user made later.
const (
	heartbeat      = 25 * time.Millisecond
	heartbeatSlack = 150 * time.Millisecond
)

// Include calls run, and makes what that changes in the repository a part of the transaction.
// With an error, the transaction must be rolled back.
func (tx *Transaction) Include(ctx context.Context, repo *git.Repo, run func() error) error {
	before, err := repo.Checkpoint(ctx)
	if err != nil {
		return err
	}
	tx.repo = repo
	tx.journal.BeforeCommand = &before
	if err := tx.journal.save(string(tx.tree)); err != nil {
		return err
	}
	stop := tx.startHeartbeat()
	err = run()
	stop()
	if err != nil {
		return err
	}
	after, err := repo.Checkpoint(ctx)
	if err != nil {
		return err
	}
	if after.Index != before.Index {
		// `git add -A` in the command has staged the journal, which must not reach a commit.
		if _, err := repo.Run(ctx, "update-index", "--force-remove", "--", filepath.Join(repo.Prefix, JournalFile)); err != nil {
			return err
		}
	}
	changes, err := repo.Diff(ctx, before.Files, after.Files)
	for _, change := range changes {
		if name := pathInWorkspace(repo, change.Path); name != JournalFile {
			tx.included = append(tx.included, name)
		}
	}
	return err
}

// pathInWorkspace turns a path from the repository's top into one from the workspace's root. It may start with "..".
func pathInWorkspace(repo *git.Repo, name string) string {
	relative, _ := filepath.Rel(filepath.Join(".", repo.Prefix), name) // Both are relative, and neither has "..".
	return filepath.ToSlash(relative)
}

// Included returns the paths, from the root, of the files that Include saw change.
func (tx *Transaction) Included() []string {
	return tx.included
}

// Replaced returns the id of a git tree with the files as they were before Rollback undid a command's changes, or "".
// It also holds whatever the user edited while the command ran.
func (tx *Transaction) Replaced() string {
	return tx.replaced
}

func (tx *Transaction) startHeartbeat() (stop func()) {
	ticker := time.NewTicker(heartbeat)
	done := make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-done:
				return
			case now := <-ticker.C:
				_ = os.Chtimes(filepath.Join(string(tx.tree), JournalFile), now, now) // A missed beat only leaves more files alone.
			}
		}
	}()
	return func() { close(done) }
}

// undoCommand takes back what Include saw change, even if the run was cancelled.
func (tx *Transaction) undoCommand() error {
	if tx.journal.BeforeCommand == nil {
		return nil
	}
	var err error
	isJournal := func(name string) bool { return pathInWorkspace(tx.repo, name) == JournalFile }
	tx.replaced, err = tx.repo.Restore(context.Background(), *tx.journal.BeforeCommand, isJournal)
	if err != nil {
		return fmt.Errorf("not every file could be restored, so the next `towline version` tries again: %w", err)
	}
	tx.journal.markRestored(func(string) bool { return true })
	return tx.journal.save(string(tx.tree))
}

// markRestored drops the checkpoint. Git may have given a restored file other line ends, so its digest no longer counts.
func (j *journal) markRestored(isRestored func(name string) bool) {
	j.BeforeCommand = nil
	for i, entry := range j.Files {
		if isRestored(entry.Path) {
			j.Files[i].After = unknownDigest
		}
	}
}

// UndoneCommand is the result of UndoInterruptedCommand.
type UndoneCommand struct {
	// Replaced is as in Transaction.Replaced.
	Replaced string
	// Kept lists the files that changed after the run was killed, and were left as they are.
	Kept []string
}

// UndoInterruptedCommand takes back what the command of a killed run changed. Call it before UndoInterruptedRun,
// which also reports a journal that cannot be read.
func UndoInterruptedCommand(ctx context.Context, repo *git.Repo, root, head string) (UndoneCommand, error) {
	var undone UndoneCommand
	var j journal
	data, _ := workTree(root).read(JournalFile)
	if json.Unmarshal(data, &j) != nil || j.BeforeCommand == nil || j.Head != head {
		return undone, nil //nolint:nilerr // UndoInterruptedRun reports it.
	}
	info, err := os.Stat(filepath.Join(root, JournalFile))
	if err != nil {
		return undone, err
	}
	// Restore asks twice, and changes the times of files in between.
	isKept := map[string]bool{JournalFile: true}
	keeps := func(inRepository string) bool {
		name := pathInWorkspace(repo, inRepository)
		if _, isDecided := isKept[name]; !isDecided {
			file, err := os.Lstat(filepath.Join(repo.Root, inRepository))
			isKept[name] = err == nil && file.ModTime().After(info.ModTime().Add(heartbeatSlack))
			if isKept[name] {
				undone.Kept = append(undone.Kept, name)
			}
		}
		return isKept[name]
	}
	undone.Replaced, err = repo.Restore(ctx, *j.BeforeCommand, keeps)
	if err != nil {
		return undone, fmt.Errorf("what an interrupted run changed cannot be undone: %w. To keep the files as they are now, delete %s", err, JournalFile)
	}
	j.markRestored(func(name string) bool {
		kept, isChanged := isKept[name]
		return isChanged && !kept
	})
	slices.SortFunc(undone.Kept, strings.Compare)
	return undone, j.save(root)
}
