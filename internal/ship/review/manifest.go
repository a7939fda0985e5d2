package review

import (
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// comparedFields are the fields of a manifest that a review shows: entry points, engines and dependencies.
var comparedFields = []string{
	"type", "main", "module", "browser", "types", "typings", "bin", "exports",
	"engines", "dependencies", "optionalDependencies", peersField, "peerDependenciesMeta",
}

const peersField = "peerDependencies"

// Change is a value that differs between the two manifests. From is "" for a new one, and To for one that is gone.
type Change struct {
	Field string `json:"field"`
	// Key leads to the value within the field, as "./cli import" does in exports.
	Key  string `json:"key,omitempty"`
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
}

// contents is an unpacked tarball.
type contents struct {
	manifest *document.Node
	files    map[string][]byte
}

func readContents(files map[string][]byte) (contents, error) {
	const name = "package.json"
	file, err := textfile.Decode(name, files[name])
	if err != nil {
		return contents{}, err
	}
	doc, err := document.Parse(file)
	if err != nil {
		return contents{}, err
	}
	return contents{manifest: doc.Root, files: files}, nil
}

func manifestChanges(before, after *document.Node) []Change {
	var changes []Change
	for _, field := range comparedFields {
		from := valuesOf(before, field)
		to := valuesOf(after, field)
		all := maps.Clone(from)
		maps.Copy(all, to)
		for _, key := range slices.Sorted(maps.Keys(all)) {
			if from[key] != to[key] {
				changes = append(changes, Change{Field: field, Key: key, From: from[key], To: to[key]})
			}
		}
	}
	return changes
}

// valuesOf returns the values in a field, by the keys that lead to them.
func valuesOf(manifest *document.Node, field string) map[string]string {
	if field == "bin" {
		return commandsOf(manifest)
	}
	values := map[string]string{}
	var walk func(key string, node *document.Node)
	walk = func(key string, node *document.Node) {
		switch {
		case node == nil:
		case node.Is(document.Object):
			for _, child := range node.Fields() {
				walk(strings.TrimSpace(key+" "+child.Key), &child)
			}
		case node.Is(document.String) && node.Text != "":
			values[key] = node.Text
		default:
			values[key] = strings.TrimSpace(string(node.JSON("")))
		}
	}
	if field != "exports" {
		walk("", manifest.Get(field))
		return values
	}
	// The long form, so that another spelling of "." is no change.
	for subpath, target := range (contents{manifest: manifest}).exportMap() {
		walk(subpath, target)
	}
	return values
}

// commandsOf returns the files of "bin" by their commands, however the field is spelled.
func commandsOf(manifest *document.Node) map[string]string {
	commands := map[string]string{}
	bin := manifest.Get("bin")
	if bin.Is(document.String) {
		commands[path.Base(manifest.Get("name").Scalar())] = path.Clean(bin.Text)
	}
	for _, file := range bin.Items() {
		commands[path.Base(file.Text)] = path.Clean(file.Text)
	}
	for _, command := range bin.Fields() {
		commands[path.Base(command.Key)] = path.Clean(command.Text)
	}
	return commands
}
