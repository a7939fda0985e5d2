package ghactions_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/ghactions"
	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

func TestInputs(t *testing.T) {
	r := ghactions.New(process.Env{
		"INPUT_COMMENT-KEY= a=b ", "INPUT_COMMENT_KEY=a=b", "INPUT_GITHUB-TOKEN=", "INPUT_GITHUB_TOKEN=t",
		"INPUT_BASE= ", "HOME=/h",
	}, io.Discard)
	if diff := cmp.Diff(map[string]string{"comment-key": "a=b", "github-token": "t"}, r.Inputs()); diff != "" {
		t.Error(diff)
	}
}

func TestMisspeltInputKeepsItsName(t *testing.T) {
	env := process.Env{"INPUT_DRY_RUN=true", "INPUT_DRY-RUN=false"}
	if diff := cmp.Diff(map[string]string{"dry-run": "false", "dry_run": "true"}, ghactions.New(env, io.Discard).Inputs()); diff != "" {
		t.Error(diff)
	}
}

func TestParseList(t *testing.T) {
	got := ghactions.ParseList(" build ,test:unit\r\n\n./{a,b}/*, {open,\nlast,")
	if want := []string{"build", "test:unit", "./{a,b}/*", "{open,", "last"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAnnotationsAreEscapedAndLimited(t *testing.T) {
	var log strings.Builder
	r := ghactions.New(nil, &log)
	r.Annotate(ghactions.Annotation{
		Level: ghactions.Error, Title: "a: b", Message: "50%\r\n::x::##[y]",
		Position: textfile.Position{File: "a,b/package.json", Line: 3, Column: 9},
	})
	if want := "::error title=a%3A b,file=a%2Cb/package.json,line=3,col=9::50%25%0D%0A::x::## [y]\n"; log.String() != want {
		t.Errorf("got %q, want %q", log.String(), want)
	}
	log.Reset()
	for range 12 {
		r.Annotate(ghactions.Annotation{Level: ghactions.Warning, Message: strings.Repeat("😀", 3000)})
	}
	if log.String() != strings.Repeat("::warning::"+strings.Repeat("😀", 2047)+"…\n", 10) {
		t.Errorf("got %d lines in %d bytes", strings.Count(log.String(), "\n"), log.Len())
	}
}

func TestUntrustedTextIsQuoted(t *testing.T) {
	var log strings.Builder
	r := ghactions.New(nil, &log)
	r.Print("plain")
	r.Print("a ##[error]b")
	r.Group("x\n::error::y", strings.NewReader("::endgroup::\nno final newline"))

	got := log.String()
	for i, match := range regexp.MustCompile(`::stop-commands::(\w{20,})`).FindAllStringSubmatch(got, -1) {
		got = strings.ReplaceAll(got, match[1], string(rune('A'+i)))
	}
	want := "plain\n::stop-commands::A\na ##[error]b\n::A::\n" +
		"::group::x%0A::error::y\n::stop-commands::B\n::endgroup::\nno final newline\n::B::\n::endgroup::\n"
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestOnlyOutputThatMayHoldACommandIsQuoted(t *testing.T) {
	long := strings.Repeat("x\n", 1<<16) + "::error::late\n"
	for output, quoted := range map[string]bool{"": false, "built\n": false, "a ##[error]b\n": true, long: true} {
		var log strings.Builder
		ghactions.New(nil, &log).Section("title", strings.NewReader(output))
		got := log.String()
		if !strings.Contains(got, output) || strings.HasPrefix(got, "title\n::stop-commands::") != quoted || !quoted && got != "title\n"+output {
			t.Errorf("%.20q: got %.60q", output, got)
		}
	}
}

func TestFilesStayWithinTheirLimits(t *testing.T) {
	summary := filepath.Join(t.TempDir(), "summary")
	r := ghactions.New(process.Env{"GITHUB_STEP_SUMMARY=" + summary}, io.Discard)
	if err := errors.Join(r.AddSummary("from a script"), r.AddSummary(strings.Repeat("x", r.SummaryRoom()))); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{r.AddSummary("x"), r.SetOutput("big", strings.Repeat("x", 1_000_001))} {
		if !errors.Is(err, ghactions.ErrTooLarge) {
			t.Errorf("got %v, want ErrTooLarge", err)
		}
	}
	if data, err := os.ReadFile(summary); err != nil || len(data) != 1<<20 {
		t.Errorf("the summary has %d bytes (%v), want 1 MiB", len(data), err)
	}
}
