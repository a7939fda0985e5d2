package pkgmanager

import (
	"io/fs"
	"regexp"
	"strings"

	"towline/internal/platform/document"
)

var capitalLetter = regexp.MustCompile(`[A-Z]`)

// PNPMSetting returns the value that the repository gives one of pnpm's settings, or "".
// The name is spelt as in pnpm-workspace.yaml, such as "workspaceConcurrency".
func (m Manager) PNPMSetting(fsys fs.FS, name string) string {
	settings, err := document.Read(fsys, "pnpm-workspace.yaml")
	if err == nil && settings.Root.Get(name) != nil {
		return settings.Root.Get(name).Scalar()
	}
	major, isPinned := m.Major()
	if isPinned && major >= 11 {
		// Since 11, pnpm reads only the settings of registries from .npmrc.
		return ""
	}
	return lineSetting(fsys, ".npmrc", strings.ToLower(capitalLetter.ReplaceAllString(name, "-$0")))
}
