package npm

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// layer is what one settings file, or one family of variables, says about publishing.
type layer struct {
	// name is how a message refers to the layer.
	name string
	// registries map a scope such as @acme, or "" for the default, to its registry.
	registries map[string]string
	// publishRegistries are Yarn's npmPublishRegistry, by scope in the same way.
	publishRegistries map[string]string
	// values holds the settings in publishSettings, under npm's names for them.
	values map[string]string
	tokens []registryToken
	// beatsPublishConfig is set where the manager treats the values as it treats flags.
	beatsPublishConfig bool
	// isNPM is set for a layer that npm itself reads, and inRepository for a file at or below the root.
	isNPM, inRepository bool
}

type registryToken struct{ registry, token string }

// npmVariablesName names the layer of npm's variables, by the one that messages speak of.
const npmVariablesName = "npm_config_registry"

// publishSettings are the settings besides the registry that change an upload, or forbid it.
var publishSettings = []string{"tag", "access", "provenance", "otp", "publish-branch", "git-checks"}

func newLayer(name string) *layer {
	return &layer{name: name, registries: map[string]string{}, publishRegistries: map[string]string{}, values: map[string]string{}}
}

// set records a setting that is spelled as in an .npmrc, unless the layer has it already.
func (l *layer) set(key, value string) {
	scope, isScoped := strings.CutSuffix(key, ":registry")
	switch {
	case key == "registry":
		l.registries[""] = cmp.Or(l.registries[""], value)
	case isScoped && strings.HasPrefix(scope, "@"):
		l.registries[scope] = cmp.Or(l.registries[scope], value)
	case slices.Contains(publishSettings, key):
		l.values[key] = cmp.Or(l.values[key], value)
	}
}

// publishingTool is what would publish the repository's packages if Towline did not.
type publishingTool struct {
	manager pkgmanager.Manager
	// changesets is set where the repository has a configuration for Changesets.
	changesets bool
}

func detectPublishingTool(root string) publishingTool {
	fsys := os.DirFS(root)
	// Whoever loads the workspace reports a broken manifest.
	manifest, _ := document.Read(fsys, "package.json")
	manager, _, _ := pkgmanager.Detect(fsys, manifest)
	_, err := os.Stat(filepath.Join(root, ".changeset", "config.json"))
	return publishingTool{manager: manager, changesets: err == nil}
}

func (t publishingTool) is(kind pkgmanager.Kind) bool {
	return t.manager.Kind == kind
}

// isOldPNPM reports whether the repository pins a pnpm before 11, which hands the upload to npm.
func (t publishingTool) isOldPNPM() bool {
	major, isPinned := t.manager.Major()
	return t.is(pkgmanager.PNPM) && isPinned && major < 11
}

// runsNPM reports whether npm makes the upload, so that npm's order of settings holds.
func (t publishingTool) runsNPM() bool {
	if t.is(pkgmanager.Yarn1) || t.is(pkgmanager.Bun) {
		return t.changesets
	}
	return t.is(pkgmanager.NPM) || t.is(pkgmanager.Deno) || t.isOldPNPM()
}

// mayRunNPM is runsNPM, but also holds for a pnpm of unknown version.
func (t publishingTool) mayRunNPM() bool {
	_, isPinned := t.manager.Major()
	return t.runsNPM() || t.is(pkgmanager.PNPM) && !isPinned
}

// ranksScopeFirst reports whether a scope's registry beats publishConfig.registry.
func (t publishingTool) ranksScopeFirst() bool {
	return t.runsNPM() || t.is(pkgmanager.Bun)
}

