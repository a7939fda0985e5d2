package plan

import (
	"slices"
	"strings"

	"towline/internal/task/taskgraph"
)

// flagKind says how many words a flag takes.
type flagKind int

const (
	// noValue is a flag such as --parallel. It may still be written --parallel=false.
	noValue flagKind = iota
	// oneValue is a flag such as --filter, whose value follows "=" or is the next word.
	oneValue
	// manyValues is a flag such as Nx's --targets, which takes every word up to the next flag.
	manyValues
	// optionalValue is a flag such as Lerna's --since, which takes the next word unless that is a flag.
	optionalValue
)

// flag is an option of a tool that its reader knows.
type flag struct {
	// spellings have their dashes, such as "--filter" and "-F". The first is the flag's name in a commandLine.
	spellings []string
	kind      flagKind
}

// knownFlags returns flags of one kind. Each text lists the spellings of one flag, such as "--filter -F".
func knownFlags(kind flagKind, texts ...string) []flag {
	flags := make([]flag, len(texts))
	for i, text := range texts {
		flags[i] = flag{spellings: strings.Fields(text), kind: kind}
	}
	return flags
}

// syntax is how a tool reads its arguments.
type syntax struct {
	tool  string
	flags []flag
	// joinsShortFlags reads -Apt as -A -p -t, and -j4 as -j 4.
	joinsShortFlags bool
	// endsAfter reports whether the tool's own arguments end after these words, as they do after
	// the script's name in `pnpm run test --watch`. If it is nil, only "--" ends them.
	endsAfter func(words []string) bool
}

// commandLine is a tool's arguments, sorted into words and flags.
type commandLine struct {
	// words are the arguments that are neither flags nor their values.
	words []string
	// values holds every value of each flag that was given, by name. A flag without a value has "true".
	values map[string][]string
	// rest are the arguments after the tool's own. A "--" that ended those is left out.
	rest []string
}

// parse sorts a tool's arguments. An unknown flag is a *taskgraph.Unsupported, as it may change what runs.
func (s syntax) parse(args []string) (commandLine, error) {
	line := commandLine{values: map[string][]string{}}
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			break
		}
		if isFlag(arg) {
			var err error
			args, err = s.takeFlag(arg, args, line.values)
			if err != nil {
				return line, err
			}
			continue
		}
		line.words = append(line.words, arg)
		if s.endsAfter != nil && s.endsAfter(line.words) {
			break
		}
	}
	line.rest = args
	return line, nil
}

// takeFlag adds one flag to values, and returns the arguments that follow the flag and its values.
func (s syntax) takeFlag(arg string, following []string, values map[string][]string) ([]string, error) {
	spelling, value, hasValue := strings.Cut(arg, "=")
	known, isKnown := s.find(spelling)
	if !isKnown && s.joinsShortFlags && len(spelling) > 2 && spelling[1] != '-' {
		return s.takeJoinedFlag(arg, following, values)
	}
	if !isKnown {
		return nil, taskgraph.Unsupportedf("Towline does not know %s's flag %s", s.tool, spelling)
	}
	name := known.spellings[0]
	switch {
	case hasValue:
	case known.kind == noValue, known.kind == optionalValue && (len(following) == 0 || isFlag(following[0])):
		value = "true"
	case len(following) == 0 || isFlag(following[0]):
		return nil, taskgraph.Unsupportedf("%s's flag %s has no value", s.tool, spelling)
	default:
		value = following[0]
		following = following[1:]
	}
	values[name] = append(values[name], value)
	for known.kind == manyValues && len(following) > 0 && !isFlag(following[0]) {
		values[name] = append(values[name], following[0])
		following = following[1:]
	}
	return following, nil
}

// takeJoinedFlag is takeFlag for the first letter of an argument such as -Apt or -j4.
func (s syntax) takeJoinedFlag(arg string, following []string, values map[string][]string) ([]string, error) {
	first, remainder := arg[:2], arg[2:]
	known, _ := s.find(first)
	if known.kind == noValue {
		remainder = "-" + remainder
	}
	return s.takeFlag(first, slices.Concat([]string{remainder}, following), values)
}

func (s syntax) find(spelling string) (flag, bool) {
	for _, known := range s.flags {
		if slices.Contains(known.spellings, spelling) {
			return known, true
		}
	}
	return flag{}, false
}

func isFlag(arg string) bool {
	return len(arg) > 1 && arg[0] == '-'
}

// last returns the last value of a flag, or "" if the flag was not given.
func (l commandLine) last(name string) string {
	values := l.values[name]
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}

// isOn reports whether a flag was given, and not as "=false".
func (l commandLine) isOn(name string) bool {
	return len(l.values[name]) > 0 && l.last(name) != "false"
}
