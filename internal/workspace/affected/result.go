// Package affected finds the members that a change reaches.
package affected

// Kind says how a change reaches a member.
type Kind string

// The kinds of reason.
const (
	File       Kind = "file"
	Dependency Kind = "dependency"
	Lockfile   Kind = "lockfile"
	Catalog    Kind = "catalog"
	Global     Kind = "global"
	Unknown    Kind = "unknown"
)

// Reason says why a member is affected.
type Reason struct {
	Kind Kind `json:"kind"`
	// Detail is one line of plain text, such as "packages/ui/button.ts and 2 more changed"
	// or "depends on @acme/ui".
	Detail string `json:"detail"`
}

// Member is an affected member.
type Member struct {
	Name   string `json:"name"`
	Dir    string `json:"dir"`
	Reason Reason `json:"reason"`
}
