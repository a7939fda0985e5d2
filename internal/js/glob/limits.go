package glob

import (
	"fmt"

	"github.com/bmatcuk/doublestar/v4"
)

const (
	// maxLength is Linux's limit on a path.
	maxLength = 4096
	// maxExpansions stops a pattern such as {1..999999999} from using up the memory.
	maxExpansions = 20_000
	// maxExpandedBytes does the same for long patterns, and for many.
	maxExpandedBytes = 1 << 20
	// maxGlobstars bounds the time: each "**" multiplies the ways in which a path can match.
	maxGlobstars = 6
)

var (
	errTooLong   = fmt.Errorf("is longer than the limit of %d bytes; shorten it", maxLength)
	errTooWide   = fmt.Errorf("expands to more than the limit of %d patterns or %d MiB; use * in place of the braces", maxExpansions, maxExpandedBytes>>20)
	errGlobstars = fmt.Errorf(`has more than the limit of %d "**"; remove some`, maxGlobstars)
)

// Check returns a *PatternError for a glob that doublestar cannot match, or would take ages to.
func Check(pattern string) error {
	if cause := checkGlob(pattern); cause != nil {
		return &PatternError{pattern, cause}
	}
	return nil
}

func checkGlob(pattern string) error {
	switch {
	case len(pattern) > maxLength:
		return errTooLong
	case !doublestar.ValidatePattern(pattern):
		return errMalformed
	}
	// doublestar tries every combination of the braces' choices.
	tries := []int{1}
	var finished []int
	for i := 0; i < len(pattern); i++ {
		last := len(tries) - 1
		switch c := pattern[i]; {
		case c == '\\':
			i++
		case c == '{':
			tries, finished = append(tries, 1), append(finished, 0)
		case c == ',' && last > 0:
			finished[last-1], tries[last] = finished[last-1]+tries[last], 1
		case c == '}' && last > 0:
			if tries[last-1] *= finished[last-1] + tries[last]; tries[last-1] > maxExpansions {
				return errTooWide
			}
			tries, finished = tries[:last], finished[:last-1]
		}
	}
	return nil
}
