package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"towline/internal/git"
	"towline/internal/github"
	"towline/internal/publish"
	"towline/internal/spec"
	"towline/internal/textfile"
)

// announce makes the GitHub releases of a publish that passed: the tag's, or else one for each member that it uploaded.
func (s *step) announce(ctx context.Context, tag string, packages []publish.Package) error {
	notes := newNotes(textfile.Folder(s.place.root), s.log.Warn)
	packages = slices.Clone(packages)
	for i := range packages {
		// A version that was there already has none.
		packages[i].DistTag = cmp.Or(packages[i].DistTag, s.inputs.publishing.DistTag)
	}
	if tag != "" && len(packages) > 0 {
		return s.makeReleases(ctx, []github.Release{newRelease(tag, packages, notes)})
	}
	uploaded := slices.DeleteFunc(packages, func(p publish.Package) bool { return p.Status != publish.Published })
	return s.makeReleases(ctx, memberReleases(uploaded, s.checkedOut(ctx), notes))
}

// memberReleases has a release, with a tag at the commit, for each member among the packages.
func memberReleases(packages []publish.Package, commit string, notes *notes) []github.Release {
	var releases []github.Release
	for _, member := range byMember(packages) {
		tag := member[0].Name + "@" + member[0].Version
		// A root is published only where it is the repository's one package.
		if member[0].Dir == "." {
			tag = "v" + member[0].Version
		}
		release := newRelease(tag, member, notes)
		release.Commit = commit
		releases = append(releases, release)
	}
	return releases
}

// byMember groups the packages of each member's version, with npm's before JSR's.
func byMember(packages []publish.Package) [][]publish.Package {
	var members [][]publish.Package
	index := map[[2]string]int{}
	for _, p := range packages {
		key := [2]string{p.Dir, p.Version}
		switch i, seen := index[key]; {
		case !seen:
			index[key], members = len(members), append(members, []publish.Package{p})
		case p.JSR:
			members[i] = append(members[i], p)
		default:
			members[i] = slices.Insert(members[i], 0, p)
		}
	}
	return members
}

// newRelease takes packages that share a version.
func newRelease(tag string, packages []publish.Package, notes *notes) github.Release {
	version, err := spec.ParseVersion(packages[0].Version)
	prerelease := err == nil && version.Prerelease() != ""
	offLatest := slices.ContainsFunc(packages, func(p publish.Package) bool { return p.DistTag != "" && p.DistTag != "latest" })
	return github.Release{Tag: tag, Name: tag, Body: notes.body(packages), Prerelease: prerelease, Latest: !prerelease && !offLatest}
}

// checkedOut may differ from the event's commit, as the checkout can name a ref.
func (s *step) checkedOut(ctx context.Context) string {
	var head string
	if repo, err := git.Open(ctx, s.place.dir, s.env); err == nil {
		head, _ = repo.Resolve(ctx, "HEAD") // A checkout made without git is of the event's commit.
	}
	return cmp.Or(head, s.workflow.SHA)
}

// makeReleases can be run again. It goes on after an error, unless the token was refused.
func (s *step) makeReleases(ctx context.Context, releases []github.Release) error {
	if len(releases) == 0 {
		return nil
	}
	if s.inputs.token == "" {
		return errors.New("there is no token. Set the input github-token, or set github-release to false")
	}
	client, err := s.client()
	if err != nil {
		return err
	}
	latest, err := client.LatestReleaseTag(ctx)
	if err != nil {
		return err
	}
	var problems []error
	for i, release := range releases {
		release.Latest = release.Latest && !isBehind(release.Tag, latest)
		address, created, err := client.EnsureRelease(ctx, release)
		switch _, refused := errors.AsType[*github.Refusal](err); {
		case created:
			s.log.Notice("Release: " + address)
		case err == nil:
			s.log.Notice("Release, left as it was: " + address)
		case (refused || ctx.Err() != nil) && i < len(releases)-1:
			return errors.Join(append(problems, fmt.Errorf("%w. %d more were not tried", err, len(releases)-1-i))...)
		default:
			problems = append(problems, err)
		}
	}
	return errors.Join(problems...)
}

// isBehind reports whether two tags differ only in their version, and the first has the lower.
// It knows a backport where no dist-tag does: on JSR, and in a rerun.
func isBehind(tag, other string) bool {
	for i := range len(tag) {
		rest, shared := strings.CutPrefix(other, tag[:i])
		if !shared {
			break
		}
		own, ownErr := spec.ParseVersion(tag[i:])
		others, otherErr := spec.ParseVersion(rest)
		if ownErr == nil && otherErr == nil {
			return own.LessThan(others)
		}
	}
	return false
}
