package changelog

import (
	"bytes"

	"towline/internal/platform/textfile"
)

// A line or a marker of two bytes takes hundreds in the parser's tree, so a file's size alone does not bound the memory.
const (
	maxBlocks  = 500_000
	maxNesting = 200
)

// CheckLimits refuses Markdown that has too many blocks to parse, or nests them too deeply.
func CheckLimits(file *textfile.File) error {
	blocks, offset := 0, 0
	for line := range bytes.Lines(file.Text) {
		depth := markers(line)
		if depth > maxNesting {
			return file.Errorf(offset, "lists and quotes are nested deeper than the limit of %d levels. Flatten the line.", maxNesting)
		}
		if blocks += max(1, depth); blocks > maxBlocks {
			return file.Errorf(offset, "the file has more than the limit of %d lines, list items and quotes. Move its older part to another file.", maxBlocks)
		}
		offset += len(line)
	}
	return nil
}

// markers counts the quotes and list items that a line opens with.
func markers(line []byte) (count int) {
	for {
		line = bytes.TrimLeft(line, " \t0123456789")
		isItem := len(line) > 1 && bytes.IndexByte([]byte("-+*.)"), line[0]) >= 0 && (line[1] == ' ' || line[1] == '\t')
		if !isItem && !bytes.HasPrefix(line, []byte(">")) {
			return count
		}
		line, count = line[1:], count+1
	}
}
