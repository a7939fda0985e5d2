package toolchain

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"os"
	"strings"
)

var algorithms = map[string]func() hash.Hash{
	"sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

// checksum is the end of a pin such as pnpm@9.6.0+sha512.38dc…. The zero value matches anything.
type checksum struct {
	algorithm string
	sum       []byte
}

// mismatch says that a download is not what a pin's hash describes.
type mismatch struct{ want, got checksum }

func (m *mismatch) Error() string {
	return fmt.Sprintf("its hash is %s.%x and the download's is %x", m.want.algorithm, m.want.sum, m.got.sum)
}

// parseChecksum reads what follows the plus sign. Other build metadata means nothing.
func parseChecksum(build string) (checksum, error) {
	algorithm, digits, _ := strings.Cut(strings.ToLower(build), ".")
	if !strings.HasPrefix(algorithm, "sha") {
		return checksum{}, nil
	}
	sum, err := hex.DecodeString(digits)
	if err != nil || len(sum) == 0 || algorithms[algorithm] == nil {
		return checksum{}, errors.New("has a hash that cannot be read. Write the pin anew with `corepack use`, or remove all from the plus sign on")
	}
	return checksum{algorithm, sum}, nil
}

// short stands for the whole checksum in a folder's name.
func (c checksum) short() string {
	if c.algorithm == "" {
		return ""
	}
	digest := sha256.Sum256(c.sum)
	return hex.EncodeToString(digest[:8])
}

// check wants one of the files to match. A mismatch names the last.
func (c checksum) check(files []string) error {
	if c.algorithm == "" {
		return nil
	}
	got := checksum{algorithm: c.algorithm}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		digest := algorithms[c.algorithm]()
		digest.Write(data)
		if got.sum = digest.Sum(nil); bytes.Equal(got.sum, c.sum) {
			return nil
		}
	}
	return &mismatch{c, got}
}
