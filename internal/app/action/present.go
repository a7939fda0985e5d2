package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"strings"

	"towline/internal/app/report"
	"towline/internal/platform/ghactions"
	"towline/internal/platform/textfile"
	"towline/internal/ship/publish"
	"towline/internal/task/run"
	"towline/internal/workspace/check"
)

// present shows a job's outcome: the summary, the comment, the annotations and the log's last lines.
// GitHub limits annotations, so the comment comes first: findings cannot crowd out a warning about it.
func (a *actionRun) present(ctx context.Context, result outcome) {
	a.writeReport(ctx, result.head, result.markdown)
	a.annotateProblems(result)
	a.runner.Print(result.text)
}

// annotateProblems adds an annotation for each finding, failed task, publishing fault and failed upload.
func (a *actionRun) annotateProblems(result outcome) {
	for _, finding := range result.findings {
		level := ghactions.Warning
		if finding.Severity == check.Error {
			level = ghactions.Error
		}
		a.runner.Annotate(ghactions.Annotation{
			Level: level, Title: finding.Rule, Message: finding.Message, Position: a.paths.relativeToRepository(finding.Position),
		})
	}
	// Each failed task gets one annotation before any task gets a second.
	var further []ghactions.Annotation
	for _, task := range result.tasks {
		if task.Status == run.Failed {
			annotations := a.taskAnnotations(task)
			a.runner.Annotate(annotations[0])
			further = append(further, annotations[1:]...)
		}
	}
	for _, fault := range result.faults {
		a.runner.Annotate(ghactions.Annotation{Level: ghactions.Error, Title: fault.Name + " cannot be published", Message: fault.Message})
	}
	for _, p := range result.packages {
		if p.Status == publish.Failed {
			a.runner.Annotate(ghactions.Annotation{Level: ghactions.Error, Title: p.Name + "@" + p.Version + " was not published", Message: p.Detail})
		}
	}
	for _, annotation := range further {
		a.runner.Annotate(annotation)
	}
}

// taskAnnotations returns an annotation for each of a failed task's causes that has a file.
// If none has, it returns one for the task as a whole.
func (a *actionRun) taskAnnotations(task run.Task) []ghactions.Annotation {
	ending := strings.TrimSpace(report.TaskLine(task) + "\n" + task.Remedy)
	var annotations []ghactions.Annotation
	for _, cause := range report.Causes(task) {
		if !filepath.IsLocal(cause.File) {
			continue
		}
		position := textfile.Position{File: cause.File, Line: cause.Line, Column: cause.Column}
		annotations = append(annotations, ghactions.Annotation{
			Level:    ghactions.Error,
			Title:    cause.Title,
			Message:  strings.TrimSpace(cause.Message + "\n\n" + ending),
			Position: a.paths.relativeToRepository(position),
		})
	}
	if len(annotations) == 0 {
		return []ghactions.Annotation{{Level: ghactions.Error, Message: ending}}
	}
	return annotations
}

// presentFailure shows why the job could not be done. It replaces the comment too, so that an earlier
// run's comment does not still say that all is well.
func (a *actionRun) presentFailure(ctx context.Context, err error) {
	annotation := ghactions.Annotation{Level: ghactions.Error, Title: "Towline could not do the job", Message: err.Error()}
	if inFile, ok := errors.AsType[*textfile.Error](err); ok {
		annotation.Position = a.paths.relativeToRepository(inFile.Position)
	}
	a.log.annotate(annotation)
	withoutSecrets := errors.New(a.secrets.Hide(err.Error()))
	a.writeReport(ctx, "", func(page report.Page) string { return page.Failure(withoutSecrets) })
}

// writeReport writes the summary and the comment. Losing either does not fail the job.
func (a *actionRun) writeReport(ctx context.Context, head string, markdown func(report.Page) string) {
	page := report.Page{RunURL: a.workflow.RunURL(), FileURL: a.fileURL(cmp.Or(head, a.workflow.SHA))}
	page.NewFileURL = a.newFileURL()
	dir := a.workingDirectory()
	if dir != "." {
		page.Title = dir
	}
	renderWithin := func(limit int) string {
		page.Limit = limit
		return markdown(page)
	}
	if err := a.runner.AddSummary(renderWithin(a.runner.SummaryRoom())); err != nil {
		a.log.Warn(fmt.Sprintf("No summary was written: %v.", err))
	}
	a.writeComment(ctx, renderWithin)
}

// workingDirectory returns the input "working-directory" as a clean path, relative to GITHUB_WORKSPACE if
// it is inside. So "./web/" and "web" give the same title and comment key.
func (a *actionRun) workingDirectory() string {
	dir := path.Clean(filepath.ToSlash(a.inputs.workingDirectory))
	inside, isInside := strings.CutPrefix(dir+"/", filepath.ToSlash(a.workflow.Workspace)+"/")
	if isInside && a.workflow.Workspace != "" {
		return path.Clean(inside)
	}
	return dir
}

// fileURL is the web address of the workspace's root at a commit, or "" where it is unknown.
func (a *actionRun) fileURL(commit string) string {
	repository := a.workflow.RepositoryURL()
	if repository == "" || commit == "" {
		return ""
	}
	root := url.URL{Path: path.Join("/blob", commit, a.paths.rootPrefix) + "/"}
	return repository + root.EscapedPath()
}
