// Package config reads and validates towline.json, the optional settings file at the root.
// An unknown key or a bad value is an error that gives its position in the file.
package config

import (
	"io/fs"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
	"towline/internal/platform/textfile"
)

// FileName is the settings file, at the root.
const FileName = "towline.json"

// Keys are the top-level settings.
var Keys = []string{"$schema", "ignore", "global", "scanSources", "rules", "scripts", "tasks", "cache", "release"}

// Config is the content of towline.json. The zero value is the default.
type Config struct {
	// Ignore matches files that affect no member, and Global files that affect all.
	Ignore, Global glob.Matcher
	// ManifestsOnly is set by "scanSources": false. Members are then affected by their manifests' links alone.
	ManifestsOnly bool
	Rules         map[string]Rule
	// Scripts are what the pull-request job runs in place of the default plan.
	Scripts []string
	// Tasks has the settings of tasks, in the order written.
	Tasks []Task
	// Cache has the scripts whose results are cached, by name.
	Cache   map[string]CachedScript
	Release Release
}

// Read returns the settings of the workspace in fsys. rules are the names that "rules" may use.
func Read(fsys fs.FS, rules []string) (Config, error) {
	var c Config
	doc, err := document.Read(fsys, FileName)
	if textfile.IsMissing(err) {
		return c, nil
	}
	if err != nil {
		return c, err
	}
	if err := expectKeys(doc, doc.Root, "setting", Keys); err != nil {
		return c, err
	}
	if c.Ignore, err = readGlobs(doc, doc.Root.Get("ignore")); err != nil {
		return c, err
	}
	if c.Global, err = readGlobs(doc, doc.Root.Get("global")); err != nil {
		return c, err
	}
	scanSources := doc.Root.Get("scanSources")
	if err := doc.Expect(scanSources, document.Bool, "false"); err != nil {
		return c, err
	}
	c.ManifestsOnly = scanSources.Is(document.Bool) && !scanSources.Truthy()
	if c.Scripts, err = readScripts(doc, doc.Root.Get("scripts")); err != nil {
		return c, err
	}
	if c.Tasks, err = readTasks(doc, doc.Root.Get("tasks")); err != nil {
		return c, err
	}
	if c.Cache, err = readCache(doc, doc.Root.Get("cache")); err != nil {
		return c, err
	}
	if c.Release, err = readRelease(doc, doc.Root.Get("release")); err != nil {
		return c, err
	}
	c.Rules, err = readRules(doc, doc.Root.Get("rules"), rules)
	return c, err
}

// expectKeys returns an error unless object is an object that holds only known keys, each once.
// noun is what the error calls a key, such as "setting".
func expectKeys(doc *document.Document, object *document.Node, noun string, known []string) error {
	if err := doc.Expect(object, document.Object, "{}"); err != nil {
		return err
	}
	for _, field := range object.Fields() {
		if !slices.Contains(known, field.Key) {
			return doc.Errorf(field.KeyStart, "%q is not a %s.%s Use one of: %s.",
				field.Key, noun, suggest.Hint(field.Key, known), strings.Join(known, ", "))
		}
		if last := object.Get(field.Key); last.KeyStart != field.KeyStart {
			return doc.Errorf(last.KeyStart, "%q is set twice. Merge the two.", field.Key)
		}
	}
	return nil
}

// readGlobs reads a list of globs. It checks them one by one, so that an error points at the bad glob.
func readGlobs(doc *document.Document, list *document.Node) (glob.Matcher, error) {
	patterns, err := doc.Strings(list, `"scripts/**"`)
	if err != nil {
		return glob.Matcher{}, err
	}
	for i := range patterns {
		if _, err := glob.NewMatcher(patterns[i : i+1]); err != nil {
			return glob.Matcher{}, doc.Errorf(list.Children[i].Start, "%v", err)
		}
	}
	return glob.NewMatcher(patterns)
}
