package action

import (
	"net/url"
	"path"
	"strings"
)

// newFileURL is the address of GitHub's page for a new file on the pull request's branch, up to the file's
// path from the workspace's root. It is "" outside a pull request, and once its fork is deleted.
func (a *actionRun) newFileURL() string {
	pull := a.workflow.Event.PullRequest
	if pull == nil || pull.Head.Repo == nil || pull.Head.Repo.FullName == "" || pull.Head.Ref == "" || a.workflow.ServerURL == "" {
		return ""
	}
	segments := strings.Split(pull.Head.Repo.FullName+"/new/"+pull.Head.Ref, "/")
	for i, segment := range segments {
		segments[i] = url.PathEscape(segment)
	}
	folder := strings.TrimPrefix(path.Clean(a.paths.rootPrefix)+"/", "./")
	return strings.TrimSuffix(a.workflow.ServerURL, "/") + "/" + strings.Join(segments, "/") + "?filename=" + url.QueryEscape(folder)
}
