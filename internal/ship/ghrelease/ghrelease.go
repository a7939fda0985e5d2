// Package ghrelease makes the GitHub releases of published versions.
package ghrelease

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/github"
	"towline/internal/platform/warning"
	"towline/internal/ship/publish"
	"towline/internal/versioning/changelog"
)

// Release is a tag, and the packages that it stands for. They share a version.
type Release struct {
	Tag      string
	Packages []publish.Package
	// Commit, where set, gets the tag if that is missing.
	Commit string
	// PassedOver are earlier versions of the one member that never came out, newest first. Their notes are added.
	PassedOver []string
}

// Announcer makes releases, with notes from a workspace's changelogs.
type Announcer struct {
	client *github.Client
	notes  *notes
	notice func(text string)
}

// New returns an Announcer for the workspace in fsys.
func New(client *github.Client, fsys fs.FS, notice func(text string), warnings *warning.List) Announcer {
	return Announcer{client, newNotes(fsys, warnings), notice}
}

// ForMembers has a release, with a tag at the commit, for each member among the packages.
// prefixes gives the configured form of tags by the members' folders. Members with the same tag share a release.
func ForMembers(packages []publish.Package, commit string, prefixes map[string]string) []Release {
	var releases []Release
	for _, member := range byMember(packages) {
		tag := member[0].Name + "@" + member[0].Version
		// A root with no prefix is the repository's one package.
		if member[0].Dir == "." {
			tag = "v" + member[0].Version
		}
		if prefix, isSet := prefixes[member[0].Dir]; isSet {
			tag = prefix + member[0].Version
		}
		if i := slices.IndexFunc(releases, func(r Release) bool { return r.Tag == tag }); i >= 0 {
			releases[i].Packages = append(releases[i].Packages, member...)
			continue
		}
		releases = append(releases, Release{Tag: tag, Packages: member, Commit: commit})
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

func (a Announcer) describe(r Release, latestTag string) github.Release {
	version, err := spec.ParseVersion(r.Packages[0].Version)
	prerelease := err == nil && version.Prerelease() != ""
	offLatest := slices.ContainsFunc(r.Packages, func(p publish.Package) bool { return p.DistTag != "" && p.DistTag != "latest" })
	body := a.notes.body(r.Packages) + a.notes.passedOver(r.Packages[0].Dir, r.PassedOver)
	return github.Release{
		Tag: r.Tag, Name: r.Tag, Body: changelog.WithoutMentions(body), Commit: r.Commit,
		Prerelease: prerelease, Latest: !prerelease && !offLatest && !isBehind(r.Tag, latestTag),
	}
}

// MakeMissing is Make for releases of which most may exist already.
func (a Announcer) MakeMissing(ctx context.Context, releases []Release) error {
	if len(releases) == 0 {
		return nil
	}
	tags := make([]string, len(releases))
	for i, r := range releases {
		tags[i] = r.Tag
	}
	missing, err := a.client.MissingReleases(ctx, tags)
	if err != nil {
		return err
	}
	return a.Make(ctx, slices.DeleteFunc(slices.Clone(releases), func(r Release) bool { return !slices.Contains(missing, r.Tag) }))
}

// Make can be run again. It goes on after an error, unless the token was refused or has met a rate limit.
func (a Announcer) Make(ctx context.Context, releases []Release) error {
	if len(releases) == 0 {
		return nil
	}
	latest, err := a.client.LatestReleaseTag(ctx)
	if err != nil {
		return err
	}
	var problems []error
	for i, release := range releases {
		address, created, err := a.client.EnsureRelease(ctx, a.describe(release, latest))
		switch _, refused := errors.AsType[*github.Refusal](err); {
		case created:
			a.notice("Release: " + address)
		case err == nil:
			a.notice("Release, left as it was: " + address)
		case (refused || errors.Is(err, github.ErrRateLimit) || ctx.Err() != nil) && i < len(releases)-1:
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
