package taskgraph

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

// definePNPMBuild returns the definition of a member's build under some settings of pnpm-workspace.yaml.
func definePNPMBuild(t *testing.T, settings string) (Definition, error) {
	t.Helper()
	files := testrepo.Workspace("a").With(testrepo.Files{"pnpm-workspace.yaml": "packages: [packages/*]\n" + settings})
	ws, err := workspace.Load(files.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	rules, err := ReadPNPM(ws)
	if err != nil {
		return Definition{}, err
	}
	return rules.Define(Target{Member: ws.Members[0], Script: "build"})
}

func TestPNPMLimits(t *testing.T) {
	got, err := definePNPMBuild(t, "concurrencyGroups: {db: 1}\ntasks:\n  build: {concurrency: 2, concurrencyGroup: db}\n  other: {unknown: 1}")
	want := []Limit{{Group: "task build", Max: 2}, {Group: "group db", Max: 1}}
	if err != nil || !slices.Equal(got.Limits, want) || got.File != "pnpm-workspace.yaml" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestPNPMBrokenTasksNameTheirLine(t *testing.T) {
	for settings, want := range map[string]string{
		"tasks: [build]":                     "pnpm-workspace.yaml:2:",
		"tasks:\n  build:":                   "pnpm-workspace.yaml:3:3: the task \"build\" has no settings",
		"tasks:\n  build: {dependsOn: gen}":  "pnpm-workspace.yaml:3:",
		"tasks:\n  build: {dependsOn: [^]}":  `"^" names no script`,
		"tasks:\n  build: {concurrency: no}": "concurrency must be a whole number",
	} {
		_, err := definePNPMBuild(t, settings)
		_, isUnsupported := errors.AsType[*Unsupported](err)
		if err == nil || isUnsupported || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", settings, err, want)
		}
	}
}

func TestPNPMUnknownKeyIsLeftToPNPM(t *testing.T) {
	_, err := definePNPMBuild(t, "tasks:\n  build: {cargoTargetDir: target}")
	unsupported, isUnsupported := errors.AsType[*Unsupported](err)
	if !isUnsupported || !strings.Contains(unsupported.Reason, `"cargoTargetDir"`) {
		t.Errorf("got %v", err)
	}
}
