package pkgmanager

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
)

// versionLimit leaves time for Corepack, which downloads a manager on its first use.
const versionLimit = time.Minute

// Command returns the words that start the manager for the workspace at rootDir.
func (m Manager) Command(env process.Env, rootDir string) ([]string, error) {
	if m.Kind == Yarn1 || m.Kind == Yarn4 {
		return m.yarnCommand(env, rootDir)
	}
	path, err := process.LookPath(m.Kind.Name(), env)
	if err != nil {
		return nil, err
	}
	return []string{path}, nil
}

// yarnCommand finds a Yarn of the right generation: the other would rewrite the lockfile, or refuse to run.
func (m Manager) yarnCommand(env process.Env, rootDir string) ([]string, error) {
	if _, err := process.LookPath("node", env); err != nil {
		return nil, err
	}
	if release := m.YarnRelease(rootDir); release != "" {
		node, err := process.LookPath("node", env)
		return []string{node, release}, err
	}
	candidates := [][]string{{"yarn"}, {map[Kind]string{Yarn1: "yarn1", Yarn4: "yarn4"}[m.Kind]}, {"yarnpkg"}}
	if m.Version != "" {
		candidates = append(candidates, []string{"corepack", "yarn"})
	}
	found := ""
	for _, command := range candidates {
		path, err := process.LookPath(command[0], env)
		if err != nil {
			continue
		}
		command[0] = path
		version := askVersion(command, env, rootDir)
		if version != "" && strings.HasPrefix(version, "1.") == (m.Kind == Yarn1) {
			return command, nil
		}
		if found == "" && version != "" {
			found = fmt.Sprintf("%s is Yarn %s", path, version)
		} else if found == "" {
			found = fmt.Sprintf("`%s --version` fails in it, as a Yarn of the wrong version does", process.Quote(command...))
		}
	}
	switch {
	case found == "":
		return nil, &process.MissingError{Name: "yarn"}
	case m.Kind == Yarn1:
		return nil, fmt.Errorf(`this repository uses Yarn 1, but %s. Install Yarn 1 with `+
			"`npm install --global yarn@1`, or set \"packageManager\" in package.json and run `corepack enable`.", found)
	}
	return nil, fmt.Errorf(`this repository uses Yarn 2 or later, but %s. Set "packageManager" in package.json and run `+
		"`corepack enable`, or commit a release with `yarn set version berry --yarn-path`.", found)
}

// YarnRelease returns the Yarn that is committed to the repository, or "".
func (m Manager) YarnRelease(rootDir string) string {
	settings, err := document.Read(os.DirFS(rootDir), ".yarnrc.yml")
	if err != nil || m.Kind != Yarn4 {
		return ""
	}
	path := filepath.FromSlash(settings.Root.Get("yarnPath").Scalar())
	if !filepath.IsAbs(path) {
		path = filepath.Join(rootDir, path)
	}
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return ""
	}
	return path
}

// askVersion returns what a program prints for --version, or "" where that fails.
func askVersion(command []string, env process.Env, dir string) string {
	ctx, cancel := context.WithTimeout(context.Background(), versionLimit)
	defer cancel()
	out, err := process.Output(ctx, process.Command{Args: append(slices.Clip(command), "--version"), Dir: dir, Env: env.ForScripts()})
	words := strings.Fields(string(out))
	if err != nil || len(words) == 0 {
		return ""
	}
	return words[len(words)-1]
}
