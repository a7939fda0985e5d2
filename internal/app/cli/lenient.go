package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"towline/internal/platform/suggest"
)

// verbatimFlags take paths and prose, in which a space at either end may be meant.
var verbatimFlags = []string{"directory", "out", "cache-dir", "message"}

// lenientValue wraps a flag's value to drop surrounding spaces, and to take a boolean in any letter case.
type lenientValue struct{ pflag.Value }

func (t lenientValue) Set(text string) error {
	if t.Type() == "bool" {
		text = strings.ToLower(text)
	}
	return t.Value.Set(strings.TrimSpace(text))
}

// makeFlagsLenient makes the flags of a command and its subcommands as forgiving as the action's inputs.
// It skips lists, because splitList trims their items.
func makeFlagsLenient(cmd *cobra.Command) {
	tidy := func(flag *pflag.Flag) {
		_, isList := flag.Value.(pflag.SliceValue)
		if !isList && !slices.Contains(verbatimFlags, flag.Name) {
			flag.Value = lenientValue{flag.Value}
		}
	}
	cmd.PersistentFlags().VisitAll(tidy)
	cmd.Flags().VisitAll(tidy)
	for _, below := range cmd.Commands() {
		makeFlagsLenient(below)
	}
}

// flagHint suggests a known flag in place of an unknown one.
func flagHint(typed string, known []string) string {
	// npm's --tag is as near to --git-tag, which chooses what is published.
	if typed == "--tag" && slices.Contains(known, "--dist-tag") {
		return ` Did you mean "--dist-tag"?`
	}
	return suggest.Hint(typed, known)
}
