package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// verbatimFlags take paths and prose, in which a space at either end may be meant.
var verbatimFlags = []string{"directory", "out", "cache-dir", "message"}

// tidied is a flag's value that drops stray spaces, and takes a boolean in any letter case.
type tidied struct{ pflag.Value }

func (t tidied) Set(text string) error {
	if t.Type() == "bool" {
		text = strings.ToLower(text)
	}
	return t.Value.Set(strings.TrimSpace(text))
}

// tidyFlags makes flags as forgiving as the action's inputs. Lists are tidied where they are split.
func tidyFlags(cmd *cobra.Command) {
	tidy := func(flag *pflag.Flag) {
		if _, isList := flag.Value.(pflag.SliceValue); !isList && !slices.Contains(verbatimFlags, flag.Name) {
			flag.Value = tidied{flag.Value}
		}
	}
	cmd.PersistentFlags().VisitAll(tidy)
	cmd.Flags().VisitAll(tidy)
	for _, below := range cmd.Commands() {
		tidyFlags(below)
	}
}
