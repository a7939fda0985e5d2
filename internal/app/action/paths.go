package action

import (
	"fmt"
	"os"
	"path"
	"path/filepath"

	"towline/internal/job/project"
	"towline/internal/platform/textfile"
)

// stepPaths holds the folders that the step works in. They are absolute, with symlinks resolved.
type stepPaths struct {
	// runnerWorkspace is GITHUB_WORKSPACE, the folder in which the other steps start.
	runnerWorkspace string
	// dir is the working directory.
	dir string
	// root is the workspace's root.
	root string
	// repositoryTop is the repository's top folder. It is below runnerWorkspace if actions/checkout was given a path.
	repositoryTop string
	// rootPrefix is the path from repositoryTop to the workspace's root, with slashes.
	rootPrefix string
}

// findPaths finds the step's folders from GITHUB_WORKSPACE and the input "working-directory".
func findPaths(checkouts, workingDirectory string) (stepPaths, error) {
	checkouts, err := resolveFolder(checkouts)
	if err != nil {
		return stepPaths{}, fmt.Errorf("cannot open GITHUB_WORKSPACE: %w. Leave it as the runner sets it", err)
	}
	dir := workingDirectory
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(checkouts, dir)
	}
	dir, err = resolveFolder(dir)
	if err != nil {
		return stepPaths{}, fmt.Errorf("input working-directory: %q cannot be opened: %w. Name a folder of the repository, and run actions/checkout first", workingDirectory, err)
	}
	// A missing root is not an error here, because the job reports it with the cause.
	root := dir
	found, err := project.FindRoot(dir)
	if err == nil {
		root = found
	}
	top := findRepositoryTop(root, checkouts)
	prefix, err := filepath.Rel(top, root)
	return stepPaths{runnerWorkspace: checkouts, dir: dir, root: root, repositoryTop: top, rootPrefix: filepath.ToSlash(prefix)}, err
}

// resolveFolder returns a folder's absolute path with symlinks resolved. It fails if the path is no
// folder.
func resolveFolder(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	dir, err = filepath.EvalSymlinks(dir)
	if err == nil && !isFolder(dir) {
		err = fmt.Errorf("%s is not a folder", dir)
	}
	return dir, err
}

func isFolder(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
}

// findRepositoryTop walks up from the root to the folder that holds .git. It also stops at
// GITHUB_WORKSPACE, because a checkout made without git has no .git.
func findRepositoryTop(root, checkouts string) string {
	for dir := root; ; dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil || dir == checkouts {
			return dir
		}
		if dir == filepath.Dir(dir) {
			return root
		}
	}
}

// relativeToRepository makes a position relative to the repository's top folder, as annotations require.
func (p stepPaths) relativeToRepository(position textfile.Position) textfile.Position {
	if filepath.IsAbs(position.File) {
		if relative, err := filepath.Rel(p.repositoryTop, position.File); err == nil {
			position.File = filepath.ToSlash(relative)
		}
	} else if position.File != "" {
		position.File = path.Join(p.rootPrefix, position.File)
	}
	return position
}

// relativeToRunnerWorkspace makes a path relative to GITHUB_WORKSPACE, so that other steps can use it. The
// name is either absolute, or relative to the folder from.
func (p stepPaths) relativeToRunnerWorkspace(from, name string) string {
	if !filepath.IsAbs(name) {
		name = filepath.Join(from, name)
	}
	if relative, err := filepath.Rel(p.runnerWorkspace, name); err == nil {
		name = relative
	}
	return filepath.ToSlash(name)
}

// saveForLaterSteps writes a file and returns its path. The file goes in the checkout, which a container
// shares with its host, and there in .git or an ignored folder, so that git's status stays clean.
func (p stepPaths) saveForLaterSteps(name string, data []byte) (string, error) {
	folder := filepath.Join(p.repositoryTop, ".git")
	if !isFolder(folder) {
		folder = filepath.Join(p.repositoryTop, ".towline")
		if err := textfile.WriteAtomic(filepath.Join(folder, ".gitignore"), []byte("*\n"), 0o644); err != nil {
			return "", err
		}
	}
	file := filepath.Join(folder, name)
	return file, textfile.WriteAtomic(file, data, 0o644)
}
