package npm

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

// managerSettings is what pnpm, Yarn and Bun keep in files that npm does not read.
type managerSettings struct {
	// project and user map a scope such as @acme, or "" for the default, to its registry.
	project, user map[string]string
	// tokens are in order of precedence.
	tokens []registryToken
}

type registryToken struct{ registry, token string }

// managerFile is one file being read into managerSettings.
type managerFile struct {
	dir, name  string
	env        process.Env
	public     string
	registries map[string]string
	tokens     *[]registryToken
	// installing passes over the registries that are only for publishing.
	installing bool
}

// managerFiles says where each manager keeps registries. A user's file counts only where
// the root holds one of the signs.
var managerFiles = []struct {
	project, user string
	signs         []string
	read          func(managerFile) error
}{
	{"pnpm-workspace.yaml", "", nil, readPNPM},
	{".yarnrc.yml", ".yarnrc.yml", []string{".yarnrc.yml", "yarn.lock"}, readYarn4},
	{".yarnrc", ".yarnrc", []string{"yarn.lock"}, readYarn1},
	{"bunfig.toml", ".bunfig.toml", []string{"bunfig.toml", "bun.lock", "bun.lockb"}, readBun},
}

func readManagerSettings(root string, env process.Env, public string, installing bool) (managerSettings, error) {
	s := managerSettings{project: map[string]string{}, user: map[string]string{}}
	home := cmp.Or(env.Get("HOME"), env.Get("USERPROFILE"))
	inRoot := func(name string) bool {
		_, err := os.Stat(filepath.Join(root, name))
		return err == nil
	}
	if inRoot(".yarnrc.yml") || inRoot("yarn.lock") {
		if s.project[""] = env.Get("YARN_NPM_REGISTRY_SERVER"); !installing {
			s.project[""] = cmp.Or(env.Get("YARN_NPM_PUBLISH_REGISTRY"), s.project[""])
		}
	}
	for _, file := range managerFiles {
		if err := file.read(managerFile{root, file.project, env, public, s.project, &s.tokens, installing}); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return s, err
		}
		if home == "" || !slices.ContainsFunc(file.signs, inRoot) {
			continue
		}
		if err := file.read(managerFile{home, file.user, env, public, s.user, &s.tokens, installing}); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return s, fmt.Errorf("In %s: %w", home, err)
		}
	}
	return s, nil
}

// InstallRegistries returns where the root's files for pnpm, Yarn and Bun say to install from,
// by scope, with "" for the default. Variables stay as they are written.
func InstallRegistries(root string) (map[string]string, error) {
	registries := map[string]string{}
	for _, file := range managerFiles {
		f := managerFile{dir: root, name: file.project, registries: registries, tokens: new([]registryToken), installing: true}
		if err := file.read(f); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	maps.DeleteFunc(registries, func(_, registry string) bool { return registry == "" })
	return registries, nil
}

// text refuses a file with a conflict, which may name two registries.
func (f managerFile) text() (*textfile.File, error) {
	file, err := textfile.Read(os.DirFS(f.dir), f.name)
	if err != nil {
		return nil, err
	}
	return file, file.Conflict()
}

// checkNpmrc refuses a file whose lines npm would pass over in silence, and so turn to another registry.
func checkNpmrc(root string) error {
	file, err := managerFile{dir: root, name: ".npmrc"}.text()
	if textfile.IsMissing(err) {
		return nil
	}
	if err == nil && file.IsWide() {
		return file.Errorf(0, "npm reads only UTF-8, so it would miss any registry that this file names. Save it as UTF-8.")
	}
	return err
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
		*f.tokens = append(*f.tokens, registryToken{f.expand(registry), token})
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

func readPNPM(f managerFile) error {
	doc, err := document.Read(os.DirFS(f.dir), f.name)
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
	f.route("", doc.Root.Get("registry").Scalar())
	return nil
}

func readYarn4(f managerFile) error {
	doc, err := document.Read(os.DirFS(f.dir), f.name)
	if err != nil {
		return err
	}
	forPublishing := func(settings *document.Node) string {
		if f.installing {
			return ""
		}
		return settings.Get("npmPublishRegistry").Scalar()
	}
	publish := forPublishing(doc.Root)
	fallback := cmp.Or(publish, doc.Root.Get("npmRegistryServer").Scalar())
	f.route("", fallback)
	for _, scope := range doc.Root.Get("npmScopes").Fields() {
		registry := cmp.Or(forPublishing(&scope), publish, scope.Get("npmRegistryServer").Scalar())
		f.route("@"+strings.TrimPrefix(scope.Key, "@"), registry)
		f.authorize(cmp.Or(registry, fallback, f.public), scope.Get("npmAuthToken").Scalar())
	}
	for _, registry := range doc.Root.Get("npmRegistries").Fields() {
		address := registry.Key
		if strings.HasPrefix(address, "//") {
			address = "https:" + address
		}
		f.authorize(address, registry.Get("npmAuthToken").Scalar())
	}
	f.authorize(cmp.Or(fallback, f.public), doc.Root.Get("npmAuthToken").Scalar())
	return nil
}

var yarn1Registry = regexp.MustCompile(`(?m)^"?(?:(@[^\s:"]+):)?registry"?[ \t]+"?([^\s"]+)`)

func readYarn1(f managerFile) error {
	file, err := f.text()
	if err != nil {
		return err
	}
	for _, match := range yarn1Registry.FindAllStringSubmatch(string(file.Text), -1) {
		f.route(match[1], match[2])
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
		at := textfile.Position{File: f.name}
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
