package testreport

import (
	"cmp"
	"path/filepath"
	"strings"
)

var eslintProblem = pattern(`^\s+(\d+:\d+)\s+(error|warning)\s+(.*?)(?:\s{2,}(\S+))?$`)

// eslint reads ESLint's default format, "stylish".
//
//	/repo/src/lint.js
//	  2:1  error  'missing' is not defined  no-undef
type eslint struct {
	file string
	// warnings become failures only if ESLint says that there are more than --max-warnings allows.
	warnings collector
}

func (e *eslint) read(line string, found *collector) bool {
	switch {
	case filepath.IsAbs(line):
		e.file = line
	case strings.HasPrefix(line, "ESLint found too many warnings"):
		for _, warning := range e.warnings.drafts {
			found.keep(warning)
		}
		found.leftOut += e.warnings.leftOut
		e.warnings = collector{}
	case line == "":
		e.file = ""
	case e.file != "" && startsWithDigit(trimIndent(line)):
		return e.readProblem(line, found)
	}
	return false
}

func (e *eslint) readProblem(line string, found *collector) bool {
	match := eslintProblem().FindStringSubmatch(line)
	if match == nil {
		return false
	}
	// A syntax error has no rule.
	problem := draft{title: cmp.Or(match[4], "ESLint"), message: []string{match[3]}, declared: parsePlace(e.file + ":" + match[1])}
	if match[2] == "warning" {
		e.warnings.keep(problem)
	} else {
		found.keep(problem)
	}
	return true
}
