package publishing

import (
	"io/fs"

	"towline/internal/job/project"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/changefile"
	"towline/internal/versioning/toolconfig"
	"towline/internal/workspace/config"
)

// readTagPrefixes returns the configured form of tags. A release tool's settings may also list the root.
func readTagPrefixes(p *project.Project) (bump.TagPrefixes, error) {
	own := p.Settings.Release
	_, err := fs.Stat(p.Workspace.FS, changefile.Dir+"/config.json")
	usesChangeFiles := own.Source == config.ChangeFiles || (own.Source == "" && err == nil)
	var settings bump.Settings
	if tool := toolconfig.Find(p.Workspace); tool != nil && !usesChangeFiles {
		// The warnings are about versions, so `version` and `release` give them.
		if err := tool.Apply(p.Workspace, own, &settings, nil); err != nil {
			return nil, err
		}
	}
	err = toolconfig.ApplyTagFormat(p.Workspace, own, &settings)
	return settings.Tags, err
}
