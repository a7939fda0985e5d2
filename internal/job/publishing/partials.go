package publishing

import (
	"fmt"
	"io/fs"

	"towline/internal/platform/textfile"
	"towline/internal/ship/publish"
	"towline/internal/workspace"
)

// refusePartialsForJSR returns an error if a member that goes to JSR holds a file that a killed run left half written.
// Deno lists the files itself there, and would upload it.
func refusePartialsForJSR(ws *workspace.Workspace, plan publish.Plan) error {
	for _, m := range plan.Members(func(pkg publish.Package) bool { return pkg.JSR }) {
		err := fs.WalkDir(ws.FS, m.Dir, func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return nil //nolint:nilerr // Deno reports a folder that it needs and cannot read.
			case entry.IsDir() && (entry.Name() == "node_modules" || entry.Name() == ".git"):
				return fs.SkipDir
			case textfile.IsPartial(entry.Name()):
				return fmt.Errorf("%s was left by an interrupted run, and would be uploaded to JSR. Delete it", name)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
