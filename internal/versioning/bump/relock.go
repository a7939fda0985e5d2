package bump

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/workspace"
)

// relocking brings the lockfile in line with the manifests that a transaction has edited.
type relocking struct {
	*Transaction
	before, after *workspace.Workspace
	ApplyOptions
}

func (r relocking) run(ctx context.Context, old *lockfile.Lockfile, readErr error) error {
	name, kind := r.before.Manager.Lockfile, r.before.Manager.Kind
	if name == "" {
		return nil
	}
	// An empty lockfile only names the manager.
	if text, err := r.tree.read(name); err != nil || len(bytes.TrimSpace(text)) == 0 {
		return err
	}
	_, isForeign := errors.AsType[*lockfile.UnsupportedError](readErr)
	if readErr != nil && !isForeign {
		r.Warnings.Addf("%s is left as it is, since it cannot be read: %v", name, readErr)
		return nil
	}
	rules, released := kind.RelockRules(), r.released()
	if !rules.Possible() {
		if user := outsideUser(old, released); user != "" {
			r.Warnings.Addf("%s depends on a member whose version changed. Run `%s install`, and commit %s if that changes it.", user, kind.Name(), name)
		}
		return nil
	}
	if needed := rules.RecordsVersions && len(released) > 0 || rules.RecordsSpecs && r.specsChanged() || outsideUser(old, released) != ""; !needed {
		return nil
	}
	if err := r.refresh(ctx); err != nil {
		return err
	}
	if isForeign {
		r.Warnings.Addf("Towline cannot read the format of %s, so check that no outside package moved in it.", name)
		return nil
	}
	return r.verify(old, released)
}

// released returns the members, as they were, whose version has changed.
func (r relocking) released() []*workspace.Member {
	return slices.DeleteFunc(slices.Clone(r.before.All()), func(m *workspace.Member) bool {
		now := r.after.At(m.Dir)
		return now == nil || now.Version == m.Version
	})
}

func (r relocking) specsChanged() bool {
	written := func(ws *workspace.Workspace) (specs []string) {
		for _, m := range ws.All() {
			for _, dep := range m.Dependencies() {
				specs = append(specs, dep.Spec)
			}
			specs = append(specs, m.Specifiers...)
		}
		for _, entry := range sharedEntries(ws) {
			specs = append(specs, entry.Spec)
		}
		return specs
	}
	return !slices.Equal(written(r.before), written(r.after))
}

// refresh runs the manager, and keeps of its work only the lockfiles.
func (r relocking) refresh(ctx context.Context) error {
	first := len(r.journal.Files)
	for _, name := range r.lockfiles() {
		if entry, err := r.tree.entry(name, unknownDigest); err == nil { // A member may lie behind a symlink, outside the root.
			r.journal.Files = append(r.journal.Files, entry)
		}
	}
	if err := r.journal.save(string(r.tree)); err != nil {
		return err
	}
	if err := r.keepingManifests(func() error { return r.runManager(ctx) }); err != nil {
		return err
	}
	if r.after.Manager.Lockfile == "bun.lock" {
		if err := mendBunLock(r.after); err != nil {
			return err
		}
	}
	for i := first; i < len(r.journal.Files); i++ {
		entry := &r.journal.Files[i]
		data, err := r.tree.read(entry.Path)
		if err != nil {
			return err
		}
		if entry.After = contentDigest(data); !sameContent(data, entry.Before) {
			r.edits = append(r.edits, Edit{entry.Path, data})
		}
	}
	return r.journal.save(string(r.tree))
}

// lockfiles are those that the manager may write or create, with the members' own, which pnpm keeps without sharedWorkspaceLockfile.
func (r relocking) lockfiles() []string {
	names := slices.Clone(r.before.Manager.Kind.Lockfiles())
	for _, m := range r.before.Members {
		if r.before.Manager.Kind == pkgmanager.PNPM && m != r.before.Root {
			names = append(names, path.Join(m.Dir, r.before.Manager.Lockfile))
		}
	}
	return names
}

// keepingManifests undoes what a manager does to the files that it reads: Yarn sorts and lays out each manifest anew.
func (r relocking) keepingManifests(run func() error) error {
	docs := []*document.Document{r.after.Settings.PNPM, r.after.Settings.Yarn}
	for _, m := range r.after.All() {
		docs = append(docs, m.Manifests()...)
	}
	var kept []journalEntry
	for _, doc := range slices.DeleteFunc(docs, func(doc *document.Document) bool { return doc == nil }) {
		if entry, err := r.tree.entry(doc.Path, ""); err == nil { // One outside the root is not Towline's to write.
			kept = append(kept, entry)
		}
	}
	err := run()
	for _, entry := range kept {
		err = errors.Join(err, r.tree.write(entry.Path, entry.Before, entry.Mode))
	}
	return err
}

func (r relocking) runManager(ctx context.Context) error {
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
	if err = process.Run(ctx, command); err == nil || ctx.Err() != nil {
		return err
	}
	const shown = 30
	lines := strings.Split(strings.TrimSpace(output.String()), "\n")
	return fmt.Errorf("%s could not update %s: %w. Mend what it reports, and try again:\n  %s",
		m.Kind, m.Lockfile, err, strings.Join(lines[max(0, len(lines)-shown):], "\n  "))
}
