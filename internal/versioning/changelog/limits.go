package changelog

import (
	"bytes"

	"towline/internal/platform/textfile"
)

// A two-byte line or list marker takes hundreds of bytes in the parser's tree, so a limit on size would not bound memory.
const (
	maxBlocks  = 500_000
	maxNesting = 200
)

// CheckLimits refuses Markdown that has too many blocks to parse, or nests them too deeply.
func CheckLimits(file *textfile.File) error {
	var blocks, offset int
	for line := range bytes.Lines(file.Text) {
		depth := nestingDepth(line)
		if depth > maxNesting {
			return file.Errorf(offset, "lists and quotes are nested deeper than the limit of %d levels. Flatten the line.", maxNesting)
		}
		blocks += max(1, depth)
		if blocks > maxBlocks {
			return file.Errorf(offset, "the file has more than the limit of %d lines, list items and quotes. Move its older part to another file.", maxBlocks)
		}
		offset += len(line)
	}
	return nil
}

// nestingDepth counts the quote and list markers at the start of a line.
func nestingDepth(line []byte) (count int) {
	for {
		line = bytes.TrimLeft(line, " \t0123456789")
		isItem := len(line) > 1 && bytes.IndexByte([]byte("-+*.)"), line[0]) >= 0 && (line[1] == ' ' || line[1] == '\t')
		if !isItem && !bytes.HasPrefix(line, []byte(">")) {
			return count
		}
		line = line[1:]
		count++
	}
}
