package fakecache

import (
	"bytes"
	"encoding/xml"
	"io"
	"net/http"
	"sync"
	"time"
)

// BlobStore is where the services send a client to upload and download.
type BlobStore interface {
	// SignedURL returns an address at which a blob can be written and read.
	SignedURL(name string) string
	// Size returns the size of a blob, or -1 if there is none.
	Size(name string) int64
	// Put stores a blob for a service that receives the bytes itself.
	Put(name string, content []byte) error
}

// memoryBlobs serves the part of Azure's protocol that clients use, under /blobs/ on the server.
type memoryBlobs struct {
	baseURL string

	mutex sync.Mutex
	// blobs also holds the blocks, each under its blob's name and its id.
	blobs map[string][]byte
}

func newMemoryBlobs(s *Server) *memoryBlobs {
	// Azure's client takes the first two parts of the path for an account and a container.
	b := &memoryBlobs{baseURL: s.URL + "/blobs/container/", blobs: map[string][]byte{}}
	s.mux.HandleFunc("PUT /blobs/container/{name...}", b.put)
	s.mux.HandleFunc("GET /blobs/container/{name...}", b.get)
	return b
}

// Signature is in the query of every address of the store in memory. It must reach no log.
const Signature = "signature-of-a-blob"

func (b *memoryBlobs) SignedURL(name string) string {
	return b.baseURL + name + "?sig=" + Signature
}

func (b *memoryBlobs) Size(name string) int64 {
	blob, found := b.find(name)
	if !found {
		return -1
	}
	return int64(len(blob))
}

func (b *memoryBlobs) find(name string) ([]byte, bool) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	blob, found := b.blobs[name]
	return blob, found
}

// isSigned refuses a request without the signature, or with a token, as Azure does.
func isSigned(w http.ResponseWriter, r *http.Request) bool {
	if r.URL.Query().Get("sig") != Signature || r.Header.Get("Authorization") != "" {
		w.WriteHeader(http.StatusForbidden)
		return false
	}
	return true
}

func (b *memoryBlobs) get(w http.ResponseWriter, r *http.Request) {
	if !isSigned(w, r) {
		return
	}
	blob, found := b.find(r.PathValue("name"))
	if !found {
		http.NotFound(w, r)
		return
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(blob))
}

func (b *memoryBlobs) put(w http.ResponseWriter, r *http.Request) {
	if !isSigned(w, r) {
		return
	}
	name := r.PathValue("name")
	body, err := io.ReadAll(r.Body)
	isValid := err == nil
	switch r.URL.Query().Get("comp") {
	case "block":
		name += "#" + r.URL.Query().Get("blockid")
	case "blocklist":
		var list struct{ Latest []string }
		isValid = isValid && xml.Unmarshal(body, &list) == nil
		body = nil
		for _, id := range list.Latest {
			block, found := b.find(name + "#" + id)
			isValid = isValid && found
			body = append(body, block...)
		}
	default:
		isValid = isValid && r.Header.Get("X-Ms-Blob-Type") == "BlockBlob"
	}
	if !isValid {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	_ = b.Put(name, body) // It cannot fail.
	w.WriteHeader(http.StatusCreated)
}

func (b *memoryBlobs) Put(name string, content []byte) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.blobs[name] = content
	return nil
}
