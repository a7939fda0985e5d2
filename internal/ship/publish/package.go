// Package publish decides which members go to which registry, checks them, and uploads them, dependencies first.
//
// An upload cannot be taken back, so everything is checked before the first upload:
//
//  1. NewPlan chooses the targets. A target is one member on one registry, npm or JSR.
//  2. Publisher.CheckRegistries asks the registries which versions exist already, and chooses the dist-tags.
//  3. The caller builds and packs the remaining targets.
//  4. Publisher.Preflight finds every reason to refuse the run, and which targets depend on each other.
//  5. Publisher.Upload uploads the targets in that order.
package publish

// Status is the state of a package in a run.
type Status string

// A package starts as Planned. Exists means that the registry had the version already, and Staged that
// the upload awaits a maintainer's approval. Skipped means that no upload was tried.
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

// Fault is a problem with one package that stops the whole run before any upload.
type Fault struct {
	Name string `json:"name"`
	Dir  string `json:"dir"`
	// Message is the cause and the remedy.
	Message string `json:"message"`
}
