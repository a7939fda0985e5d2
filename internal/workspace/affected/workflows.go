package affected

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace/gitdiff"
)

const (
	workflowsFolder = ".github/workflows"
	actionsFolder   = ".github/actions/"
)

// localUse matches a step or a job that uses an action or a workflow of the same repository. The group is its path.
var localUse = regexp.MustCompile(`uses["']?:\s*["']?[.$]/([^\s"',}]*)`)

func isWorkflow(file string) bool {
	extension := path.Ext(file)
	return path.Dir(file) == workflowsFolder && (extension == ".yml" || extension == ".yaml")
}

// isUnreadWorkflow reports whether a changed workflow has no part in a pull request's job, at the base and at the head.
func (f *finder) isUnreadWorkflow(file changedFile) bool {
	mattered := file.Status != gitdiff.Added && f.workflowMatters(f.BaseFS, file.Path)
	matters := file.Status != gitdiff.Deleted && f.workflowMatters(f.Workspace.FS, file.Path)
	return !mattered && !matters
}

// workflowMatters reports whether a pull request starts a workflow, or it runs Towline, or it cannot be read.
func (f *finder) workflowMatters(fsys fs.FS, file string) bool {
	workflow := readOrNil(fsys, file)
	return pullRequestMayStart(workflow.Get("on")) || f.runsTowline(fsys, workflow)
}

// pullRequestMayStart judges a workflow's "on", which is one event, a list of events, or a map of events to filters.
func pullRequestMayStart(on *document.Node) bool {
	if on.Is(document.String) {
		return isPullRequestEvent(on.Text, nil)
	}
	if on == nil || len(on.Children) == 0 {
		return true
	}
	return slices.ContainsFunc(on.Items(), func(event document.Node) bool { return pullRequestMayStart(&event) }) ||
		slices.ContainsFunc(on.Fields(), func(event document.Node) bool { return isPullRequestEvent(event.Key, &event) })
}

func isPullRequestEvent(event string, filters *document.Node) bool {
	if event == "push" {
		return takesAnyBranch(filters)
	}
	// "<<" merges in events from elsewhere in the file.
	return strings.HasPrefix(event, "pull_request") || slices.Contains([]string{"merge_group", "workflow_call", "workflow_run", "<<"}, event)
}

// takesAnyBranch reports whether the filters of "push" let through a branch of any name, such as a pull request's.
func takesAnyBranch(filters *document.Node) bool {
	branches := filters.Get("branches")
	if branches == nil {
		hasTagFilter := filters.Get("tags") != nil || filters.Get("tags-ignore") != nil
		return filters.Get("branches-ignore") != nil || !hasTagFilter
	}
	return slices.ContainsFunc(strings.Fields(valuesOf(branches)), func(pattern string) bool {
		return strings.HasPrefix(pattern, "*") || strings.HasPrefix(pattern, "gh-readonly-queue")
	})
}

// runsTowline reports whether a workflow or a job names Towline: itself, in a local action, or in a script that it calls.
func (f *finder) runsTowline(fsys fs.FS, part *document.Node) bool {
	text := withLocalUses(fsys, part)
	steps := newTrail(f, f.Workspace.Root.Manifests())
	steps.followCommand(text)
	return steps.namesTowline
}

// withLocalUses returns the values in a part of a workflow, with the text of the local actions and workflows that it uses, at any depth.
func withLocalUses(fsys fs.FS, part *document.Node) string {
	if part == nil {
		return ""
	}
	texts := []string{valuesOf(part)}
	pending := localUse.FindAllStringSubmatch(string(part.JSON("")), -1)
	seen := map[string]bool{}
	for len(pending) > 0 {
		used := path.Clean(pending[0][1])
		pending = pending[1:]
		if seen[used] {
			continue
		}
		seen[used] = true
		text := readAction(fsys, used)
		if isWorkflow(used) {
			text = readText(fsys, used)
		}
		if text == "" {
			// An earlier step checks it out or writes it, so it may be anything.
			text = "towline"
		}
		texts = append(texts, text)
		pending = append(pending, localUse.FindAllStringSubmatch(text, -1)...)
	}
	return strings.Join(texts, "\n")
}

// readAction returns the definition of the action in a folder, or "".
func readAction(fsys fs.FS, folder string) string {
	return readText(fsys, path.Join(folder, "action.yml")) + readText(fsys, path.Join(folder, "action.yaml"))
}

// readText returns the text of a file, or "" if it cannot be read.
func readText(fsys fs.FS, name string) string {
	file, err := textfile.Read(fsys, name)
	if err != nil {
		return ""
	}
	return string(file.Text)
}

// workflowTexts holds the text of the head's workflows, with the local actions that they use.
type workflowTexts struct {
	// mattering is that of the workflows for which workflowMatters holds, and unread that of the others.
	mattering, unread string
	// towlineJobs is that of the jobs that run Towline.
	towlineJobs string
	// isIncomplete is set if a workflow cannot be parsed.
	isIncomplete bool
}

func (f *finder) readWorkflows() workflowTexts {
	var texts workflowTexts
	fsys := f.Workspace.FS
	entries, _ := fs.ReadDir(fsys, workflowsFolder) // Without the folder there are no workflows.
	for _, entry := range entries {
		file := path.Join(workflowsFolder, entry.Name())
		if !isWorkflow(file) {
			continue
		}
		workflow := readOrNil(fsys, file)
		texts.isIncomplete = texts.isIncomplete || workflow == nil
		if !f.workflowMatters(fsys, file) {
			texts.unread += withLocalUses(fsys, workflow)
			continue
		}
		texts.mattering += withLocalUses(fsys, workflow)
		for _, job := range workflow.Get("jobs").Fields() {
			if f.runsTowline(fsys, &job) {
				texts.towlineJobs += withLocalUses(fsys, &job)
			}
		}
	}
	return texts
}

// onlyUnreadOnesUse reports whether the action that holds a file is used by unread workflows, and by no others.
func (w workflowTexts) onlyUnreadOnesUse(file string) bool {
	action, _, _ := strings.Cut(strings.TrimPrefix(file, actionsFolder), "/")
	// Another action may name it by a relative path.
	return !w.isIncomplete && strings.Contains(w.unread, actionsFolder+action) && !strings.Contains(w.mattering, "/"+action)
}
