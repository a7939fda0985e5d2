package document

import "unicode/utf8"

// markSpacing is the most characters that finding a position walks over, however long its line is.
const markSpacing = 256

// positions turns the YAML library's lines and columns into offsets.
type positions struct {
	text  []byte
	lines lines
	// marks has, for a long line, the offset of every markSpacing-th character.
	marks map[int][]int
}

func (p positions) offset(line, column int) int {
	start, characters := p.lines.start(line), max(0, column-1)
	if characters < markSpacing {
		return p.skip(start, characters)
	}
	marks := p.marks[line]
	if marks == nil {
		marks = []int{start}
	}
	for len(marks) <= characters/markSpacing {
		marks = append(marks, p.skip(marks[len(marks)-1], markSpacing))
	}
	p.marks[line] = marks
	return p.skip(marks[characters/markSpacing], characters%markSpacing)
}

func (p positions) skip(offset, characters int) int {
	for range characters {
		_, size := utf8.DecodeRune(p.text[offset:])
		offset += size
	}
	return offset
}
