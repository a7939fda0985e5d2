package fakegithub

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"
)

const releaseLength = 125000

// DefaultBranch gets the tag of a release that is told no commit. With no Origin, Tags gives this name for it.
const DefaultBranch = "main"

// Release is a release of the repository.
type Release struct {
	Tag        string `json:"tag_name"`
	Name       string `json:"name"`
	Body       string `json:"body"`
	Draft      bool   `json:"draft"`
	Prerelease bool   `json:"prerelease"`
	HTMLURL    string `json:"html_url"`
}

type releases struct {
	all []Release
	// latest is a tag.
	latest string
}

// AddRelease makes a release as a person would. Unless it is a draft or a prerelease, it becomes the latest.
func (s *Server) AddRelease(release Release) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.addRelease(release, DefaultBranch, true)
}

// Releases returns the releases, oldest first.
func (s *Server) Releases() []Release {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.releases.all)
}

// LatestRelease returns the tag of the latest release, or "".
func (s *Server) LatestRelease() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.releases.latest
}

func (s *Server) addRelease(release Release, target string, latest bool) Release {
	release.HTMLURL = fmt.Sprintf("%s/%s/releases/tag/%s", s.URL, Repository, release.Tag)
	s.releases.all = append(s.releases.all, release)
	if !release.Draft {
		if ref := tagsPrefix + release.Tag; s.allRefs()[ref] == "" {
			if err := s.setRef(ref, target); err != nil {
				s.t.Error(err)
			}
		}
		if latest && !release.Prerelease {
			s.releases.latest = release.Tag
		}
	}
	return release
}

// published passes over drafts, as GitHub does when asked by tag.
func (r releases) published(tag string) int {
	return slices.IndexFunc(r.all, func(release Release) bool { return release.Tag == tag && !release.Draft })
}

func (r releases) answerOne(w http.ResponseWriter, tag string) {
	if i := r.published(tag); i >= 0 {
		answer(w, http.StatusOK, r.all[i])
	} else {
		refuse(w, http.StatusNotFound, "Not Found")
	}
}

func (s *Server) releaseRoutes() {
	s.repositoryRoute(http.MethodGet, "/releases/tags/{tag...}", func(w http.ResponseWriter, r *http.Request, _ account) {
		s.releases.answerOne(w, r.PathValue("tag"))
	})
	s.repositoryRoute(http.MethodGet, "/releases/latest", func(w http.ResponseWriter, _ *http.Request, _ account) {
		s.releases.answerOne(w, s.releases.latest)
	})
	s.repositoryRoute(http.MethodGet, "/releases", func(w http.ResponseWriter, r *http.Request, caller account) {
		// GitHub promises no order, so drafts get no place of their own.
		var listed []Release
		for _, release := range slices.Backward(s.releases.all) {
			if !release.Draft || !caller.readOnly {
				listed = append(listed, release)
			}
		}
		answerPage(w, r, listed)
	})
	s.repositoryRoute(http.MethodPost, "/releases", s.createRelease)
}

// createRelease answers POST /releases, and refuses the requests that GitHub would.
func (s *Server) createRelease(w http.ResponseWriter, r *http.Request, _ account) {
	var request struct {
		Release
		Target     string `json:"target_commitish"`
		MakeLatest string `json:"make_latest"`
	}
	if !decode(w, r, &request) {
		return
	}
	switch {
	case !validTag(request.Tag):
		refuseField(w, "tag_name", "tag_name is not a valid tag")
	case utf8.RuneCountInString(request.Body) > releaseLength:
		refuseField(w, "body", "body is too long (maximum is 125000 characters)")
	case request.Prerelease && request.MakeLatest == "true":
		refuse(w, http.StatusUnprocessableEntity, "Latest release cannot be draft or prerelease.")
	case !request.Draft && s.releases.published(request.Tag) >= 0:
		answer(w, http.StatusUnprocessableEntity, failure{Message: "Validation Failed", Errors: []failureDetail{{Field: "tag_name", Code: "already_exists"}}})
	default:
		answer(w, http.StatusCreated, s.addRelease(request.Release, cmp.Or(request.Target, DefaultBranch), request.MakeLatest != "false"))
	}
}

func validTag(tag string) bool {
	return tag != "" && !strings.ContainsAny(tag, " ~^:?*[\\") && !strings.Contains(tag, "..")
}
