package acceptance_test

import (
	"slices"
	"strings"
	"testing"

	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// checkoutJob is a job for a change that breaks the test of app, while main has changed ui.
// Its methods play the steps before Towline, and whoever pushes meanwhile.
type checkoutJob struct {
	*actionJob
	origin *testrepo.Repo
}

func newCheckoutJob(t *testing.T) checkoutJob {
	t.Helper()
	j := newActionJob(t, fakegithub.Options{}, actionShop(""),
		testrepo.Files{"packages/app/test.sh": "exit 3\n"}, testrepo.Files{"packages/ui/index.js": ""})
	j.env = j.env.With("INPUT_INSTALL", "false").With("INPUT_SCRIPTS", "test")
	return checkoutJob{j, testrepo.At(t, strings.TrimPrefix(j.checkout.Git("remote", "get-url", "origin"), "file://"))}
}

// checkOut takes a ref at depth 1, as actions/checkout does.
func (j checkoutJob) checkOut(ref string) {
	j.checkout.Git("fetch", "-q", "--depth=1", "origin", ref)
	j.checkout.Git("checkout", "-q", "--detach", "FETCH_HEAD")
}

// format edits docs and the changed file, as a formatter would.
func (j checkoutJob) format() {
	j.checkout.Write(testrepo.Files{"packages/app/test.sh": "exit 3;\n", "packages/docs/index.js": ""})
	j.checkout.Git("add", "-A")
}

func (j checkoutJob) commitOnTop() {
	j.format()
	j.checkout.Git("commit", "-qm", "Format")
}

// push gives the pull request a new head, on top of a commit, and a new test merge.
func (j checkoutJob) push(onto string, files testrepo.Files) {
	j.origin.Git("checkout", "-q", "-B", "topic", onto)
	j.origin.Commit("Push again", files)
	j.origin.Git("update-ref", "refs/pull/7/head", "topic")
	j.origin.Git("checkout", "-q", "--detach", "main")
	j.origin.Git("merge", "-q", "--no-ff", "-m", "Newer test merge", "topic")
	j.origin.Git("update-ref", "refs/pull/7/merge", "HEAD")
}

// moveOn pushes twice, so that a shallow checkout of the branch does not show the event's commit as a parent.
func (j checkoutJob) moveOn() {
	j.push("topic", testrepo.Files{"packages/docs/index.js": "draft"})
	j.push("topic", testrepo.Files{"packages/docs/index.js": ""})
}

func (j checkoutJob) forcePush() {
	j.push(j.baseSHA, testrepo.Files{"packages/app/test.sh": "exit 4\n", "packages/docs/index.js": ""})
}

// become turns the job into one for another event, whose commit is the head of the branch.
func (j checkoutJob) become(event, payload string) {
	j.env = j.env.With("GITHUB_EVENT_NAME", event).With("GITHUB_REF", "refs/heads/topic").With("GITHUB_SHA", j.headSHA)
	payload = strings.NewReplacer("BASE", j.baseSHA, "HEAD", j.headSHA).Replace(payload)
	j.temp.Write(testrepo.Files{"event.json": `{"repository": {"default_branch": "main"}, ` + payload + `}`})
	j.checkOut("topic")
}

func (j checkoutJob) becomePush() {
	j.become("push", `"before": "BASE", "after": "HEAD"`)
}

func (j checkoutJob) becomeMergeGroup() {
	j.become("merge_group", `"merge_group": {"base_sha": "BASE", "head_sha": "HEAD", "base_ref": "refs/heads/main"}`)
}

func (j checkoutJob) becomeDispatch() {
	j.become("workflow_dispatch", `"inputs": {}`)
}

// wantVerdict checks the summary's first line, and the verdict in the log.
func (j checkoutJob) wantVerdict(log actionLog, parts ...string) {
	j.t.Helper()
	headline, _, _ := strings.Cut(j.temp.Read("summary"), "\n")
	actionWant(j.t, "the headline", headline, parts...)
	actionWant(j.t, "the log", string(log), parts...)
	actionWantNot(j.t, "the headline and the log", headline+string(log), "Passed", "✅")
}

func (j checkoutJob) wantAffected(want string) {
	j.t.Helper()
	got := strings.FieldsFunc(j.outputs()["affected"], func(c rune) bool { return strings.ContainsRune(`[",]`, c) })
	slices.Sort(got)
	if strings.Join(got, " ") != want {
		j.t.Errorf("affected %v, want %s", got, want)
	}
}

func TestACheckoutThatHoldsTheChangeIsTested(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, affected string
		steps          func(j checkoutJob)
	}{
		{"a commit on the test merge", "app docs", checkoutJob.commitOnTop},
		{"the same in a full clone", "app docs", func(j checkoutJob) { j.checkout.Git("fetch", "-q", "--unshallow", "origin"); j.commitOnTop() }},
		{"the same with no reflog", "app docs", func(j checkoutJob) { j.commitOnTop(); j.checkout.Git("reflog", "expire", "--expire=all", "--all") }},
		{"the same with a named base", "app docs", func(j checkoutJob) { j.commitOnTop(); j.env = j.env.With("INPUT_BASE", "HEAD~1") }},
		{"the test merge amended", "app docs", func(j checkoutJob) { j.format(); j.checkout.Git("commit", "-q", "--amend", "-m", "Format") }},
		{"the branch moved on", "app docs", func(j checkoutJob) { j.moveOn(); j.checkOut("topic") }},
		{"the branch force-pushed", "app docs", func(j checkoutJob) { j.forcePush(); j.checkOut("topic") }},
		{"a newer test merge", "app docs", func(j checkoutJob) { j.moveOn(); j.checkOut("refs/pull/7/merge") }},
		{"a newer test merge after a forced push", "app docs", func(j checkoutJob) { j.forcePush(); j.checkOut("refs/pull/7/merge") }},
		{"the base merged in", "app ui", func(j checkoutJob) {
			j.checkOutWholeBranch()
			j.checkout.Git("merge", "-q", "--no-edit", "origin/main")
		}},
		{"a rebase", "app ui", func(j checkoutJob) { j.checkOutWholeBranch(); j.checkout.Git("rebase", "-q", "origin/main") }},
		{"a squash onto the base", "app", func(j checkoutJob) {
			j.checkOutWholeBranch()
			j.checkout.Git("checkout", "-q", "--detach", "origin/main")
			j.checkout.Git("merge", "-q", "--squash", "origin/topic")
			j.checkout.Git("commit", "-qm", "Squash")
		}},
		{"the commit that merged it, with other content", "app docs ui", func(j checkoutJob) {
			j.origin.Git("checkout", "-q", "main")
			merged := j.origin.Commit("Squash", testrepo.Files{"packages/app/test.sh": "exit 5\n", "packages/docs/index.js": ""})
			j.env = j.env.With("GITHUB_REF", "refs/heads/main").With("GITHUB_SHA", merged)
			j.checkOut("main")
		}},
		{"pull_request_target with a commit on the head", "app docs", func(j checkoutJob) {
			j.event("pull_request_target", fakegithub.Repository)
			j.checkOut("topic")
			j.commitOnTop()
		}},
		{"a push with a commit on top", "app docs", func(j checkoutJob) { j.becomePush(); j.commitOnTop() }},
		{"a push whose branch moved on", "app docs", func(j checkoutJob) { j.becomePush(); j.moveOn(); j.checkOut("topic") }},
		{"a push whose branch was force-pushed", "app docs", func(j checkoutJob) { j.becomePush(); j.forcePush(); j.checkOut("topic") }},
		{"a merge group amended", "app docs", func(j checkoutJob) {
			j.becomeMergeGroup()
			j.format()
			j.checkout.Git("commit", "-q", "--amend", "-m", "Format")
		}},
		{"a manual run with a commit on top", "app docs", func(j checkoutJob) { j.becomeDispatch(); j.commitOnTop() }},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			j := newCheckoutJob(t)
			c.steps(j)
			j.run(0, "INPUT_COMMAND=affected")
			j.wantAffected(c.affected)
			j.wantVerdict(j.run(1), "Failed: ", "1 task failed")
			j.wantAffected(c.affected)
		})
	}
}

