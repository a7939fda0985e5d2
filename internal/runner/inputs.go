package runner

import (
	"errors"
	"strings"
)

const inputPrefix = "INPUT_"

// Inputs returns the step's inputs that are not empty, by their lower-case, hyphenated names.
// The runner keeps hyphens (INPUT_DRY-RUN). A composite action has to pass inputs through a
// shell, which may drop such names, so INPUT_DRY_RUN is read too; the runner's spelling wins.
func (r *Runner) Inputs() map[string]string {
	inputs := map[string]string{}
	for _, entry := range r.env {
		key, value, _ := strings.Cut(entry, "=")
		spelling, isInput := strings.CutPrefix(key, inputPrefix)
		if value = strings.TrimSpace(value); !isInput || value == "" {
			continue
		}
		name := strings.ToLower(strings.ReplaceAll(spelling, "_", "-"))
		if inputs[name] == "" || !strings.Contains(spelling, "_") {
			inputs[name] = value
		}
	}
	return inputs
}

// ParseBool reads true or false in any letter case.
func ParseBool(value string) (bool, error) {
	switch strings.ToLower(value) {
	case "true":
		return true, nil
	case "false":
		return false, nil
	}
	return false, errors.New("is not a boolean. Use true or false")
}

// ParseList splits at line ends and at commas outside braces, which belong to a glob.
func ParseList(value string) []string {
	var items []string
	for line := range strings.Lines(value) {
		depth := 0
		separates := func(c rune) bool {
			if c == '{' {
				depth++
			} else if c == '}' && depth > 0 {
				depth--
			}
			return c == ',' && depth == 0
		}
		start := 0
		for i, c := range line + "\n" {
			if i < len(line) && !separates(c) {
				continue
			}
			if item := strings.TrimSpace(line[start:i]); item != "" {
				items = append(items, item)
			}
			start = i + 1
		}
	}
	return items
}
