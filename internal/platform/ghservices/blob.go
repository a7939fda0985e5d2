package ghservices

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// blockBytes is the most that one request uploads, and so the most that a cut connection wastes.
const blockBytes = 32 << 20

// Upload stores a blob at a signed address of Azure's blob storage.
func (c Client) Upload(ctx context.Context, signedURL, contentType string, blob *io.SectionReader) error {
	put := func(query string, header http.Header, body *io.SectionReader) error {
		return c.Do(ctx, Request{Method: http.MethodPut, URL: signedURL + query, Header: header, Body: body}, nil)
	}
	if blob.Size() <= blockBytes {
		return put("", http.Header{"X-Ms-Blob-Type": {"BlockBlob"}, "X-Ms-Blob-Content-Type": {contentType}}, blob)
	}
	var list strings.Builder
	for offset := int64(0); offset < blob.Size(); offset += blockBytes {
		// All ids of a blob must have the same length.
		id := base64.StdEncoding.EncodeToString(fmt.Appendf(nil, "%018d", offset))
		block := io.NewSectionReader(blob, offset, min(blockBytes, blob.Size()-offset))
		if err := put("&comp=block&blockid="+url.QueryEscape(id), nil, block); err != nil {
			return err
		}
		list.WriteString("<Latest>" + id + "</Latest>")
	}
	document := `<?xml version="1.0" encoding="utf-8"?><BlockList>` + list.String() + "</BlockList>"
	header := http.Header{"Content-Type": {"application/xml"}, "X-Ms-Blob-Content-Type": {contentType}}
	return put("&comp=blocklist", header, Bytes([]byte(document)))
}

// Download returns a whole blob. It is an error if the blob has more than limit bytes.
func (c Client) Download(ctx context.Context, signedURL string, limit int64) ([]byte, error) {
	var blob []byte
	err := c.Do(ctx, Request{Method: http.MethodGet, URL: signedURL}, func(response *http.Response) (err error) {
		blob, err = io.ReadAll(io.LimitReader(response.Body, limit+1))
		return err
	})
	if err == nil && int64(len(blob)) > limit {
		return nil, fmt.Errorf("the download is over the limit of %d bytes", limit)
	}
	return blob, err
}

// ErrShortBlob says that a blob ends before the part that was asked for.
var ErrShortBlob = errors.New("the blob is shorter than expected")

// DownloadPart writes size bytes of a blob, from offset on, to the start of a file or buffer.
func (c Client) DownloadPart(ctx context.Context, signedURL string, offset, size int64, to io.WriterAt) error {
	header := http.Header{"Range": {fmt.Sprintf("bytes=%d-%d", offset, offset+size-1)}}
	err := c.Do(ctx, Request{Method: http.MethodGet, URL: signedURL, Header: header}, func(response *http.Response) error {
		// A server may ignore the range, and send it all.
		if response.StatusCode != http.StatusPartialContent {
			if _, err := io.CopyN(io.Discard, response.Body, offset); err != nil {
				return err
			}
		}
		_, err := io.CopyN(io.NewOffsetWriter(to, 0), response.Body, size)
		return err
	})
	if errors.Is(err, io.EOF) || StatusOf(err) == http.StatusRequestedRangeNotSatisfiable {
		return ErrShortBlob
	}
	return err
}
