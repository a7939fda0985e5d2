// Package publish decides what goes to which registry, checks it, and uploads it in order.
package publish

// Status is what became of a package.
type Status string

// The statuses.
const (
	Planned   Status = "planned"
	Published Status = "published"
	Exists    Status = "exists"
	Staged    Status = "staged"
	Failed    Status = "failed"
	Skipped   Status = "skipped"
)

// Package is one version of a member on one registry.
type Package struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	// Registry is the registry's URL, without credentials.
	Registry   string `json:"registry"`
	Status     Status `json:"status"`
	Dir        string `json:"dir"`
	JSR        bool   `json:"jsr,omitempty"`
	DistTag    string `json:"distTag,omitempty"`
	Provenance bool   `json:"provenance,omitempty"`
	// Detail says why the package failed or was skipped, or how to approve a staged one.
	Detail string `json:"detail,omitempty"`
}

// Fault is a reason to refuse the whole publish.
type Fault struct {
	Name string `json:"name"`
	Dir  string `json:"dir"`
	// Message is the cause and the remedy.
	Message string `json:"message"`
}
