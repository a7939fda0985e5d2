package workspace

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/platform/textfile"
)

// FindRoot walks up from dir to the root of its workspace, and returns the absolute path.
// A package that no workspace above it takes as a member is its own root.
func FindRoot(dir string) (string, error) {
	start, err := realFolder(dir)
	if err != nil {
		return "", err
	}
	var best *Workspace
	stopReason := ""
	for dir = start; stopReason == ""; dir = filepath.Dir(dir) {
		candidate, err := loadRoot(os.DirFS(dir))
		if err == nil {
			candidate.Dir = dir
			best, err = chooseRoot(best, candidate)
		}
		if err != nil && !errors.Is(err, ErrNoManifest) {
			return "", relativeTo(start, dir, err)
		}
		stopReason = reasonToStop(best, dir)
	}
	if best == nil {
		return "", fmt.Errorf("%w in %s or above it. Run Towline inside a JavaScript repository, or name its folder with -C or the working-directory input", ErrNoManifest, start)
	}
	slog.Debug("found the root", "root", best.Dir, "from", start, "searchEnded", stopReason)
	return best.Dir, nil
}

// reasonToStop says why no folder above dir can be the root, or returns "" where one can.
// best is the best root so far, or nil.
func reasonToStop(best *Workspace, dir string) string {
	switch {
	case best != nil && best.Settings.PNPM != nil:
		return "the root has a pnpm-workspace.yaml"
	case best != nil && best.Manager.Lockfile != "" && best.declaresMembers():
		return "the root has a lockfile and lists members"
	case isRepositoryTop(dir):
		return "at the top of the git repository"
	case dir == filepath.Dir(dir):
		return "at the top of the file system"
	}
	return ""
}

// realFolder returns a folder's absolute path, with symlinks resolved.
func realFolder(dir string) (string, error) {
	abs, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if info, err := os.Stat(abs); err != nil || !info.IsDir() {
		return "", fmt.Errorf("%s is not a folder. Check the path, and that the repository is checked out", abs)
	}
	return filepath.EvalSymlinks(abs)
}

// chooseRoot returns outer if inner is one of its members, or part of one. Otherwise it returns inner.
func chooseRoot(inner, outer *Workspace) (*Workspace, error) {
	if inner == nil {
		return outer, nil
	}
	lists, err := outer.patternLists()
	if err != nil {
		return nil, err
	}
	rel, err := filepath.Rel(outer.Dir, inner.Dir)
	if err != nil {
		return nil, err
	}
	rel = filepath.ToSlash(rel)
	// A manifest deeper in a member, such as one that only sets "type", is part of the member.
	partOfMember := inner.Manager.Lockfile == "" && !inner.declaresMembers()
	for _, list := range lists {
		dirs, err := list.folders(outer.FS)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(dirs, func(dir string) bool {
			return dir == rel || partOfMember && strings.HasPrefix(rel, dir+"/")
		}) {
			return outer, nil
		}
	}
	return inner, nil
}

// declaresMembers reports whether the root has patterns for members, even malformed ones.
func (w *Workspace) declaresMembers() bool {
	lists, err := w.patternLists()
	return err != nil || len(lists) > 0
}

// isRepositoryTop reports whether dir has a .git folder. A submodule, whose .git is a file, does
// not count, since it may be a member.
func isRepositoryTop(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, ".git"))
	return err == nil && info.IsDir()
}

// relativeTo makes an error about a file in dir name it as seen from start.
func relativeTo(start, dir string, err error) error {
	if bad, ok := errors.AsType[*textfile.Error](err); ok {
		if rel, relErr := filepath.Rel(start, filepath.Join(dir, bad.Position.File)); relErr == nil {
			bad.Position.File = filepath.ToSlash(rel)
		}
	}
	return err
}
