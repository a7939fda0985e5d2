package ghactions

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"

	"towline/internal/platform/textfile"
)

// The runner keeps 10 annotations of each level for a step, of 4,096 UTF-16 units each.
const (
	annotationsPerLevel = 10
	annotationLength    = 4096
)

// inspectedOutput is how many bytes of a task's output are searched for commands.
const inspectedOutput = 64 << 10

// legacyPrefix starts a command in the old form, which the runner obeys anywhere in a line.
const legacyPrefix = "##["

var (
	dataEscapes     = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	propertyEscapes = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

// Level is how serious an annotation is.
type Level string

// The levels.
const (
	Error   Level = "error"
	Warning Level = "warning"
	Notice  Level = "notice"
)

// Annotation is a message on the run's page and, with a position, in the pull request's diff.
type Annotation struct {
	Level          Level
	Title, Message string
	// Position's file is relative to the top of the repository.
	Position textfile.Position
}

// Annotate adds an annotation. It reports false, and writes nothing, once the level is full.
func (r *Runner) Annotate(a Annotation) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.annotations[a.Level] == annotationsPerLevel {
		return false
	}
	r.annotations[a.Level]++

	var properties []string
	add := func(key, value string, known bool) {
		if known {
			properties = append(properties, key+"="+propertyEscapes.Replace(defuse(value)))
		}
	}
	add("title", a.Title, a.Title != "")
	add("file", a.Position.File, a.Position.File != "")
	add("line", strconv.Itoa(a.Position.Line), a.Position.Line > 0)
	add("col", strconv.Itoa(a.Position.Column), a.Position.Column > 0)
	r.command(strings.TrimSpace(string(a.Level)+" "+strings.Join(properties, ",")), shorten(defuse(a.Message)))
	return true
}

// Mask hides a secret in the rest of the job's log.
func (r *Runner) Mask(secret string) {
	if strings.TrimSpace(secret) == "" {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.command("add-mask", secret)
}

// Print logs text, which can issue no command, and ends the line.
func (r *Runner) Print(text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.print(text)
}

// Section logs a title and then output that can issue no command.
func (r *Runner) Section(title string, output io.Reader) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.print(title)
	r.quote(output)
}

// Group is Section, folded under its title.
func (r *Runner) Group(title string, output io.Reader) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.command("group", defuse(title))
	r.quote(output)
	r.command("endgroup", "")
}

func (r *Runner) command(head, data string) {
	r.line("::" + head + "::" + dataEscapes.Replace(data))
}

// line drops a write error, as the log is the only place where it could be reported.
func (r *Runner) line(text string) {
	_, _ = io.WriteString(r.out, text+"\n")
}

func (r *Runner) print(text string) {
	if mayHoldCommand(text) {
		r.suspend(strings.NewReader(text))
		return
	}
	r.line(strings.TrimSuffix(text, "\n"))
}

func mayHoldCommand(text string) bool {
	return strings.Contains(text, "::") || strings.Contains(text, legacyPrefix)
}

// quote suspends commands only for output that is long or may hold one: the runner shows
// both lines of each suspension, and searches every later line for its token.
func (r *Runner) quote(output io.Reader) {
	if output == nil {
		return
	}
	reader := bufio.NewReaderSize(output, inspectedOutput)
	if whole, err := reader.Peek(inspectedOutput); !errors.Is(err, io.EOF) {
		r.suspend(reader)
	} else if len(whole) > 0 {
		r.print(string(whole))
	}
}

// suspend copies text while commands are suspended. The token that resumes them is new each
// time and made after the text was, so the text cannot hold it.
func (r *Runner) suspend(text io.Reader) {
	token := rand.Text()
	r.command("stop-commands", token)
	out := lineTracker{out: r.out}
	_, err := io.Copy(&out, text)
	if out.midLine {
		r.line("")
	}
	if err != nil {
		r.line(fmt.Sprintf("The rest of this output cannot be read: %v", err))
	}
	r.command(token, "")
}

// lineTracker knows whether what it wrote ended its last line.
type lineTracker struct {
	out     io.Writer
	midLine bool
}

func (w *lineTracker) Write(data []byte) (int, error) {
	if len(data) > 0 {
		w.midLine = data[len(data)-1] != '\n'
	}
	return w.out.Write(data)
}

// defuse breaks the legacy prefix in a command's text, where no escape exists for it.
func defuse(text string) string {
	return strings.ReplaceAll(text, legacyPrefix, "## [")
}

func shorten(message string) string {
	units, cut := 0, 0
	for i, c := range message {
		if units < annotationLength {
			cut = i
		}
		if units += utf16.RuneLen(c); units > annotationLength {
			return message[:cut] + "…"
		}
	}
	return message
}
