package textfile

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"
)

// Position is a place in a file. Line and Column start at 1; 0 means unknown.
type Position struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

func (p Position) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Error is bad input at a position. Message gives the cause and the remedy.
type Error struct {
	Position Position
	Message  string
}

func (e *Error) Error() string {
	return e.Position.String() + ": " + e.Message
}

// LimitError is an Error about a file that may be sound, but is too large to read.
type LimitError struct{ Cause error }

func (e *LimitError) Error() string { return e.Cause.Error() }
func (e *LimitError) Unwrap() error { return e.Cause }

// IsMissing reports whether err means that no file has the path.
func IsMissing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}
