package pack

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
)

var (
	//go:embed pnpmfile.cjs
	pnpmfileScript []byte
	//go:embed yarnplugin.cjs
	yarnPlugin []byte
)

// requiredVariable matches a variable that has no fallback in a .yarnrc.yml.
var requiredVariable = regexp.MustCompile(`\$\{(\w+)\}`)

// exchange is the request to one of the two scripts, and also its answer.
type exchange struct {
	Dir       string          `json:"dir"`
	Manifest  json.RawMessage `json:"manifest"`
	Pnpmfiles []string        `json:"pnpmfiles"`
	// Files are in the answer of Yarn, which selects them in the same run.
	Files []string `json:"files"`
}

// hasHooks reports whether code of the repository may change the manifests that selector packs.
func (p *packing) hasHooks(selector pkgmanager.Kind) bool {
	return selector == pkgmanager.Yarn4 || len(p.settings.Pnpmfiles) > 0
}

// runHooks passes the manifest of the folder dir through the hooks of the pnpmfiles, or of Yarn's plugins.
func (p *packing) runHooks(ctx context.Context, dir string, manifest []byte) (exchange, error) {
	scratch, err := os.MkdirTemp("", "towline-pack-")
	if err != nil {
		return exchange{}, err
	}
	defer os.RemoveAll(scratch)
	scriptFile := filepath.Join(scratch, "script.cjs")
	exchangeFile := filepath.Join(scratch, "exchange.json")

	script := pnpmfileScript
	command := process.Command{Args: []string{"node", scriptFile, exchangeFile}, Dir: p.ws.Dir, Env: p.Runner.Env}
	failure := "the pnpmfile, whose beforePacking hook may change the manifest, failed: %w. Install the dependencies, or correct the file."
	if p.ws.Manager.Kind == pkgmanager.Yarn4 {
		yarn, err := p.managerCommand()
		if err != nil {
			return exchange{}, err
		}
		script = yarnPlugin
		plugins := strings.Trim(command.Env.Get("YARN_PLUGINS")+";"+scriptFile, ";")
		command.Args = slices.Concat(yarn, []string{"towline-describe"})
		command.Env = withYarnVariables(command.Env, p.ws.Dir).With("YARN_PLUGINS", plugins).With("TOWLINE_EXCHANGE", exchangeFile)
		failure = "Yarn could not say what it would pack: %w. Make `yarn pack --dry-run` work in the member."
	}

	request, err := json.Marshal(exchange{Dir: dir, Manifest: manifest, Pnpmfiles: p.settings.Pnpmfiles})
	if err != nil {
		return exchange{}, err
	}
	if err := errors.Join(os.WriteFile(scriptFile, script, 0o600), os.WriteFile(exchangeFile, request, 0o600)); err != nil {
		return exchange{}, err
	}
	if err := runQuietly(ctx, command); err != nil {
		return exchange{}, fmt.Errorf(failure, err)
	}
	text, err := os.ReadFile(exchangeFile)
	if err != nil {
		return exchange{}, err
	}
	var answer exchange
	if err := json.Unmarshal(text, &answer); err != nil {
		return exchange{}, err
	}
	if answer.Dir != "" {
		return exchange{}, fmt.Errorf(failure, errors.New("it ended without an answer"))
	}
	return answer, nil
}

// withYarnVariables gives an empty value to each variable that Yarn's settings need and env lacks.
// Yarn does not start without them, and a publishing token among them is withheld from the repository's code.
func withYarnVariables(env process.Env, root string) process.Env {
	for _, dir := range []string{root, env.Get("HOME")} {
		// Yarn itself reports a file that cannot be read.
		text, _ := os.ReadFile(filepath.Join(dir, ".yarnrc.yml"))
		for _, match := range requiredVariable.FindAllStringSubmatch(string(text), -1) {
			env = env.With(match[1], env.Get(match[1]))
		}
	}
	return env
}

// runQuietly shows a command's output only in its error, as one line without the stack.
func runQuietly(ctx context.Context, command process.Command) error {
	var output strings.Builder
	command.Stdout, command.Stderr = &output, &output
	err := process.Run(ctx, command)
	message, _, _ := strings.Cut(output.String(), "\n    at ")
	if words := strings.Fields(message); err != nil && len(words) > 0 {
		return fmt.Errorf("%.500s", process.HideCredentials(strings.Join(words, " ")))
	}
	return err
}
