package fakecache

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"towline/internal/platform/ghservices"
	"towline/internal/testkit/testtools"
)

const (
	azuriteAccount = "towline"
	azuriteKey     = "the key of a test's account"
)

// Azurite is a BlobStore in Microsoft's emulator of Azure's storage.
type Azurite struct {
	containerURL string
}

// StartAzurite starts the emulator on loopback, and stops it when the test ends.
func StartAzurite(t testing.TB) *Azurite {
	t.Helper()
	server := testtools.Azurite.Server(t, "dist/src/blob/main.js", func(port string) (args, env []string) {
		args = []string{"--blobHost", "127.0.0.1", "--blobPort", port, "--inMemoryPersistence", "--disableTelemetry", "--skipApiVersionCheck", "--silent"}
		return args, []string{"AZURITE_ACCOUNTS=" + azuriteAccount + ":" + base64.StdEncoding.EncodeToString([]byte(azuriteKey))}
	})
	a := &Azurite{containerURL: server.URL + "/" + azuriteAccount + "/blobs"}
	create := ghservices.Request{Method: http.MethodPut, URL: a.containerURL + "?restype=container&" + signedQuery(time.Hour)}
	if err := (ghservices.Client{}).Do(t.Context(), create, nil); err != nil {
		t.Fatal(err)
	}
	return a
}

// signedQuery returns a shared access signature for the whole account.
func signedQuery(lifetime time.Duration) string {
	const permissions, services, resources, version = "rwc", "b", "co", "2020-10-02"
	expiry := time.Now().Add(lifetime).UTC().Format(time.RFC3339)
	mac := hmac.New(sha256.New, []byte(azuriteKey))
	mac.Write([]byte(strings.Join([]string{azuriteAccount, permissions, services, resources, "", expiry, "", "", version, ""}, "\n")))
	return url.Values{
		"sv": {version}, "ss": {services}, "srt": {resources}, "sp": {permissions}, "se": {expiry},
		"sig": {base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}.Encode()
}

// SignedURL implements BlobStore.
func (a *Azurite) SignedURL(name string) string {
	return a.containerURL + "/" + name + "?" + signedQuery(time.Hour)
}

// ExpiredURL is SignedURL with a signature whose time has passed.
func (a *Azurite) ExpiredURL(name string) string {
	return a.containerURL + "/" + name + "?" + signedQuery(-time.Hour)
}

// Size implements BlobStore.
func (a *Azurite) Size(name string) int64 {
	size := int64(-1)
	head := ghservices.Request{Method: http.MethodHead, URL: a.SignedURL(name)}
	// After an error the size stays unknown.
	_ = ghservices.Client{}.Do(context.Background(), head, func(response *http.Response) error {
		size = response.ContentLength
		return nil
	})
	return size
}

// Put implements BlobStore.
func (a *Azurite) Put(name string, content []byte) error {
	return ghservices.Client{}.Upload(context.Background(), a.SignedURL(name), "application/octet-stream", ghservices.Bytes(content))
}
