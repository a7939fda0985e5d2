// Package job holds the flows that a terminal and a workflow share.
package job

import (
	"io"
	"io/fs"
	"path/filepath"

	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/task/toolchain"
	"towline/internal/workspace"
	"towline/internal/workspace/check"
	"towline/internal/workspace/config"
)

// Log is where a job says what it is doing.
type Log interface {
	run.Observer
	Notice(text string)
	Warn(text string)
}

// Setup is what a front end gives every job.
type Setup struct {
	// Dir is any folder in the workspace.
	Dir string
	Env process.Env
	Log Log
	// Live, where set, gets a task's output as it comes, if no other task can run beside it.
	Live io.Writer
	// Tools says whether pinned tools are fetched. By default none is.
	Tools toolchain.Options
}

// Root returns the absolute path of the root, to which the paths of every result are relative.
func Root(dir string) (string, error) {
	return workspace.FindRoot(dir)
}

// project is the workspace that one job works on.
type project struct {
	Setup
	root      string
	ws        *workspace.Workspace
	settings  config.Config
	history   *history
	toolchain *toolchain.Toolchain
	warnings  *warning.List
}

// locate finds the root, and reads nothing more yet. Close the result.
func locate(setup Setup) (*project, error) {
	root, err := Root(setup.Dir)
	if err != nil {
		return nil, err
	}
	return &project{Setup: setup, root: root, history: &history{dir: root, env: setup.Env}, warnings: warning.NewList(setup.Log.Warn)}, nil
}

// open loads the workspace from the work tree. Close the result.
func open(setup Setup) (*project, error) {
	return openWith(setup, workspace.OpenRoot)
}

func openWith(setup Setup, load func(string, *warning.List) (*workspace.Workspace, error)) (*project, error) {
	p, err := locate(setup)
	if err != nil {
		return nil, err
	}
	ws, err := load(p.root, p.warnings)
	if err != nil {
		return nil, err
	}
	return p, p.use(ws)
}

func (p *project) use(ws *workspace.Workspace) (err error) {
	p.ws = ws
	p.settings, err = readSettings(ws.FS)
	return err
}

func readSettings(fsys fs.FS) (config.Config, error) {
	return config.Read(fsys, check.RuleNames())
}

func (p *project) close() {
	p.history.close()
}

// warn logs at once, and keeps the text for the report.
func (p *project) warn(texts ...string) {
	p.warnings.Add(texts...)
}

// here returns the folder that the job was started in, relative to the root.
func (p *project) here() string {
	dir, err := filepath.Abs(p.Dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return "."
	}
	return workspace.RelativePath(p.root, dir)
}

// absolute resolves a path that the user typed, from the folder that the job was started in.
func (p *project) absolute(typed string) string {
	if filepath.IsAbs(typed) {
		return filepath.Clean(typed)
	}
	return filepath.Join(p.root, filepath.FromSlash(p.here()), typed)
}
