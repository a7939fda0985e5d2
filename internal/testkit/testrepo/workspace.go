package testrepo

import (
	"fmt"
	"strings"
)

// Manifest returns a package.json with a name, a version and more fields, each written as JSON.
func Manifest(name, version string, fields ...string) string {
	fields = append([]string{fmt.Sprintf(`"name": %q`, name), fmt.Sprintf(`"version": %q`, version)}, fields...)
	return "{\n  " + strings.Join(fields, ",\n  ") + "\n}\n"
}

// Workspace returns a private root with members under packages/, at version 1.0.0, and no sign
// of any manager. The member "a -> b c" depends on b and c through workspace:*.
func Workspace(members ...string) Files {
	files := Files{"package.json": `{"private": true, "workspaces": ["packages/*"]}`}
	for _, member := range members {
		name, targets, _ := strings.Cut(member, " -> ")
		var specs []string
		for target := range strings.FieldsSeq(targets) {
			specs = append(specs, fmt.Sprintf(`%q: "workspace:*"`, target))
		}
		files["packages/"+name+"/package.json"] = Manifest(name, "1.0.0", `"dependencies": {`+strings.Join(specs, ", ")+`}`)
	}
	return files
}
