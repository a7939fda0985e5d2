package cache

import (
	"archive/tar"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"towline/internal/platform/secret"
	"towline/internal/workspace"
)

// durationBytes is the length of the script's duration, in milliseconds, with which an entry's log ends.
const durationBytes = 8

var errNoEntry = errors.New("no intact entry has this key")

// restore looks the task's key up. On a hit it puts the outputs in place, replays the log, sets
// t.outputsDigest, and returns how long the script once took. On a miss it returns the cause.
func (t *task) restore(ctx context.Context) (took time.Duration, miss error) {
	if t.key.err != nil {
		return 0, t.key.err
	}
	stored := t.store.fetch(ctx, t.key)
	if stored == nil {
		return 0, errNoEntry
	}
	defer stored.Close()
	logBytes := stored.log.Size() - durationBytes
	var duration [durationBytes]byte
	if _, err := stored.log.ReadAt(duration[:], logBytes); err != nil {
		return 0, errNoEntry
	}
	if err := t.restoreOutputs(stored); err != nil {
		return 0, err
	}
	_, reveal := variableReplacements(t.script.variables)
	log := secret.NewWriter(t.log, reveal)
	took = time.Duration(binary.BigEndian.Uint64(duration[:])) * time.Millisecond
	return took, cmp.Or(stream(log, io.NewSectionReader(stored.log, 0, logBytes)), log.Flush())
}

func (t *task) restoreOutputs(stored *entry) error {
	onDisk := t.outputs.digest()
	if onDisk.err != nil {
		return onDisk.err
	}
	t.outputsDigest = stored.outputs
	// Outputs that are right already are left alone, so that a file watcher sees no change.
	if onDisk.hash == stored.outputs.hash {
		return t.outputs.makeBinsExecutable()
	}
	target := t.outputs
	if t.script.declared != nil {
		var err error
		target.mayRemove, err = t.replacedBy(stored.archive)
		if err != nil {
			return err
		}
	}
	if err := target.unpack(stored.archive); err != nil {
		return err
	}
	if t.script.declared != nil && !onDisk.isZero() {
		// Files from before may have stayed, and later tasks can read them.
		t.outputsDigest = t.outputs.digest()
	}
	return cmp.Or(t.outputsDigest.err, t.outputs.makeBinsExecutable())
}

// replacedBy returns a test for the outputs on disk that a declared task's hit may remove: the files that it writes anew,
// and under Nx all in the folders that it restores, unless they hold a file that git does not ignore.
func (t *task) replacedBy(archive *io.SectionReader) (func(name string) bool, error) {
	isFile := map[string]bool{}
	isFolder := map[string]bool{}
	err := forEachArchived(archive, func(header *tar.Header, _ io.Reader) error {
		isFolder[header.Name] = header.Typeflag == tar.TypeDir
		isFile[header.Name] = header.Typeflag != tar.TypeDir
		return nil
	})
	var emptied []string
	if t.script.declared.ReplacesFolders && len(t.sourcesAmongOutputs(t.script.declared)) == 0 {
		for _, segments := range t.script.globs.segments {
			folder := path.Join(segments...)
			if isFolder[folder] {
				emptied = append(emptied, folder+"/")
			}
		}
	}
	return func(name string) bool {
		return isFile[name] || slices.ContainsFunc(emptied, func(folder string) bool { return strings.HasPrefix(name, folder) })
	}, err
}

// binFiles returns the paths, relative to the root, of the files that members name as commands.
// An install makes them executable, so that bit counts for no key.
func binFiles(ws *workspace.Workspace) map[string]bool {
	isBin := map[string]bool{}
	for _, m := range ws.All() {
		if m.Package == nil {
			continue
		}
		bin := m.Package.Root.Get("bin")
		files := []string{bin.Scalar()}
		for _, field := range bin.Fields() {
			files = append(files, field.Scalar())
		}
		for _, file := range files {
			if file != "" {
				isBin[path.Join(m.Dir, path.Join("/", file))] = true
			}
		}
	}
	return isBin
}

// makeBinsExecutable does for restored commands what the install did for the files that they replace.
func (o outputs) makeBinsExecutable() error {
	for bin := range o.isBin {
		name, isInside := o.nameOf(bin)
		if !isInside || !o.has(name) {
			continue
		}
		info, err := os.Lstat(o.path(name))
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		if err := os.Chmod(o.path(name), info.Mode().Perm()|0o111); err != nil {
			return err
		}
	}
	return nil
}
