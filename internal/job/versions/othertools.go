package versions

import (
	"context"

	"towline/internal/platform/warning"
	"towline/internal/versioning/toolconfig"
)

// readOtherTool adds the settings of release-please or Lerna, and the form of tags.
// Both tools work from commits, so where change files decide, their files are leftovers.
func (s *Source) readOtherTool(ctx context.Context, warnings *warning.List) error {
	ws := s.project.Workspace
	own := s.project.Settings.Release
	settings := &s.Folder.Settings
	if tool := toolconfig.Find(ws); tool != nil {
		usesFiles, err := s.usesChangeFiles(ctx)
		switch {
		case err != nil:
		case usesFiles:
			warnings.Addf(`The release settings in %s are passed over, since change files decide the versions. To follow %s's rules, set "release.source" to "commits" in towline.json.`, tool.File, tool.Name)
		default:
			err = tool.Apply(ws, own, settings, warnings)
			if err == nil && warnings != nil {
				s.project.Log.Notice("Versions and tags follow the rules of " + tool.Name + ", from " + tool.File + ".")
			}
		}
		if err != nil {
			return err
		}
	}
	chooseChangelogStyle(s.project, settings)
	if err := toolconfig.ApplyTagFormat(ws, own, settings); err != nil {
		return err
	}
	toolconfig.WarnOfClashingTags(ws, *settings, warnings)
	if s.Commits != nil {
		s.Commits.NoChangelogs = settings.NoChangelog
		s.Commits.FollowTool(settings.Tool)
		s.Commits.Tags = settings.Tags
	}
	return nil
}
