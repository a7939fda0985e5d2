package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"towline/internal/app/report"
	"towline/internal/job/versions"
	"towline/internal/platform/suggest"
	"towline/internal/versioning/bump"
)

var levels = []string{string(bump.Patch), string(bump.Minor), string(bump.Major), string(bump.None)}

func (a *app) changeCommand() *cobra.Command {
	var (
		content versions.ChangeFile
		level   string
		empty   bool
	)
	byLevel := make([][]string, len(levels))
	cmd := &cobra.Command{
		Use:     "change [MEMBER...]",
		Short:   "Write a change file, which asks for bumps in the next release",
		Long:    "Write a change file to .changeset/. What the flags leave out is asked for.",
		Example: "  towline change\n  towline change --minor @acme/ui --patch @acme/app -m \"Add a date picker\"",
		RunE: func(cmd *cobra.Command, args []string) error {
			level = strings.ToLower(level)
			if level != "" && !slices.Contains(levels, level) {
				return usageError(cmd, "%q is no bump.%s Use one of: %s.", level, suggest.Hint(level, levels), strings.Join(levels, ", "))
			}
			for i, names := range append(byLevel, args) {
				for _, name := range splitList(names) {
					content.Bumps = append(content.Bumps, versions.NamedBump{Name: name, Bump: bump.Level(append(levels, level)[i])})
				}
			}
			if level != "" && len(args) == 0 && len(content.Bumps) > 0 {
				return usageError(cmd, "--bump is for members among the arguments, and there is none.")
			}
			if empty && len(content.Bumps) > 0 {
				return usageError(cmd, "--empty takes no member.")
			}
			if !empty {
				if err := a.complete(cmd.Context(), &content, bump.Level(level)); err != nil {
					return err
				}
			}
			result, err := versions.WriteChangeFile(cmd.Context(), a.setup(), content)
			if err != nil {
				return err
			}
			return show(a, result, report.ChangeText)
		},
	}
	for i, name := range levels {
		cmd.Flags().StringArrayVar(&byLevel[i], name, nil, "give `MEMBER` the bump "+name+"; repeatable")
	}
	cmd.Flags().StringVar(&level, "bump", "", "give the members among the arguments this `BUMP`: patch, minor, major or none")
	cmd.Flags().StringVarP(&content.Summary, "message", "m", "", "the `TEXT` for the changelogs")
	cmd.Flags().BoolVar(&empty, "empty", false, "bump nothing, to say that a change needs no release")
	return cmd
}

// interview asks on standard error, since standard output may be kept for JSON.
type interview struct {
	ctx     context.Context
	answers *bufio.Reader
	out     io.Writer
}

// complete asks for what the flags left out.
func (a *app) complete(ctx context.Context, content *versions.ChangeFile, level bump.Level) error {
	q := interview{ctx, bufio.NewReader(a.In), a.Err}
	if len(content.Bumps) == 0 {
		candidates, err := versions.Candidates(ctx, a.setup())
		if err != nil {
			return err
		}
		names, err := q.members(candidates)
		if err != nil {
			return err
		}
		for _, name := range names {
			content.Bumps = append(content.Bumps, versions.NamedBump{Name: name, Bump: level})
		}
	}
	for i := range content.Bumps {
		for b := &content.Bumps[i]; !slices.Contains(levels, string(b.Bump)); {
			answer, err := q.ask(fmt.Sprintf("Bump for %s (%s)", report.Plain(b.Name), strings.Join(levels, ", ")), string(bump.Patch))
			if err != nil {
				return err
			}
			if b.Bump = bump.Level(strings.ToLower(answer)); !slices.Contains(levels, string(b.Bump)) {
				fmt.Fprintf(q.out, "%q is no bump.%s\n", answer, suggest.Hint(answer, levels))
			}
		}
	}
	var err error
	for err == nil && strings.TrimSpace(content.Summary) == "" {
		content.Summary, err = q.ask("Summary for the changelog", "")
	}
	return err
}

func (q interview) members(candidates []versions.Candidate) ([]string, error) {
	const mostUnchanged = 40
	switch len(candidates) {
	case 0:
		return nil, errors.New(`no member can be bumped. One needs a name and a version, and must not be private, unless "privatePackages" is set`)
	case 1:
		return []string{candidates[0].Name}, nil
	}
	var changed []string
	for i, c := range candidates {
		note := ""
		if c.Changed {
			note, changed = "  (changed)", append(changed, strconv.Itoa(i+1))
		} else if i >= mostUnchanged {
			fmt.Fprintf(q.out, "     …and %d more, by name\n", len(candidates)-i)
			break
		}
		fmt.Fprintf(q.out, "%3d  %s%s\n", i+1, report.Plain(c.Name+" "+c.Version), note)
	}
	for {
		answer, err := q.ask("Members, by number or name", strings.Join(changed, " "))
		if err != nil {
			return nil, err
		}
		if names := q.choose(candidates, strings.Fields(strings.ReplaceAll(answer, ",", " "))); len(names) > 0 {
			return names, nil
		}
	}
}

// choose returns nothing, and says why, if a word is no candidate.
func (q interview) choose(candidates []versions.Candidate, words []string) []string {
	var known, chosen []string
	for _, c := range candidates {
		known = append(known, c.Name)
	}
	for _, word := range words {
		if n, err := strconv.Atoi(word); err == nil && n >= 1 && n <= len(known) {
			word = known[n-1]
		}
		if !slices.Contains(known, word) {
			fmt.Fprintf(q.out, "%q is none of them.%s\n", word, suggest.Hint(word, known))
			return nil
		}
		if !slices.Contains(chosen, word) {
			chosen = append(chosen, word)
		}
	}
	return chosen
}

func (q interview) ask(question, fallback string) (string, error) {
	if fallback != "" {
		question += " [" + fallback + "]"
	}
	fmt.Fprint(q.out, question+": ")
	// A read cannot be cancelled, and Ctrl-C must still end the command.
	read := make(chan string, 1)
	go func() {
		line, _ := q.answers.ReadString('\n') // At the end of the input the line is empty.
		read <- line
	}()
	select {
	case <-q.ctx.Done():
		fmt.Fprintln(q.out)
		return "", fmt.Errorf("%w; nothing was written", context.Cause(q.ctx))
	case line := <-read:
		if line == "" {
			fmt.Fprintln(q.out)
			return "", errors.New("there is no answer, so nothing was written. In a script, give flags, as in `towline change --patch MEMBER -m TEXT`")
		}
		return cmp.Or(strings.TrimSpace(line), fallback), nil
	}
}
