package textfile_test

import (
	"bytes"
	"testing"

	"towline/internal/platform/textfile"
)

func FuzzDecodeKeepsEveryByte(f *testing.F) {
	for _, seed := range []string{"é\r\n", "\xef\xbb\xbfa", "\xff\xfea\x00\r\x00", "\x00a\x00\n", "\xe9\x81\r", "\"\x83\x5c\""} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		file, err := textfile.Decode("a", raw)
		if err != nil {
			return
		}
		if again, err := file.Bytes(); err != nil || !bytes.Equal(again, raw) {
			t.Errorf("got %q, %v", again, err)
		}
	})
}
