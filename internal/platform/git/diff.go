package git

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Difference is a path whose content, mode or submodule pointer differs between two sides.
// A rename is two of them.
type Difference struct {
	// Path is relative to Root.
	Path string
	// Before and After tell on which sides the path exists.
	Before, After bool
}

// diffFlags suit diff-tree and diff-index, which unlike diff ignore the user's display settings.
var diffFlags = []string{"-r", "-z", "--raw", "--no-abbrev", "--no-renames", "--no-ext-diff", "--ignore-submodules=none"}

// Diff compares two commits. It reads no file's content, so a partial clone fetches none.
func (r *Repo) Diff(ctx context.Context, from, to string) ([]Difference, error) {
	entries, err := r.rawDiff(ctx, "diff-tree", nil, from, to)
	differences := make([]Difference, len(entries))
	for i, entry := range entries {
		differences[i] = entry.difference()
	}
	return differences, err
}

// diffWorkTree compares a commit with the tracked files on disk: all, or those at the paths.
func (r *Repo) diffWorkTree(ctx context.Context, from string, only ...string) ([]Difference, error) {
	entries, err := r.rawDiff(ctx, "diff-index", only, from)
	if err != nil {
		return nil, err
	}
	// diff-index also lists files that were only touched. Plain diff weeds those
	// out, but then rewrites the index, whatever GIT_OPTIONAL_LOCKS says.
	var differences []Difference
	var touched []rawEntry
	var paths strings.Builder
	for _, entry := range entries {
		if entry.mayBeUnchanged() {
			touched = append(touched, entry)
			paths.WriteString(`"` + pathEscapes.Replace(entry.path) + "\"\n")
		} else {
			differences = append(differences, entry.difference())
		}
	}
	if len(touched) == 0 {
		return differences, nil
	}
	// Where a file cannot be hashed, they all count as changed.
	out, _ := r.RunWithInput(ctx, paths.String(), "hash-object", "--stdin-paths")
	ids := lines(out)
	for i, entry := range touched {
		if i >= len(ids) || ids[i] != entry.oldID {
			differences = append(differences, entry.difference())
		}
	}
	return differences, ctx.Err()
}

var pathEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`)

// TracksFolder reports whether a commit holds the opened folder.
func (r *Repo) TracksFolder(ctx context.Context, commit string) (bool, error) {
	if err := requireIDs(commit); err != nil || r.Prefix == "" {
		return err == nil, err
	}
	out, err := r.Run(ctx, "ls-tree", "-z", commit, "--", strings.TrimSuffix(r.Prefix, "/"))
	return len(out) > 0, err
}

// Files lists the tracked files and the untracked ones that are not ignored,
// below the opened folder, relative to it and sorted.
func (r *Repo) Files(ctx context.Context) ([]string, error) {
	paths, err := r.listFiles(ctx, "--others", "--cached", "--", "./"+r.Prefix)
	for i, path := range paths {
		paths[i] = strings.TrimPrefix(path, r.Prefix)
	}
	slices.Sort(paths)
	return slices.Compact(paths), err // a conflict is listed once for each side
}

// Ignored returns those of the absolute paths that git neither tracks nor would add.
// A file in a submodule counts as ignored.
func (r *Repo) Ignored(ctx context.Context, files []string) ([]string, error) {
	known, err := r.listFiles(ctx, append([]string{"--others", "--cached", "--"}, files...)...)
	return slices.DeleteFunc(slices.Clone(files), func(file string) bool {
		return slices.ContainsFunc(known, func(name string) bool { return filepath.Join(r.Root, name) == file })
	}), err
}

func (r *Repo) listFiles(ctx context.Context, args ...string) ([]string, error) {
	out, err := r.Run(ctx, "ls-files", append([]string{"-z", "--exclude-standard"}, args...)...)
	paths := Records(out)
	for i, path := range paths {
		paths[i] = strings.TrimSuffix(path, "/")
	}
	return paths, err
}

// rawEntry is one record of git's raw diff format.
type rawEntry struct {
	oldMode, newMode, oldID, newID, status, path string
}

func (e rawEntry) difference() Difference {
	return Difference{Path: e.path, Before: e.status != "A", After: e.status != "D"}
}

func (e rawEntry) mayBeUnchanged() bool {
	return e.status == "M" && e.oldMode == e.newMode && strings.HasPrefix(e.newMode, "100") && IsZeroID(e.newID)
}

func (r *Repo) rawDiff(ctx context.Context, subcommand string, paths []string, commits ...string) ([]rawEntry, error) {
	if err := requireIDs(commits...); err != nil {
		return nil, err
	}
	out, err := r.Run(ctx, subcommand, slices.Concat(diffFlags, commits, []string{"--"}, paths)...)
	if err != nil {
		return nil, err
	}
	return parseRaw(subcommand, out)
}

func parseRaw(subcommand string, out []byte) ([]rawEntry, error) {
	var entries []rawEntry
	for pair := range slices.Chunk(Records(out), 2) {
		f := strings.Fields(strings.TrimPrefix(pair[0], ":"))
		if len(pair) != 2 || len(f) != 5 {
			return nil, fmt.Errorf("git %s: unexpected output %q", subcommand, pair[0])
		}
		entries = append(entries, rawEntry{oldMode: f[0], newMode: f[1], oldID: f[2], newID: f[3], status: f[4], path: pair[1]})
	}
	return entries, nil
}
