package remotecache

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"

	"towline/internal/platform/ghservices"
	"towline/internal/platform/process"
)

// defaultTurboAPI is Turborepo's default too.
const defaultTurboAPI = "https://vercel.com/api"

const tagHeader = "X-Artifact-Tag"

// artifacts is a client of Turborepo's remote cache protocol.
type artifacts struct {
	client             ghservices.Client
	api, token, teamID string
	// query names the team.
	query string
	// signatureKey is empty if artifacts are neither signed nor checked.
	signatureKey string
}

func newArtifacts(opts Options) (artifacts, error) {
	a := artifacts{
		client:       opts.client(),
		api:          strings.TrimRight(cmp.Or(opts.Env.Get("TURBO_API"), defaultTurboAPI), "/"),
		token:        strings.TrimSpace(opts.Env.Withheld(process.TurboToken)),
		teamID:       opts.Env.Get("TURBO_TEAMID"),
		signatureKey: opts.Env.Withheld(process.TurboSignatureKey),
	}
	if a.token == "" {
		return a, errors.New("TURBO_TOKEN is not set. Set it, with TURBO_API and TURBO_TEAM")
	}
	api, err := url.Parse(a.api)
	if err != nil || api.Host == "" || api.Scheme != "https" && api.Scheme != "http" {
		return a, errors.New("TURBO_API is no address. Give one such as https://cache.example")
	}
	team := url.Values{}
	if a.teamID != "" {
		team.Set("teamId", a.teamID)
	}
	if slug := opts.Env.Get("TURBO_TEAM"); slug != "" {
		team.Set("slug", slug)
	}
	if len(team) > 0 {
		a.query = "?" + team.Encode()
	}
	return a, nil
}

func (a artifacts) request(method, hash string) ghservices.Request {
	return ghservices.Request{Method: method, URL: a.api + "/v8/artifacts/" + hash + a.query, Token: a.token}
}

func (a artifacts) head(ctx context.Context, hash string) error {
	return missingIfNotFound(a.client.Do(ctx, a.request(http.MethodHead, hash), nil))
}

// get downloads an artifact of at most limit bytes, and checks its signature.
func (a artifacts) get(ctx context.Context, hash string, limit int64, to *spool) error {
	var tag string
	err := a.client.Do(ctx, a.request(http.MethodGet, hash), func(response *http.Response) error {
		tag = response.Header.Get(tagHeader)
		to.size = 0
		_, err := io.Copy(&limitedWriter{to: to, left: limit}, response.Body)
		return err
	})
	if errors.Is(err, errTooLarge) {
		return unusable(err)
	}
	if err != nil || a.signatureKey == "" {
		return missingIfNotFound(err)
	}
	want, err := a.sign(hash, to.reader())
	if err == nil && !hmac.Equal([]byte(tag), []byte(want)) {
		return unusable("it is not signed with this " + process.TurboSignatureKey)
	}
	return err
}

func (a artifacts) put(ctx context.Context, hash string, content *io.SectionReader) error {
	request := a.request(http.MethodPut, hash)
	request.Body = content
	request.Header = http.Header{"Content-Type": {"application/octet-stream"}, "X-Artifact-Duration": {"0"}}
	if a.signatureKey != "" {
		tag, err := a.sign(hash, content)
		if err != nil {
			return err
		}
		request.Header.Set(tagHeader, tag)
	}
	err := a.client.Do(ctx, request, nil)
	// A server that never overwrites has the artifact already.
	if ghservices.StatusOf(err) == http.StatusConflict {
		return nil
	}
	return err
}

// sign returns an artifact's tag, as Turborepo computes it. Each field follows its length.
func (a artifacts) sign(hash string, content *io.SectionReader) (string, error) {
	mac := hmac.New(sha256.New, []byte(a.signatureKey))
	for _, field := range []string{"artifact-signature:v2", hash, a.teamID} {
		mac.Write(binary.LittleEndian.AppendUint64(nil, uint64(len(field))))
		mac.Write([]byte(field))
	}
	mac.Write(binary.LittleEndian.AppendUint64(nil, uint64(content.Size())))
	_, err := io.Copy(mac, io.NewSectionReader(content, 0, content.Size()))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil)), err
}

func missingIfNotFound(err error) error {
	if ghservices.StatusOf(err) == http.StatusNotFound {
		return errMissing
	}
	return err
}
