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

// present annotates after it has commented, so that a warning about the comment is not
// crowded out by findings.
func (s *actionRun) present(ctx context.Context, result outcome) {
	s.writeReport(ctx, result.head, result.markdown)
	for _, finding := range result.findings {
		level := ghactions.Warning
		if finding.Severity == check.Error {
			level = ghactions.Error
		}
		s.runner.Annotate(ghactions.Annotation{
			Level: level, Title: finding.Rule, Message: finding.Message, Position: s.place.inRepository(finding.Position),
		})
	}
	for _, task := range result.tasks {
		if task.Status == run.Failed {
			s.runner.Annotate(ghactions.Annotation{Level: ghactions.Error, Message: report.TaskLine(task)})
		}
	}
	for _, fault := range result.faults {
		s.runner.Annotate(ghactions.Annotation{Level: ghactions.Error, Title: fault.Name + " cannot be published", Message: fault.Message})
	}
	for _, p := range result.packages {
		if p.Status == publish.Failed {
			s.runner.Annotate(ghactions.Annotation{Level: ghactions.Error, Title: p.Name + "@" + p.Version + " was not published", Message: p.Detail})
		}
	}
	s.runner.Print(result.text)
}

// presentFailure replaces the comment too, so that none from an earlier run still says that all is well.
func (s *actionRun) presentFailure(ctx context.Context, err error) {
	annotation := ghactions.Annotation{Level: ghactions.Error, Title: "Towline could not do the job", Message: err.Error()}
	if inFile, ok := errors.AsType[*textfile.Error](err); ok {
		annotation.Position = s.place.inRepository(inFile.Position)
	}
	s.log.annotate(annotation)
	s.writeReport(ctx, "", func(page report.Page) string { return page.Failure(errors.New(s.secrets.Hide(err.Error()))) })
}

// writeReport writes the summary and the comment. Losing either does not fail the job.
func (s *actionRun) writeReport(ctx context.Context, head string, markdown func(report.Page) string) {
	page := report.Page{RunURL: s.workflow.RunURL(), FileURL: s.fileURL(cmp.Or(head, s.workflow.SHA))}
	if dir := s.workingDirectory(); dir != "." {
		page.Title = dir
	}
	within := func(limit int) string {
		page.Limit = limit
		return markdown(page)
	}
	if err := s.runner.AddSummary(within(s.runner.SummaryRoom())); err != nil {
		s.log.Warn(fmt.Sprintf("No summary was written: %v.", err))
	}
	s.comment(ctx, within)
}

// workingDirectory is the input in one spelling.
func (s *actionRun) workingDirectory() string {
	dir := path.Clean(filepath.ToSlash(s.inputs.workingDirectory))
	if inside, ok := strings.CutPrefix(dir+"/", filepath.ToSlash(s.workflow.Workspace)+"/"); ok && s.workflow.Workspace != "" {
		return path.Clean(inside)
	}
	return dir
}

// fileURL is the web address of the workspace's root at a commit, or "" where it is unknown.
func (s *actionRun) fileURL(commit string) string {
	repository := s.workflow.RepositoryURL()
	if repository == "" || commit == "" {
		return ""
	}
	root := url.URL{Path: path.Join("/blob", commit, s.place.prefix) + "/"}
	return repository + root.EscapedPath()
}
