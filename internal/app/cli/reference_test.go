package cli

import (
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/reference.md")

const top = "../../.."

// The action's own test holds action.yml against the code, and the settings' test the schema.
func TestReferenceIsTrue(t *testing.T) {
	const page = top + "/docs/reference.md"
	written, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	action, schema := read(t, "action.yml"), read(t, "towline.schema.json")
	want := string(written)
	for head, rows := range map[string][]string{
		"| Input | Default | Meaning |": inputRows(action.Get("inputs")),
		"| Output | Meaning |":          outputRows(action.Get("outputs")),
		"| Flag | Commands | Meaning |": flagRows(),
		"| Setting | Meaning |":         settingRows(t, "", schema),
	} {
		table := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(head) + `\n(\|.*\n)*`)
		if !table.MatchString(want) {
			t.Fatalf("the page has no table %s", head)
		}
		rule := strings.Repeat("|---", strings.Count(head, "|")-1) + "|"
		want = table.ReplaceAllLiteralString(want, head+"\n"+rule+"\n"+strings.Join(rows, ""))
	}
	for _, cmd := range newRoot(&app{}).Commands() {
		if !regexp.MustCompile("(?m)^\\| (`\\w+`, )*`" + cmd.Name() + "`[ ,]").MatchString(want) {
			t.Errorf("the table of commands lacks %s", cmd.Name())
		}
	}
	if *update {
		if err := textfile.WriteAtomic(page, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(string(written), want); diff != "" {
		t.Errorf("run `go test ./internal/app/cli -update`:\n%s", diff)
	}
}

func read(t *testing.T, name string) *document.Node {
	t.Helper()
	doc, err := document.Read(os.DirFS(top), name)
	if err != nil {
		t.Fatal(err)
	}
	return doc.Root
}

func row(cells ...string) string {
	for i, cell := range cells {
		cells[i] = strings.ReplaceAll(strings.Join(strings.Fields(cell), " "), "|", `\|`)
	}
	return "| " + strings.Join(cells, " | ") + " |\n"
}

func code(text string) string {
	if text == "" {
		return ""
	}
	return "`" + text + "`"
}

// prose keeps a help text's globs from turning into emphasis.
var prose = strings.NewReplacer("*", `\*`, "[", `\[`).Replace

func inputRows(inputs *document.Node) (rows []string) {
	for _, input := range inputs.Fields() {
		rows = append(rows, row(code(input.Key), code(input.Get("default").Scalar()), input.Get("description").Scalar()))
	}
	return rows
}

func outputRows(outputs *document.Node) (rows []string) {
	for _, output := range outputs.Fields() {
		rows = append(rows, row(code(output.Key), output.Get("description").Scalar()))
	}
	return rows
}

// flagRows has one row for a flag that means the same in several commands.
func flagRows() (rows []string) {
	type meaning struct{ name, spelling, usage string }
	var flags []meaning
	commands := map[meaning][]string{}
	collect := func(command string, set *pflag.FlagSet) {
		set.VisitAll(func(f *pflag.Flag) {
			value, usage := pflag.UnquoteUsage(f)
			m := meaning{f.Name, strings.TrimSpace("--" + f.Name + " " + value), usage}
			if f.Shorthand != "" {
				m.spelling = "-" + f.Shorthand + ", " + m.spelling
			}
			if commands[m] == nil {
				flags = append(flags, m)
			}
			commands[m] = append(commands[m], command)
		})
	}
	root := newRoot(&app{})
	collect("all", root.PersistentFlags())
	for _, cmd := range root.Commands() {
		collect(cmd.Name(), cmd.LocalNonPersistentFlags())
	}
	slices.SortStableFunc(flags, func(a, b meaning) int { return strings.Compare(a.name, b.name) })
	for _, m := range flags {
		rows = append(rows, row(code(m.spelling), strings.Join(commands[m], ", "), prose(strings.ToUpper(m.usage[:1])+m.usage[1:])))
	}
	return rows
}

// settingRows leaves the single rules to docs/rules.md.
func settingRows(t *testing.T, prefix string, object *document.Node) (rows []string) {
	t.Helper()
	for _, setting := range object.Get("properties").Fields() {
		name, meaning := prefix+setting.Key, setting.Get("description").Scalar()
		if meaning == "" {
			t.Errorf("the schema does not describe %s", name)
		}
		rows = append(rows, row(code(name), prose(meaning)))
		if name != "rules" {
			rows = slices.Concat(rows, settingRows(t, name+".", &setting), settingRows(t, name+".SCRIPT.", setting.Get("additionalProperties")))
		}
	}
	return rows
}
