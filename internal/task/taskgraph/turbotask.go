package taskgraph

import (
	"cmp"
	"slices"
	"strings"

	"towline/internal/platform/document"
)

// turboTask is one task's entry in a turbo.json, or several such entries merged.
type turboTask struct {
	file            *turboFile
	dependsOn, with turboList
	// persistent and interactive are nil where they are not written.
	persistent, interactive *document.Node
	cacheFields             turboCacheFields
	// oldVariables are those that turbo 1 lets dependsOn name, as in "$NODE_ENV".
	oldVariables []string
	// startsAfresh is set by "extends": false. If the entry has no other key, the task also isRemoved.
	startsAfresh, isRemoved bool
	// unsupported is why only turbo can run the task. It matters only to a run that reaches the task.
	unsupported error
}

// turboList is a task's dependsOn or with.
type turboList struct {
	entries []turboEntry
	// replaces is set if the list is written, and without $TURBO_EXTENDS$.
	replaces bool
}

// turboEntry is an item of a turboList, such as "^build".
type turboEntry struct {
	turboKey
	inDependencies bool
	file           *turboFile
	node           *document.Node
}

func (e turboEntry) where() string {
	return document.Quote(e.node.Text) + " at " + e.file.where(e.node)
}

// onTopOf returns a task with what it inherits. Either may be nil, and neither is changed.
func (t *turboTask) onTopOf(base *turboTask) *turboTask {
	if t == nil {
		return base
	}
	if base == nil || t.startsAfresh {
		return t
	}
	return &turboTask{
		file:         t.file,
		dependsOn:    t.dependsOn.onTopOf(base.dependsOn),
		with:         t.with.onTopOf(base.with),
		persistent:   cmp.Or(t.persistent, base.persistent),
		interactive:  cmp.Or(t.interactive, base.interactive),
		cacheFields:  t.cacheFields.onTopOf(base.cacheFields),
		oldVariables: slices.Concat(base.oldVariables, t.oldVariables),
		unsupported:  cmp.Or(t.unsupported, base.unsupported),
	}
}

func (l turboList) onTopOf(base turboList) turboList {
	if l.replaces {
		return l
	}
	if len(l.entries) == 0 {
		return base
	}
	return turboList{entries: slices.Concat(base.entries, l.entries)}
}

// parseTask reads one task's entry.
func (f *turboFile) parseTask(node *document.Node) (*turboTask, error) {
	if err := f.Expect(node, document.Object, `{"dependsOn": ["^build"]}`); err != nil {
		return nil, err
	}
	task := &turboTask{file: f, cacheFields: turboCacheFields{}}
	hasSettings := false
	for i := range node.Fields() {
		field := &node.Children[i]
		if field.Key == turboComment || field.Kind == document.Null {
			continue
		}
		if err := f.parseTaskField(task, field); err != nil {
			return nil, err
		}
		if field.Key == "cache" {
			task.cacheFields[field.Key] = []document.Node{*field}
		} else if slices.Contains(turboCacheKeys, field.Key) {
			task.cacheFields[field.Key] = field.Items()
		}
		hasSettings = hasSettings || field.Key != "extends"
	}
	task.isRemoved = task.startsAfresh && !hasSettings
	return task, nil
}

func (f *turboFile) parseTaskField(task *turboTask, field *document.Node) (err error) {
	switch field.Key {
	case "dependsOn":
		task.dependsOn, err = f.parseList(task, field)
	case "with":
		task.with, err = f.parseList(task, field)
	case "persistent":
		task.persistent = field
		err = f.Expect(field, document.Bool, "true")
	case "interactive":
		task.interactive = field
		err = f.Expect(field, document.Bool, "true")
	case "extends":
		task.startsAfresh = !field.Truthy()
		err = f.Expect(field, document.Bool, "false")
		if f.isRoot {
			task.unsupported = Unsupportedf(`%s has "extends", which turbo allows only in a member's file`, f.where(field))
		}
	case "cache":
		err = f.Expect(field, document.Bool, "false")
	case "inputs":
		err = f.Expect(field, document.Array, `["src/**"]`) // Its items may be objects too.
	case "outputs", "dotEnv":
		_, err = f.Strings(field, `"dist/**"`)
	case "env", "passThroughEnv":
		_, err = f.Strings(field, `"NODE_ENV"`)
	case "outputLogs", "outputMode", "interruptible", "description", "tags":
	default:
		task.unsupported = f.unknownKey(field)
	}
	return err
}

func (f *turboFile) parseList(task *turboTask, field *document.Node) (turboList, error) {
	texts, err := f.Strings(field, `"build"`)
	list := turboList{replaces: true}
	for i, text := range texts {
		name, inDependencies := strings.CutPrefix(text, "^")
		entry := turboEntry{turboKey: parseTurboKey(name), inDependencies: inDependencies, file: f, node: &field.Children[i]}
		isVariable := strings.HasPrefix(text, "$")
		switch {
		case text == "$TURBO_EXTENDS$":
			list.replaces = false
		case isVariable && f.isVersion1:
			task.oldVariables = append(task.oldVariables, text)
		case isVariable || inDependencies && field.Key == "with":
			task.unsupported = Unsupportedf("turbo does not allow %s in %q", entry.where(), field.Key)
		default:
			list.entries = append(list.entries, entry)
		}
	}
	return list, err
}
