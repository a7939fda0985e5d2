package pkgmanager

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

var (
	yarnIgnoresScripts = regexp.MustCompile(`(?m)^"?(--(pack\.|publish\.)?)?ignore-scripts"?\s+"?true\b`)
	// pnpmPluginName matches the config dependencies whose pnpmfile pnpm loads by itself.
	pnpmPluginName = regexp.MustCompile(`^(@pnpm/plugin-|(@[^/]+/)?pnpm-plugin-)`)
)

// PackSettings are the settings with which a repository changes what its manager packs.
type PackSettings struct {
	// IgnoreScripts runs no lifecycle script.
	IgnoreScripts bool
	// StripManifest leaves the scripts and fields that serve only the repository out of the manifest.
	StripManifest bool
	// EmbedReadme copies README.md into the manifest.
	EmbedReadme bool
	// Pnpmfiles are the absolute paths of the files that may have a beforePacking hook, in pnpm's order.
	Pnpmfiles []string
}

// PackSettings reads the settings from the root's files and the environment.
func (m Manager) PackSettings(site Site) PackSettings {
	switch m.Kind {
	case PNPM:
		return PackSettings{
			IgnoreScripts: m.pnpmPackSetting(site, "ignoreScripts") == "true",
			StripManifest: m.pnpmPackSetting(site, "skipManifestObfuscation") != "true",
			EmbedReadme:   m.pnpmPackSetting(site, "embedReadme") == "true",
			Pnpmfiles:     m.pnpmfiles(site),
		}
	case NPM:
		return PackSettings{IgnoreScripts: npmSetting(site, "ignore-scripts") == "true"}
	case Yarn1:
		file, err := textfile.Read(site.FS, ".yarnrc")
		return PackSettings{IgnoreScripts: err == nil && yarnIgnoresScripts.Match(file.Text)}
	case Bun:
		value := cmp.Or(lineSetting(site.FS, "bunfig.toml", "ignoreScripts"), lineSetting(site.FS, ".npmrc", "ignore-scripts"))
		return PackSettings{IgnoreScripts: value == "true"}
	default:
		return PackSettings{}
	}
}

// npmSetting looks in the environment, then in the root's .npmrc, then in the user's.
func npmSetting(site Site, key string) string {
	userFile := cmp.Or(settingVariable(site, "npm", "userconfig"), filepath.Join(site.Env.Get("HOME"), ".npmrc"))
	return cmp.Or(
		settingVariable(site, "npm", key),
		lineSetting(site.FS, ".npmrc", key),
		lineSetting(os.DirFS(filepath.Dir(userFile)), filepath.Base(userFile), key),
	)
}

// settingVariable reads a variable such as npm_config_ignore_scripts, in either case.
func settingVariable(site Site, tool, key string) string {
	name := tool + "_config_" + strings.ReplaceAll(key, "-", "_")
	return cmp.Or(site.Env.Get(name), site.Env.Get(strings.ToUpper(name)))
}

// pnpmPackSetting takes a repository that pins no pnpm to use a current one, which does not read npm's settings.
func (m Manager) pnpmPackSetting(site Site, name string) string {
	key := strings.ToLower(capitalLetter.ReplaceAllString(name, "-$0"))
	inWorkspaceFile := pnpmWorkspaceField(site.FS, name).Scalar()
	if m.predates("11.0.0") || m.isBeforePNPM9(site.FS) {
		return cmp.Or(settingVariable(site, "npm", key), inWorkspaceFile, npmSetting(site, key))
	}
	return cmp.Or(settingVariable(site, "pnpm", key), inWorkspaceFile)
}

func pnpmWorkspaceField(fsys fs.FS, name string) *document.Node {
	settings, err := document.Read(fsys, "pnpm-workspace.yaml")
	if err != nil {
		return nil
	}
	return settings.Root.Get(name)
}

// pnpmfiles lists the global pnpmfile, those of plugins, and the repository's own. A file that a
// setting names is listed even if it is missing, so that its hook is not lost in silence.
func (m Manager) pnpmfiles(site Site) []string {
	if m.predates("10.28.0") || m.pnpmPackSetting(site, "ignorePnpmfile") == "true" {
		return nil
	}
	var own []string
	for _, item := range pnpmWorkspaceField(site.FS, "pnpmfile").Items() {
		own = append(own, item.Scalar())
	}
	if len(own) == 0 {
		own = append(own, cmp.Or(m.pnpmPackSetting(site, "pnpmfile"), firstExisting(site.FS, ".pnpmfile.mjs", ".pnpmfile.cjs")))
	}
	var paths []string
	for _, name := range slices.Concat([]string{m.pnpmPackSetting(site, "globalPnpmfile")}, pluginPnpmfiles(site.FS), own) {
		if filepath.IsAbs(name) {
			paths = append(paths, name)
		} else if name != "" {
			paths = append(paths, filepath.Join(site.Dir, name))
		}
	}
	return paths
}

func pluginPnpmfiles(fsys fs.FS) []string {
	var names []string
	for _, dependency := range pnpmWorkspaceField(fsys, "configDependencies").Fields() {
		if pnpmPluginName.MatchString(dependency.Key) {
			stem := "node_modules/.pnpm-config/" + dependency.Key + "/pnpmfile"
			names = append(names, cmp.Or(firstExisting(fsys, stem+".mjs"), stem+".cjs"))
		}
	}
	slices.Sort(names)
	return names
}

func firstExisting(fsys fs.FS, names ...string) string {
	for _, name := range names {
		if exists(fsys, name) {
			return name
		}
	}
	return ""
}
