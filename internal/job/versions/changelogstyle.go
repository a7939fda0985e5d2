package versions

import (
	"cmp"
	"io/fs"

	"towline/internal/job/project"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
)

// chooseChangelogStyle lets release.changelog win over what a release tool's files say.
func chooseChangelogStyle(p *project.Project, settings *bump.Settings) {
	own := p.Settings.Release
	style := &settings.ChangelogStyle
	switch {
	case own.NoChangelog:
		settings.NoChangelog = true
	case own.Changelog != "":
		settings.NoChangelog = false
		style.Name = changelog.StyleName(own.Changelog)
	}
	// Changesets writes its own layout, whatever the file holds.
	if _, err := fs.Stat(p.Workspace.FS, ".changeset/config.json"); err == nil {
		style.Name = cmp.Or(style.Name, changelog.Default)
	}
}
