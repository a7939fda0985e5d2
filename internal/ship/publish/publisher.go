package publish

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/jsr"
	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// maxParallelLookups is about the number of connections that npm itself opens to a registry.
const maxParallelLookups = 12

// Publisher carries out a plan: CheckRegistries, then Preflight, then Upload.
type Publisher struct {
	Workspace *workspace.Workspace
	// NPM and JSR may be nil where the plan does not use them.
	NPM *npm.Client
	JSR *jsr.Client
	// DistTag, where set, replaces the one that each version would get.
	DistTag string
	// Access, where set, replaces the access of every package.
	Access string
	// ChangesetsAccess is the access of packages whose publishConfig sets none. It may be "".
	ChangesetsAccess string
	// Channel is the dist-tag of Changesets' pre mode, or "".
	Channel  string
	Checkout Checkout
	// Announces is set where a version that the registry has already is tagged or announced as this
	// checkout's. It is then packed too, and compared with the registry's.
	Announces bool
	// DryRun turns the faults that depend on where the run happens into warnings.
	DryRun bool
	// Stage uploads versions for a maintainer to approve, instead of publishing them at once.
	Stage    bool
	Warnings *warning.List
	// OnResult is called with the outcome of each pending target, one call at a time.
	OnResult func(Package)

	// lookups caches the registries' answers by package name and registry.
	lookups sync.Map
}

// CheckRegistries finds each target's registry, whether its version is there already, and its dist-tag.
func (p *Publisher) CheckRegistries(ctx context.Context, plan Plan) error {
	if p.DistTag != "" && !spec.ValidTag(p.DistTag) {
		return fmt.Errorf("%q cannot be a dist-tag: it reads as a range, or has odd characters. Use a word such as next", p.DistTag)
	}
	if p.Access != "" && p.Access != public && p.Access != restricted {
		return fmt.Errorf("%q is no access. Use public or restricted", p.Access)
	}
	for _, t := range plan.Targets {
		if err := p.locate(t); err != nil {
			return err
		}
		if !t.JSR {
			// Settle which registry gets the run's token now, since the lookups below run in any order.
			p.NPM.SettleCredential(t.Registry)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxParallelLookups)
	for _, t := range plan.Targets {
		group.Go(func() error { return p.surveyTarget(ctx, t) })
	}
	return group.Wait()
}

// surveyTarget marks a target as Exists if the registry has its version, and otherwise chooses its dist-tag.
func (p *Publisher) surveyTarget(ctx context.Context, t *Target) error {
	packument, err := p.lookup(ctx, t.Member, t.Name, t.Registry, t.JSR)
	_, isUnreadable := errors.AsType[*npm.Unreadable](err)
	if isUnreadable {
		p.Warnings.Addf("%v. The upload will show whether %s@%s exists. If it is a backport, set the dist-tag.", err, t.Name, t.Version)
	} else if err != nil {
		return err
	}
	version, err := spec.ParseVersion(t.Version)
	if err != nil {
		return nil //nolint:nilerr // The preflight reports it, with the other faults.
	}
	log := slog.With("package", t.Name, "version", t.Version, "registry", t.Registry)
	switch {
	case hasVersion(packument, version):
		t.Status = Exists
		t.awaitsComparison = p.NeedsTarball(t.Package)
		log.Debug("upload skipped", "reason", "the registry has this version")
	case t.JSR:
		log.Debug("upload planned")
	case p.DistTag != "":
		t.DistTag = p.DistTag
		log.Debug("upload planned", "distTag", t.DistTag, "reason", "the dist-tag option sets it")
	default:
		distTag, reason := chooseDistTag(version, t.destination.DistTag, packument)
		if distTag == p.Channel && version.Prerelease() == "" {
			p.Warnings.Addf("%s@%s gets the dist-tag %s, as the repository is in pre mode. For latest, leave pre mode or set the dist-tag.", t.Name, t.Version, distTag)
		}
		t.DistTag = distTag
		log.Debug("upload planned", "distTag", distTag, "reason", reason)
	}
	return nil
}

// hasVersion reports whether a registry lists a version. Like a registry, it ignores build metadata such as "+abc".
func hasVersion(packument npm.Packument, version *spec.Version) bool {
	return slices.ContainsFunc(packument.Versions, func(text string) bool {
		listed, err := spec.ParseVersion(text)
		return err == nil && listed.Equal(version)
	})
}

// registryURL returns the registry that a member is published to under a name.
func (p *Publisher) registryURL(m *workspace.Member, name string, onJSR bool) (string, error) {
	if onJSR {
		return p.JSR.Registry(), nil
	}
	d, err := p.destinationOf(m, name, publishConfig(m))
	return d.Registry, err
}

// NeedsTarball reports whether a package must be built and packed: to upload it, or to compare it.
func (p *Publisher) NeedsTarball(pkg Package) bool {
	return !pkg.JSR && (pkg.Status == Planned || pkg.Status == Exists && p.Announces)
}

// lookup returns what a registry knows of a package. Each package is requested only once, even by concurrent callers.
func (p *Publisher) lookup(ctx context.Context, m *workspace.Member, name, registry string, onJSR bool) (npm.Packument, error) {
	fetchOnce := sync.OnceValues(func() (npm.Packument, error) {
		return p.fetchPackument(ctx, m, name, registry, onJSR)
	})
	stored, _ := p.lookups.LoadOrStore([2]string{name, registry}, fetchOnce)
	if first, ok := stored.(func() (npm.Packument, error)); ok {
		fetchOnce = first
	}
	return fetchOnce()
}

// fetchPackument requests a package's versions. The error is an *npm.Unreadable if the package may exist unseen.
func (p *Publisher) fetchPackument(ctx context.Context, m *workspace.Member, name, registry string, onJSR bool) (npm.Packument, error) {
	if onJSR {
		versions, err := p.JSR.Versions(ctx, name)
		return npm.Packument{Versions: versions}, err
	}
	packument, err := p.NPM.Lookup(ctx, name, registry)
	if err != nil || len(packument.Versions) > 0 {
		return packument, err
	}
	// Trusted publishing has no token for reads, and without a token npm's registry answers 404 for a restricted package.
	d, err := p.destinationOf(m, name, publishConfig(m))
	if isScoped(name) && d.Access == restricted && p.NPM.OnlyTrusted(registry) {
		return packument, &npm.Unreadable{Name: name, Registry: registry, Answer: "404, as for any restricted package", Anonymous: true}
	}
	return packument, err
}

// CheckCanUpload returns an error if a registry is sure to refuse the uploads, for example because there are no credentials.
func (p *Publisher) CheckCanUpload(plan Plan) error {
	var problems []error
	checked := map[string]bool{}
	for _, t := range plan.pending() {
		switch {
		case checked[t.Registry]:
			// One error for each registry is enough.
		case t.JSR && p.Stage:
			problems = append(problems, fmt.Errorf("JSR has no staging, so %s would be public at once. Leave it out with a filter, or do not stage", t.Name))
		case t.JSR && p.Access == restricted:
			problems = append(problems, fmt.Errorf("JSR has no restricted packages, so %s would be public. Leave it out with a filter, or do not restrict", t.Name))
		case t.JSR:
			problems = append(problems, p.JSR.Ready())
		default:
			problems = append(problems, p.NPM.Ready(t.Registry, p.Stage))
		}
		checked[t.Registry] = true
	}
	return errors.Join(problems...)
}

// jsrPackage describes the target to the JSR client.
func (t *Target) jsrPackage() jsr.Package {
	return jsr.Package{Dir: t.Dir, Name: t.Name, Version: t.Version, Stamped: t.versionFromTag}
}
