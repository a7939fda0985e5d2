package ghactions

import (
	"errors"
	"maps"
	"strings"
)

const inputPrefix = "INPUT_"

// Inputs returns the step's inputs that are not empty, by their lower-case names.
// The runner keeps hyphens (INPUT_DRY-RUN). A program that is started through a
// shell may lose such names, so INPUT_DRY_RUN stands for the same input. Where the two
// differ, a user wrote dry_run: it keeps that name, so that the default does not win in silence.
func (r *Runner) Inputs() map[string]string {
	inputs := map[string]string{}
	add := func(name, value string) {
		if value = strings.TrimSpace(value); value != "" {
			inputs[strings.ToLower(name)] = value
		}
	}
	for _, entry := range r.env {
		key, value, _ := strings.Cut(entry, "=")
		if name, isInput := strings.CutPrefix(key, inputPrefix); isInput {
			add(name, value)
		}
	}
	for name, value := range maps.Clone(inputs) {
		hyphenated := strings.ReplaceAll(name, "_", "-")
		if other := inputs[hyphenated]; other == "" || other == value {
			delete(inputs, name)
			inputs[hyphenated] = value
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
