package npm

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

// managerFiles are the files in which pnpm, Yarn and Bun keep registries, and which npm does not read.
var managerFiles = []struct {
	name string
	read func(managerFile) error
}{
	{"pnpm-workspace.yaml", readPNPM},
	{".yarnrc.yml", readYarn4},
	{".yarnrc", readYarn1},
	{"bunfig.toml", readBun},
}

// layerReader makes layers from files and variables, and keeps the first error.
type layerReader struct {
	root string
	env  process.Env
	// fromDotenv is the part of env that comes from a file.
	fromDotenv process.Env
	// public is the address of the public registry.
	public string
	// installing is Options.Installing.
	installing bool
	err        error
}

// managerFile is one file being read into a layer.
type managerFile struct {
	*layer
	fsys       fs.FS
	path       string
	env        process.Env
	public     string
	installing bool
}

// file reads a settings file. The layer is empty where the file is missing, or the folder is "".
func (r *layerReader) file(folder, name string, read func(managerFile) error) *layer {
	full := filepath.Join(folder, name)
	f := managerFile{layer: newLayer(full), fsys: os.DirFS(folder), path: name, env: r.env, public: r.public, installing: r.installing}
	if folder == "" {
		return f.layer
	}
	if relative, err := filepath.Rel(r.root, full); err == nil && filepath.IsLocal(relative) {
		f.fsys = os.DirFS(r.root)
		f.path = filepath.ToSlash(relative)
		f.name = f.path
		f.inRepository = true
	}
	err := read(f)
	if err == nil || textfile.IsMissing(err) || r.err != nil {
		return f.layer
	}
	r.err = err
	if !f.inRepository {
		r.err = fmt.Errorf("In %s: %w", folder, err)
	}
	return f.layer
}

// InstallRegistries returns where the root's files for pnpm, Yarn and Bun say to install from,
// by scope, with "" for the default. Variables stay as they are written.
func InstallRegistries(root string) (map[string]string, error) {
	r := &layerReader{root: root}
	registries := map[string]string{}
	for _, file := range managerFiles {
		for scope, registry := range r.file(root, file.name, file.read).registries {
			if registry != "" && registries[scope] == "" {
				registries[scope] = registry
			}
		}
	}
	return registries, r.err
}

// text refuses a file with a conflict, which may name two registries.
func (f managerFile) text() (*textfile.File, error) {
	file, err := textfile.Read(f.fsys, f.path)
	if err != nil {
		return nil, err
	}
	return file, file.Conflict()
}

// route records a scope's registry, unless an earlier setting did.
func (f managerFile) route(scope, registry string) {
	if scope == "default" || scope == "@" {
		scope = ""
	}
	f.registries[scope] = cmp.Or(f.registries[scope], f.expand(registry))
}

func (f managerFile) authorize(registry, token string) {
	if token = f.expand(token); registry != "" && usable(token) {
		f.tokens = append(f.tokens, registryToken{f.expand(registry), token})
	}
}

var variable = regexp.MustCompile(`\$\{(\w+)(?:(:?-)([^}]*))?\}|^\$(\w+)`)

// expand fills in ${NAME}, Yarn's ${NAME:-fallback} and Bun's $NAME. An unset variable stays
// as ${NAME}, so that the address is refused rather than replaced by the public one.
func (f managerFile) expand(text string) string {
	return variable.ReplaceAllStringFunc(text, func(reference string) string {
		match := variable.FindStringSubmatch(reference)
		name, operator, fallback := match[1]+match[4], match[2], match[3]
		switch value, set := f.env.Lookup(name); {
		case value != "" || set && operator == "-":
			return value
		case operator != "":
			return fallback
		}
		return "${" + name + "}"
	})
}

// assignment matches a line "key = value", with its quotes and its comment.
var assignment = regexp.MustCompile(`(?m)^[ \t]*([^#;=\s][^=\n]*?)[ \t]*=[ \t]*(?:"([^"\n]*)"|'([^'\n]*)'|([^\s#;]*))`)

// assignments yields the keys and values of an .npmrc or a .env file.
func assignments(text string) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for _, match := range assignment.FindAllStringSubmatch(text, -1) {
			if !yield(strings.Trim(match[1], `"`), match[2]+match[3]+match[4]) {
				return
			}
		}
	}
}

// readNpmrc reads a file of npm's format that npm itself does not load.
func readNpmrc(f managerFile) error {
	file, err := f.text()
	if err != nil {
		return err
	}
	// The last line for a key wins.
	for key, value := range maps.Collect(assignments(string(file.Text))) {
		f.set(key, f.expand(value))
		if address, isToken := strings.CutSuffix(key, ":_authToken"); isToken {
			f.authorize("https:"+address, value)
		}
	}
	return nil
}

// readPNPM reads pnpm-workspace.yaml or the user's config.yaml.
func readPNPM(f managerFile) error {
	f.beatsPublishConfig = true
	return readOldPNPM(f)
}

