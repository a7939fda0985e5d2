package plan

import (
	"io/fs"
	"slices"
	"strings"

	sh "mvdan.cc/sh/v3/syntax"
)

// part is one command of a script's && chain.
type part struct {
	// line is the command as it is written.
	line string
	// env holds the NAME=value pairs before the program, and words the program and its arguments.
	env, words []string
	// unreadable says why env and words are not known, such as "it has a pipe". It is empty if they are.
	unreadable string
}

// shellBuiltins change the shell that runs them, so the commands after one must run in the same shell.
var shellBuiltins = []string{
	".", "alias", "cd", "command", "eval", "exec", "exit", "export", "hash", "popd", "pushd", "read", "return",
	"set", "shift", "shopt", "source", "trap", "ulimit", "umask", "unalias", "unset",
}

// splitChain splits a script at each && that it is safe to split at. Globs are matched against fsys.
func splitChain(script string, fsys fs.FS) []part {
	file, err := sh.NewParser().Parse(strings.NewReader(script), "")
	switch {
	case err != nil:
		return []part{{line: script, unreadable: "Towline cannot parse it"}}
	case len(file.Stmts) != 1 || strings.Contains(script, "<<"):
		return []part{{line: script, unreadable: "it is not a plain chain of commands"}}
	}
	var parts []part
	for _, statement := range chainOf(file.Stmts[0]) {
		start := statement.Pos().Offset()
		if changesShell(statement) {
			return append(parts, part{line: script[start:], unreadable: "it changes the shell's folder, variables or settings"})
		}
		p := part{line: strings.TrimSuffix(script[start:statement.End().Offset()], ";")}
		p.unreadable = p.readWords(statement, fsys)
		parts = append(parts, p)
	}
	return parts
}

// commandsIn returns each plain command in a script, whatever joins them. A script that cannot be parsed is one command.
func commandsIn(script string) []string {
	if !strings.ContainsAny(script, "&|;(\n") {
		return []string{script}
	}
	file, err := sh.NewParser().Parse(strings.NewReader(script), "")
	if err != nil {
		return []string{script}
	}
	var commands []string
	sh.Walk(file, func(node sh.Node) bool {
		_, isCommand := node.(*sh.CallExpr)
		if isCommand {
			commands = append(commands, script[node.Pos().Offset():node.End().Offset()])
		}
		return !isCommand
	})
	return commands
}

// chainOf returns the commands that && joins, or the statement itself if it is anything else.
func chainOf(statement *sh.Stmt) []*sh.Stmt {
	pair, isPair := statement.Cmd.(*sh.BinaryCmd)
	if !isPair || pair.Op != sh.AndStmt || statement.Background || statement.Negated {
		return []*sh.Stmt{statement}
	}
	return append(chainOf(pair.X), chainOf(pair.Y)...)
}

// changesShell reports whether a statement may leave something behind in its shell, such as a folder or a variable.
func changesShell(statement *sh.Stmt) bool {
	changes := false
	sh.Walk(statement, func(node sh.Node) bool {
		switch node := node.(type) {
		case *sh.Subshell, *sh.CmdSubst:
			return false
		case *sh.Stmt:
			changes = changes || node.Background
		case *sh.DeclClause, *sh.FuncDecl, *sh.ForClause, *sh.LetClause:
			changes = true
		case *sh.CallExpr:
			changes = changes || len(node.Args) == 0 || slices.Contains(shellBuiltins, node.Args[0].Lit())
		}
		return true
	})
	return changes
}

// readWords fills in env and words. It returns the reason if the statement is more than a plain command.
func (p *part) readWords(statement *sh.Stmt, fsys fs.FS) string {
	command, isPlain := statement.Cmd.(*sh.CallExpr)
	switch {
	case !isPlain || statement.Negated:
		return "it has a pipe, a condition or a subshell"
	case len(statement.Redirs) > 0:
		return "it redirects input or output"
	}
	const usesVariable = "it uses a variable or another command's output"
	for _, assignment := range command.Assigns {
		value, isKnown := literal(assignment.Value)
		if !isKnown || assignment.Append || assignment.Array != nil || assignment.Index != nil {
			return usesVariable
		}
		p.env = append(p.env, assignment.Name.Value+"="+value.text)
	}
	for _, written := range command.Args {
		value, isKnown := literal(written)
		if !isKnown {
			return usesVariable
		}
		p.words = append(p.words, value.expand(fsys)...)
	}
	return ""
}

// word is a word of a command, without its quotes.
type word struct {
	text string
	// hasGlob is set if a character such as * stands outside quotes.
	hasGlob bool
}

// literal returns a word's value, and whether that is known without running anything.
func literal(written *sh.Word) (word, bool) {
	var value word
	if written == nil {
		return value, true
	}
	for i, piece := range written.Parts {
		switch piece := piece.(type) {
		case *sh.Lit:
			if i == 0 && strings.HasPrefix(piece.Value, "~") {
				return value, false
			}
			value.text += unescape(piece.Value, "")
			value.hasGlob = value.hasGlob || strings.ContainsAny(piece.Value, "*?[") && !strings.Contains(piece.Value, `\`)
		case *sh.SglQuoted:
			if piece.Dollar {
				return value, false
			}
			value.text += piece.Value
		case *sh.DblQuoted:
			for _, inner := range piece.Parts {
				text, isText := inner.(*sh.Lit)
				if !isText {
					return value, false
				}
				value.text += unescape(text.Value, "$`\"\\")
			}
		default:
			return value, false
		}
	}
	return value, true
}

// unescape removes each backslash that stands before one of the escapable characters, or before any if that is "".
func unescape(text, escapable string) string {
	var plain strings.Builder
	for i := 0; i < len(text); i++ {
		isEscape := text[i] == '\\' && i+1 < len(text) && (escapable == "" || strings.IndexByte(escapable, text[i+1]) >= 0)
		if isEscape {
			i++
		}
		plain.WriteByte(text[i])
	}
	return plain.String()
}

// expand returns the files that a word's glob matches, or else the word itself, as the shell would.
func (w word) expand(fsys fs.FS) []string {
	if !w.hasGlob {
		return []string{w.text}
	}
	pattern := strings.TrimPrefix(w.text, "./")
	prefix := strings.TrimSuffix(w.text, pattern)
	matches, _ := fs.Glob(fsys, pattern) // The shell leaves a malformed pattern as it is.
	var words []string
	for _, match := range matches {
		isHidden := strings.Contains("/"+match, "/.") && !strings.Contains("/"+pattern, "/.")
		if !isHidden {
			words = append(words, prefix+match)
		}
	}
	if len(words) == 0 {
		return []string{w.text}
	}
	return words
}
