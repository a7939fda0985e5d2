// Package gitdiff works out which commits to compare, and which files differ between them.
//
// In a terminal, the work tree is compared with its merge base with the default branch. In a workflow
// the event decides, as event.go, checkout.go and docs/affected.md describe. A workflow's checkout usually holds
// one commit only, so this package also fetches missing commits, and as little history as it can.
package gitdiff

// Request says what to compare.
type Request struct {
	// Base and Head are refs that the user named. One that does not exist is an error.
	// With no Head, the change ends at the work tree, uncommitted and untracked files included.
	Base, Head string
	// Event is the event that started the workflow, or nil in a terminal. A named Base wins over it.
	Event *Event
	// CountsEdits also counts the uncommitted edits of tracked files where there is an Event. That takes a look at every file.
	CountsEdits bool
	// Token authenticates fetches where the checkout kept no credentials.
	Token string
}

// Event is the part of a workflow's event that decides the commits.
type Event struct {
	// Name is the event's name, such as "pull_request".
	Name string
	// BaseSHA and HeadSHA are a pull request's or merge group's ends, or a push's before and after.
	BaseSHA, HeadSHA string
	// RunSHA is the commit that a checkout takes by default: GITHUB_SHA.
	RunSHA string
	// BaseBranch is the branch that a pull request targets.
	BaseBranch string
	// Ref is the full ref that the run is for, such as "refs/heads/main".
	Ref           string
	DefaultBranch string
	PullRequest   int
	// Forced is set for a forced push.
	Forced bool
	// ServerURL is the only host to which Token may be sent.
	ServerURL string
}

// Change is what differs between two commits, or a commit and the work tree.
type Change struct {
	// Base and Head are commit ids. Base is empty where Unknown is set, and Head
	// too if it could not be found either.
	Base, Head string
	// BaseName says in a user's words what Head was compared with, such as "origin/main".
	BaseName string
	// WorkTree is set if the change ends at the whole work tree, on top of Head, untracked files included.
	WorkTree bool
	// NotCheckedOut is set if the checkout holds neither the event's change nor a later state of it.
	NotCheckedOut bool
	// Files are the changed files under the workspace root, relative to it and sorted.
	Files []File
	// FilesOutsideRoot lists the other changed files, relative to the repository's top and sorted.
	FilesOutsideRoot []string
	// NoBaseReason says why no base could be found, with the remedy. Every member is then affected.
	NoBaseReason string
}

// File is a changed file. A rename is one Deleted and one Added.
type File struct {
	Path   string
	Status Status
}

// Status says how a file changed.
type Status string

// The statuses. A changed mode or submodule pointer is Modified.
const (
	Added    Status = "added"
	Modified Status = "modified"
	Deleted  Status = "deleted"
)
