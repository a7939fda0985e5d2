package fakecache

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

const writeDenied = "cache write denied: the token may only read"

// cacheEntry is a reserved key. Jobs find it once it is finished.
type cacheEntry struct {
	id                int
	ref, key, version string
	isFinished        bool
	// chunks collects an upload in the first version of the protocol.
	chunks []byte
}

func (e *cacheEntry) blobName() string {
	return fmt.Sprintf("cache-%d", e.id)
}

type cacheRequest struct {
	Key         string   `json:"key"`
	RestoreKeys []string `json:"restore_keys"`
	Version     string   `json:"version"`
	Size        int64    `json:"size_bytes,string"`
}

type cacheAnswer struct {
	OK          bool   `json:"ok,omitempty"`
	Message     string `json:"message,omitempty"`
	MatchedKey  string `json:"matched_key,omitempty"`
	DownloadURL string `json:"signed_download_url,omitempty"`
	UploadURL   string `json:"signed_upload_url,omitempty"`
	EntryID     int    `json:"entry_id,omitempty,string"`
}

// CacheKeys returns the keys of a ref's finished entries, oldest first.
func (s *Server) CacheKeys(ref string) []string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var keys []string
	for _, entry := range s.caches {
		if entry.isFinished && entry.ref == ref {
			keys = append(keys, entry.key)
		}
	}
	return keys
}

// Evict hides the entries whose keys start with a text.
func (s *Server) Evict(prefix string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, entry := range s.caches {
		if strings.HasPrefix(entry.key, prefix) {
			*entry = cacheEntry{id: entry.id}
		}
	}
}

// findCache looks in each ref, for each key, for the key itself and then for the newest that starts with it.
func (s *Server) findCache(job Job, version string, keys []string) *cacheEntry {
	for _, ref := range append([]string{job.Ref}, job.OtherRefs...) {
		for _, key := range keys {
			var newest *cacheEntry
			for _, entry := range s.caches {
				if !entry.isFinished || entry.ref != ref || entry.version != version || !strings.HasPrefix(entry.key, key) {
					continue
				}
				if entry.key == key {
					return entry
				}
				newest = entry
			}
			if newest != nil {
				return newest
			}
		}
	}
	return nil
}

func (s *Server) reservation(job Job, request cacheRequest) *cacheEntry {
	for _, entry := range s.caches {
		if entry.ref == job.Ref && entry.key == request.Key && entry.version == request.Version {
			return entry
		}
	}
	return nil
}

// reserve returns nil and a status if it refuses.
func (s *Server) reserve(job Job, request cacheRequest) (*cacheEntry, int) {
	switch {
	case request.Key == "" || len(request.Key) > 512 || strings.Contains(request.Key, ",") || request.Version == "":
		return nil, http.StatusBadRequest
	case job.ReadOnly:
		return nil, http.StatusForbidden
	case s.reservation(job, request) != nil:
		return nil, http.StatusConflict
	}
	entry := &cacheEntry{id: len(s.caches) + 1, ref: job.Ref, key: request.Key, version: request.Version}
	s.caches = append(s.caches, entry)
	return entry, http.StatusOK
}

// addCacheService adds the second version of the protocol.
func (s *Server) addCacheService() {
	handleTwirp(s, "CacheService/GetCacheEntryDownloadURL", func(job Job, request cacheRequest) (int, any) {
		entry := s.findCache(job, request.Version, slices.Concat([]string{request.Key}, request.RestoreKeys))
		if entry == nil {
			return http.StatusOK, cacheAnswer{}
		}
		return http.StatusOK, cacheAnswer{OK: true, MatchedKey: entry.key, DownloadURL: s.Blobs.SignedURL(entry.blobName())}
	})
	handleTwirp(s, "CacheService/CreateCacheEntry", func(job Job, request cacheRequest) (int, any) {
		entry, status := s.reserve(job, request)
		switch status {
		case http.StatusOK:
			return status, cacheAnswer{OK: true, UploadURL: s.Blobs.SignedURL(entry.blobName())}
		case http.StatusForbidden:
			return http.StatusOK, cacheAnswer{Message: writeDenied}
		case http.StatusConflict:
			return status, refusal{Code: "already_exists", Msg: "an entry with this key exists"}
		}
		return status, refusal{Code: "invalid_argument", Msg: "the key or the version is not valid"}
	})
	handleTwirp(s, "CacheService/FinalizeCacheEntryUpload", func(job Job, request cacheRequest) (int, any) {
		entry := s.reservation(job, request)
		if entry == nil || s.Blobs.Size(entry.blobName()) != request.Size {
			return http.StatusNotFound, refusal{Code: "not_found", Msg: "no upload has this key and size"}
		}
		entry.isFinished = true
		return http.StatusOK, cacheAnswer{OK: true, EntryID: entry.id}
	})
}

// addOldCacheService adds the first version of the protocol.
func (s *Server) addOldCacheService() {
	const base = " /v1/_apis/artifactcache/"
	s.handle("GET"+base+"cache", func(job Job, r *http.Request) (int, any) {
		entry := s.findCache(job, r.FormValue("version"), strings.Split(r.FormValue("keys"), ","))
		if entry == nil {
			return http.StatusNoContent, nil
		}
		return http.StatusOK, map[string]string{"cacheKey": entry.key, "archiveLocation": s.Blobs.SignedURL(entry.blobName())}
	})
	s.handle("POST"+base+"caches", func(job Job, r *http.Request) (int, any) {
		var request cacheRequest
		_ = json.NewDecoder(r.Body).Decode(&request) // reserve refuses an empty request.
		entry, status := s.reserve(job, request)
		if entry == nil {
			return status, map[string]string{"message": http.StatusText(status)}
		}
		return http.StatusCreated, map[string]int{"cacheId": entry.id}
	})
	s.handle("PATCH"+base+"caches/{id}", func(job Job, r *http.Request) (int, any) {
		var first, last int
		_, rangeErr := fmt.Sscanf(r.Header.Get("Content-Range"), "bytes %d-%d/*", &first, &last)
		chunk, readErr := io.ReadAll(r.Body)
		entry := s.openUpload(job, r)
		if entry == nil || rangeErr != nil || readErr != nil || len(chunk) != last-first+1 {
			return http.StatusBadRequest, nil
		}
		entry.chunks = append(entry.chunks, make([]byte, max(0, last+1-len(entry.chunks)))...)
		copy(entry.chunks[first:], chunk)
		return http.StatusNoContent, nil
	})
	s.handle("POST"+base+"caches/{id}", func(job Job, r *http.Request) (int, any) {
		var request struct{ Size int }
		entry := s.openUpload(job, r)
		if entry == nil || json.NewDecoder(r.Body).Decode(&request) != nil || request.Size != len(entry.chunks) {
			return http.StatusBadRequest, nil
		}
		if err := s.Blobs.Put(entry.blobName(), entry.chunks); err != nil {
			return http.StatusInternalServerError, nil
		}
		entry.isFinished = true
		return http.StatusNoContent, nil
	})
}

// openUpload returns the job's unfinished entry with the id in the path, or nil.
func (s *Server) openUpload(job Job, r *http.Request) *cacheEntry {
	id, _ := strconv.Atoi(r.PathValue("id"))
	if id < 1 || id > len(s.caches) || s.caches[id-1].ref != job.Ref || s.caches[id-1].isFinished {
		return nil
	}
	return s.caches[id-1]
}
