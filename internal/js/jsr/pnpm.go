package jsr

import (
	"encoding/json"
	"os"
	"path/filepath"

	"towline/internal/platform/document"
)

const pnpmWorkspace = "pnpm-workspace.yaml"

// declarePnpmWorkspace moves pnpm's members and catalogs into the package.json of a copy, where deno looks for them.
func declarePnpmWorkspace(root string) error {
	pnpm, err := readFirst(root, pnpmWorkspace)
	if err != nil || pnpm.File == nil {
		return err
	}
	manifest, err := readFirst(root, "package.json")
	if err != nil {
		return err
	}
	fields := map[string]json.RawMessage{}
	for _, field := range manifest.Root.Fields() {
		fields[field.Key] = toJSON(&field)
	}
	for from, to := range map[string]string{"packages": "workspaces", "catalog": "catalog", "catalogs": "catalogs"} {
		if value := pnpm.Root.Get(from); value.Truthy() {
			fields[to] = toJSON(value)
		}
	}
	if err := os.Remove(filepath.Join(root, pnpmWorkspace)); err != nil {
		return err
	}
	// A single package may have the file for its settings alone, and its package.json is published.
	if len(pnpm.Root.Get("packages").Items()) == 0 && !pnpm.Root.Get("catalog").Truthy() && !pnpm.Root.Get("catalogs").Truthy() {
		return nil
	}
	text, err := json.MarshalIndent(fields, "", "  ")
	if err != nil {
		return err
	}
	return overwrite(filepath.Join(root, "package.json"), text)
}

// toJSON writes numbers as strings, since a range such as 18 is a number to YAML.
func toJSON(node *document.Node) json.RawMessage {
	var open, end string
	switch node.Kind {
	case document.Object:
		open, end = "{", "}"
	case document.Array:
		open, end = "[", "]"
	case document.Null:
		return []byte("null")
	case document.Bool:
		return []byte(node.Text)
	default:
		return []byte(document.Quote(node.Text))
	}
	text := []byte(open)
	for i, child := range node.Children {
		if i > 0 {
			text = append(text, ',')
		}
		if node.Kind == document.Object {
			text = append(text, document.Quote(child.Key)+":"...)
		}
		text = append(text, toJSON(&child)...)
	}
	return append(text, end...)
}