// readLayers returns the settings that hold in a folder of the repository, strongest first.
// The order is the manager's own. npm's settings count under every manager, since actions/setup-node writes those.
func (c *Client) readLayers(dir string) ([]*layer, error) {
	env := c.opts.Env
	r := &layerReader{root: c.opts.Dir, env: env, public: c.settings.PublicRegistry, installing: c.opts.Installing}
	home := cmp.Or(env.Get("HOME"), env.Get("USERPROFILE"))
	npmVariables := c.npmLayer(npmVariablesName, "env")
	rootNpmrc := c.npmLayer(".npmrc", "project")
	rootNpmrc.inRepository = true
	userNpmrc := c.npmLayer("the user's .npmrc", "user", "global", "builtin")

	var layers []*layer
	switch {
	case c.tool.isOldPNPM():
		layers = []*layer{npmVariables, r.memberNpmrc(dir), rootNpmrc, r.file(r.root, "pnpm-workspace.yaml", readOldPNPM), userNpmrc}
	case c.tool.is(pkgmanager.PNPM):
		folder := pnpmConfigFolder(env, home)
		layers = []*layer{
			r.pnpmVariables(), npmVariables, r.file(r.root, "pnpm-workspace.yaml", readPNPM),
			r.file(folder, "config.yaml", readPNPM), rootNpmrc, r.file(folder, "auth.ini", readNpmrc), userNpmrc,
		}
	case c.tool.is(pkgmanager.Yarn4):
		r.env = r.dotenv(filepath.Join(dir, ".env.yarn"))
		name := cmp.Or(env.Get("YARN_RC_FILENAME"), ".yarnrc.yml")
		layers = []*layer{r.yarn4Variables(), npmVariables}
		for _, folder := range foldersUp(filepath.Join(r.root, dir), home) {
			layers = append(layers, r.file(folder, name, readYarn4))
		}
		layers = append(layers, rootNpmrc, userNpmrc, r.file(home, name, readYarn4))
	case c.tool.is(pkgmanager.Yarn1):
		layers = []*layer{r.variables(map[string]string{"YARN_REGISTRY": "registry"}), npmVariables}
		if !c.tool.changesets {
			layers = append(layers, r.memberNpmrc(dir))
		}
		layers = append(layers, rootNpmrc, userNpmrc)
		for _, folder := range append(foldersUp(filepath.Join(r.root, dir), home), home) {
			layers = append(layers, r.file(folder, ".yarnrc", readYarn1))
		}
	case c.tool.is(pkgmanager.Bun):
		r.env = r.dotenv(".env")
		layers = []*layer{r.bunVariables(), npmVariables}
		if c.tool.changesets {
			layers = append(layers, rootNpmrc)
		}
		layers = append(layers, r.file(r.root, "bunfig.toml", readBun),
			r.file(env.Get("XDG_CONFIG_HOME"), ".bunfig.toml", readBun), r.file(home, ".bunfig.toml", readBun), rootNpmrc, userNpmrc)
	default:
		layers = []*layer{npmVariables, rootNpmrc, userNpmrc}
	}
	if !c.opts.Installing && !c.tool.changesets {
		layers = slices.Insert(layers, slices.Index(layers, npmVariables)+1, r.file(r.root, "lerna.json", readLerna))
	}
	return layers, r.err
}

// npmLayer returns the settings that npm took from some of its sources.
func (c *Client) npmLayer(name string, sources ...string) *layer {
	l := newLayer(name)
	l.isNPM = true
	for _, source := range sources {
		for key, value := range c.settings.Sources[source] {
			// `npm run` and `yarn run` export the public registry though nobody chose it.
			if source != "env" || key != "registry" || c.canonical(value) != c.settings.PublicRegistry {
				l.set(key, value)
			}
		}
	}
	return l
}

// foldersUp lists a folder and those above it, nearest first, without the home folder.
func foldersUp(dir, home string) []string {
	var folders []string
	for {
		if dir != filepath.Clean(home) {
			folders = append(folders, dir)
		}
		if dir == filepath.Dir(dir) {
			return folders
		}
		dir = filepath.Dir(dir)
	}
}

// unreadLayers returns the repository's settings files that its own manager does not read for a member.
func (c *Client) unreadLayers(dir string, read []*layer) []*layer {
	// A broken file that nothing reads is no reason to stop, so the reader's error is dropped.
	r := &layerReader{root: c.opts.Dir, env: c.opts.Env, public: c.settings.PublicRegistry}
	all := []*layer{r.memberNpmrc(dir)}
	for _, file := range managerFiles {
		all = append(all, r.file(r.root, file.name, file.read))
	}
	return slices.DeleteFunc(all, func(l *layer) bool {
		return slices.ContainsFunc(read, func(other *layer) bool { return other.name == l.name })
	})
}

// memberNpmrc reads the .npmrc in a member's own folder. npm has read the root's.
func (r *layerReader) memberNpmrc(dir string) *layer {
	if path.Clean(dir) == "." {
		return newLayer("")
	}
	return r.file(filepath.Join(r.root, dir), ".npmrc", readNpmrc)
}

// checkNpmrc refuses a file whose lines npm would pass over in silence, and so turn to another registry.
func checkNpmrc(root string) error {
	file, err := managerFile{fsys: os.DirFS(root), path: ".npmrc"}.text()
	if textfile.IsMissing(err) {
		return nil
	}
	if err == nil && file.IsWide() {
		return file.Errorf(0, "npm reads only UTF-8, so it would miss any registry that this file names. Save it as UTF-8.")
	}
	return err
}