// readOldPNPM is readPNPM for a pnpm before 11, under which publishConfig is stronger.
func readOldPNPM(f managerFile) error {
	doc, err := document.Read(f.fsys, f.path)
	if err != nil {
		return err
	}
	// An entry maps a scope to an address, or an address to the scopes that it serves.
	for _, entry := range doc.Root.Get("registries").Fields() {
		if entry.Is(document.String) {
			f.route(entry.Key, entry.Text)
		}
		for _, scope := range entry.Get("scopes").Items() {
			f.route(scope.Text, entry.Key)
		}
	}
	f.copyValues(doc.Root, map[string]string{
		"registry":      "registry",
		"tag":           "tag",
		"access":        "access",
		"provenance":    "provenance",
		"publishBranch": "publish-branch",
		"gitChecks":     "git-checks",
	})
	return nil
}

// copyValues records some of an object's settings. keys maps each to its name in an .npmrc.
func (f managerFile) copyValues(settings *document.Node, keys map[string]string) {
	for written, key := range keys {
		f.set(key, f.expand(settings.Get(written).Scalar()))
	}
}

func readYarn4(f managerFile) error {
	doc, err := document.Read(f.fsys, f.path)
	if err != nil {
		return err
	}
	f.copyValues(doc.Root, map[string]string{"npmRegistryServer": "registry", "npmPublishAccess": "access", "npmPublishProvenance": "provenance"})
	f.publishRegistries[""] = f.expand(doc.Root.Get("npmPublishRegistry").Scalar())
	// A token without an address is for wherever this file sends the package.
	authorize := func(scope, token string) {
		if f.installing {
			f.authorize(cmp.Or(f.registries[scope], f.registries[""], f.public), token)
		} else {
			f.authorize(cmp.Or(f.publishRegistries[scope], f.publishRegistries[""], f.registries[scope], f.registries[""], f.public), token)
		}
	}
	for _, settings := range doc.Root.Get("npmScopes").Fields() {
		scope := "@" + strings.TrimPrefix(settings.Key, "@")
		f.route(scope, settings.Get("npmRegistryServer").Scalar())
		f.publishRegistries[scope] = f.expand(settings.Get("npmPublishRegistry").Scalar())
		authorize(scope, settings.Get("npmAuthToken").Scalar())
	}
	for _, registry := range doc.Root.Get("npmRegistries").Fields() {
		address := registry.Key
		if strings.HasPrefix(address, "//") {
			address = "https:" + address
		}
		f.authorize(address, registry.Get("npmAuthToken").Scalar())
	}
	authorize("", doc.Root.Get("npmAuthToken").Scalar())
	return nil
}

var (
	yarn1Registry = regexp.MustCompile(`(?m)^"?(?:(@[^\s:"]+):)?registry"?[ \t]+"?([^\s"]+)`)
	// yarn1Flag matches a line that adds a flag to every `yarn publish`.
	yarn1Flag = regexp.MustCompile(`(?m)^"?--(?:publish\.|\*\.)?(tag|access)"?[ \t]+"?([^\s"]+)`)
)

func readYarn1(f managerFile) error {
	file, err := f.text()
	if err != nil {
		return err
	}
	for _, match := range yarn1Registry.FindAllStringSubmatch(string(file.Text), -1) {
		f.route(match[1], match[2])
	}
	f.beatsPublishConfig = true
	for _, match := range yarn1Flag.FindAllStringSubmatch(string(file.Text), -1) {
		f.set(match[1], match[2])
	}
	return nil
}

// readLerna reads the options of `lerna publish`, which may also stand at the top of the file.
func readLerna(f managerFile) error {
	doc, err := document.Read(f.fsys, f.path)
	if err != nil {
		return err
	}
	f.beatsPublishConfig = true
	for _, options := range []*document.Node{doc.Root.Get("command", "publish"), doc.Root} {
		f.copyValues(options, map[string]string{"registry": "registry", "distTag": "tag"})
	}
	return nil
}

func readBun(f managerFile) error {
	file, err := f.text()
	if err != nil {
		return err
	}
	// A registry is an address, or a table with a url and a token.
	var bunfig struct {
		Install struct {
			Registry any
			Scopes   map[string]any
		}
	}
	if err := toml.Unmarshal(file.Text, &bunfig); err != nil {
		at := textfile.Position{File: f.path}
		if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
			at.Line, at.Column = syntax.Position()
		}
		return &textfile.Error{Position: at, Message: fmt.Sprintf("may name the registry, but cannot be read: %v. Correct the syntax.", err)}
	}
	add := func(scope string, entry any) {
		registry, _ := entry.(string)
		if table, ok := entry.(map[string]any); ok {
			registry, _ = table["url"].(string)
			token, _ := table["token"].(string)
			f.authorize(cmp.Or(registry, f.registries[""], f.public), token)
		}
		f.route(scope, registry)
	}
	add("", bunfig.Install.Registry)
	for scope, entry := range bunfig.Install.Scopes {
		add("@"+strings.TrimPrefix(scope, "@"), entry)
	}
	return nil
}
