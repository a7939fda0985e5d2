package bump

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"towline/internal/platform/git"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// ApplyOptions are the options of Apply.
type ApplyOptions struct {
	// Head is the commit that is checked out, or "". Recover compares it with the later HEAD.
	Head string
	// IsDraft is set where the edits are going to be rolled back in any case.
	IsDraft bool
	// Env is the environment of the manager that updates the lockfile.
	Env process.Env
	// Notice receives progress messages.
	Notice   func(string)
	Warnings *warning.List
}

// Transaction holds edits that have been written but can still be undone. End it with Commit or Rollback.
type Transaction struct {
	tree    workTree
	journal journal
	edits   []Edit
	// repo, included and replaced are set once Include is called.
	repo     *git.Repo
	included []string
	replaced string
}

// Apply writes the edits and updates the lockfile. If it fails, it restores every file.
func Apply(ctx context.Context, ws *workspace.Workspace, edits []Edit, opts ApplyOptions) (*Transaction, error) {
	if HasJournal(ws.Dir) {
		return nil, fmt.Errorf("%s shows that another run is changing versions, or was interrupted. Let it end, then run `towline version` again", JournalFile)
	}
	tx := &Transaction{tree: workTree(ws.Dir), journal: journal{Head: opts.Head, IsDraft: opts.IsDraft}, edits: slices.Clone(edits)}
	if err := tx.tree.removePartialsBeside(filesThatMayBeWritten(ws, edits)); err != nil {
		return nil, err
	}
	if err := tx.saveJournal(); err != nil {
		return nil, err
	}
	if err := tx.writeFiles(ctx, ws, opts); err != nil {
		return nil, errors.Join(err, tx.Rollback())
	}
	return tx, nil
}

// filesThatMayBeWritten returns the edited files and every manifest, which is restored if the manager reformats it.
func filesThatMayBeWritten(ws *workspace.Workspace, edits []Edit) []string {
	var names []string
	for _, edit := range edits {
		names = append(names, edit.Path)
	}
	for _, m := range ws.All() {
		for _, doc := range m.Manifests() {
			names = append(names, doc.Path)
		}
	}
	return names
}

// Edits returns the edits that were written, including the lockfile if the manager changed it.
func (tx *Transaction) Edits() []Edit {
	return tx.edits
}

// Keep keeps the edits, by removing the journal. It makes no git commit.
func (tx *Transaction) Keep() error {
	return removeJournal(string(tx.tree))
}

// Rollback restores every file to its content before Apply.
func (tx *Transaction) Rollback() error {
	if err := tx.undoCommand(); err != nil {
		return err
	}
	return tx.journal.undo(string(tx.tree))
}

// saveJournal records the current content of each file to be edited, so that even a killed run can be undone.
// It fails if symlinks make two different edits land in the same file.
func (tx *Transaction) saveJournal() error {
	byRealPath := map[string]Edit{}
	for _, edit := range tx.edits {
		realPath, err := tx.tree.locate(edit.Path)
		if err != nil {
			return err
		}
		if other, isTaken := byRealPath[realPath]; isTaken && !sameContent(other.Data, edit.Data) {
			return fmt.Errorf("%s and %s are one file, which would need two contents. Replace the symlink with a file of its own", other.Path, edit.Path)
		}
		byRealPath[realPath] = edit
		entry, err := tx.tree.backUp(edit.Path, contentDigest(edit.Data))
		if err != nil {
			return err
		}
		tx.journal.Files = append(tx.journal.Files, entry)
	}
	return tx.journal.save(string(tx.tree))
}

// writeFiles writes the edits, and then updates the lockfile to match them.
func (tx *Transaction) writeFiles(ctx context.Context, before *workspace.Workspace, opts ApplyOptions) error {
	// Read the lockfile before the manifests change, since parsing some formats needs the manifests.
	oldLock, readErr := before.ReadLockfile()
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
	update := lockfileUpdate{Transaction: tx, ApplyOptions: opts, before: before, after: after}
	if err := update.run(ctx, oldLock, readErr); err != nil {
		return err
	}
	return context.Cause(ctx)
}

// warnOfBrokenLinks warns of each dependency that linked a member before the edits and no longer does.
// That happens if its spec has a form that Towline cannot update.
func warnOfBrokenLinks(before, after *workspace.Workspace, warnings *warning.List) {
	for _, old := range before.All() {
		now := after.At(old.Dir)
		if now == nil {
			continue
		}
		for _, link := range old.Links {
			isStillLinked := slices.ContainsFunc(now.Links, func(l workspace.Link) bool { return l.To.Dir == link.To.Dir })
			if !isStillLinked {
				warnings.Addf("%s: %q no longer leads to the local %s. Change it by hand to take the new version.",
					link.Doc.Position(link.Node.Start), link.Spec, link.To.Label())
			}
		}
	}
}
