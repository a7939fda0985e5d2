package textfile

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"unicode"
	"unicode/utf8"

	textencoding "golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// encoding is how a file was saved. The zero value is plain UTF-8.
type encoding struct {
	name  string
	mark  string
	codec textencoding.Encoding
}

const codePage = "a legacy code page"

var (
	utf16LE = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	utf16BE = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	marked  = []encoding{
		{"UTF-8 with a byte order mark", "\xef\xbb\xbf", nil},
		{"UTF-32", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"UTF-32", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"UTF-16", "\xff\xfe", utf16LE},
		{"UTF-16", "\xfe\xff", utf16BE},
	}
)

// Decode reads UTF-8 and UTF-16, with or without a byte order mark, and guesses the code page of
// anything else. Whatever the guess, Bytes gives back the bytes that were read.
func Decode(path string, raw []byte) (*File, error) {
	enc := detect(raw)
	text, isExact := decodeAs(enc.codec, raw[len(enc.mark):])
	if !isExact {
		return nil, &Error{Position{File: path}, "is not valid " + enc.name + ". Save it as UTF-8."}
	}
	onlyCR := bytes.IndexByte(text, '\n') < 0 && bytes.IndexByte(text, '\r') >= 0
	if onlyCR {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	return &File{path, text, enc, onlyCR}, nil
}

// decodeAs also reports whether the text encodes to the same bytes again.
func decodeAs(codec textencoding.Encoding, raw []byte) (text []byte, isExact bool) {
	if codec == nil {
		return raw, true
	}
	text, err := codec.NewDecoder().Bytes(raw)
	if err != nil {
		return nil, false
	}
	again, err := codec.NewEncoder().Bytes(text)
	return text, err == nil && bytes.Equal(again, raw)
}

func detect(raw []byte) encoding {
	for _, enc := range marked {
		if len(raw) >= len(enc.mark) && string(raw[:len(enc.mark)]) == enc.mark {
			return enc
		}
	}
	even := len(raw) >= 2 && len(raw)%2 == 0
	switch {
	case even && raw[0] != 0 && raw[1] == 0:
		return encoding{"UTF-16", "", utf16LE}
	case even && raw[0] == 0 && raw[1] != 0:
		return encoding{"UTF-16", "", utf16BE}
	case utf8.Valid(raw):
		return encoding{}
	}
	return encoding{codePage, "", guessCodePage(raw)}
}

// guessCodePage prefers Windows-1252, as syntax, names and versions are ASCII in every code page.
// But in East Asian ones, a character's second byte can look like a backslash.
func guessCodePage(raw []byte) textencoding.Encoding {
	if text, isExact := decodeAs(japanese.ShiftJIS, raw); isExact && bytes.ContainsFunc(text, isKana) {
		return japanese.ShiftJIS
	}
	if bytes.IndexByte(raw, '\\') >= 0 && !json.Valid(raw) {
		for _, codec := range []textencoding.Encoding{japanese.ShiftJIS, simplifiedchinese.GBK, traditionalchinese.Big5} {
			if text, isExact := decodeAs(codec, raw); isExact && json.Valid(text) {
				return codec
			}
		}
	}
	if _, isExact := decodeAs(charmap.Windows1252, raw); isExact {
		return charmap.Windows1252
	}
	// It maps every byte, and none above ASCII to a control character, which YAML would refuse.
	return charmap.CodePage850
}

// isKana leaves out the half-width forms, whose bytes are accented capitals in Windows-1252.
func isKana(r rune) bool {
	return r < '\uff00' && unicode.In(r, unicode.Hiragana, unicode.Katakana)
}

// Bytes returns the file in the encoding that it was saved in.
func (f *File) Bytes() ([]byte, error) {
	text := f.Text
	if f.onlyCR {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r"))
	}
	if f.encoding.codec != nil {
		var err error
		if text, err = f.encoding.codec.NewEncoder().Bytes(text); err != nil {
			return nil, &Error{Position{File: f.Path}, "is saved in " + f.encoding.name + ", which cannot hold the new text. Save it as UTF-8."}
		}
	}
	return slices.Concat([]byte(f.encoding.mark), text), nil
}

// IsWide reports whether the file is in UTF-16 or UTF-32, of which git and npm understand no line.
func (f *File) IsWide() bool {
	return f.encoding.codec != nil && f.encoding.name != codePage
}

// Narrowed returns the UTF-8 text of a file on disk that is wide, and nil for any other.
func Narrowed(path string) []byte {
	if file, err := Read(os.DirFS(filepath.Dir(path)), filepath.Base(path)); err == nil && file.IsWide() {
		return file.Text
	}
	return nil
}

// EndsLinesWithCR reports whether the file was saved with CR alone, which Text holds as LF.
func (f *File) EndsLinesWithCR() bool {
	return f.onlyCR
}
