package bump

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// ApplyOptions are the options of Apply.
type ApplyOptions struct {
	// Head is the commit that is checked out, or "".
	Head string
	// Env is the manager's.
	Env      process.Env
	Notice   func(string)
	Warnings *warning.List
}

// Transaction is edits that are made, and can still be undone.
type Transaction struct {
	tree    workTree
	journal journal
	edits   []Edit
}

// Apply makes the edits and refreshes the lockfile. After an error, every file is as it was.
func Apply(ctx context.Context, ws *workspace.Workspace, edits []Edit, opts ApplyOptions) (*Transaction, error) {
	if Interrupted(ws.Dir) {
		return nil, fmt.Errorf("%s shows that another run is changing versions, or was interrupted. Let it end, then run `towline version` again", JournalFile)
	}
	tx := &Transaction{workTree(ws.Dir), journal{Head: opts.Head}, slices.Clone(edits)}
	if err := tx.begin(); err != nil {
		return nil, err
	}
	if err := tx.run(ctx, ws, opts); err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return tx, nil
}

// Edits returns what was done, with the lockfile where that changed.
func (tx *Transaction) Edits() []Edit {
	return tx.edits
}

// Commit keeps the edits.
func (tx *Transaction) Commit() error {
	return removeJournal(string(tx.tree))
}

// Rollback puts every file back.
func (tx *Transaction) Rollback() error {
	return tx.journal.undo(string(tx.tree))
}

func (tx *Transaction) begin() error {
	byPlace := map[string]Edit{}
	for _, edit := range tx.edits {
		place, err := tx.tree.locate(edit.Path)
		if err != nil {
			return err
		}
		if other, isTaken := byPlace[place]; isTaken && !sameContent(other.Data, edit.Data) {
			return fmt.Errorf("%s and %s are one file, which would need two contents. Replace the symlink with a file of its own", other.Path, edit.Path)
		}
		byPlace[place] = edit
		entry, err := tx.tree.entry(edit.Path, contentDigest(edit.Data))
		if err != nil {
			return err
		}
		tx.journal.Files = append(tx.journal.Files, entry)
	}
	return tx.journal.save(string(tx.tree))
}

func (tx *Transaction) run(ctx context.Context, before *workspace.Workspace, opts ApplyOptions) error {
	// It is read first, since some formats are read through the manifests.
	lock, lockErr := before.ReadLockfile()
	for _, edit := range tx.edits {
		if err := tx.tree.write(edit.Path, edit.Data, 0o644); err != nil {
			return err
		}
	}
	after, err := workspace.OpenRoot(before.Dir, nil)
	if err != nil {
		return err
	}
	warnOfBrokenLinks(before, after, opts.Warnings)
	if err := (relocking{tx, before, after, opts}).run(ctx, lock, lockErr); err != nil {
		return err
	}
	return context.Cause(ctx)
}

// warnOfBrokenLinks names the dependencies that a member's new version has outgrown.
func warnOfBrokenLinks(before, after *workspace.Workspace, warnings *warning.List) {
	for _, old := range before.All() {
		now := after.At(old.Dir)
		if now == nil {
			continue
		}
		for _, link := range old.Links {
			if !slices.ContainsFunc(now.Links, func(l workspace.Link) bool { return l.To.Dir == link.To.Dir }) {
				warnings.Addf("%s: %q no longer leads to the local %s. Change it by hand to take the new version.",
					link.Doc.Position(link.Node.Start), link.Spec, link.To.Label())
			}
		}
	}
}
