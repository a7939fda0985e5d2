package coupling

import (
	"cmp"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/imports"
	"towline/internal/workspace"
)

// rootTSConfigs compile the files that have no configuration of their own.
var rootTSConfigs = []string{"tsconfig.json", "jsconfig.json"}

var inTemplate = regexp.MustCompile(`/(templates?|blueprints|__testfixtures__)/`)

// addMentions adds what the reader's sources and configuration files mention.
func (c *collector) addMentions(scan workspace.MemberScan) {
	for _, file := range scan.Files {
		tsconfigs := tsconfigsFor(file.Path, scan.TSConfigs)
		// A template, an example or a codemod's input gets its packages from another install, if it ever runs.
		hasOwnInstall := inTemplate.MatchString(strings.TrimPrefix(file.Path, c.reader.RealDir)) ||
			slices.ContainsFunc(scan.NestedPackages, func(dir string) bool { return strings.HasPrefix(file.Path, dir+"/") })
		for _, mention := range file.Mentions {
			isByName := mention.IsImport && !imports.IsRelative(mention.Text)
			if !isByName || !hasOwnInstall {
				c.add(c.resolveMention(c.reader, file.Path, mention, tsconfigs), c.originIn(file.Path, mention.Line))
			}
		}
	}
}

// tsconfigsFor returns the configurations in and above a file's folder. Any of them may compile the file.
func tsconfigsFor(file string, all []string) []string {
	var above []string
	for _, tsconfig := range all {
		if strings.HasPrefix(file, path.Dir(tsconfig)+"/") {
			above = append(above, tsconfig)
		}
	}
	if len(above) == 0 {
		return rootTSConfigs
	}
	return above
}

// addSymlinks adds what the reader's symlinks point at.
func (c *collector) addSymlinks(scan workspace.MemberScan) {
	for _, symlink := range scan.Symlinks {
		c.add(c.resolveSymlink(c.reader, symlink), c.originIn(symlink, 0))
	}
}

// resolveSymlink returns what a symlink points at, or nil if the file is not a symlink.
func (x *Index) resolveSymlink(owner *workspace.Member, file string) []target {
	destination, err := fs.ReadLink(x.ws.FS, file)
	if err != nil || path.IsAbs(destination) {
		return nil
	}
	return x.resolvePath(owner, path.Join(path.Dir(file), destination), false)
}

// addTSConfigs adds what the reader's TypeScript configurations extend, refer to and include.
func (c *collector) addTSConfigs(scan workspace.MemberScan) {
	for _, file := range scan.TSConfigs {
		config := c.ws.TSConfigs().Read(file)
		// Tests keep broken configurations on purpose.
		if path.Dir(file) == c.reader.RealDir {
			c.err = cmp.Or(c.err, config.Err)
		}
		for _, base := range config.Extends {
			o := c.originIn(file, base.Line)
			if base.File != file {
				o = c.originIn(file, config.Extends[0].Line)
				o.through = base.File
			}
			c.add(c.resolvePath(c.reader, base.Path, true), o)
			holder := c.ws.MemberContaining(base.Path)
			if holder != c.ws.Root {
				c.add([]target{{member: holder}}, o)
			}
		}
		for _, reference := range slices.Concat(config.References, config.Includes) {
			// TypeScript often checks a member's tests beside its code, which makes no code use them.
			if c.ws.MemberContaining(reference.Path) != c.reader {
				c.add(c.resolvePath(c.reader, reference.Path, true), c.originIn(file, reference.Line))
			}
		}
	}
}

// fileTargets is what one followed file leads to.
type fileTargets struct {
	targets []target
	err     error
}

// targetsOfFile returns what a file outside the members, or a member's test file, leads to.
func (x *Index) targetsOfFile(file string) ([]target, error) {
	known, isKnown := x.ofFile.Load(file)
	if isKnown {
		found, _ := known.(fileTargets)
		return found.targets, found.err
	}
	owner := x.ws.MemberContaining(file)
	targets := x.resolveSymlink(owner, file)
	tsconfigs := rootTSConfigs
	if owner != x.ws.Root {
		tsconfigs = []string{path.Join(owner.Dir, "tsconfig.json")}
	}
	mentions, err := x.ws.MentionsIn(file)
	for _, mention := range mentions {
		// A shared script finds a path such as "README.md" in the folder of whichever member runs it.
		if owner == x.ws.Root && !mention.IsImport && !imports.IsRelative(mention.Text) {
			continue
		}
		for _, t := range x.resolveMention(owner, file, mention, tsconfigs) {
			// A shared script names folders and members for the sake of all its users, as in a list of aliases.
			// Counting those would couple each user to all of them.
			if mention.IsImport || t.isFile || owner != x.ws.Root {
				targets = append(targets, t)
			}
		}
	}
	x.ofFile.Store(file, fileTargets{targets: targets, err: err})
	return targets, err
}
