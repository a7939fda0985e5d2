package commitlog_test

import (
	"encoding/json"
	"os/exec"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/commitlog"
)

const someID = "0123456789abcdef0123456789abcdef01234567"

// deliberate holds the messages for which Towline differs from semantic-release, with Towline's answer.
var deliberate = map[string]bump.Level{
	// The specification lets a type have any case, and wants the footer in capitals.
	"Feat: one":                                   bump.Minor,
	"fix: one\n\nBreaking change: none":           bump.Patch,
	"fix: one\n\nbreaking change for nobody here": bump.Patch,
	// A revert changes what is published, however it names its commit.
	"revert: one\n\nRefs: 0123456":                                 bump.Patch,
	"Revert \"feat: one\" (#2)\n\nReverts o/r#1":                   bump.Patch,
	"Reapply \"feat: one\"\n\nThis reverts commit " + someID + ".": bump.Patch,
}

func TestMessagesAgreeWithSemanticRelease(t *testing.T) {
	t.Parallel()
	subjects := []string{
		"feat: one", "fix: one", "perf(ui): one (#12)", "docs: one", "chore(deps)!: one", "fix!: one", "FEAT: one", "fix(a(b)): one",
		"fix(): one", "feat(a,b)!: one", "fix:one", "fix : one", "feat!(ui): one", "feature: one", "i18n!: one", "Add one", "fixup! feat: one",
	}
	bodies := []string{
		"", "\n\nMore.", "\n\nBREAKING CHANGE: two", "\nBREAKING-CHANGE: two", "\r\n\r\nBREAKING CHANGE: two\r\n", "\n\nBREAKING CHANGE:\ntwo",
		"\n\nBreaking changes: none", "\n\nBREAKING CHANGES: two", "\n\nno BREAKING CHANGE: here", "\n\n- BREAKING CHANGE: two", "\n\n## BREAKING CHANGE: two",
		"\n\nbreaking change: two", "\n\nBREAKING CHANGE two", "\n\nBREAKING CHANGE", "\n\n  BREAKING CHANGE: two", "\n\nBREAKING_CHANGE: two",
		"\n\n* feat: two\n\n* fix!: three", "\n\n* fix: two\n\n* BREAKING CHANGE: three", "\n\nCloses #1\nBREAKING CHANGE: two\nSigned-off-by: A",
	}
	var messages []string
	for _, subject := range subjects {
		for _, body := range bodies {
			messages = append(messages, subject+body)
		}
	}
	for _, subject := range []string{`Revert "feat!: one"`, `Revert "docs: one"`, `revert: feat: one`, `Revert "Revert "feat: one""`, "Revert one", "chore: undo"} {
		messages = append(messages, subject+"\n\nThis reverts commit "+someID+".", subject+"\n\nThis reverts commit 0123456.\n\nBREAKING CHANGE: two")
	}
	for message := range deliberate {
		messages = append(messages, message)
	}
	for i, theirs := range semanticReleases(t, messages) {
		ours, _ := commitlog.Classify(messages[i])
		want, differs := deliberate[messages[i]]
		if !differs {
			want = theirs
		}
		if ours != want || (differs && ours == theirs) {
			t.Errorf("%q gave %s, want %s; semantic-release gives %s", messages[i], ours, want, theirs)
		}
	}
}

// semanticReleases returns the bump that the commit analyzer gives each message.
func semanticReleases(t *testing.T, messages []string) []bump.Level {
	t.Helper()
	type commit struct {
		Message string `json:"message"`
	}
	var histories [][]commit
	for _, message := range messages {
		histories = append(histories, []commit{{message}})
	}
	input, err := json.Marshal(histories)
	if err != nil {
		t.Fatal(err)
	}
	folder := testrepo.Folder(t, files{"histories.json": string(input)})
	cmd := exec.CommandContext(t.Context(), "node", "testdata/oracle.mjs", testtools.CommitAnalyzer.Dir(t), testtools.ConventionalCommits.Dir(t), folder.Path("histories.json"))
	out, err := cmd.CombinedOutput()
	var levels []bump.Level
	if err != nil || json.Unmarshal(out, &levels) != nil || len(levels) != len(messages) {
		t.Fatalf("%v: %s", err, out)
	}
	return levels
}
