package affected

// Kind says how a change reaches a member.
type Kind string

// The kinds of reason. Their texts are part of the JSON output.
const (
	// File means that one of the member's files changed, or that its folder became a member.
	File Kind = "file"
	// Dependency means that the member uses an affected member, or has lost a link to a member.
	Dependency Kind = "dependency"
	// Import means that the member's files read something that changed, though no manifest says so.
	Import Kind = "import"
	// Lockfile means that the lockfile, an override or a patch changed what the member installs.
	Lockfile Kind = "lockfile"
	// Catalog means that the member uses a changed entry of a catalog or of the root's Deno imports.
	Catalog Kind = "catalog"
	// Global means that something changed that counts for every member.
	Global Kind = "global"
	// Unknown means that the effect of the change cannot be worked out, so every member counts.
	Unknown Kind = "unknown"
)

// Reason says why a member is affected.
type Reason struct {
	Kind Kind `json:"kind"`
	// Detail is one line of plain text, such as "packages/ui/button.ts and 2 more changed"
	// or "depends on @acme/ui".
	Detail string `json:"detail"`
}

// Member is an affected member, as results and reports show it.
type Member struct {
	Name   string `json:"name"`
	Dir    string `json:"dir"`
	Reason Reason `json:"reason"`
}
