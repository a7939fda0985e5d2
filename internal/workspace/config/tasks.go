package config

import (
	"strconv"
	"strings"
	"time"

	"towline/internal/platform/document"
)

// TaskKeys are the settings of one entry under "tasks".
var TaskKeys = []string{"dependsOn", "concurrency", "retries", "timeout"}

// maxRetries keeps a task that always fails from using up the job.
const maxRetries = 10

// RootName stands for the root in a TaskName.
const RootName = "//"

// Task is one entry under "tasks".
type Task struct {
	Name TaskName
	// DependsOn is nil if the entry leaves the order to other files, and empty if the task waits for nothing.
	DependsOn []TaskName
	// Concurrency is the most tasks of the entry that run at once, or 0 for no limit.
	Concurrency int
	// Retries is how often a failed task runs again. It is nil if the entry does not say.
	Retries *int
	// Timeout bounds each attempt. It is 0 if the entry does not say.
	Timeout time.Duration
}

// TaskName is a key or a dependsOn entry under "tasks": "build", "^build", "ui#build" or "//#build".
type TaskName struct {
	// Member is a member's name or folder, RootName, or empty.
	Member, Script string
	// InDependencies is set by "^".
	InDependencies bool

	doc    *document.Document
	offset int
}

// Errorf returns an error that points at the name in towline.json.
func (n TaskName) Errorf(format string, args ...any) error {
	return n.doc.Errorf(n.offset, format, args...)
}

// readScripts reads the "scripts" setting.
func readScripts(doc *document.Document, list *document.Node) ([]string, error) {
	scripts, err := doc.Strings(list, `"build", "test"`)
	if err == nil && list.Is(document.Array) && len(scripts) == 0 {
		return nil, doc.Errorf(list.Start, `"scripts" is empty, so nothing would run. Name a script, or remove the setting to follow the root's scripts.`)
	}
	return scripts, err
}

// readTasks reads the "tasks" setting.
func readTasks(doc *document.Document, object *document.Node) ([]Task, error) {
	var keys []string
	for _, field := range object.Fields() {
		keys = append(keys, field.Key)
	}
	if err := expectKeys(doc, object, "task", keys); err != nil {
		return nil, err
	}
	var tasks []Task
	for _, key := range keys {
		task, err := readTask(doc, object.Get(key))
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, task)
	}
	return tasks, nil
}

func readTask(doc *document.Document, entry *document.Node) (Task, error) {
	if err := expectKeys(doc, entry, "setting of a task", TaskKeys); err != nil {
		return Task{}, err
	}
	name, err := parseTaskName(doc, entry.Key, entry.KeyStart)
	if err != nil {
		return Task{}, err
	}
	if name.InDependencies {
		return Task{}, name.Errorf(`%q cannot be a key of "tasks", since "^" belongs in "dependsOn". Write %q.`, entry.Key, name.Script)
	}
	task := Task{Name: name}
	task.DependsOn, err = readDependsOn(doc, entry.Get("dependsOn"))
	if err != nil {
		return Task{}, err
	}
	limit := entry.Get("concurrency")
	if limit != nil {
		task.Concurrency, err = strconv.Atoi(limit.Scalar())
		if err != nil || !limit.Is(document.Number) || task.Concurrency < 1 {
			return Task{}, doc.Errorf(limit.Start, `"concurrency" must be a whole number from 1 up, such as 2.`)
		}
	}
	task.Retries, err = readRetries(doc, entry.Get("retries"))
	if err != nil {
		return Task{}, err
	}
	task.Timeout, err = readTimeout(doc, entry.Get("timeout"))
	return task, err
}

func readRetries(doc *document.Document, value *document.Node) (*int, error) {
	if value == nil {
		return nil, nil
	}
	retries, err := strconv.Atoi(value.Scalar())
	if err != nil || !value.Is(document.Number) || retries < 0 || retries > maxRetries {
		return nil, doc.Errorf(value.Start, `"retries" must be a whole number from 0 to %d, such as 2.`, maxRetries)
	}
	return &retries, nil
}

func readTimeout(doc *document.Document, value *document.Node) (time.Duration, error) {
	if value == nil {
		return 0, nil
	}
	timeout, err := time.ParseDuration(value.Scalar())
	if err != nil || timeout <= 0 {
		return 0, doc.Errorf(value.Start, `"timeout" must be a duration with its unit, such as "90s" or "10m".`)
	}
	return timeout, nil
}

func readDependsOn(doc *document.Document, list *document.Node) ([]TaskName, error) {
	texts, err := doc.Strings(list, `"^build"`)
	if err != nil || !list.Is(document.Array) {
		return nil, err
	}
	names := make([]TaskName, len(texts))
	for i, text := range texts {
		names[i], err = parseTaskName(doc, text, list.Children[i].Start)
		if err != nil {
			return nil, err
		}
	}
	return names, nil
}

func parseTaskName(doc *document.Document, text string, offset int) (TaskName, error) {
	name := TaskName{doc: doc, offset: offset}
	name.Script, name.InDependencies = strings.CutPrefix(text, "^")
	member, script, namesMember := strings.Cut(name.Script, "#")
	if namesMember {
		name.Member = member
		name.Script = script
	}
	if name.Script == "" || namesMember && (member == "" || name.InDependencies) {
		return name, name.Errorf(`%q does not name a task. Write one such as "build", "^build", "@acme/ui#build" or "//#build".`, text)
	}
	return name, nil
}
