package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/jsr"
	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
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
	// Access is npm's access level for packages whose publishConfig sets none. It may be "".
	Access string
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
	for _, t := range plan.Targets {
		t.Registry = p.registryURL(t.Member, t.Name, t.JSR)
		if !t.JSR {
			// Settle which registry gets the run's token now, since the lookups below run in any order.
			// Publisher.Ready reports the errors.
			_ = p.NPM.Ready(t.Registry, p.Stage)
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
	// A package that cannot be read may well exist, so Preflight must not refuse to stage it.
	t.isOnRegistry = isUnreadable || len(packument.Versions) > 0
	version, err := spec.ParseVersion(t.Version)
	if err != nil {
		return nil //nolint:nilerr // The preflight reports it, with the other faults.
	}
	log := slog.With("package", t.Name, "version", t.Version, "registry", t.Registry)
	switch {
	case hasVersion(packument, version):
		t.Status = Exists
		log.Debug("upload skipped", "reason", "the registry has this version")
	case t.JSR:
		log.Debug("upload planned")
	case p.DistTag != "":
		t.DistTag = p.DistTag
		log.Debug("upload planned", "distTag", t.DistTag, "reason", "the dist-tag option sets it")
	default:
		distTag, reason := chooseDistTag(version, publishConfig(t.Member).Get("tag").Scalar(), packument)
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

// publishConfig returns the "publishConfig" of a member's package.json, or nil.
func publishConfig(m *workspace.Member) *document.Node {
	return m.Package.Root.Get("publishConfig")
}

// accessFlag returns the value for npm's --access flag, or "" to leave the flag out.
func (p *Publisher) accessFlag(t *Target) string {
	if publishConfig(t.Member).Get("access") != nil {
		return "" // npm reads it from the manifest.
	}
	if p.Access == "restricted" && !strings.HasPrefix(t.Name, "@") {
		return "" // npm refuses to restrict a name that has no scope.
	}
	return p.Access
}

// registryURL returns the registry that a member is published to under a name.
func (p *Publisher) registryURL(m *workspace.Member, name string, onJSR bool) string {
	if onJSR {
		return p.JSR.Registry()
	}
	return p.NPM.Registry(name, publishConfig(m))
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
	access := cmp.Or(publishConfig(m).Get("access").Scalar(), p.Access)
	isRestricted := strings.HasPrefix(name, "@") && access == "restricted"
	if isRestricted && p.NPM.OnlyTrusted(registry) {
		return packument, &npm.Unreadable{Name: name, Registry: registry, Answer: "404, as for any restricted package", Anonymous: true}
	}
	return packument, nil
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
