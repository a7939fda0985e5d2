package fakecache

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// artifactService keeps the artifacts of all runs. A re-run of a job is a Job with the same RunID and a new JobID.
type artifactService struct {
	server    *Server
	artifacts []*artifact
}

// artifactKey identifies an artifact in a request.
type artifactKey struct {
	RunID string `json:"workflow_run_backend_id"`
	JobID string `json:"workflow_job_run_backend_id"`
	Name  string `json:"name"`
}

// artifact is an item of the answer to ListArtifacts.
type artifact struct {
	artifactKey
	ID      int64  `json:"database_id,string"`
	Size    int64  `json:"size,string"`
	Digest  string `json:"digest,omitempty"`
	isFinal bool
}

// blobName ends in .zip, from which GitHub's client knows to unpack the blob.
func (a *artifact) blobName() string {
	return fmt.Sprintf("artifact-%d.zip", a.ID)
}

// artifactRequest has the fields of every method's request.
type artifactRequest struct {
	artifactKey
	Version    int    `json:"version"`
	Size       int64  `json:"size,string"`
	Hash       string `json:"hash"`
	NameFilter string `json:"name_filter"`
	IDFilter   int64  `json:"id_filter,string"`
}

// artifactAnswer has the fields of every method's answer.
type artifactAnswer struct {
	OK          bool        `json:"ok,omitempty"`
	UploadURL   string      `json:"signed_upload_url,omitempty"`
	DownloadURL string      `json:"signed_url,omitempty"`
	ID          string      `json:"artifact_id,omitempty"`
	Artifacts   []*artifact `json:"artifacts,omitempty"`
}

var (
	otherJob   = refusal{Code: "permission_denied", Msg: "the ids are not those of the token"}
	noArtifact = refusal{Code: "not_found", Msg: "there is no such artifact"}
)

func (s *Server) addArtifactService() {
	service := &artifactService{server: s}
	handleTwirp(s, "ArtifactService/CreateArtifact", service.create)
	handleTwirp(s, "ArtifactService/FinalizeArtifact", service.finalize)
	handleTwirp(s, "ArtifactService/ListArtifacts", service.list)
	handleTwirp(s, "ArtifactService/GetSignedArtifactURL", service.locate)
}

func (k artifactKey) isOf(job Job) bool {
	return k.RunID == job.RunID && k.JobID == job.JobID
}

func (s *artifactService) find(key artifactKey) *artifact {
	for _, stored := range s.artifacts {
		if stored.artifactKey == key {
			return stored
		}
	}
	return nil
}

func (s *artifactService) create(job Job, request artifactRequest) (int, any) {
	switch {
	case !request.isOf(job):
		return http.StatusForbidden, otherJob
	case request.Version < 4 || request.Name == "" || strings.ContainsAny(request.Name, "\":<>|*?\\/\r\n"):
		return http.StatusBadRequest, refusal{Code: "invalid_argument", Msg: "the name or the version is not valid"}
	case s.find(request.artifactKey) != nil:
		return http.StatusConflict, refusal{Code: "already_exists", Msg: "the name is taken"}
	}
	created := &artifact{artifactKey: request.artifactKey, ID: int64(len(s.artifacts) + 1)}
	s.artifacts = append(s.artifacts, created)
	return http.StatusOK, artifactAnswer{OK: true, UploadURL: s.server.Blobs.SignedURL(created.blobName())}
}

func (s *artifactService) finalize(job Job, request artifactRequest) (int, any) {
	stored := s.find(request.artifactKey)
	switch {
	case !request.isOf(job):
		return http.StatusForbidden, otherJob
	case stored == nil:
		return http.StatusNotFound, noArtifact
	case s.server.Blobs.Size(stored.blobName()) != request.Size:
		return http.StatusBadRequest, refusal{Code: "invalid_argument", Msg: "the size is not that of the blob"}
	}
	stored.Size = request.Size
	stored.Digest = request.Hash
	stored.isFinal = true
	return http.StatusOK, artifactAnswer{OK: true, ID: strconv.FormatInt(stored.ID, 10)}
}

func (s *artifactService) list(job Job, request artifactRequest) (int, any) {
	if !request.isOf(job) {
		return http.StatusForbidden, otherJob
	}
	var answer artifactAnswer
	for _, stored := range s.artifacts {
		hasName := request.NameFilter == "" || request.NameFilter == stored.Name
		hasID := request.IDFilter == 0 || request.IDFilter == stored.ID
		if stored.isFinal && stored.RunID == job.RunID && hasName && hasID {
			answer.Artifacts = append(answer.Artifacts, stored)
		}
	}
	return http.StatusOK, answer
}

func (s *artifactService) locate(job Job, request artifactRequest) (int, any) {
	stored := s.find(request.artifactKey)
	if stored == nil || !stored.isFinal || stored.RunID != job.RunID {
		return http.StatusNotFound, noArtifact
	}
	return http.StatusOK, artifactAnswer{DownloadURL: s.server.Blobs.SignedURL(stored.blobName())}
}
