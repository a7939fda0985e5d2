package affected

import (
	"context"
	"log/slog"

	"towline/internal/workspace/globalfile"
)

// logDecisions writes the class of each changed file, and each member's reason, to the debug log.
// It runs after the search, so that the search's loops cost nothing extra while the log is off.
func (f *finder) logDecisions() {
	if !slog.Default().Enabled(context.Background(), slog.LevelDebug) {
		return
	}
	ws := f.Workspace
	for _, file := range f.Change.Files {
		class := globalfile.Classify(ws, f.Settings, file.Path)
		attributes := []any{"file", file.Path, "status", string(file.Status), "class", string(class)}
		if class == globalfile.InMember {
			attributes = append(attributes, "member", ws.MemberContaining(file.Path).Label())
		}
		if f.explained[file.Path] {
			attributes = append(attributes, "effect", "worked out member by member")
		}
		slog.Debug("classified a changed file", attributes...)
	}
	for _, file := range f.Change.FilesOutsideRoot {
		slog.Debug("a changed file is outside the root and affects nothing", "file", file)
	}
	if f.reasonForAll != nil {
		slog.Debug("every member is affected", "kind", string(f.reasonForAll.Kind), "reason", f.reasonForAll.Detail)
	}
	for _, m := range ws.All() {
		how, isAffected := f.affected.marks[m]
		if isAffected {
			slog.Debug("a member is affected", "member", m.Label(), "kind", string(how.reason.Kind), "reason", how.reason.Detail,
				"reachesDependents", f.affected.spreads(m))
		}
	}
	slog.Debug("found the affected members", "affected", len(f.affected.marks), "unaffected", len(ws.All())-len(f.affected.marks))
}
