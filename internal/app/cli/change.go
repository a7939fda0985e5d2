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

// levels are the bumps that a change file can ask for. Each has a flag of the same name.
var levels = []string{string(bump.Patch), string(bump.Minor), string(bump.Major), string(bump.None)}

// changeCommand defines `towline change`.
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
				return usageError(cmd, "%q is not a bump.%s Use one of: %s.", level, suggest.Hint(level, levels), strings.Join(levels, ", "))
			}
			for i, names := range byLevel {
				content.Bumps = append(content.Bumps, namedBumps(splitList(names), bump.Level(levels[i]))...)
			}
			content.Bumps = append(content.Bumps, namedBumps(splitList(args), bump.Level(level))...)
			if level != "" && len(args) == 0 && len(content.Bumps) > 0 {
				return usageError(cmd, "--bump is for members among the arguments, and there is none.")
			}
			if empty && len(content.Bumps) > 0 {
				return usageError(cmd, "--empty takes no member.")
			}
			if !empty {
				if err := a.askForMissing(cmd.Context(), &content, bump.Level(level)); err != nil {
					return err
				}
			}
			result, err := versions.WriteChangeFile(cmd.Context(), a.setup(), content)
			if err != nil {
				return err
			}
			return printResult(a, result, report.ChangeText)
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

// interview asks the user questions. It writes to standard error, because standard output may be kept for
// JSON.
type interview struct {
	ctx     context.Context
	answers *bufio.Reader
	out     io.Writer
}

// askForMissing asks for the members, bumps and summary that the flags left out.
func (a *app) askForMissing(ctx context.Context, content *versions.ChangeFile, level bump.Level) error {
	q := interview{ctx: ctx, answers: bufio.NewReader(a.In), out: a.Err}
	if len(content.Bumps) == 0 {
		candidates, err := versions.Candidates(ctx, a.setup())
		if err != nil {
			return err
		}
		names, err := q.askMembers(candidates)
		if err != nil {
			return err
		}
		content.Bumps = namedBumps(names, level)
	}
	for i, request := range content.Bumps {
		if request.Bump != "" {
			continue
		}
		answer, err := q.askLevel(request.Name)
		if err != nil {
			return err
		}
		content.Bumps[i].Bump = answer
	}
	var err error
	for err == nil && strings.TrimSpace(content.Summary) == "" {
		content.Summary, err = q.ask("Summary for the changelog", "")
	}
	return err
}

// askMembers lists the candidates and asks which to bump. The changed members are the default answer.
func (q interview) askMembers(candidates []versions.Candidate) ([]string, error) {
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
			note = "  (changed)"
			changed = append(changed, strconv.Itoa(i+1))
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
		words := strings.Fields(strings.ReplaceAll(answer, ",", " "))
		names := q.resolveMembers(candidates, words)
		if len(names) > 0 {
			return names, nil
		}
	}
}

// resolveMembers turns numbers and names into member names. If a word matches no candidate, it says so and
// returns nil.
func (q interview) resolveMembers(candidates []versions.Candidate, words []string) []string {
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

// ask prints a question and reads a line. An empty line gives the fallback.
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

// askLevel asks for a member's bump until the answer is valid.
func (q interview) askLevel(member string) (bump.Level, error) {
	question := fmt.Sprintf("Bump for %s (%s)", report.Plain(member), strings.Join(levels, ", "))
	for {
		answer, err := q.ask(question, string(bump.Patch))
		if err != nil {
			return "", err
		}
		level := strings.ToLower(answer)
		if slices.Contains(levels, level) {
			return bump.Level(level), nil
		}
		fmt.Fprintf(q.out, "%q is not a bump.%s\n", answer, suggest.Hint(answer, levels))
	}
}

// namedBumps requests the same bump for each member.
func namedBumps(members []string, level bump.Level) []versions.NamedBump {
	var requests []versions.NamedBump
	for _, name := range members {
		requests = append(requests, versions.NamedBump{Name: name, Bump: level})
	}
	return requests
}