func TestUncommittedEditsCountWhereScriptsRun(t *testing.T) {
	t.Parallel()
	j := newCheckoutJob(t)
	j.checkout.Write(testrepo.Files{"packages/docs/package.json": j.checkout.Read("packages/docs/package.json") + "\n", "downloaded": ""})
	j.run(0, "INPUT_COMMAND=affected")
	j.wantAffected("app")
	j.wantVerdict(j.run(1), "Failed: ", "1 task failed")
	j.wantAffected("app docs")
}

func (j checkoutJob) checkOutWholeBranch() {
	j.checkout.Git("fetch", "-q", "--unshallow", "origin")
	j.checkout.Git("checkout", "-q", "--detach", "origin/topic")
}

func TestACheckoutThatLacksTheChangeFails(t *testing.T) {
	t.Parallel()
	for name, steps := range map[string]func(j checkoutJob){
		"the base":                      func(j checkoutJob) { j.checkOut("main") },
		"the base with a commit on top": func(j checkoutJob) { j.checkOut("main"); j.commitOnTop() },
		"a reset to the base":           func(j checkoutJob) { j.checkOutWholeBranch(); j.checkout.Git("reset", "-q", "--hard", "HEAD~1") },
		"another branch with the same file": func(j checkoutJob) {
			j.origin.Git("checkout", "-q", "-b", "other", "main")
			j.origin.Commit("Other", testrepo.Files{"packages/app/test.sh": "true\n"})
			j.checkOut("other")
		},
		"an unrelated history": func(j checkoutJob) {
			j.origin.Git("checkout", "-q", "--orphan", "unrelated", "main")
			j.origin.Commit("Unrelated", nil)
			j.checkOut("unrelated")
		},
		"pull_request_target by default": func(j checkoutJob) { j.event("pull_request_target", fakegithub.Repository); j.checkOut("main") },
		"a push, and another branch":     func(j checkoutJob) { j.becomePush(); j.checkOut("main") },
		"a merge group, and its base":    func(j checkoutJob) { j.becomeMergeGroup(); j.checkOut("main") },
		"sparse, without the member":     func(j checkoutJob) { j.checkout.Git("sparse-checkout", "set", "packages/docs") },
		"sparse, with manifests only":    func(j checkoutJob) { j.checkout.Git("sparse-checkout", "set", "--no-cone", "package.json") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			j := newCheckoutJob(t)
			steps(j)
			j.run(0, "INPUT_COMMAND=affected")
			j.wantAffected("app")
			j.wantVerdict(j.run(1), "Failed: ", "scripts not run")
			j.wantAffected("app")
			if ran := j.ran(); len(ran) > 0 {
				t.Errorf("ran %v on other code", ran)
			}
		})
	}
}

