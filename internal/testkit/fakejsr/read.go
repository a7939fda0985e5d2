package fakejsr

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
)

type version struct {
	// files are keyed by paths with a leading slash.
	files   map[string][]byte
	exports map[string]string
	yanked  bool
}

var errNoPackage = refuse(http.StatusNotFound, "packageNotFound", "The requested package was not found.")

func packageName(r *http.Request) string {
	return "@" + r.PathValue("scope") + "/" + r.PathValue("package")
}

func (s *Server) getScope(w http.ResponseWriter, r *http.Request) {
	for name := range s.packages {
		if strings.HasPrefix(name, "@"+r.PathValue("scope")+"/") {
			answer(w, http.StatusOK, map[string]string{"scope": r.PathValue("scope")})
			return
		}
	}
	refuse(http.StatusNotFound, "scopeNotFound", "The requested scope was not found.").send(w)
}

func (s *Server) getPackage(w http.ResponseWriter, r *http.Request) {
	if s.packages[packageName(r)] == nil {
		errNoPackage.send(w)
		return
	}
	answer(w, http.StatusOK, map[string]string{"scope": r.PathValue("scope"), "name": r.PathValue("package")})
}

func (s *Server) getVersion(w http.ResponseWriter, r *http.Request) {
	if s.packages[packageName(r)][r.PathValue("version")] == nil {
		refuse(http.StatusNotFound, "packageVersionNotFound", "The requested package version was not found.").send(w)
		return
	}
	answer(w, http.StatusOK, map[string]string{"scope": r.PathValue("scope"), "package": r.PathValue("package"), "version": r.PathValue("version")})
}

// serveFile serves /@scope/name/ followed by meta.json, VERSION_meta.json or VERSION/PATH.
func (s *Server) serveFile(w http.ResponseWriter, r *http.Request) {
	if strings.Contains(r.Header.Get("Accept"), "text/html") {
		_, _ = w.Write([]byte("<!DOCTYPE html><title>JSR</title>"))
		return
	}
	parts := append(strings.SplitN(r.URL.Path[1:], "/", 4), "", "", "")
	versions := s.packages[parts[0]+"/"+parts[1]]
	number, isMeta := strings.CutSuffix(parts[2], "_meta.json")
	switch v := versions[number]; {
	case parts[2] == "meta.json" && len(versions) > 0:
		answer(w, http.StatusOK, packageMeta(versions))
	case v != nil && isMeta:
		answer(w, http.StatusOK, v.meta())
	case v != nil && v.files["/"+parts[3]] != nil:
		w.Header().Set("Content-Type", "application/octet-stream")
		_, _ = w.Write(v.files["/"+parts[3]])
	default:
		http.NotFound(w, r)
	}
}

func packageMeta(versions map[string]*version) any {
	type entry struct {
		Yanked bool `json:"yanked,omitempty"`
	}
	entries := map[string]entry{}
	for number, v := range versions {
		entries[number] = entry{v.yanked}
	}
	return struct {
		Versions map[string]entry `json:"versions"`
	}{entries}
}

func (v *version) meta() any {
	type entry struct {
		Size     int    `json:"size"`
		Checksum string `json:"checksum"`
	}
	manifest := map[string]entry{}
	for path, content := range v.files {
		manifest[path] = entry{len(content), checksum(content)}
	}
	return struct {
		Manifest map[string]entry  `json:"manifest"`
		Exports  map[string]string `json:"exports"`
	}{manifest, v.exports}
}

func checksum(content []byte) string { return fmt.Sprintf("sha256-%x", sha256.Sum256(content)) }
