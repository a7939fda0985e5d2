package ghactions

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
)

// GitHub's limits. A summary that is too large is rejected whole.
const (
	// MatrixLimit is the most jobs that a matrix may have.
	MatrixLimit  = 256
	outputLimit  = 1_000_000
	summaryLimit = 1 << 20
)

const summaryVariable = "GITHUB_STEP_SUMMARY"

// ErrTooLarge means that GitHub would refuse the text, so it was not written.
var ErrTooLarge = errors.New("over GitHub's size limit")

// SetOutput sets one of the step's outputs.
func (r *Runner) SetOutput(name, value string) error {
	if len(value) > outputLimit {
		return fmt.Errorf("the output %s has %d bytes, which is %w of 1 MB", name, len(value), ErrTooLarge)
	}
	delimiter := "towline_" + rand.Text()
	return r.appendTo("GITHUB_OUTPUT", name+"<<"+delimiter+"\n"+value+"\n"+delimiter+"\n")
}

// summaryMargin sets our summary apart from what scripts wrote before it, and ends its line.
const summaryMargin = len("\n\n") + len("\n")

// SummaryRoom is how many bytes AddSummary can still take. Scripts may have used some.
func (r *Runner) SummaryRoom() int {
	return max(0, summaryLimit-summaryMargin-r.summarySize())
}

// AddSummary appends Markdown to the step's summary.
func (r *Runner) AddSummary(markdown string) error {
	if len(markdown) > r.SummaryRoom() {
		return fmt.Errorf("the step's summary would be %w of 1 MiB", ErrTooLarge)
	}
	if r.summarySize() > 0 {
		markdown = "\n\n" + markdown
	}
	return r.appendTo(summaryVariable, markdown+"\n")
}

func (r *Runner) summarySize() int {
	info, err := os.Stat(r.env.Get(summaryVariable))
	if err != nil {
		return 0
	}
	return int(info.Size())
}

// appendTo adds to one of the runner's files. Outside a workflow there is none, and no reader.
func (r *Runner) appendTo(variable, text string) error {
	path := r.env.Get(variable)
	if path == "" {
		return nil
	}
	file, err := os.OpenFile(path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o644)
	if err == nil {
		_, err = file.WriteString(text)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w. Check the file's permissions and free space", variable, err)
	}
	return nil
}
