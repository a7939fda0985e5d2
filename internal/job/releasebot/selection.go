package releasebot

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

// isLeftOut reports whether the selection keeps a member from being published, tagged and announced.
func (b bot) isLeftOut(m *workspace.Member) bool {
	isNarrowed := len(b.opts.Selection.Filters)+len(b.opts.Selection.Workspaces) > 0
	return isNarrowed && !slices.Contains(b.selected, m)
}

// keepSelected drops the versions of the members that are left out, and names those that were due.
func (b bot) keepSelected(current currentVersions) currentVersions {
	isLeftOut := func(v commitlog.Version) bool { return b.isLeftOut(v.Member) }
	var waiting []string
	for _, v := range current.untagged() {
		if isLeftOut(v) {
			waiting = append(waiting, b.source.Folder.Settings.Tags.TagName(v.Member))
		}
	}
	for _, v := range current.untagged() {
		tag := b.source.Folder.Settings.Tags.TagName(v.Member)
		if !isLeftOut(v) && slices.Contains(waiting, tag) {
			b.project.Warnings.Addf("The tag %s also stands for members that the input filter or member leaves out. Once it exists, no `release` publishes them: use `publish` for those.", tag)
		}
	}
	if len(waiting) > 0 {
		b.project.Log.Notice("Left out by the input filter or member: " + strings.Join(slices.Compact(waiting), ", ") + ".")
	}
	current.merged = slices.DeleteFunc(current.merged, isLeftOut)
	current.others = slices.DeleteFunc(current.others, isLeftOut)
	return current
}

// leftOutNote tells those who merge the release pull request which of its versions this job will not publish, or is "".
func (b bot) leftOutNote() string {
	var names []string
	for _, next := range b.next.Releases {
		if b.isLeftOut(next.Member) && !next.Member.Private {
			names = append(names, next.Member.Label())
		}
	}
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("The input filter or member leaves these out, so they get their versions, but this job does not publish or tag them: %s.", strings.Join(names, ", "))
}
