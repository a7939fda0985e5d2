package taskgraph

import (
	"strconv"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// pnpmRules are the tasks of pnpm-workspace.yaml. An entry applies to every member alike.
type pnpmRules struct {
	file  string
	links graph.Graph
	tasks map[string]pnpmTask
}

// pnpmTask is one entry of tasks.
type pnpmTask struct {
	entry               *document.Node
	needs               []string
	needsInDependencies []string
	limits              []Limit
	// unknownKey is a key whose effect Towline cannot follow, or "". It matters only if the task is to run.
	unknownKey string
}

// ReadPNPM reads the tasks of pnpm-workspace.yaml. It returns nil rules where the workspace has none.
func ReadPNPM(ws *workspace.Workspace) (Rules, error) {
	doc := ws.Settings.PNPM
	major, isPinned := ws.Manager.Major()
	if ws.Manager.Kind != pkgmanager.PNPM || doc == nil || isPinned && major < 11 {
		return nil, nil
	}
	tasks := doc.Root.Get("tasks")
	if err := doc.Expect(tasks, document.Object, `build: {dependsOn: ["^build"]}`); err != nil {
		return nil, err
	}
	if len(tasks.Fields()) == 0 {
		return nil, nil
	}
	rules := pnpmRules{file: doc.Path, links: ws.Graph(), tasks: map[string]pnpmTask{}}
	for _, entry := range tasks.Fields() {
		task, err := readPNPMTask(doc, &entry)
		if err != nil {
			return nil, err
		}
		rules.tasks[entry.Key] = task
	}
	return rules, nil
}

func readPNPMTask(doc *document.Document, entry *document.Node) (pnpmTask, error) {
	task := pnpmTask{entry: entry}
	if !entry.Is(document.Object) {
		return task, doc.Errorf(entry.KeyStart, "the task %q has no settings. Write {} for a task that waits for nothing", entry.Key)
	}
	for _, field := range entry.Fields() {
		var err error
		switch field.Key {
		case "dependsOn":
			err = task.readDependsOn(doc, &field)
		case "concurrency":
			err = task.addLimit(doc, "task "+entry.Key, &field)
		case "concurrencyGroup":
			err = task.joinGroup(doc, &field)
		case "inputs", "outputs", "env", "cache", "priority":
			// These change neither what runs nor what it waits for.
		default:
			task.unknownKey = field.Key
		}
		if err != nil {
			return task, err
		}
	}
	return task, nil
}

// readDependsOn reads "x" and "^x". pnpm has no other form: "lib#x" is a script's literal name.
func (t *pnpmTask) readDependsOn(doc *document.Document, list *document.Node) error {
	names, err := doc.Strings(list, `"^build"`)
	if err != nil {
		return err
	}
	for i, name := range names {
		script, inDependencies := strings.CutPrefix(name, "^")
		switch {
		case script == "":
			return doc.Errorf(list.Children[i].Start, `%q names no script. Write one such as "build" or "^build"`, name)
		case inDependencies:
			t.needsInDependencies = append(t.needsInDependencies, script)
		default:
			t.needs = append(t.needs, script)
		}
	}
	return nil
}

// joinGroup adds the limit that concurrencyGroups gives to the named group, if it gives one.
func (t *pnpmTask) joinGroup(doc *document.Document, name *document.Node) error {
	if err := doc.Expect(name, document.String, `"database"`); err != nil {
		return err
	}
	groups := doc.Root.Get("concurrencyGroups")
	if err := doc.Expect(groups, document.Object, "database: 1"); err != nil {
		return err
	}
	return t.addLimit(doc, "group "+name.Text, groups.Get(name.Text))
}

func (t *pnpmTask) addLimit(doc *document.Document, group string, value *document.Node) error {
	if value == nil || value.Is(document.Null) {
		return nil
	}
	count, err := strconv.Atoi(value.Scalar())
	if err != nil || count < 1 {
		return doc.Errorf(value.Start, "%s must be a whole number above 0, such as 2", value.Key)
	}
	t.limits = append(t.limits, Limit{Group: group, Max: count})
	return nil
}

func (r pnpmRules) Links() graph.Graph {
	return r.links
}

func (r pnpmRules) Define(target Target) (Definition, error) {
	task, exists := r.tasks[target.Script]
	if !exists {
		return afterDependencies(target), nil
	}
	if task.unknownKey != "" {
		return Definition{}, Unsupportedf("the task %q in %s has the key %q, which Towline does not know", target.Script, r.file, task.unknownKey)
	}
	definition := Definition{File: r.file, NeedsInDependencies: task.needsInDependencies, Limits: task.limits}
	definition.Caching = r.caching(target, task.entry)
	for _, script := range task.needs {
		definition.Needs = append(definition.Needs, Target{Member: target.Member, Script: script})
	}
	return definition, nil
}
