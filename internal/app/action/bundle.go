package action

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"towline/internal/app/report"
	"towline/internal/job/bundling"
)

const (
	bundleCommand = "bundle"
	// affectedMembers is the value of the input "member" that asks for every affected service.
	affectedMembers = "affected"
)

// bundleEntry is an item of the output "bundles".
type bundleEntry struct {
	Name string `json:"name"`
	// Dir is relative to GITHUB_WORKSPACE, whose absolute path differs inside the container.
	Dir string `json:"dir"`
}

// bundle runs the command "bundle", which writes services to folders that deploy on their own.
func (a *actionRun) bundle(ctx context.Context) (outcome, error) {
	// Even without a build, the fork's .npmrc would say where npm sends the job's tokens.
	if reason := reasonNotToRun(a.workflow); reason != "" {
		return outcome{}, errors.New("nothing is bundled, because " + reason)
	}
	if err := a.checkBundleOutlivesContainer(); err != nil {
		return outcome{}, err
	}
	result, err := bundling.Bundle(ctx, a.setup(), a.bundleOptions())
	if err != nil {
		return outcome{}, err
	}
	out := newOutcome(a.secrets, &result, report.Page.Bundle, report.BundleText)
	out.tasks = allTasks(result.Work)
	for _, b := range result.Bundles {
		out.bundles = append(out.bundles, bundleEntry{Name: b.Name, Dir: a.paths.relativeToRunnerWorkspace(a.paths.root, b.Dir)})
	}
	return out, nil
}

// bundleOptions turns the inputs into the bundle job's options.
func (a *actionRun) bundleOptions() bundling.Options {
	opts := a.inputs.bundling
	opts.Execution = a.inputs.execution
	opts.Install = a.inputs.install
	opts.Prerequisites = a.inputs.prerequisites
	opts.NoBuild = !a.inputs.build
	if a.inputs.asksForAffectedMembers() {
		opts.Members = nil
		opts.Selection = a.selection()
	}
	return opts
}

// checkBundleOutlivesContainer refuses an output folder that would vanish with the container, such as a
// folder under runner.temp.
func (a *actionRun) checkBundleOutlivesContainer() error {
	out := a.inputs.bundling.Out
	if a.workflow.InContainer() && !filepath.IsLocal(a.paths.relativeToRunnerWorkspace(a.paths.dir, out)) {
		return fmt.Errorf("input out: %q is outside the job's workspace as the action's container sees it, so later steps would not find the bundle. Give a relative path, such as bundle", out)
	}
	return nil
}

// bundlesOutput returns the output "bundles". With no bundle it is [], never null.
func bundlesOutput(entries []bundleEntry) output {
	return output{outputBundles, append([]bundleEntry{}, entries...)}
}
