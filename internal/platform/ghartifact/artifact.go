// Package ghartifact passes small files between the jobs of a workflow run, through GitHub's artifact service.
// Each artifact is a zip with one file, as upload-artifact would make it.
package ghartifact

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"strings"

	"towline/internal/platform/ghservices"
	"towline/internal/platform/process"
)

const (
	protocolVersion = 7
	zipType         = "application/zip"
)

// Client reads the artifacts of one workflow run, and writes those of one of its jobs.
type Client struct {
	runtime ghservices.Runtime
	job     jobIDs
}

// jobIDs name a job to the service. Every request has them.
type jobIDs struct {
	RunID string `json:"workflow_run_backend_id"`
	JobID string `json:"workflow_job_run_backend_id"`
}

// Artifact is a finished upload.
type Artifact struct {
	jobIDs
	Name string `json:"name"`
	// Digest is "sha256:" and the hash of the zip. An old uploader gives none.
	Digest string `json:"digest"`
}

// New returns the client for the job that the runner's variables describe. An error says why the job has no service.
func New(env process.Env) (Client, error) {
	runtime := ghservices.FromEnv(env)
	if runtime.IsEnterpriseServer {
		return Client{}, errors.New("GitHub Enterprise Server lacks the artifact service that Towline uses")
	}
	if runtime.HasResults() {
		for scope := range strings.FieldsSeq(runtime.Claims().Scopes) {
			parts := strings.Split(scope, ":")
			if len(parts) == 3 && parts[0] == "Actions.Results" {
				return Client{runtime: runtime, job: jobIDs{RunID: parts[1], JobID: parts[2]}}, nil
			}
		}
	}
	return Client{}, errors.New("the runner gave this step no token for the artifact service")
}

// Upload stores one file as an artifact, whose name must be new in the run.
func (c Client) Upload(ctx context.Context, name, fileName string, content []byte) error {
	archive, err := zipOf(fileName, content)
	if err != nil {
		return err
	}
	create := struct {
		jobIDs
		Name     string `json:"name"`
		Version  int    `json:"version"`
		MIMEType string `json:"mime_type"`
	}{jobIDs: c.job, Name: name, Version: protocolVersion, MIMEType: zipType}
	var created struct {
		OK  bool   `json:"ok"`
		URL string `json:"signed_upload_url"`
	}
	if err := c.runtime.Call(ctx, "ArtifactService/CreateArtifact", create, &created); err != nil {
		return err
	}
	if !created.OK {
		return errors.New("the service refused the artifact")
	}
	if err := c.runtime.Upload(ctx, created.URL, zipType, ghservices.Bytes(archive)); err != nil {
		return err
	}
	return c.finalize(ctx, name, archive)
}

// finalize makes an uploaded artifact visible.
func (c Client) finalize(ctx context.Context, name string, archive []byte) error {
	request := struct {
		jobIDs
		Name string `json:"name"`
		Size int    `json:"size,string"`
		Hash string `json:"hash"`
	}{jobIDs: c.job, Name: name, Size: len(archive), Hash: digestOf(archive)}
	var answer struct {
		OK bool `json:"ok"`
	}
	err := c.runtime.Call(ctx, "ArtifactService/FinalizeArtifact", request, &answer)
	if err == nil && !answer.OK {
		return errors.New("the service refused the uploaded artifact")
	}
	return err
}

// List returns the artifacts of all jobs of the run, also those that an earlier attempt left.
func (c Client) List(ctx context.Context) ([]Artifact, error) {
	var answer struct {
		Artifacts []Artifact `json:"artifacts"`
	}
	err := c.runtime.Call(ctx, "ArtifactService/ListArtifacts", c.job, &answer)
	return answer.Artifacts, err
}

// Download returns a file of an artifact. It is an error if the file or the zip has more than limit bytes.
func (c Client) Download(ctx context.Context, artifact Artifact, fileName string, limit int64) ([]byte, error) {
	// The ids are those of the job that uploaded it.
	request := struct {
		jobIDs
		Name string `json:"name"`
	}{jobIDs: artifact.jobIDs, Name: artifact.Name}
	var answer struct {
		URL string `json:"signed_url"`
	}
	if err := c.runtime.Call(ctx, "ArtifactService/GetSignedArtifactURL", request, &answer); err != nil {
		return nil, err
	}
	archive, err := c.runtime.Download(ctx, answer.URL, limit)
	if err != nil {
		return nil, err
	}
	if artifact.Digest != "" && artifact.Digest != digestOf(archive) {
		return nil, errors.New("the download differs from what was uploaded")
	}
	return unzip(archive, fileName, limit)
}

func digestOf(archive []byte) string {
	return fmt.Sprintf("sha256:%x", sha256.Sum256(archive))
}

func zipOf(fileName string, content []byte) ([]byte, error) {
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	file, err := writer.Create(fileName)
	if err == nil {
		_, err = file.Write(content)
	}
	if err == nil {
		err = writer.Close()
	}
	return archive.Bytes(), err
}

func unzip(archive []byte, fileName string, limit int64) ([]byte, error) {
	reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return nil, err
	}
	file, err := reader.Open(fileName)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(content)) > limit {
		return nil, fmt.Errorf("%s is over the limit of %d bytes", fileName, limit)
	}
	return content, err
}
