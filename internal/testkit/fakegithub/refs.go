package fakegithub

import (
	"maps"
	"net/http"
	"strings"

	"towline/internal/platform/git"
)

const (
	headsPrefix = "refs/heads/"
	tagsPrefix  = "refs/tags/"
)

type reference struct {
	Ref    string `json:"ref"`
	Object object `json:"object"`
}

// AddTag pushes a tag.
func (s *Server) AddTag(tag, commit string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.setRef(tagsPrefix+tag, commit); err != nil {
		s.t.Error(err)
	}
}

// Tags returns the commit of each tag.
func (s *Server) Tags() map[string]string {
	s.mu.Lock()
	defer s.mu.Unlock()
	tags := map[string]string{}
	for name, id := range s.allRefs() {
		if tag, ok := strings.CutPrefix(name, tagsPrefix); ok {
			tags[tag] = id
		}
	}
	return tags
}

func (s *Server) allRefs() map[string]string {
	refs := maps.Clone(s.looseRefs)
	if s.Origin != nil {
		list, _ := s.git("for-each-ref", "--format=%(refname) %(objectname)")
		for line := range strings.Lines(list) {
			name, id, _ := strings.Cut(strings.TrimSpace(line), " ")
			refs[name] = id
		}
	}
	return refs
}

func (s *Server) setRef(name, commit string) error {
	if s.Origin == nil {
		s.looseRefs[name] = commit
		return nil
	}
	_, err := s.git("update-ref", name, commit)
	return err
}

func (s *Server) refRoutes() {
	s.looseRefs = map[string]string{}
	s.repositoryRoute(http.MethodGet, "/git/ref/{ref...}", func(w http.ResponseWriter, r *http.Request, _ account) {
		name := "refs/" + r.PathValue("ref")
		if id := s.allRefs()[name]; id != "" {
			answer(w, http.StatusOK, reference{name, object{id}})
		} else {
			refuse(w, http.StatusNotFound, "Not Found")
		}
	})
	s.repositoryRoute(http.MethodPost, "/git/refs", s.createRef)
	s.repositoryRoute(http.MethodPatch, "/git/refs/{ref...}", s.updateRef)
	s.repositoryRoute(http.MethodDelete, "/git/refs/{ref...}", s.deleteRef)
}

func (s *Server) createRef(w http.ResponseWriter, r *http.Request, caller account) {
	var request struct{ Ref, SHA string }
	switch {
	case !decode(w, r, &request):
	case !strings.HasPrefix(request.Ref, "refs/") || !validTag(request.Ref):
		refuse(w, http.StatusUnprocessableEntity, request.Ref+" is not a valid ref name.")
	case s.allRefs()[request.Ref] != "":
		refuse(w, http.StatusUnprocessableEntity, "Reference already exists")
	default:
		s.writeRef(w, http.StatusCreated, reference{request.Ref, object{request.SHA}}, caller)
	}
}

func (s *Server) updateRef(w http.ResponseWriter, r *http.Request, caller account) {
	var request struct {
		SHA   string
		Force bool
	}
	name := "refs/" + r.PathValue("ref")
	switch old := s.allRefs()[name]; {
	case !decode(w, r, &request):
	case old == "":
		refuse(w, http.StatusUnprocessableEntity, "Reference does not exist")
	case !request.Force && (s.Origin == nil || !s.isAncestor(old, request.SHA)):
		refuse(w, http.StatusUnprocessableEntity, "Update is not a fast forward")
	default:
		s.writeRef(w, http.StatusOK, reference{name, object{request.SHA}}, caller)
	}
}

func (s *Server) writeRef(w http.ResponseWriter, status int, ref reference, caller account) {
	switch id := ref.Object.SHA; {
	case !git.IsID(id) || s.Origin != nil && !s.has(id, "commit"):
		refuse(w, http.StatusUnprocessableEntity, "Object does not exist")
	case s.restricts(w, ref.Ref):
	case caller.login == JobLogin && s.bringsWorkflows(id):
		refuse(w, http.StatusForbidden, notAccessible)
	case s.setRef(ref.Ref, id) != nil:
		refuse(w, http.StatusUnprocessableEntity, "Reference update failed")
	default:
		s.closeEmptyPullRequests()
		answer(w, status, ref)
	}
}

func (s *Server) deleteRef(w http.ResponseWriter, r *http.Request, _ account) {
	switch name := "refs/" + r.PathValue("ref"); {
	case s.Origin == nil || s.allRefs()[name] == "":
		refuse(w, http.StatusUnprocessableEntity, "Reference does not exist")
	case !s.restricts(w, name):
		if _, err := s.git("update-ref", "-d", name); err != nil {
			s.t.Error(err)
		}
		s.closeEmptyPullRequests()
		w.WriteHeader(http.StatusNoContent)
	}
}

func (s *Server) restricts(w http.ResponseWriter, ref string) bool {
	restricted := s.settings.Restricted != "" && strings.HasPrefix(ref, s.settings.Restricted)
	if restricted {
		refuse(w, http.StatusUnprocessableEntity, "Repository rule violations found\n\nCannot update this protected ref.\n\n")
	}
	return restricted
}

// bringsWorkflows reports whether a commit has workflows that no branch's tip has, which a job's token may not push.
func (s *Server) bringsWorkflows(commit string) bool {
	const folder = ":.github/workflows"
	if s.Origin == nil {
		return false
	}
	workflows := s.resolve(commit + folder)
	if workflows == "" {
		return false
	}
	for name, id := range s.allRefs() {
		if strings.HasPrefix(name, headsPrefix) && s.resolve(id+folder) == workflows {
			return false
		}
	}
	return true
}
