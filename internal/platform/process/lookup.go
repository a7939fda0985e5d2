package process

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// MissingError says that a program is not installed.
type MissingError struct {
	Name string
}

// remedies say how to get the programs that Towline starts.
var remedies = map[string]string{
	"git":  "Install git",
	"node": "Install Node.js (in a workflow, with actions/setup-node)",
	"npm":  "Install Node.js, which includes npm (in a workflow, with actions/setup-node)",
	"pnpm": "Install it with `npm install --global pnpm` (in a workflow, with pnpm/action-setup)",
	"yarn": "Install it with `corepack enable` or `npm install --global yarn`",
	"bun":  "Install Bun (in a workflow, with oven-sh/setup-bun)",
	"deno": "Install Deno (in a workflow, with denoland/setup-deno)",
}

func (e *MissingError) Error() string {
	if isPath(e.Name) {
		return fmt.Sprintf("%s does not exist or is not executable. Check the path and the file's mode.", e.Name)
	}
	return fmt.Sprintf("%s was not found on PATH. %s, or add its folder to PATH.", e.Name, cmp.Or(remedies[e.Name], "Install it"))
}

// LookPath finds a program on env's PATH. Relative entries are passed over, so that
// a repository cannot supply its own git. A name with a separator is only checked.
func LookPath(name string, env Env) (string, error) {
	dirs := []string{""}
	if !isPath(name) {
		dirs = filepath.SplitList(env.Get("PATH"))
	}
	for _, dir := range dirs {
		if !isPath(name) && !filepath.IsAbs(dir) {
			continue
		}
		for _, file := range spellings(name, env) {
			if path := filepath.Join(dir, file); isExecutable(path) {
				return filepath.Abs(path)
			}
		}
	}
	return "", &MissingError{name}
}

func isPath(name string) bool {
	return strings.ContainsAny(name, "/"+string(filepath.Separator))
}

// spellings are the file names under which the system would find a program.
func spellings(name string, env Env) []string {
	if runtime.GOOS != "windows" {
		return []string{name}
	}
	var files []string
	for extension := range strings.SplitSeq(cmp.Or(env.Get("PATHEXT"), ".COM;.EXE;.BAT;.CMD"), ";") {
		if extension != "" && strings.EqualFold(filepath.Ext(name), extension) {
			return []string{name}
		}
		files = append(files, name+strings.ToLower(extension))
	}
	return files
}

func isExecutable(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir() && (runtime.GOOS == "windows" || info.Mode()&0o111 != 0)
}
