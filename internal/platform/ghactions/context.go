package ghactions

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"towline/internal/platform/textfile"
)

// maxEventSize is above the 25 MB at which GitHub drops an event.
const maxEventSize = 32 << 20

// containerWorkspace is where the runner mounts the checkout for a container action.
const containerWorkspace = "/github/workspace"

// Context is what the runner says about the run. Outside a workflow its fields are empty.
type Context struct {
	EventName string
	// Repository is "owner/name".
	Repository    string
	Ref, SHA      string
	Workflow, Job string
	RunID         string
	// Workspace is the runner's folder for checkouts.
	Workspace                     string
	ServerURL, APIURL, GraphQLURL string
	Event                         Event
}

// Event is the part of an event's payload that Towline reads.
type Event struct {
	Repository  *Repository  `json:"repository"`
	PullRequest *PullRequest `json:"pull_request"`
	MergeGroup  *MergeGroup  `json:"merge_group"`
	WorkflowRun *WorkflowRun `json:"workflow_run"`
	Release     *Release     `json:"release"`
	// Action says what happened, such as "published" for a release.
	Action string `json:"action"`
	// Ref, Before, After, Forced and Deleted describe a push.
	Ref     string `json:"ref"`
	Before  string `json:"before"`
	After   string `json:"after"`
	Forced  bool   `json:"forced"`
	Deleted bool   `json:"deleted"`
}

// PullRequestTitle is "" where the event has no pull request.
func (e Event) PullRequestTitle() string {
	if e.PullRequest == nil {
		return ""
	}
	return e.PullRequest.Title
}

// Release is a release in a payload.
type Release struct {
	Tag   string `json:"tag_name"`
	Draft bool   `json:"draft"`
}

// Repository is a repository in a payload.
type Repository struct {
	ID            int64  `json:"id"`
	FullName      string `json:"full_name"`
	DefaultBranch string `json:"default_branch"`
}

// PullRequest is a pull request in a payload.
type PullRequest struct {
	Number int    `json:"number"`
	Title  string `json:"title"`
	Base   Branch `json:"base"`
	Head   Branch `json:"head"`
}

// Branch is one end of a pull request. Repo is nil once a fork is deleted.
type Branch struct {
	Ref  string      `json:"ref"`
	SHA  string      `json:"sha"`
	Repo *Repository `json:"repo"`
}

// MergeGroup is an entry of a merge queue.
type MergeGroup struct {
	BaseRef string `json:"base_ref"`
	BaseSHA string `json:"base_sha"`
	HeadSHA string `json:"head_sha"`
}

// WorkflowRun is the run whose end started this one.
type WorkflowRun struct {
	// Event is the name of the event that started it.
	Event          string        `json:"event"`
	HeadSHA        string        `json:"head_sha"`
	HeadRepository *Repository   `json:"head_repository"`
	PullRequests   []PullRequest `json:"pull_requests"`
}

// Context reads the runner's variables and the event's payload.
// With an error, all but the payload is still filled in.
func (r *Runner) Context() (Context, error) {
	c := Context{
		EventName:  r.env.Get("GITHUB_EVENT_NAME"),
		Repository: r.env.Get("GITHUB_REPOSITORY"),
		Ref:        r.env.Get("GITHUB_REF"),
		SHA:        r.env.Get("GITHUB_SHA"),
		Workflow:   r.env.Get("GITHUB_WORKFLOW"),
		Job:        r.env.Get("GITHUB_JOB"),
		RunID:      r.env.Get("GITHUB_RUN_ID"),
		Workspace:  r.env.Get("GITHUB_WORKSPACE"),
		ServerURL:  strings.TrimRight(r.env.Get("GITHUB_SERVER_URL"), "/"),
		APIURL:     r.env.Get("GITHUB_API_URL"),
		GraphQLURL: r.env.Get("GITHUB_GRAPHQL_URL"),
	}
	path := r.env.Get("GITHUB_EVENT_PATH")
	if path == "" {
		return c, nil
	}
	var event Event
	file, err := textfile.ReadUpTo(os.DirFS(filepath.Dir(path)), filepath.Base(path), maxEventSize)
	if _, isLarge := errors.AsType[*textfile.LimitError](err); isLarge {
		return c, fmt.Errorf("the event's payload %s is over the limit of %d MiB. GITHUB_EVENT_PATH must name the JSON file that the runner wrote", path, maxEventSize>>20)
	}
	if err == nil {
		err = json.Unmarshal(file.Text, &event)
	}
	if err != nil {
		return c, fmt.Errorf("cannot read the event's payload %s: %w. GITHUB_EVENT_PATH must name the JSON file that the runner wrote", path, err)
	}
	c.Event = event
	if event.Repository != nil {
		c.Repository = cmp.Or(c.Repository, event.Repository.FullName)
	}
	return c, nil
}

// InContainer reports whether absolute paths here differ from those of the job's other steps.
func (c Context) InContainer() bool {
	return c.Workspace == containerWorkspace
}

// RepositoryURL is the repository's web page, or "" where it is unknown.
func (c Context) RepositoryURL() string {
	if c.ServerURL == "" || c.Repository == "" {
		return ""
	}
	return c.ServerURL + "/" + c.Repository
}

// RunURL is the run's web page, or "" where it is unknown.
func (c Context) RunURL() string {
	if c.RepositoryURL() == "" || c.RunID == "" {
		return ""
	}
	return c.RepositoryURL() + "/actions/runs/" + c.RunID
}
