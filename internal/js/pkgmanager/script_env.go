package pkgmanager

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

var (
	npmVariable     = regexp.MustCompile(`\bnpm_(config|package|execpath|node_execpath)\w*`)
	notInVariable   = regexp.MustCompile(`\W`)
	settingSpelling = strings.NewReplacer("-", "", "_", "", `"`, "", "'", "")
	settingLine     = regexp.MustCompile(`^\s*([^\s=:]+)[\s=:]*(\S*)`)
)

// maxVariable keeps a huge manifest field out of the environment: Linux refuses an entry over 128 KiB.
const maxVariable = 32 << 10

func (l *Launcher) folderEnv(dir string) process.Env {
	path := l.bins(dir)
	if inherited := l.site.Env.Get("PATH"); inherited != "" {
		path = append(path, inherited)
	}
	return l.site.Env.With("PATH", strings.Join(path, string(filepath.ListSeparator))).With("PWD", dir)
}

func (l *Launcher) packageEnv(dir string, pkg *manifest.Package) process.Env {
	if l.identity == nil {
		l.identity = l.identify()
	}
	env := append(l.folderEnv(dir), l.identity...)
	for _, name := range l.rule.folderVariables {
		env = append(env, name+"="+dir)
	}
	env = append(env, "npm_package_json="+filepath.Join(dir, filepath.Base(pkg.Path)))
	for _, field := range pkg.Root.Fields() {
		if l.rule.fields == nil || slices.Contains(l.rule.fields, field.Key) {
			env = l.rule.flatten(env, "npm_package_"+field.Key, &field)
		}
	}
	return env
}

// flatten adds a variable for each scalar in a manifest's value.
func (r scriptRule) flatten(env process.Env, name string, node *document.Node) process.Env {
	for i := range node.Children {
		child := &node.Children[i]
		env = r.flatten(env, name+"_"+cmp.Or(child.Key, strconv.Itoa(i)), child)
	}
	value := node.Scalar()
	if node.Is(document.Object) || node.Is(document.Array) || len(value) > maxVariable || strings.ContainsRune(value, 0) {
		return env
	}
	if node.Is(document.Bool) && !node.Truthy() {
		value = r.falseValue
	}
	return append(env, notInVariable.ReplaceAllString(name, "_")+"="+value)
}

// identify gives the variables by which tools tell which manager and Node.js run them.
// Neither has to be installed for a script that does not use it.
func (l *Launcher) identify() process.Env {
	kind, env := l.manager.Kind, process.Env{}
	version, nodeVersion := cmp.Or(l.manager.Version, "?"), "?"
	if path, err := process.LookPath(kind.Name(), l.site.Env); err == nil {
		path = resolved(path)
		env = append(env, "npm_execpath="+path)
		if _, err := strconv.Atoi(strings.ReplaceAll(version, ".", "")); err != nil {
			version = cmp.Or(packagedVersion(path, kind.Name()), askVersion([]string{path}, l.site.Env, l.site.Dir), version)
		}
	}
	if node, err := process.LookPath("node", l.site.Env); err == nil {
		env = append(env, "NODE="+node, "npm_node_execpath="+node)
		nodeVersion = cmp.Or(versionOfNode(node, l.site), nodeVersion)
	}
	agent := kind.Name() + "/" + version
	if kind == NPM {
		env = append(env, "npm_config_local_prefix="+l.site.Dir)
	} else {
		agent += " npm/?"
	}
	if l.rule.npmCommand != "" {
		env = append(env, "npm_command="+l.rule.npmCommand)
	}
	arch := cmp.Or(map[string]string{"amd64": "x64", "386": "ia32"}[runtime.GOARCH], runtime.GOARCH)
	return append(env, fmt.Sprintf("npm_config_user_agent=%s node/%s %s %s", agent, nodeVersion, runtime.GOOS, arch))
}

func resolved(path string) string {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return path
	}
	return target
}

// packagedVersion reads the version of a program that is part of an npm package, without starting it.
func packagedVersion(program, name string) string {
	for _, dir := range []string{filepath.Dir(program), filepath.Dir(filepath.Dir(program))} {
		if doc, err := document.Read(os.DirFS(dir), "package.json"); err == nil && doc.Root.Get("name").Scalar() == name {
			return doc.Root.Get("version").Scalar()
		}
	}
	return ""
}

// readsUnsetVariable reports whether a command names a variable that only the manager could supply.
func readsUnsetVariable(line string, env process.Env) bool {
	return slices.ContainsFunc(npmVariable.FindAllString(line, -1), func(name string) bool {
		_, set := env.Lookup(name)
		return !set
	})
}

// isConfigured reports whether the repository, the user or the environment has one of the rule's
// settings. It errs towards yes, which costs only time.
func (r scriptRule) isConfigured(site Site) bool {
	var lines []string
	read := func(file *textfile.File, err error) {
		if err == nil {
			lines = append(lines, file.Lines()...)
		}
	}
	for _, name := range r.files {
		read(textfile.Read(site.FS, name))
		if home := site.Env.Get("HOME"); home != "" {
			read(textfile.Read(os.DirFS(home), name))
		}
	}
	for _, entry := range site.Env {
		prefix, setting, _ := strings.Cut(strings.ToLower(entry), "_config_")
		if prefix != "npm" && prefix != "pnpm" || len(r.files) == 0 {
			continue
		}
		lines = append(lines, setting)
		if _, path, _ := strings.Cut(entry, "="); strings.HasPrefix(setting, "userconfig=") {
			read(textfile.Read(os.DirFS(filepath.Dir(path)), filepath.Base(path)))
		}
	}
	return slices.ContainsFunc(lines, func(line string) bool {
		match := settingLine.FindStringSubmatch(strings.ToLower(settingSpelling.Replace(line)))
		return match != nil && slices.ContainsFunc(r.settings, func(setting string) bool {
			setting = settingSpelling.Replace(setting)
			return setting == match[1] || setting == match[1]+"="+match[2]
		})
	})
}
