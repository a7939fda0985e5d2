package action

import (
	"testing"
)

func TestTheEventDecidesWhatIsPublished(t *testing.T) {
	for _, c := range []struct {
		event, ref, payload, tag string
		auto, withdrawn          bool
	}{
		{"push", "refs/tags/@s/a@1.0.0", `{}`, "@s/a@1.0.0", true, false},
		{"push", "refs/heads/v1.0.0", `{"ref":"refs/heads/v1.0.0"}`, "", false, false},
		{"push", "refs/heads/main", `{"ref":"refs/tags/v1.0.0","deleted":true}`, "v1.0.0", true, true},
		{"delete", "refs/heads/main", `{"ref":"v1.0.0"}`, "", false, true},
		{"release", "", `{"action":"published","release":{"tag_name":"v1.0.0"}}`, "v1.0.0", true, false},
		{"release", "", `{"action":"created","release":{"tag_name":"v1.0.0","draft":true}}`, "v1.0.0", false, true},
		{"release", "refs/tags/v1.0.0", `{"action":"edited"}`, "v1.0.0", false, false},
		{"release", "refs/tags/v1.0.0", `{"action":"deleted"}`, "v1.0.0", false, true},
		{"workflow_dispatch", "refs/tags/v1.0.0", `{}`, "v1.0.0", false, false},
	} {
		workflow := workflowFor(t, c.event, c.payload)
		workflow.Ref = c.ref
		if tag, auto, reason := eventTag(workflow), asksToPublish(workflow), reasonNothingToPublish(workflow); tag != c.tag || auto != c.auto || (reason != "") != c.withdrawn {
			t.Errorf("%v: got %q, %v, %q", c, tag, auto, reason)
		}
	}
}

func TestPullRequestsOnlyRehearse(t *testing.T) {
	const own, fork = `{"full_name":"acme/shop"}`, `{"full_name":"fork/shop"}`
	for _, c := range []struct {
		event, payload     string
		uploads, rehearses bool
	}{
		{"pull_request", `{"pull_request":{"head":{"repo":` + fork + `}}}`, false, true},
		{"pull_request_review", `{}`, false, true},
		{"pull_request_review_comment", `{}`, false, true},
		{"merge_group", `{}`, false, true},
		{"pull_request_target", `{"pull_request":{"head":{"repo":` + own + `}}}`, false, true},
		{"pull_request_target", `{"pull_request":{"head":{"repo":` + fork + `}}}`, false, false},
		{"workflow_run", `{"workflow_run":{"event":"pull_request","head_repository":` + own + `}}`, false, true},
		{"workflow_run", `{"workflow_run":{"event":"push","head_repository":` + fork + `}}`, false, false},
		{"workflow_run", `{"workflow_run":{"event":"push","pull_requests":[{}],"head_repository":` + own + `}}`, true, true},
		{"schedule", `{}`, true, true},
	} {
		workflow := workflowFor(t, c.event, c.payload)
		if upload, dry := checkMayPublish(workflow, false), checkMayPublish(workflow, true); (upload == nil) != c.uploads || (dry == nil) != c.rehearses {
			t.Errorf("%v: got %v and %v", c, upload, dry)
		}
	}
}

func TestAMergeQueuesPushIsNotPublished(t *testing.T) {
	workflow := workflowFor(t, "push", `{}`)
	workflow.Ref = "refs/heads/gh-readonly-queue/main/pr-7-abc"
	if err := checkMayPublish(workflow, false); err == nil {
		t.Error("a commit that the queue may yet reject would be published")
	}
}
