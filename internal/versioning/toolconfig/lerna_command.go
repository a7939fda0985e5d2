package toolconfig

import (
	"fmt"
	"slices"
	"strings"

	sh "mvdan.cc/sh/v3/syntax"

	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// lernaCommand is a call of `lerna version`, or of a `lerna publish` that sets versions.
type lernaCommand struct {
	// where names the script or workflow, for messages.
	where string
	// flags is an object with each flag under its name in lerna.json.
	flags *document.Node
	// bump is the argument that chooses the version, such as "minor", or "".
	bump string
}

// flag returns a flag's value, or nil. c may be nil.
func (c *lernaCommand) flag(name string) *document.Node {
	if c == nil {
		return nil
	}
	return c.flags.Get(name)
}

// oddness is higher the less a command looks like the one for ordinary releases.
func (c *lernaCommand) oddness() int {
	oddness := 0
	if c.bump != "" {
		oddness++
	}
	if !c.flag("conventionalCommits").Truthy() {
		oddness++
	}
	return oddness
}

// isSpecial reports whether the command makes canaries or prereleases. Its flags are not for every release.
func (c *lernaCommand) isSpecial() bool {
	has := func(name string) bool { return c.flag(name) != nil }
	return strings.HasPrefix(c.bump, "pre") || slices.ContainsFunc([]string{"canary", "conventionalPrerelease", "preid"}, has)
}

// findLernaCommand returns the command that makes ordinary releases, from the root's scripts or else a workflow, or nil.
func findLernaCommand(ws *workspace.Workspace, steps []document.Node) *lernaCommand {
	var commands []*lernaCommand
	if ws.Root.Package != nil {
		for _, script := range ws.Root.Package.Root.Get("scripts").Fields() {
			commands = append(commands, lernaCommandsIn(script.Scalar(), fmt.Sprintf("the root's script %q", script.Key))...)
		}
	}
	for _, step := range steps {
		commands = append(commands, lernaCommandsIn(step.Get("run").Scalar(), "a workflow")...)
	}
	commands = slices.DeleteFunc(commands, (*lernaCommand).isSpecial)
	if len(commands) == 0 {
		return nil
	}
	command := slices.MinFunc(commands, func(a, b *lernaCommand) int { return a.oddness() - b.oddness() })
	// A team runs this flag when it chooses to. As a setting, it would end every prerelease at once.
	command.flags.Delete("conventionalGraduate")
	return command
}

// lernaCommandsIn returns the commands in a shell script that set versions.
func lernaCommandsIn(script, where string) []*lernaCommand {
	if !strings.Contains(script, "lerna") {
		return nil
	}
	// A workflow's ${{ expression }} is no shell syntax. As a command's output, it stands for a word that is not known.
	script = strings.NewReplacer("${{", "$(: '", "}}", "')").Replace(script)
	file, err := sh.NewParser().Parse(strings.NewReader(script), "")
	if err != nil {
		return nil
	}
	var commands []*lernaCommand
	sh.Walk(file, func(node sh.Node) bool {
		call, isCall := node.(*sh.CallExpr)
		if !isCall {
			return true
		}
		var words []string
		for _, word := range call.Args {
			words = append(words, plainText(word.Parts))
		}
		words = slices.DeleteFunc(words, func(word string) bool { return word == "--" })
		at := slices.IndexFunc(words, func(word string) bool {
			return word == "lerna" || strings.HasSuffix(word, "/lerna") || strings.HasPrefix(word, "lerna@")
		})
		isUpload := slices.Contains(words, "from-git") || slices.Contains(words, "from-package")
		if at >= 0 && at+1 < len(words) && (words[at+1] == "version" || words[at+1] == "publish") && !isUpload {
			commands = append(commands, parseLernaArguments(words[at+2:], where))
		}
		return true
	})
	return commands
}

// unknownWord stands for the part of a word that only the running shell knows.
const unknownWord = "$…"

func plainText(parts []sh.WordPart) string {
	var text strings.Builder
	for _, part := range parts {
		switch part := part.(type) {
		case *sh.Lit:
			text.WriteString(part.Value)
		case *sh.SglQuoted:
			text.WriteString(part.Value)
		case *sh.DblQuoted:
			text.WriteString(plainText(part.Parts))
		default:
			text.WriteString(unknownWord)
		}
	}
	return text.String()
}

// lernaValueFlags take the next word as their value. Any other flag is a switch.
var lernaValueFlags = []string{
	"allowBranch", "buildMetadata", "changelogPreset", "concurrency", "contents", "conventionalGraduate", "conventionalPrerelease", "createRelease",
	"distTag", "forcePublish", "gitRemote", "gitTagCommand", "ignoreChanges", "loglevel", "message", "otp", "preDistTag", "preid",
	"premajorVersionBump", "registry", "summaryFile", "tagVersionPrefix", "tagVersionSeparator",
}

func parseLernaArguments(words []string, where string) *lernaCommand {
	command := &lernaCommand{where: where, flags: &document.Node{Kind: document.Object}}
	isValue := func(i int) bool { return i < len(words) && !strings.HasPrefix(words[i], "-") }
	for i := 0; i < len(words); i++ {
		if isValue(i) {
			command.bump = words[i]
			continue
		}
		written, text, hasValue := strings.Cut(strings.TrimLeft(words[i], "-"), "=")
		written, isNegated := strings.CutPrefix(written, "no-")
		name := lernaOptionName(written)
		if !hasValue && !isNegated && slices.Contains(lernaValueFlags, name) && isValue(i+1) {
			i++
			text = words[i]
			hasValue = true
		}
		value := document.NewString(text)
		switch {
		case strings.Contains(text, unknownWord) && name != "preid":
			continue
		case isNegated || text == "false":
			value = document.Node{Kind: document.Bool, Text: "false"}
		case !hasValue || text == "true":
			value = document.Node{Kind: document.Bool, Text: "true"}
		case name == "ignoreChanges":
			value = document.Node{Kind: document.Array, Children: append(command.flag(name).Items(), value)}
			for ; isValue(i + 1); i++ {
				value.Children = append(value.Children, document.NewString(words[i+1]))
			}
		}
		command.flags.Set(name, value)
	}
	return command
}

// lernaOptionName turns a flag's name into that in lerna.json: "force-publish" into "forcePublish".
func lernaOptionName(flag string) string {
	if name := map[string]string{"c": "canary", "m": "message", "y": "yes"}[flag]; name != "" {
		return name
	}
	words := strings.Split(flag, "-")
	for i, word := range words {
		if i > 0 && word != "" {
			words[i] = strings.ToUpper(word[:1]) + word[1:]
		}
	}
	return strings.Join(words, "")
}
