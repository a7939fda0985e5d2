package action

import (
	"fmt"
	"os"
	"path"
	"path/filepath"

	"towline/internal/job/project"
	"towline/internal/platform/textfile"
)

// place is where the step works. Its folders are absolute, with symlinks resolved.
type place struct {
	// checkouts is the runner's workspace, in which the job's other steps start.
	checkouts string
	// dir is the working directory.
	dir string
	// root is the workspace's root.
	root string
	// top is the top of the repository, which is below checkouts if the checkout has a path.
	top string
	// prefix leads from top to the workspace's root, with slashes.
	prefix string
}

func locate(checkouts, workingDirectory string) (place, error) {
	checkouts, err := realFolder(checkouts)
	if err != nil {
		return place{}, fmt.Errorf("cannot open GITHUB_WORKSPACE: %w. Leave it as the runner sets it", err)
	}
	dir := workingDirectory
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(checkouts, dir)
	}
	if dir, err = realFolder(dir); err != nil {
		return place{}, fmt.Errorf("input working-directory: %q cannot be opened: %w. Name a folder of the repository, and run actions/checkout first", workingDirectory, err)
	}
	// Where there is no root to be found, the job says why.
	root := dir
	if found, err := project.FindRoot(dir); err == nil {
		root = found
	}
	top := repositoryTop(root, checkouts)
	prefix, err := filepath.Rel(top, root)
	return place{checkouts: checkouts, dir: dir, root: root, top: top, prefix: filepath.ToSlash(prefix)}, err
}

func realFolder(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if dir, err = filepath.EvalSymlinks(dir); err == nil && !isFolder(dir) {
		err = fmt.Errorf("%s is not a folder", dir)
	}
	return dir, err
}

func isFolder(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
}

// repositoryTop falls back on checkouts, as a checkout made without git has no .git.
func repositoryTop(root, checkouts string) string {
	for dir := root; ; dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil || dir == checkouts {
			return dir
		}
		if dir == filepath.Dir(dir) {
			return root
		}
	}
}

// inRepository makes a position relative to the top of the repository, as GitHub needs it.
func (p place) inRepository(position textfile.Position) textfile.Position {
	if filepath.IsAbs(position.File) {
		if relative, err := filepath.Rel(p.top, position.File); err == nil {
			position.File = filepath.ToSlash(relative)
		}
	} else if position.File != "" {
		position.File = path.Join(p.prefix, position.File)
	}
	return position
}

// inCheckouts returns a path that is absolute, or relative to from, as the job's other steps name it.
func (p place) inCheckouts(from, name string) string {
	if !filepath.IsAbs(name) {
		name = filepath.Join(from, name)
	}
	if relative, err := filepath.Rel(p.checkouts, name); err == nil {
		name = relative
	}
	return filepath.ToSlash(name)
}

// save writes a file for the job's later steps and returns its path. Only the checkout has a
// path that both a container and its host know, and a file in .git leaves git's status clean.
func (p place) save(name string, data []byte) (string, error) {
	folder := filepath.Join(p.top, ".git")
	if !isFolder(folder) {
		folder = filepath.Join(p.top, ".towline")
		if err := textfile.WriteAtomic(filepath.Join(folder, ".gitignore"), []byte("*\n"), 0o644); err != nil {
			return "", err
		}
	}
	file := filepath.Join(folder, name)
	return file, textfile.WriteAtomic(file, data, 0o644)
}
