package publish

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/ship/pack"
	"towline/internal/workspace"
)

// Inspection is what a review learns of one packed member, with no upload.
type Inspection struct {
	Packed pack.Package
	// Faults are why the preflight would refuse the package.
	Faults []string
	// Files are those of the packed tarball, or nil if there is none.
	Files map[string][]byte
	// Published is the version to compare with, and PublishedFiles are its files. It is "" for a new package.
	Published      string
	PublishedFiles map[string][]byte
	// Unanswered is set if a registry did not give all that was asked of it.
	Unanswered error
}

// Inspector runs the part of the preflight that needs no token, and downloads the versions to compare with.
type Inspector struct {
	Publisher *Publisher
	// Plan has every publishable member, packed or not, since a release publishes whichever the registry lacks.
	Plan Plan
	// Choose returns the published version with which a package is compared.
	Choose func(pack.Package, npm.Packument) string

	// outages maps a registry that could not be reached to the error, so that not every package waits for it.
	outages sync.Map
}

// Locate finds the registry of each npm target. It asks no registry, and must come before Inspect.
// As in publishing, only the registry of a member that is to be packed can claim the run's token.
func (in *Inspector) Locate(toPack []*workspace.Member) error {
	for _, t := range in.Plan.Targets {
		if err := in.Publisher.locate(t); err != nil {
			return err
		}
		if slices.Contains(toPack, t.Member) {
			in.Publisher.NPM.SettleCredential(t.Registry)
		}
	}
	return nil
}

// Inspect calls found for each package that has a target, with its index in packed. The calls may overlap.
func (in *Inspector) Inspect(ctx context.Context, packed []pack.Package, found func(int, Inspection)) error {
	// Each holds two unpacked tarballs in memory.
	const maxParallel = 4
	check := newPreflight(in.Publisher, in.Plan, packed)
	check.withoutToken = true
	duplicates := duplicateFaults(in.Plan.Targets)
	var group errgroup.Group
	group.SetLimit(maxParallel)
	for i, pkg := range packed {
		for _, t := range check.targetsOf[pkg.Member] {
			group.Go(func() error {
				inspection, err := in.inspect(ctx, check, t)
				if err != nil {
					return err
				}
				for _, fault := range duplicates {
					if fault.Name == t.Name {
						inspection.Faults = append(inspection.Faults, fault.Message)
					}
				}
				found(i, inspection)
				return nil
			})
		}
	}
	return errors.Join(group.Wait(), context.Cause(ctx))
}

func (in *Inspector) inspect(ctx context.Context, check preflight, t *Target) (Inspection, error) {
	result := Inspection{Packed: check.packed[t.Member]}
	packument, err := in.lookup(ctx, t)
	result.Unanswered = err
	if version, err := spec.ParseVersion(t.Version); err == nil {
		t.DistTag, _ = chooseDistTag(version, t.destination.DistTag, packument)
	}
	faults, requirements, err := check.inspectTarball(ctx, t)
	if err != nil {
		return result, err
	}
	result.Faults = faults
	for _, req := range requirements {
		unmet, err := check.checkRequirement(ctx, t, req)
		if result.Unanswered == nil {
			result.Unanswered = err
		}
		for _, fault := range unmet {
			result.Faults = append(result.Faults, fault.Message)
		}
	}
	if t.tarball == "" {
		return result, nil
	}
	local, err := os.ReadFile(t.tarball)
	if err != nil {
		return result, err
	}
	result.Files, err = readTarball(local)
	if err != nil || len(packument.Versions) == 0 {
		return result, err
	}
	result.Published = in.Choose(result.Packed, packument)
	remote, err := in.Publisher.NPM.Tarball(ctx, t.Name, result.Published, t.Registry)
	if err == nil {
		result.PublishedFiles, err = readTarball(remote)
	}
	if err != nil {
		result.Unanswered = err
	}
	return result, nil
}

// lookup returns what a target's registry knows of it.
func (in *Inspector) lookup(ctx context.Context, t *Target) (npm.Packument, error) {
	if err := in.outageOf(t.Registry); err != nil {
		return npm.Packument{}, err
	}
	packument, err := in.Publisher.lookup(ctx, t.Member, t.Name, t.Registry, false)
	if _, isUnreadable := errors.AsType[*npm.Unreadable](err); err != nil && !isUnreadable {
		// All packages get the first error, so that an outage makes one note.
		in.outages.LoadOrStore(t.Registry, err)
		return packument, in.outageOf(t.Registry)
	}
	return packument, err
}

// outageOf returns why a registry could not be reached, or nil.
func (in *Inspector) outageOf(registry string) error {
	stored, _ := in.outages.Load(registry)
	outage, _ := stored.(error)
	return outage
}
