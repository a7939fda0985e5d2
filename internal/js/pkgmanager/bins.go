package pkgmanager

import (
	"fmt"
	"log/slog"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

// shellShim starts a command's file by its "#!" line, since a compiler's output is rarely executable.
// A symlink could not do that, and the file does not exist yet to be made executable.
const shellShim = `#!/bin/sh
# Towline wrote this because the install did not link the command.
file=$(dirname "$0")/%s
if [ ! -f "$file" ]; then
  echo "$0: $file does not exist. Build its package first." >&2
  exit 127
fi
set -f
IFS=$(printf '\r') read -r first _ <"$file"
case $first in
'#!'*) exec ${first#??} "$file" "$@" ;;
esac
case $file in
*.js | *.cjs | *.mjs) exec node "$file" "$@" ;;
esac
exec "$file" "$@"
`

// batchShim is shellShim for Windows.
const batchShim = "@node \"%%~dp0%s\" %%*\r\n"

// AddMissingBins writes a shim for each command of a package that the .bin of a node_modules folder lacks.
// The package is installed in that folder under the name installedAs.
func AddMissingBins(modules, installedAs string, pkg *manifest.Package) error {
	for command, file := range commandsOf(pkg) {
		fromBin := path.Join("..", installedAs, file)
		shim := filepath.Join(modules, ".bin", command)
		text := fmt.Sprintf(shellShim, process.Quote(fromBin))
		if runtime.GOOS == "windows" {
			shim += ".cmd"
			text = fmt.Sprintf(batchShim, strings.ReplaceAll(filepath.FromSlash(fromBin), "%", "%%"))
		}
		if _, err := os.Lstat(shim); err == nil {
			continue
		}
		slog.Debug("adding a command that the install left out", "shim", shim, "file", fromBin)
		if err := textfile.WriteAtomic(shim, []byte(text), 0o755); err != nil {
			return err
		}
	}
	return nil
}

// commandsOf maps each command in a package's "bin" to its file. As in npm, a command's name loses
// its folders, and its file cannot lie outside the package.
func commandsOf(pkg *manifest.Package) map[string]string {
	commands := map[string]string{}
	add := func(name string, file *document.Node) {
		command := path.Base(path.Join("/", strings.ReplaceAll(name, `\`, "/")))
		if command != "/" && file.Is(document.String) && file.Text != "" {
			commands[command] = path.Join("/", strings.ReplaceAll(file.Text, `\`, "/"))
		}
	}
	bin := pkg.Root.Get("bin")
	add(pkg.Name, bin)
	for _, field := range bin.Fields() {
		add(field.Key, &field)
	}
	return commands
}
