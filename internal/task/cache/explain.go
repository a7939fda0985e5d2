package cache

// This file says why a task missed. With each result, the parts of its key go into a record, as short hashes
// by name. A miss compares its own parts with those. The files of a part are recorded once for all tasks.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/workspace"
)

const (
	// keysRecord holds a recordedKey for each task by its ID, and one for each part that has files.
	keysRecord = "keys"
	// These keep the record small. Beyond them, a miss is explained in less detail.
	maxRecordedFacts = 60
	maxRecordedFiles = 1000
)

// description tells a user what a fact is.
type description struct {
	// label is a phrase such as "the files of ui". id tells facts with one label apart, and may be empty.
	label, id string
	// files and packages are what the fact is made of, if that is known. packages holds versions by name.
	files    fileDigests
	packages map[string]string
}

func (src source) describe(label string) description {
	return description{label: label, files: src.each, packages: src.packages}
}

func describeProduct(m *workspace.Member, script string) description {
	return description{label: "the outputs of " + m.Label() + "#" + script}
}

// recordedKey is a hash, and a short hash of each of its parts by name.
type recordedKey struct {
	Hash  string            `json:"hash"`
	Parts map[string]string `json:"parts"`
}

func (d digest) short() string {
	return d.hex()[:8]
}

// itemName returns the name under which the record holds a fact's files.
func (d description) itemName() string {
	return "part " + ofText(d.label, d.id).hex()[:16]
}

func (d description) details() map[string]string {
	parts := map[string]string{}
	for name, content := range d.files {
		parts[name] = content.short()
	}
	for name, version := range d.packages {
		parts["the package "+name] = version
	}
	return parts
}

// ownParts returns the parts of the task's key that are not facts.
func (t *task) ownParts() map[string]string {
	parts := map[string]string{"the command": join(ofText(t.Line, t.ConfiguredDir()), ofText(t.Args...)).short()}
	for name, version := range t.runtimeVersions {
		parts[name] = version.short()
	}
	for _, entry := range slices.Concat(t.script.unlisted, t.script.variables, t.defaultEnv, process.Env(t.Env)) {
		name, _, _ := strings.Cut(entry, "=")
		// So short a hash shows a change, but cannot confirm a guess at a secret.
		parts["the variable "+name] = ofText(entry).hex()[:3]
	}
	return parts
}

// describedFacts returns the facts of the key that are recorded: all of a small key, else those nearest to the task.
func (t *task) describedFacts() []int {
	facts := t.covered.numbers()
	if len(facts) > maxRecordedFacts {
		facts = t.covered.intersection(t.near).numbers()
	}
	return slices.DeleteFunc(facts, func(fact int) bool { return t.facts.values[fact]().isZero() })
}

// keyParts returns all parts of the task's key, and the number of the fact behind each part that is one.
func (t *task) keyParts() (parts map[string]string, factOf map[string]int) {
	parts = t.ownParts()
	factOf = map[string]int{}
	for _, fact := range t.describedFacts() {
		label := t.facts.descriptions[fact].label
		parts[label] = t.facts.values[fact]().short()
		factOf[label] = fact
	}
	return parts, factOf
}

// recordKeys notes the parts of the keys of the tasks whose results were stored.
func (s *session) recordKeys(stored []*task) {
	items := map[string]recordedKey{}
	isRecorded := map[int]bool{}
	for _, t := range stored {
		parts, factOf := t.keyParts()
		items[t.ID] = recordedKey{Hash: t.key.short(), Parts: parts}
		for label, fact := range factOf {
			about := s.facts.descriptions[fact]
			if !isRecorded[fact] && len(about.files) > 0 && len(about.files) <= maxRecordedFiles {
				isRecorded[fact] = true
				items[about.itemName()] = recordedKey{Hash: parts[label], Parts: about.details()}
			}
		}
	}
	WriteRecord(s.Cache, keysRecord, items)
}

// explainMiss names what differs from the last stored run of the task. cause is why it was not restored.
func (t *task) explainMiss(ctx context.Context, cause error) string {
	if t.key.err != nil {
		return "" // The task's detail says why it has no key.
	}
	if !errors.Is(cause, errNoEntry) {
		return "its entry cannot be restored: " + cause.Error()
	}
	t.readKeys.Do(func() { t.lastKeys = ReadRecord[recordedKey](ctx, t.Cache, keysRecord) })
	last, wasStored := t.lastKeys[t.ID]
	switch {
	case !wasStored:
		return noEarlierRun
	case last.Hash == t.key.short():
		return "its entry is gone or damaged"
	}
	parts, factOf := t.keyParts()
	// Outputs and settings mostly differ because a file or a variable does, so those come first.
	var causes, effects []string
	for _, label := range differingNames(last.Parts, parts) {
		fact, isFact := factOf[label]
		_, wasThere := last.Parts[label]
		about := description{}
		if isFact {
			about = t.facts.descriptions[fact]
		}
		switch {
		case len(about.files) > 0 && wasThere:
			causes = append(causes, t.differingFiles(about, last.Parts[label])...)
		case strings.HasPrefix(label, "the variable ") || !isFact && parts[label] != "":
			causes = append(causes, label)
		default:
			effects = append(effects, label)
		}
	}
	if len(causes) == 0 {
		causes = effects
	}
	return cmp.Or(firstFew(sorted(causes)), "a distant dependency or a setting") + " changed"
}

// noEarlierRun is the reason for the miss of a task that was never stored.
const noEarlierRun = "no earlier run is stored"

// differingFiles names the files and packages in which a fact differs from when it had the hash lastHash.
func (t *task) differingFiles(about description, lastHash string) []string {
	last := t.lastKeys[about.itemName()]
	if last.Hash != lastHash {
		return []string{about.label}
	}
	names := differingNames(last.Parts, about.details())
	if len(names) == 0 {
		return []string{cmp.Or(t.Workspace.Manager.Lockfile, about.label)}
	}
	return names
}

// differingNames returns the names that only one of two maps has, or that have different values in them.
func differingNames(before, after map[string]string) []string {
	names := sorted(slices.Concat(slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(after))))
	return slices.DeleteFunc(names, func(name string) bool { return before[name] == after[name] })
}

// firstFew lists some names, and counts the rest.
func firstFew(names []string) string {
	const shown = 3
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
