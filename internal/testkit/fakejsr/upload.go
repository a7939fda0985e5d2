package fakejsr

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"regexp"
	"strconv"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// maxSize is JSR's limit on a tarball, and on the sum of its files.
const maxSize = 20 << 20

// task is one upload. JSR answers at once, and judges the content later.
type task struct {
	ID     string    `json:"id"`
	Status string    `json:"status"`
	Error  *apiError `json:"error"`

	name, number, config string
	tarball              []byte
}

func (s *Server) upload(w http.ResponseWriter, r *http.Request) {
	tarball, err := io.ReadAll(r.Body)
	if err != nil {
		refuse(http.StatusBadRequest, "malformedRequest", err.Error()).send(w)
		return
	}
	t := &task{ID: strconv.Itoa(len(s.tasks)), Status: "pending",
		name: packageName(r), number: r.PathValue("version"), config: r.URL.Query().Get("config"), tarball: tarball}
	if refusal := s.admit(r, t); refusal != nil {
		refusal.send(w)
		return
	}
	s.tasks = append(s.tasks, t)
	if !s.slow {
		s.finish(t)
	}
	answer(w, http.StatusAccepted, t)
}

func (s *Server) admit(r *http.Request, t *task) *apiError {
	switch refusal := s.authorize(r, t.tarball); {
	case len(t.tarball) > maxSize:
		return refuse(http.StatusRequestEntityTooLarge, "tarballSizeLimitExceeded",
			fmt.Sprintf("The uploaded tarball (%d bytes) exceeds the maximum allowed size (%d bytes).", len(t.tarball), maxSize))
	case r.Header.Get("Content-Encoding") != "gzip":
		return refuse(http.StatusBadRequest, "missingGzipContentEncoding", "The uploaded content must be gzip encoded.")
	case refusal != nil:
		return refusal
	case s.packages[t.name] == nil:
		return errNoPackage
	}
	for _, earlier := range s.tasks {
		if earlier.name == t.name && earlier.number == t.number && earlier.Status != "failure" {
			return &apiError{http.StatusBadRequest, "duplicateVersionPublish", "This version of the package is already being published.", earlier}
		}
	}
	return nil
}

func (s *Server) getTask(w http.ResponseWriter, r *http.Request) {
	for _, t := range s.tasks {
		if t.ID == r.PathValue("id") {
			s.finish(t)
			answer(w, http.StatusOK, t)
			return
		}
	}
	refuse(http.StatusNotFound, "publishNotFound", "The requested publish was not found.").send(w)
}

func (s *Server) finish(t *task) {
	if t.Status != "pending" {
		return
	}
	v := &version{files: map[string][]byte{}, exports: map[string]string{}}
	if t.Error = v.unpack(t.tarball); t.Error == nil {
		t.Error = v.readConfig(t)
	}
	if t.Error == nil {
		t.Error = s.resolveImports(v)
	}
	if t.Error != nil {
		t.Status = "failure"
		return
	}
	t.Status = "success"
	s.packages[t.name][t.number] = v
	s.published = append(s.published, t.name+"@"+t.number)
}

func failure(code, format string, args ...any) *apiError {
	return &apiError{Code: code, Message: fmt.Sprintf(format, args...)}
}

func (v *version) unpack(tarball []byte) *apiError {
	unzipped, err := gzip.NewReader(bytes.NewReader(tarball))
	if err != nil {
		return failure("invalidTarball", "invalid tarball: %v", err)
	}
	archive, total := tar.NewReader(unzipped), int64(0)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return failure("invalidTarball", "invalid tarball: %v", err)
		}
		name := path.Join("/", header.Name)
		if total += header.Size; total > maxSize {
			return failure("packageTooLarge", "package exceeds the maximum size of %d bytes at '%s'", maxSize, name)
		}
		if v.files[name], err = io.ReadAll(archive); err != nil {
			return failure("invalidTarball", "invalid tarball: %v", err)
		}
	}
}

func (v *version) readConfig(t *task) *apiError {
	if v.files[t.config] == nil {
		return failure("missingConfigFile", "missing config file '%s'", t.config)
	}
	config, err := document.Parse(&textfile.File{Path: t.config, Text: v.files[t.config]})
	if err != nil {
		return failure("invalidConfigFile", "invalid config file: %v", err)
	}
	if name := config.Root.Get("name").Scalar(); name != t.name {
		return failure("configFileNameMismatch", "%s names %s, but the upload is for %s", t.config, name, t.name)
	}
	if number := config.Root.Get("version").Scalar(); number != "" && number != t.number {
		return failure("configFileVersionMismatch", "%s has the version %s, but the upload is for %s", t.config, number, t.number)
	}
	exports := config.Root.Get("exports")
	if exports.Is(document.String) {
		v.exports["."] = exports.Text
	}
	for _, export := range exports.Fields() {
		v.exports[export.Key] = export.Text
	}
	return nil
}

var jsrImport = regexp.MustCompile(`(?:from|import)\s*\(?["']jsr:/?(@[\w-]+/[\w-]+)@([^/"']+)`)

// resolveImports looks at the exported files only, where JSR follows their imports too.
func (s *Server) resolveImports(v *version) *apiError {
	for _, file := range v.exports {
		for _, found := range jsrImport.FindAllStringSubmatch(string(v.files[path.Join("/", file)]), -1) {
			if !s.has(found[1], found[2]) {
				return failure("unresolvableJsrDependency",
					"unresolvable 'jsr:' dependency: '%s@%s', no published version matches the constraint", found[1], found[2])
			}
		}
	}
	return nil
}

func (s *Server) has(name, wanted string) bool {
	versions, rangeErr := spec.ParseRange(wanted)
	for number := range s.packages[name] {
		if parsed, err := spec.ParseVersion(number); rangeErr == nil && err == nil && versions.Contains(parsed) {
			return true
		}
	}
	return false
}
