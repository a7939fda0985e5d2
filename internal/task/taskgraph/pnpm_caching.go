package taskgraph

import (
	"slices"
	"strings"

	"towline/internal/platform/document"
)

// caching returns the inputs and outputs of a target that has an entry in pnpm's tasks.
func (r pnpmRules) caching(target Target, entry *document.Node) *Caching {
	dir := target.Member.Dir
	c := &Caching{File: r.file, Off: !r.isCached(target.Script, nil)}
	texts := func(key string) []string {
		var found []string
		list := entry.Get(key)
		if list != nil && !list.Is(document.Array) {
			c.unreadablef("%q of the task %q in %s is not a list", key, target.Script, r.file)
		}
		for _, item := range list.Items() {
			found = append(found, item.Scalar())
		}
		return found
	}
	var listed FileSet
	onDisk := FileSet{WithIgnored: true}
	for _, text := range texts("inputs") {
		pattern, isOnDisk := strings.CutPrefix(text, "+")
		if isOnDisk {
			c.addInput(&onDisk, dir, pattern, false)
			continue
		}
		pattern, isException := strings.CutPrefix(pattern, "!")
		if !isException {
			// A later glob may bring back what an earlier exception took out.
			listed.Except = nil
		}
		c.addInput(&listed, dir, pattern, isException)
	}
	// Without a plain glob, the entries change the default files and do not replace them.
	c.Narrows = len(listed.Globs) > 0
	c.addFiles(listed)
	c.addFiles(onDisk)
	for _, text := range texts("outputs") {
		pattern, isException := strings.CutPrefix(text, "!")
		c.addOutput(dir, pattern, isException)
	}
	c.Env = texts("env")
	return c
}

// isCached reports whether pnpm caches a script: it has "outputs", and so has every script that it waits for.
// trail holds the scripts that led here.
func (r pnpmRules) isCached(script string, trail []string) bool {
	if slices.Contains(trail, script) {
		return true
	}
	task := r.tasks[script]
	setting := task.entry.Get("cache")
	if !task.entry.Get("outputs").Is(document.Array) || setting != nil && !setting.Truthy() {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(task.needs, task.needsInDependencies), func(needed string) bool {
		return !r.isCached(needed, append(slices.Clip(trail), script))
	})
}
