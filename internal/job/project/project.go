// Package project opens a workspace for a job, selects members in it, and installs and runs their tasks.
// Every flow under job/ starts here.
package project

import (
	"cmp"
	"io"
	"path/filepath"

	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/cache"
	"towline/internal/task/run"
	"towline/internal/task/toolchain"
	"towline/internal/workspace"
	"towline/internal/workspace/check"
	"towline/internal/workspace/config"
	"towline/internal/workspace/coupling"
)

// Log is where a job says what it is doing.
type Log interface {
	run.Observer
	Notice(text string)
}

// NoLog is a Log that shows nothing.
type NoLog struct{ run.NoObserver }

// Notice does nothing.
func (NoLog) Notice(string) {}

// Setup is what a front end gives every job.
type Setup struct {
	// Dir is the folder that the job was started in. It may be anywhere in the workspace.
	Dir string
	Env process.Env
	Log Log
	// Warnings collects the job's warnings, for the log and for its result.
	Warnings *warning.List
	// Live, where set, gets a task's output as it comes, if no other task can run beside it.
	Live io.Writer
	// Tools says whether pinned tools are fetched. By default none is.
	Tools toolchain.Options
}

// Project is one opened workspace, with its git history, tools and warnings.
type Project struct {
	Setup
	// Root is the absolute path of the workspace's root.
	Root      string
	Workspace *workspace.Workspace
	// Settings are those of towline.json.
	Settings config.Config
	// Couplings says what the members' files read. It is nil if the settings turn that off.
	Couplings *coupling.Index
	History   *History
	// MissingCode says which code of the change the checkout lacks, with the remedy. No script may run then.
	MissingCode string
	// toolchain is nil until something is about to run.
	toolchain *toolchain.Toolchain
	// remote is nil until a remote cache is used.
	remote cache.Remote
}

// FindRoot returns the absolute path of the root, to which the paths of every result are relative.
func FindRoot(dir string) (string, error) {
	return workspace.FindRoot(dir)
}

// Open loads the workspace from the work tree. Close the result.
func Open(setup Setup) (*Project, error) {
	return open(setup, workspace.OpenRoot)
}

// OpenWithLockfile is Open for a job that is sure to read the lockfile, which then loads beside the members.
func OpenWithLockfile(setup Setup) (*Project, error) {
	return open(setup, workspace.OpenWithLockfile)
}

func open(setup Setup, load func(root string, warnings *warning.List) (*workspace.Workspace, error)) (*Project, error) {
	p, err := locate(setup)
	if err != nil {
		return nil, err
	}
	ws, err := load(p.Root, p.Warnings)
	if err != nil {
		return nil, err
	}
	return p, p.setWorkspace(ws)
}

// locate finds the root, and reads nothing more yet.
func locate(setup Setup) (*Project, error) {
	root, err := FindRoot(setup.Dir)
	if err != nil {
		return nil, err
	}
	return &Project{Setup: setup, Root: root, History: &History{dir: root, env: setup.Env}}, nil
}

// setWorkspace takes a loaded workspace, and reads towline.json from the same files.
func (p *Project) setWorkspace(ws *workspace.Workspace) (err error) {
	p.Workspace = ws
	ws.TracksIgnored = p.tracksIgnored(ws)
	p.Settings, err = config.Read(ws.FS, check.RuleNames())
	if !p.Settings.ManifestsOnly {
		p.Couplings = coupling.NewIndex(ws)
	}
	return err
}

// Close ends the git processes that the job started.
func (p *Project) Close() {
	p.History.close()
}

// StartDir returns the folder that the job was started in, relative to the root.
func (p *Project) StartDir() string {
	dir, err := filepath.Abs(p.Dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return "."
	}
	return workspace.RelativePath(p.Root, dir)
}

// Absolute resolves a path that the user typed, from the folder that the job was started in.
func (p *Project) Absolute(typed string) string {
	if filepath.IsAbs(typed) {
		return filepath.Clean(typed)
	}
	return filepath.Join(p.Root, filepath.FromSlash(p.StartDir()), typed)
}

// RealPath resolves the symlinks in the part of a path that exists.
func RealPath(name string) string {
	resolved, err := filepath.EvalSymlinks(name)
	isTop := filepath.Dir(name) == name
	if err == nil || isTop {
		return cmp.Or(resolved, name)
	}
	return filepath.Join(RealPath(filepath.Dir(name)), filepath.Base(name))
}

// Dirs returns the members' folders.
func Dirs(members []*workspace.Member) []string {
	dirs := make([]string, len(members))
	for i, m := range members {
		dirs[i] = m.Dir
	}
	return dirs
}

// Labels returns the members' names, or their folders where they have none.
func Labels(members []*workspace.Member) []string {
	labels := make([]string, len(members))
	for i, m := range members {
		labels[i] = m.Label()
	}
	return labels
}
