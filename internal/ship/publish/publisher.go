package publish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// lookupsAtOnce is about what npm itself opens to one registry.
const lookupsAtOnce = 12

// Publisher carries out a plan: Survey, then Preflight, then Upload.
type Publisher struct {
	Workspace *workspace.Workspace
	// NPM and JSR may be nil where the plan does not use them.
	NPM *npm.Client
	JSR *jsr.Client
	// DistTag, where set, replaces the one that each version would get.
	DistTag string
	// Access is for the packages whose publishConfig has none. It may be "".
	Access   string
	Stage    bool
	Warnings *warning.List
	// Done is told of each finished upload.
	Done func(Package)

	lookups sync.Map
}

// Survey finds each target's registry, whether its version is there already, and its dist-tag.
func (p *Publisher) Survey(ctx context.Context, plan Plan) error {
	if p.DistTag != "" && !spec.ValidTag(p.DistTag) {
		return fmt.Errorf("%q cannot be a dist-tag: it reads as a range, or has odd characters. Use a word such as next", p.DistTag)
	}
	for _, t := range plan.Targets {
		if t.Registry = p.registry(t.Member, t.Name, t.JSR); !t.JSR {
			// This settles, in a stable order, which registry gets the run's token. Ready reports the errors.
			_ = p.NPM.Ready(t.Registry, p.Stage)
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(lookupsAtOnce)
	for _, t := range plan.Targets {
		group.Go(func() error { return p.survey(ctx, t) })
	}
	return group.Wait()
}

func (p *Publisher) survey(ctx context.Context, t *Target) error {
	known, err := p.lookup(ctx, t.Member, t.Name, t.Registry, t.JSR)
	_, unreadable := errors.AsType[*npm.Unreadable](err)
	if unreadable {
		p.Warnings.Addf("%v. The upload will show whether %s@%s exists. If it is a backport, set the dist-tag.", err, t.Name, t.Version)
	} else if err != nil {
		return err
	}
	t.listed = unreadable || len(known.Versions) > 0
	version, err := spec.ParseVersion(t.Version)
	if err != nil {
		return nil //nolint:nilerr // The preflight reports it, with the other faults.
	}
	// A registry ignores build metadata.
	if slices.ContainsFunc(known.Versions, func(text string) bool {
		v, err := spec.ParseVersion(text)
		return err == nil && v.Equal(version)
	}) {
		t.Status = Exists
	} else if !t.JSR {
		t.DistTag = cmp.Or(p.DistTag, chooseDistTag(version, publishConfig(t.Member).Get("tag").Scalar(), known))
	}
	return nil
}

func publishConfig(m *workspace.Member) *document.Node {
	return m.Package.Root.Get("publishConfig")
}

// access leaves out "restricted" for a name without a scope, which npm refuses.
func (p *Publisher) access(t *Target) string {
	if publishConfig(t.Member).Get("access") != nil || p.Access == "restricted" && !strings.HasPrefix(t.Name, "@") {
		return ""
	}
	return p.Access
}

func (p *Publisher) registry(m *workspace.Member, name string, onJSR bool) string {
	if onJSR {
		return p.JSR.Registry()
	}
	return p.NPM.Registry(name, publishConfig(m))
}

// lookup asks a registry about a package once.
func (p *Publisher) lookup(ctx context.Context, m *workspace.Member, name, registry string, onJSR bool) (npm.Packument, error) {
	ask := sync.OnceValues(func() (npm.Packument, error) {
		if onJSR {
			versions, err := p.JSR.Versions(ctx, name)
			return npm.Packument{Versions: versions}, err
		}
		known, err := p.NPM.Lookup(ctx, name, registry)
		// Trusted publishing has no token for reads, and without one npm's registry denies that a private package exists.
		restricted := strings.HasPrefix(name, "@") && cmp.Or(publishConfig(m).Get("access").Scalar(), p.Access) == "restricted"
		if err == nil && len(known.Versions) == 0 && restricted && p.NPM.OnlyTrusted(registry) {
			err = &npm.Unreadable{Name: name, Registry: registry, Answer: "404, as for any restricted package", Anonymous: true}
		}
		return known, err
	})
	stored, _ := p.lookups.LoadOrStore([2]string{name, registry}, ask)
	if earlier, ok := stored.(func() (npm.Packument, error)); ok {
		ask = earlier
	}
	return ask()
}

// Ready returns an error where an upload is sure to be refused, as for want of credentials.
func (p *Publisher) Ready(plan Plan) error {
	var problems []error
	asked := map[string]bool{}
	for _, t := range plan.pending() {
		switch {
		case asked[t.Registry]:
		case t.JSR && p.Stage:
			problems = append(problems, fmt.Errorf("JSR has no staging, so %s would be public at once. Leave it out with a filter, or do not stage", t.Name))
		case t.JSR:
			problems = append(problems, p.JSR.Ready())
		default:
			problems = append(problems, p.NPM.Ready(t.Registry, p.Stage))
		}
		asked[t.Registry] = true
	}
	return errors.Join(problems...)
}

func (t *Target) onJSR() jsr.Package {
	return jsr.Package{Dir: t.Dir, Name: t.Name, Version: t.Version, Stamped: t.stamped}
}
