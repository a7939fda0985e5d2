package github

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	rest "github.com/google/go-github/v60/github"
)

const (
	// releaseLimit is how many characters GitHub takes in a release's body. As many bytes always fit.
	releaseLimit       = 125000
	cutNote            = "\n\n… The rest is over GitHub's size limit. See the changelog."
	contentsPermission = "contents: write"
	// draftPages bounds the search for drafts, as a monorepo may have tens of thousands of releases.
	draftPages = 10
)

// Release is a GitHub release to make.
type Release struct {
	Tag, Name, Body string
	// Commit, where set, gets the tag if that is missing. Otherwise the tag must exist.
	Commit             string
	Prerelease, Latest bool
}

// EnsureRelease makes a release and returns its URL. One that the tag has already, even a draft, is left as it is.
func (c *Client) EnsureRelease(ctx context.Context, release Release) (address string, created bool, err error) {
	var found *rest.RepositoryRelease
	var tagErr error
	err = c.retryWrite(ctx, func() (err error) {
		if found, err = c.findRelease(ctx, release.Tag); found != nil || err != nil {
			return err
		}
		if release.Commit != "" {
			if tagErr = c.EnsureTag(ctx, release.Tag, release.Commit); tagErr != nil {
				return nil //nolint:nilerr // EnsureTag has had its own retries, and tagErr is returned below.
			}
		}
		// A target would need the workflows permission, which a job's token cannot have, on an older commit.
		found, _, err = c.api.Repositories.CreateRelease(ctx, c.owner, c.name, &rest.RepositoryRelease{
			TagName: &release.Tag, Name: new(cmp.Or(release.Name, release.Tag)), Body: new(fitRelease(release.Body)),
			Prerelease: &release.Prerelease, MakeLatest: new(strconv.FormatBool(release.Latest && !release.Prerelease)),
		})
		if created = err == nil || isUncertainPost(err); isTaken(err) {
			found, err = c.publishedRelease(ctx, release.Tag)
		}
		return err
	})
	return found.GetHTMLURL(), created && err == nil, cmp.Or(tagErr, explain(err, "create the release "+release.Tag, contentsPermission))
}

// LatestReleaseTag returns the tag of the release that GitHub shows as the latest, or "".
func (c *Client) LatestReleaseTag(ctx context.Context) (string, error) {
	latest, _, err := c.api.Repositories.GetLatestRelease(ctx, c.owner, c.name)
	if hasStatus(err, http.StatusNotFound) {
		return "", nil
	}
	return latest.GetTagName(), explain(err, "read the latest release", contentsPermission)
}

func (c *Client) publishedRelease(ctx context.Context, tag string) (*rest.RepositoryRelease, error) {
	// go-github puts the tag into the path as it is.
	release, _, err := c.api.Repositories.GetReleaseByTag(ctx, c.owner, c.name, url.PathEscape(tag))
	return release, err
}

// findRelease returns nil where the tag has none.
func (c *Client) findRelease(ctx context.Context, tag string) (*rest.RepositoryRelease, error) {
	if release, err := c.publishedRelease(ctx, tag); !hasStatus(err, http.StatusNotFound) {
		return release, err
	}
	drafts, err := c.drafts(ctx)
	return drafts[tag], err
}

// drafts returns the draft releases by tag. It asks once, as a job's token has 1,000 requests an hour.
func (c *Client) drafts(ctx context.Context) (map[string]*rest.RepositoryRelease, error) {
	if known := c.knownDrafts.Load(); known != nil {
		return *known, nil
	}
	drafts := map[string]*rest.RepositoryRelease{}
	// Only the list has drafts, and GitHub promises no order for it.
	opts := &rest.ListOptions{PerPage: pageSize}
	for range draftPages {
		page, resp, err := c.api.Repositories.ListReleases(ctx, c.owner, c.name, opts)
		if err != nil {
			return nil, err
		}
		for _, release := range page {
			if release.GetDraft() {
				drafts[release.GetTagName()] = release
			}
		}
		if resp.NextPage <= opts.Page {
			break
		}
		opts.Page = resp.NextPage
	}
	c.knownDrafts.Store(&drafts)
	return drafts, nil
}

// MissingReleases returns the tags that have no release, in their order.
// It reads the list, newest first, while that promises fewer requests than asking for each tag.
func (c *Client) MissingReleases(ctx context.Context, tags []string) ([]string, error) {
	missing := slices.Clone(tags)
	opts := &rest.ListOptions{PerPage: pageSize}
	for len(missing) > 0 {
		page, resp, err := c.api.Repositories.ListReleases(ctx, c.owner, c.name, opts)
		if hasStatus(err, http.StatusUnprocessableEntity) {
			break // GitHub ends a long list early.
		} else if err != nil {
			return nil, explain(err, "list the releases", contentsPermission)
		}
		missing = slices.DeleteFunc(missing, func(tag string) bool {
			return slices.ContainsFunc(page, func(r *rest.RepositoryRelease) bool { return r.GetTagName() == tag })
		})
		if resp.NextPage <= opts.Page {
			return missing, nil
		}
		if resp.LastPage-resp.NextPage >= len(missing) {
			break
		}
		opts.Page = resp.NextPage
	}
	var confirmed []string
	for _, tag := range missing {
		if _, err := c.publishedRelease(ctx, tag); hasStatus(err, http.StatusNotFound) {
			confirmed = append(confirmed, tag)
		} else if err != nil {
			return nil, explain(err, "read the release "+tag, contentsPermission)
		}
	}
	return confirmed, nil
}

// isTaken reports whether GitHub refused to create a ref, a release or a pull request because it exists.
func isTaken(err error) bool {
	answer, ok := errors.AsType[*rest.ErrorResponse](err)
	if !ok || answer.Response.StatusCode != http.StatusUnprocessableEntity {
		return false
	}
	hasCode := slices.ContainsFunc(answer.Errors, func(detail rest.Error) bool { return detail.Code == "already_exists" })
	return hasCode || says(err, "already exists")
}

// fitRelease cuts a body that is too long, at a line's end where one is near.
func fitRelease(body string) string {
	if len(body) <= releaseLimit {
		return body
	}
	body = body[:releaseLimit-len(cutNote)]
	if end := strings.LastIndexByte(body, '\n'); end > len(body)/2 {
		body = body[:end]
	}
	return strings.ToValidUTF8(body, "") + cutNote
}
