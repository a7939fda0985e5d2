package bump

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/workspace"
)

// lockfileUpdate updates the lockfile to match the manifests that a transaction has edited.
type lockfileUpdate struct {
	*Transaction
	// before and after are the workspace as read before and after the edits.
	before, after *workspace.Workspace
	ApplyOptions
}

// run has the manager update the lockfile if the edits require it, and checks that nothing else changed there.
// old and readErr are the result of reading the lockfile before the edits.
func (r lockfileUpdate) run(ctx context.Context, old *lockfile.Lockfile, readErr error) error {
	name := r.before.Manager.Lockfile
	kind := r.before.Manager.Kind
	if name == "" {
		return nil
	}
	// An empty lockfile exists only to show which manager is used, so it stays empty.
	if text, err := r.tree.read(name); err != nil || len(bytes.TrimSpace(text)) == 0 {
		return err
	}
	_, isUnknownFormat := errors.AsType[*lockfile.UnsupportedError](readErr)
	if readErr != nil && !isUnknownFormat {
		r.Warnings.Addf("%s is left as it is, since it cannot be read: %v", name, readErr)
		return nil
	}
	rules := kind.RelockRules()
	bumped := r.bumpedMembers()
	if !rules.Possible() {
		if dependent := thirdPartyDependent(old, bumped); dependent != "" {
			r.Warnings.Addf("%s depends on a member whose version changed. Run `%s install`, and commit %s if that changes it.", dependent, kind.Name(), name)
		}
		return nil
	}
	hasStaleVersions := rules.RecordsVersions && len(bumped) > 0
	hasStaleSpecs := rules.RecordsSpecs && r.anySpecChanged()
	if !hasStaleVersions && !hasStaleSpecs && thirdPartyDependent(old, bumped) == "" {
		slog.Debug("lockfile needs no update: it records nothing that the edits changed", "lockfile", name)
		return nil
	}
	if err := r.regenerate(ctx); err != nil {
		return err
	}
	if isUnknownFormat {
		r.Warnings.Addf("Towline cannot read the format of %s, so check that no third-party package changed its version there.", name)
		return nil
	}
	return r.verify(old, bumped)
}

// bumpedMembers returns the members whose version the edits changed, as they were before the edits.
func (r lockfileUpdate) bumpedMembers() []*workspace.Member {
	var bumped []*workspace.Member
	for _, m := range r.before.All() {
		now := r.after.At(m.Dir)
		if now != nil && now.Version != m.Version {
			bumped = append(bumped, m)
		}
	}
	return bumped
}

// anySpecChanged reports whether the edits changed a spec in a manifest, a catalog, an override or an import.
func (r lockfileUpdate) anySpecChanged() bool {
	allSpecs := func(ws *workspace.Workspace) (specs []string) {
		for _, m := range ws.All() {
			for _, dep := range m.Dependencies() {
				specs = append(specs, dep.Spec)
			}
			specs = append(specs, m.Specifiers...)
		}
		for _, entry := range sharedSpecs(ws) {
			specs = append(specs, entry.Spec)
		}
		return specs
	}
	return !slices.Equal(allSpecs(r.before), allSpecs(r.after))
}

// regenerate runs the manager, and adds each lockfile that it changed to the transaction's edits.
// The lockfiles go into the journal first, so that a rollback restores them too.
func (r lockfileUpdate) regenerate(ctx context.Context) error {
	firstLockfile := len(r.journal.Files)
	for _, name := range r.possibleLockfiles() {
		// An error is skipped, since a symlinked member's lockfile may be outside the root.
		if entry, err := r.tree.backUp(name, unknownDigest); err == nil {
			r.journal.Files = append(r.journal.Files, entry)
		}
	}
	if err := r.journal.save(string(r.tree)); err != nil {
		return err
	}
	if err := r.restoringManifestsAfter(func() error { return r.runManager(ctx) }); err != nil {
		return err
	}
	if r.after.Manager.Lockfile == "bun.lock" {
		if err := fixBunLock(r.after); err != nil {
			return err
		}
	}
	for i := firstLockfile; i < len(r.journal.Files); i++ {
		entry := &r.journal.Files[i]
		data, err := r.tree.read(entry.Path)
		if err != nil {
			return err
		}
		entry.After = contentDigest(data)
		if !sameContent(data, entry.Before) {
			r.edits = append(r.edits, Edit{entry.Path, data})
		}
	}
	return r.journal.save(string(r.tree))
}

// possibleLockfiles returns every lockfile that the manager may write or create.
// That includes one in each member, which pnpm writes if sharedWorkspaceLockfile is off.
func (r lockfileUpdate) possibleLockfiles() []string {
	names := slices.Clone(r.before.Manager.Kind.Lockfiles())
	for _, m := range r.before.Members {
		if r.before.Manager.Kind.LockfileRules().PerMember && m != r.before.Root {
			names = append(names, path.Join(m.Dir, r.before.Manager.Lockfile))
		}
	}
	return names
}

// restoringManifestsAfter calls run, and then undoes anything that it did to the manifests and
// the manager's settings. Yarn, for one, sorts and reformats every manifest that it reads.
func (r lockfileUpdate) restoringManifestsAfter(run func() error) error {
	docs := []*document.Document{r.after.Settings.PNPM, r.after.Settings.Yarn}
	for _, m := range r.after.All() {
		docs = append(docs, m.Manifests()...)
	}
	var backups []journalEntry
	for _, doc := range docs {
		if doc == nil {
			continue
		}
		// An error is skipped, since Towline must not write a manifest outside the root.
		if entry, err := r.tree.backUp(doc.Path, ""); err == nil {
			backups = append(backups, entry)
		}
	}
	err := run()
	for _, entry := range backups {
		err = errors.Join(err, r.tree.write(entry.Path, entry.Before, entry.Mode))
	}
	return err
}

// runManager runs the manager's command that updates only the lockfile. An error quotes the end of its output.
func (r lockfileUpdate) runManager(ctx context.Context) error {
	m := r.before.Manager
	scratch, err := os.MkdirTemp("", "towline-lock-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	command, err := m.Relock(r.Env, r.before.Dir, scratch)
	if err != nil {
		return fmt.Errorf("%s has to follow the new versions, which takes %s: %w", m.Lockfile, m.Kind, err)
	}
	r.Notice(fmt.Sprintf("Updating %s with %s.", m.Lockfile, m.Kind))
	var output bytes.Buffer
	command.Stdout, command.Stderr = &output, &output
	err = process.Run(ctx, command)
	if err == nil || ctx.Err() != nil {
		return err
	}
	const maxOutputLines = 30
	lines := strings.Split(strings.TrimSpace(output.String()), "\n")
	return fmt.Errorf("%s could not update %s: %w. Fix what it reports, and try again:\n  %s",
		m.Kind, m.Lockfile, err, strings.Join(lines[max(0, len(lines)-maxOutputLines):], "\n  "))
}
