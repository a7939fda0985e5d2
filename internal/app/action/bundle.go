package action

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"towline/internal/app/report"
	"towline/internal/job/bundling"
)

const (
	bundleCommand = "bundle"
	// affectedMembers, as the whole of the input member, asks for the affected services.
	affectedMembers = "affected"
)

type bundleEntry struct {
	Name string `json:"name"`
	// Dir is relative to the job's workspace, which has another path in the container.
	Dir string `json:"dir"`
}

func (s *actionRun) bundle(ctx context.Context) (outcome, error) {
	// Even without a build, the fork's .npmrc would say where npm sends the job's tokens.
	if reason := reasonNotToRun(s.workflow); reason != "" {
		return outcome{}, errors.New("nothing is bundled, because " + reason)
	}
	if err := s.checkOutIsKept(); err != nil {
		return outcome{}, err
	}
	result, err := bundling.Bundle(ctx, s.setup(), s.bundleOptions())
	if err != nil {
		return outcome{}, err
	}
	done := newOutcome(s.secrets, &result, report.Page.Bundle, report.BundleText)
	done.tasks = allTasks(result.Work)
	for _, b := range result.Bundles {
		done.bundles = append(done.bundles, bundleEntry{Name: b.Name, Dir: s.place.inCheckouts(s.place.root, b.Dir)})
	}
	return done, nil
}

func (s *actionRun) bundleOptions() bundling.Options {
	opts := s.inputs.bundling
	opts.Execution, opts.Install, opts.NoBuild = s.inputs.execution, s.inputs.install, !s.inputs.build
	if slices.Equal(opts.Members, []string{affectedMembers}) {
		opts.Members, opts.Selection = nil, s.selection()
	}
	return opts
}

// checkOutIsKept refuses a folder that would vanish with the container, such as one under runner.temp.
func (s *actionRun) checkOutIsKept() error {
	out := s.inputs.bundling.Out
	if s.workflow.InContainer() && !filepath.IsLocal(s.place.inCheckouts(s.place.dir, out)) {
		return fmt.Errorf("input out: %q is outside the job's workspace as the action's container sees it, so later steps would not find the bundle. Give a relative path, such as bundle", out)
	}
	return nil
}

func bundlesOutput(entries []bundleEntry) output {
	return output{outputBundles, append([]bundleEntry{}, entries...)}
}
