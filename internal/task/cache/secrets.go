package cache

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// shortestValue keeps a value such as "1" from being sought in a log.
const shortestValue = 4

// swap replaces one text, which comes from a variable, with another.
type swap struct{ variable, from, to string }

// secretSwaps hides secrets for good. The runner masks them in its log, but not in a file.
func secretSwaps(env process.Env) []swap {
	var swaps []swap
	for _, secret := range env.Secrets() {
		swaps = append(swaps, swap{secret.Variable, secret.Text, "***"})
	}
	return swaps
}

// variableSwaps puts a mark in the place of each variable of a key. A hit has the same values, and so can put them back.
func variableSwaps(variables process.Env) (hide, reveal []swap) {
	for _, entry := range variables {
		if name, value, _ := strings.Cut(entry, "="); len(value) >= shortestValue {
			mark := "\x00$" + name + "\x00"
			hide, reveal = append(hide, swap{name, value, mark}), append(reveal, swap{name, mark, value})
		}
	}
	return hide, reveal
}

// swapper applies swaps to a stream, also across the ends of writes. Flush it.
type swapper struct {
	to io.Writer
	// swaps has the longest first, as one text may begin with another.
	swaps  []swap
	begins [256]bool
	held   []byte
	// met is the variable of the last swap that was made.
	met string
}

func newSwapper(to io.Writer, swaps []swap) *swapper {
	s := &swapper{to: to, swaps: slices.Clone(swaps)}
	slices.SortStableFunc(s.swaps, func(a, b swap) int { return len(b.from) - len(a.from) })
	for _, swap := range swaps {
		s.begins[swap.from[0]] = true
	}
	return s
}

func (s *swapper) Write(data []byte) (int, error) {
	if len(s.swaps) == 0 {
		return s.to.Write(data)
	}
	s.held = append(s.held, data...)
	return len(data), s.pass(len(s.held) - len(s.swaps[0].from))
}

func (s *swapper) flush() error {
	return s.pass(len(s.held))
}

// pass writes out what begins before end.
func (s *swapper) pass(end int) error {
	var out bytes.Buffer
	copied, at := 0, 0
	for ; at < end; at++ {
		if !s.begins[s.held[at]] {
			continue
		}
		for _, swap := range s.swaps {
			if rest := s.held[at:]; len(rest) >= len(swap.from) && string(rest[:len(swap.from)]) == swap.from {
				out.Write(s.held[copied:at])
				out.WriteString(swap.to)
				copied, s.met = at+len(swap.from), swap.variable
				at = copied - 1
				break
			}
		}
	}
	out.Write(s.held[copied:at])
	s.held = append(s.held[:0], s.held[at:]...)
	_, err := out.WriteTo(s.to)
	return err
}
