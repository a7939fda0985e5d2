package remotecache

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"towline/internal/platform/ghservices"
)

// service is GitHub's store of blobs that never change.
type service interface {
	// find returns the blob with a key, or else the newest whose key starts with it, or else errMissing.
	find(ctx context.Context, key string) (blob, error)
	// save returns errTaken if the key exists, or if another job is uploading to it.
	save(ctx context.Context, key string, content *io.SectionReader) error
}

// blob is a key, and an address to download from, which expires.
type blob struct{ key, url string }

var errTaken = errors.New("the key is taken")

// serviceVersion keeps Towline's blobs apart from those of other actions. The service only compares it.
var serviceVersion = fmt.Sprintf("%x", sha256.Sum256([]byte(format)))

// twirpService is the second version of the protocol.
type twirpService struct{ ghservices.Runtime }

type twirpRequest struct {
	Key         string   `json:"key"`
	RestoreKeys []string `json:"restore_keys,omitempty"`
	Version     string   `json:"version"`
	Size        int64    `json:"size_bytes,omitempty,string"`
}

type twirpAnswer struct {
	OK          bool   `json:"ok"`
	Message     string `json:"message"`
	MatchedKey  string `json:"matched_key"`
	DownloadURL string `json:"signed_download_url"`
	UploadURL   string `json:"signed_upload_url"`
}

func (s twirpService) call(ctx context.Context, method string, request twirpRequest) (twirpAnswer, error) {
	request.Version = serviceVersion
	var answer twirpAnswer
	err := s.Call(ctx, "CacheService/"+method, request, &answer)
	return answer, err
}

func (s twirpService) find(ctx context.Context, key string) (blob, error) {
	answer, err := s.call(ctx, "GetCacheEntryDownloadURL", twirpRequest{Key: key, RestoreKeys: []string{key}})
	if err == nil && (!answer.OK || !strings.HasPrefix(answer.MatchedKey, key)) {
		err = errMissing
	}
	return blob{key: answer.MatchedKey, url: answer.DownloadURL}, err
}

func (s twirpService) save(ctx context.Context, key string, content *io.SectionReader) error {
	created, err := s.call(ctx, "CreateCacheEntry", twirpRequest{Key: key})
	switch {
	case ghservices.StatusOf(err) == http.StatusConflict:
		return errTaken
	case err != nil:
		return err
	case !created.OK && created.Message == "":
		// GitHub's own client reads a bare refusal in this way too.
		return errTaken
	case !created.OK:
		return errors.New(ghservices.ShortLine(created.Message))
	}
	if err := s.Upload(ctx, created.UploadURL, "application/octet-stream", content); err != nil {
		return err
	}
	finalized, err := s.call(ctx, "FinalizeCacheEntryUpload", twirpRequest{Key: key, Size: content.Size()})
	if err == nil && !finalized.OK {
		return errors.New(cmp.Or(ghservices.ShortLine(finalized.Message), "the upload was refused"))
	}
	return err
}

// restService is the first version of the protocol, which GitHub Enterprise Server speaks.
type restService struct{ ghservices.Runtime }

const restChunkBytes = 32 << 20

func (s restService) request(method, route string) ghservices.Request {
	return ghservices.Request{
		Method: method,
		URL:    strings.TrimSuffix(s.CacheURL, "/") + "/_apis/artifactcache/" + route,
		Token:  s.Token,
		Header: http.Header{"Accept": {"application/json;api-version=6.0-preview.1"}},
	}
}

func (s restService) find(ctx context.Context, key string) (blob, error) {
	var answer struct {
		Key string `json:"cacheKey"`
		URL string `json:"archiveLocation"`
	}
	query := url.Values{"keys": {key + "," + key}, "version": {serviceVersion}}
	err := s.JSON(ctx, s.request(http.MethodGet, "cache?"+query.Encode()), nil, &answer)
	if err == nil && (answer.URL == "" || !strings.HasPrefix(answer.Key, key)) {
		err = errMissing
	}
	return blob{key: answer.Key, url: answer.URL}, err
}

func (s restService) save(ctx context.Context, key string, content *io.SectionReader) error {
	reservation := struct {
		Key     string `json:"key"`
		Version string `json:"version"`
		Size    int64  `json:"cacheSize"`
	}{Key: key, Version: serviceVersion, Size: content.Size()}
	var reserved struct {
		ID int64 `json:"cacheId"`
	}
	err := s.JSON(ctx, s.request(http.MethodPost, "caches"), reservation, &reserved)
	if ghservices.StatusOf(err) == http.StatusConflict {
		return errTaken
	}
	if err != nil {
		return err
	}
	route := fmt.Sprintf("caches/%d", reserved.ID)
	for offset := int64(0); offset < content.Size(); offset += restChunkBytes {
		size := min(restChunkBytes, content.Size()-offset)
		chunk := s.request(http.MethodPatch, route)
		chunk.Header.Set("Content-Type", "application/octet-stream")
		chunk.Header.Set("Content-Range", fmt.Sprintf("bytes %d-%d/*", offset, offset+size-1))
		chunk.Body = io.NewSectionReader(content, offset, size)
		if err := s.Do(ctx, chunk, nil); err != nil {
			return err
		}
	}
	return s.JSON(ctx, s.request(http.MethodPost, route), map[string]int64{"size": content.Size()}, nil)
}
