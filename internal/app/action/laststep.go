package action

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

// endsJob reports whether the workflow's file shows that nothing after this step can need the install. In doubt it is false.
func (a *actionRun) endsJob(ctx context.Context) bool {
	workflow, err := readWorkflow(ctx, a.env, a.workflow.Workspace)
	if err == nil {
		err = checkIsLastStep(workflow, a.env)
	}
	if err != nil {
		slog.Debug("a later step may need the install", "cause", err)
	}
	return err == nil
}

var commitID = regexp.MustCompile(`^[0-9a-f]{40,64}$`)

// readWorkflow returns the file of the running workflow. The checkout may be of another commit, so git is asked for it.
func readWorkflow(ctx context.Context, env process.Env, checkout string) (*document.Node, error) {
	ref, _, _ := strings.Cut(env.Get("GITHUB_WORKFLOW_REF"), "@")
	name, isOwn := strings.CutPrefix(ref, env.Get("GITHUB_REPOSITORY")+"/")
	if !isOwn {
		return nil, errors.New("GITHUB_WORKFLOW_REF names no file of this repository")
	}
	commit := env.Get("GITHUB_WORKFLOW_SHA")
	var doc *document.Document
	var err error
	if commitID.MatchString(commit) {
		// The action's container is not the owner of the checkout.
		args := []string{"git", "-c", "safe.directory=" + checkout, "cat-file", "blob", commit + ":" + name}
		var text []byte
		text, err = process.Output(ctx, process.Command{Args: args, Dir: checkout, Env: env.ForScripts()})
		if err == nil {
			doc, err = document.Parse(&textfile.File{Path: name, Text: text})
		}
	} else {
		doc, err = document.Read(os.DirFS(checkout), name)
	}
	if err != nil {
		return nil, err
	}
	return doc.Root, nil
}

// checkIsLastStep returns why the running step may not be the last one of its job that needs the install.
func checkIsLastStep(workflow *document.Node, env process.Env) error {
	// In a reusable workflow, the file is the caller's and the job's name is not.
	if slices.ContainsFunc(workflow.Get("jobs").Fields(), func(job document.Node) bool { return job.Get("uses") != nil }) {
		return errors.New("the workflow calls a reusable workflow")
	}
	steps := workflow.Get("jobs", env.Get("GITHUB_JOB"), "steps").Items()
	if len(steps) == 0 {
		return errors.New("the workflow's file lacks this job")
	}
	last := steps[len(steps)-1]
	if !usesThisAction(last, env) {
		return errors.New("the job's last step is another one")
	}
	// The runner names a step by its id, or else by its action. In a composite action, it names the outer step.
	running := env.Get("GITHUB_ACTION")
	id := last.Get("id").Scalar()
	repository, _, _ := strings.Cut(last.Get("uses").Scalar(), "@")
	owner, name, _ := strings.Cut(repository, "/")
	name, _, _ = strings.Cut(name, "/")
	isNamedByID := id != "" && running == id
	isNamedByAction := id == "" && strings.EqualFold(running, "__"+owner+"_"+name)
	if running != "" && !isNamedByID && !isNamedByAction {
		return errors.New("the running step is not the job's last")
	}
	for _, step := range steps[:len(steps)-1] {
		if usesThisAction(step, env) && !isNamedByID {
			return errors.New("the job uses the action twice")
		}
		if !usesThisAction(step, env) && savesInstall(step) {
			return errors.New("an earlier step saves a cache when the job ends")
		}
	}
	return nil
}

// publishedAction matches a step that uses Towline, where the runner does not name the action's repository.
var publishedAction = regexp.MustCompile(`^[\w.-]+/towline(/native)?@`)

func usesThisAction(step document.Node, env process.Env) bool {
	uses := strings.ToLower(step.Get("uses").Scalar())
	repository := strings.ToLower(env.Get("GITHUB_ACTION_REPOSITORY"))
	if repository == "" {
		return publishedAction.MatchString(uses)
	}
	return strings.HasPrefix(uses, repository+"@") || strings.HasPrefix(uses, repository+"/native@")
}

// savesInstall reports whether a step may store what the install leaves, once the job ends.
// Without an install, actions/setup-node then fails the job, and actions/cache saves an empty cache for good.
func savesInstall(step document.Node) bool {
	setting := step.Get("with", "cache").Scalar()
	if setting != "" && setting != "false" {
		return true
	}
	isCacheStep := strings.Contains(step.Get("uses").Scalar(), "/cache@")
	paths := strings.Fields(step.Get("with", "path").Scalar())
	return isCacheStep && slices.ContainsFunc(paths, func(path string) bool { return !strings.Contains(path, "towline") })
}
