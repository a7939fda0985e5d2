package ghrelease

import (
	"io/fs"
	"slices"
	"strings"

	"towline/internal/platform/warning"
	"towline/internal/ship/publish"
	"towline/internal/versioning/changelog"
)

// notes writes the bodies of releases from a workspace's changelogs.
type notes struct {
	fsys     fs.FS
	warnings *warning.List
	root     changelog.Changelog
}

func newNotes(fsys fs.FS, warnings *warning.List) *notes {
	n := &notes{fsys: fsys, warnings: warnings}
	n.root = n.read(".")
	return n
}

func (n *notes) read(dir string) changelog.Changelog {
	file, err := changelog.Read(n.fsys, dir)
	if err != nil {
		n.warnings.Addf("The release notes leave out the changelog of %s: %v.", dir, err)
	}
	return changelog.Parse(file)
}

// body has each member's section, and for members without one the root's, once.
// Members with neither are listed. Names are written as code, or a scope would mention an account.
func (n *notes) body(packages []publish.Package) string {
	var shared, own, listed []string
	members := byMember(packages)
	for _, member := range members {
		p := member[0]
		title := "`" + p.Name + "@" + p.Version + "`"
		section := n.read(p.Dir).Section("", p.Version)
		switch {
		case section != "" && len(members) == 1:
			return section
		case section != "":
			own = append(own, "## "+title+"\n\n"+section)
		default:
			if section = n.root.Section(p.Name, p.Version); section == "" {
				listed = append(listed, "- "+title)
			} else if !slices.Contains(shared, section) {
				shared = append(shared, section)
			}
		}
	}
	parts := slices.Concat(shared, own)
	if len(listed) > 0 {
		heading := "## Packages"
		if len(parts) > 0 {
			heading = "## Also published"
		}
		parts = append(parts, heading+"\n\n"+strings.Join(listed, "\n"))
	}
	return strings.Join(parts, "\n\n")
}

// passedOver has the sections of a member's versions that never came out, to follow a body.
func (n *notes) passedOver(dir string, versions []string) string {
	var text strings.Builder
	for _, version := range versions {
		section := n.read(dir).Section("", version)
		if section != "" {
			text.WriteString("\n\n## From " + version + ", which had no release of its own\n\n" + section)
		}
	}
	return text.String()
}