func TestTheBaseFailsEvenIfNothingCanBeFetched(t *testing.T) {
	t.Parallel()
	j := newCheckoutJob(t)
	j.checkOut("main")
	j.checkout.Git("remote", "set-url", "origin", j.temp.Path("gone"))
	j.wantVerdict(j.run(1), "Failed: ", "scripts not run")
}

func TestALaterStateThatUndoesTheChangeStillTestsItsMembers(t *testing.T) {
	t.Parallel()
	j := newCheckoutJob(t)
	j.push(j.baseSHA, testrepo.Files{"packages/docs/index.js": ""})
	j.checkOut("topic")
	j.run(0)
	j.wantAffected("app docs")
}

func TestAManualRunThatChecksOutTheDefaultBranchTestsAll(t *testing.T) {
	t.Parallel()
	j := newCheckoutJob(t)
	j.becomeDispatch()
	j.checkOut("main")
	j.run(0)
	j.wantAffected("app core docs ui")
}

func TestASparseCheckoutWithEveryAffectedMemberIsTested(t *testing.T) {
	t.Parallel()
	j := newCheckoutJob(t)
	j.checkout.Git("sparse-checkout", "set", "packages/app", "packages/ui", "packages/core")
	j.wantVerdict(j.run(1), "1 task failed")
}

func TestScriptsThatAreWithheldOrNotDueNeitherPassNorFail(t *testing.T) {
	t.Parallel()
	j := newCheckoutJob(t)
	j.checkOut("main")
	j.wantVerdict(j.run(0, "INPUT_FILTER=docs", "INPUT_COMMENT=false"), "Not tested: ", "scripts not run")

	j.event("pull_request_target", "visitor/shop")
	j.wantVerdict(j.run(0), "Not tested: ", "scripts not run")
	actionWant(t, "the comment", j.comment(), "⚠️ Towline · Not tested: ")
}

func TestShardsAgreeOnACheckout(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, verdict string
		steps         func(j checkoutJob, jobName string)
		statuses      []int
	}{
		{"each job makes its own commit", "Failed: 2 of 4 members affected; 1 task failed, 3 passed", func(j checkoutJob, jobName string) {
			j.checkOut("refs/pull/7/merge")
			j.format()
			j.checkout.Git("commit", "-qm", jobName)
		}, []int{1, 0}},
		{"the base", "Failed: 1 of 4 members affected; scripts not run", func(j checkoutJob, _ string) { j.checkOut("main") }, []int{1}},
		{"a fork", "Not tested: 1 of 4 members affected; scripts not run", func(j checkoutJob, _ string) { j.event("pull_request_target", "visitor/shop") }, []int{0}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			j := newCheckoutJob(t)
			sharded := shardedJob{j.actionJob, testrepo.Folder(t, nil)}
			c.steps(j, "plan")
			for i, part := range sharded.plan("2") {
				c.steps(j, part)
				sharded.step(c.statuses[i], part[:1], "INPUT_SHARD="+part)
			}
			actionWant(t, "the comment", sharded.report(slices.Max(c.statuses)), c.verdict)
		})
	}
}

func TestCommandsRefuseASparseCheckoutWithoutAnAffectedMember(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, actionShop(""))
	repo.Git("sparse-checkout", "set", "packages/core")
	repo.Write(testrepo.Files{"packages/core/index.js": ""})
	for _, command := range []string{"run test --affected", "pack --affected --out dist", "bundle --affected --out deploy"} {
		result := testtools.Try(t, testrepo.Env(), repo.Dir, testtools.Binary(t, "towline"), strings.Fields(command)...)
		if result.Code != 2 {
			t.Errorf("%s: exit status %d, want 2", command, result.Code)
		}
		actionWant(t, command, result.Stderr, "the sparse checkout leaves out packages/app/package.json")
	}
}
