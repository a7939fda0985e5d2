package fakegithub

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/platform/git"
)

// SigningCommitter is the committer of a commit that GitHub would sign.
const SigningCommitter = "GitHub"

type object struct {
	SHA string `json:"sha"`
}

type commitObject struct {
	object
	Message string   `json:"message"`
	Tree    object   `json:"tree"`
	Parents []object `json:"parents"`
}

func (s *Server) objectRoutes() {
	s.repositoryRoute(http.MethodPost, "/git/blobs", s.createBlob)
	s.repositoryRoute(http.MethodPost, "/git/trees", s.createTree)
	s.repositoryRoute(http.MethodPost, "/git/commits", s.createCommit)
	s.repositoryRoute(http.MethodGet, "/git/commits/{id}", func(w http.ResponseWriter, r *http.Request, _ account) {
		id := r.PathValue("id")
		if !s.has(id, "commit") {
			refuse(w, http.StatusNotFound, "Not Found")
			return
		}
		shown, _ := s.git("show", "-s", "--format=%T %P%n%B", id)
		header, message, _ := strings.Cut(shown, "\n")
		ids := strings.Fields(header)
		commit := commitObject{object{id}, message, object{ids[0]}, []object{}}
		for _, parent := range ids[1:] {
			commit.Parents = append(commit.Parents, object{parent})
		}
		answer(w, http.StatusOK, commit)
	})
}

func (s *Server) has(id, kind string) bool {
	if !git.IsID(id) {
		return false
	}
	found, _ := s.git("cat-file", "-t", id)
	return found == kind
}

func answerObject(w http.ResponseWriter, id string, err error) {
	if err != nil {
		refuse(w, http.StatusUnprocessableEntity, err.Error())
		return
	}
	answer(w, http.StatusCreated, object{id})
}

func (s *Server) writeBlob(content string) (string, error) {
	return s.gitWith(gitCall{stdin: content}, "hash-object", "-w", "--stdin")
}

func (s *Server) createBlob(w http.ResponseWriter, r *http.Request, _ account) {
	var request struct{ Content, Encoding string }
	if !decode(w, r, &request) {
		return
	}
	if request.Encoding == "base64" {
		data, err := base64.StdEncoding.DecodeString(request.Content)
		if err != nil {
			refuse(w, http.StatusUnprocessableEntity, "content is not valid Base64")
			return
		}
		request.Content = string(data)
	}
	id, err := s.writeBlob(request.Content)
	answerObject(w, id, err)
}

type treeEntry struct {
	Path, Mode, Type string
	Content          *string
	// SHA is null to remove the file.
	SHA json.RawMessage
}

func (s *Server) createTree(w http.ResponseWriter, r *http.Request, _ account) {
	var request struct {
		Base    string      `json:"base_tree"`
		Entries []treeEntry `json:"tree"`
	}
	if decode(w, r, &request) {
		id, err := s.writeTree(request.Base, request.Entries)
		answerObject(w, id, err)
	}
}

// rejection is GitHub's message for a request that is not valid.
type rejection string

func (r rejection) Error() string { return string(r) }

func (s *Server) writeTree(base string, entries []treeEntry) (string, error) {
	if len(entries) == 0 {
		return "", rejection("Invalid tree info")
	}
	if base == "" {
		base = "--empty"
	} else if !s.has(base, "tree") {
		return "", rejection("base_tree is not a valid tree oid")
	}
	index := gitCall{env: []string{"GIT_INDEX_FILE=" + filepath.Join(s.Origin.Dir, "request-index")}}
	if _, err := s.gitWith(index, "read-tree", base); err != nil {
		return "", err
	}
	blobs, err := s.writeContents(entries)
	if err != nil {
		return "", err
	}
	var lines strings.Builder
	for _, entry := range entries {
		mode, id, err := s.indexEntry(base, entry, blobs)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&lines, "%s %s\t%s\x00", mode, id, entry.Path)
	}
	if _, err := s.gitWith(gitCall{lines.String(), index.env}, "update-index", "-z", "--index-info"); err != nil {
		return "", err
	}
	return s.gitWith(index, "write-tree")
}

// writeContents returns the blob of each content. One process writes them all, as a tree may have thousands.
func (s *Server) writeContents(entries []treeEntry) (map[string]string, error) {
	var stream strings.Builder
	var contents []string
	for _, entry := range entries {
		if entry.Content != nil {
			contents = append(contents, *entry.Content)
			fmt.Fprintf(&stream, "blob\nmark :%[1]d\ndata %d\n%s\nget-mark :%[1]d\n", len(contents), len(*entry.Content), *entry.Content)
		}
	}
	ids, err := s.gitWith(gitCall{stdin: stream.String()}, "fast-import", "--quiet")
	blobs := map[string]string{}
	for i, id := range strings.Fields(ids) {
		blobs[contents[i]] = id
	}
	return blobs, err
}

func (s *Server) indexEntry(base string, entry treeEntry, blobs map[string]string) (mode, id string, err error) {
	switch {
	case !slices.Contains([]string{"100644", "100755", "120000"}, entry.Mode) || entry.Type != "blob":
		return "", "", rejection("Must supply a valid tree.mode")
	case !filepath.IsLocal(entry.Path) || strings.HasPrefix(entry.Path, "./"):
		return "", "", rejection("tree.path contains a malformed path component")
	case (entry.Content == nil) == (entry.SHA == nil):
		return "", "", rejection("Must supply either tree.sha or tree.content. Request will be rejected if both are present")
	case entry.Content != nil:
		return entry.Mode, blobs[*entry.Content], nil
	case string(entry.SHA) == "null":
		if id = s.resolve(base + ":" + entry.Path); id == "" {
			return "", "", rejection("GitRPC::BadObjectState")
		}
		return "0", id, nil
	}
	if id = strings.Trim(string(entry.SHA), `"`); !s.has(id, "blob") {
		return "", "", rejection("tree.sha " + id + " is not a valid blob")
	}
	return entry.Mode, id, nil
}

func (s *Server) createCommit(w http.ResponseWriter, r *http.Request, caller account) {
	var request struct {
		Message, Tree                string
		Parents                      []string
		Author, Committer, Signature json.RawMessage
	}
	if !decode(w, r, &request) {
		return
	}
	if !s.has(request.Tree, "tree") {
		refuse(w, http.StatusUnprocessableEntity, "Tree SHA does not exist")
		return
	}
	args := []string{"commit-tree", request.Tree}
	for _, parent := range request.Parents {
		args = append(args, "-p", parent)
	}
	committer := caller.login
	if userNamed(caller.login).Type == "Bot" && request.Author == nil && request.Committer == nil && request.Signature == nil {
		committer = SigningCommitter
	}
	id, err := s.gitWith(gitCall{request.Message, []string{"GIT_AUTHOR_NAME=" + caller.login, "GIT_COMMITTER_NAME=" + committer}}, args...)
	answerObject(w, id, err)
}
