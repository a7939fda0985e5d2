package npm

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"towline/internal/platform/process"
)

// helpFooter is the last line of npm's help, which names its folder.
var helpFooter = regexp.MustCompile(`(?m)^npm@\S+ (.+?)\r?$`)

// locate finds the folder of the npm that the user's `npm` command runs.
func locate(ctx context.Context, opts Options, scratch string) (string, error) {
	var command string
	for _, name := range []string{"node", "npm"} {
		var err error
		if command, err = process.LookPath(name, opts.Env); err != nil {
			return "", fmt.Errorf("Packing, publishing and bundling need Node.js and npm, whatever the repository's manager: %w", err)
		}
	}
	if target, err := filepath.EvalSymlinks(command); err == nil {
		command = target
	}
	bin := filepath.Dir(command)
	candidates := []string{filepath.Dir(bin)}
	if beside := filepath.Join(bin, "node_modules", "npm"); isNPM(beside) {
		// On Windows npm.cmd prefers an npm that was installed over the one that came with Node.js.
		if appData := opts.Env.Get("APPDATA"); appData != "" {
			candidates = append(candidates, filepath.Join(appData, "npm", "node_modules", "npm"))
		}
		candidates = append(candidates, beside)
	}
	for _, dir := range candidates {
		if isNPM(dir) {
			return dir, nil
		}
	}

	// A shim picks its npm by the working folder. Corepack's may refuse in another manager's repository.
	var output strings.Builder
	for _, dir := range []string{opts.Dir, scratch} {
		output.Reset()
		// The help ends with exit status 1, so only the output counts.
		_ = process.Run(ctx, process.Command{Args: []string{"npm", "--help"}, Dir: dir, Env: opts.Env.WithoutPublishTokens(), Stdout: &output, Stderr: &output})
		if ctx.Err() != nil {
			return "", context.Cause(ctx)
		}
		if match := helpFooter.FindStringSubmatch(output.String()); match != nil && isNPM(match[1]) {
			return match[1], nil
		}
	}
	return "", fmt.Errorf("%s does not lead to an installed npm. Put npm 10 or later on the PATH. `npm --help` said: %q", command, crashLine(output.String()))
}

func isNPM(dir string) bool {
	var manifest struct{ Name string }
	data, err := os.ReadFile(filepath.Join(dir, "package.json"))
	if err != nil || json.Unmarshal(data, &manifest) != nil || manifest.Name != "npm" {
		return false
	}
	_, err = os.Stat(entryPoint(dir))
	return err == nil
}

func entryPoint(npmDir string) string {
	return filepath.Join(npmDir, "bin", "npm-cli.js")
}
