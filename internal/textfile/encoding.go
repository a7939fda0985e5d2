package textfile

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	textencoding "golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// encoding is how a file was saved. The zero value is plain UTF-8.
type encoding struct {
	name  string
	mark  string
	codec textencoding.Encoding
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	marked  = []encoding{
		{"UTF-8 with a byte order mark", "\xef\xbb\xbf", nil},
		{"UTF-16", "\xff\xfe", utf16LE},
		{"UTF-16", "\xfe\xff", utf16BE},
	}
)

// Decode reads UTF-8 and UTF-16, with or without a byte order mark. Anything else is
// taken as Windows-1252: syntax, names and versions are ASCII in every code page.
func Decode(path string, raw []byte) (*File, error) {
	enc := detect(raw)
	file := &File{path, raw[len(enc.mark):], enc}
	if enc.codec == nil {
		return file, nil
	}
	text, err := enc.codec.NewDecoder().Bytes(file.Text)
	if err != nil {
		return nil, &Error{Position{File: path}, fmt.Sprintf("is not valid %s: %v. Save it as UTF-8.", enc.name, err)}
	}
	file.Text = text
	if again, err := file.Bytes(); err != nil || !bytes.Equal(again, raw) {
		if enc.codec != charmap.Windows1252 {
			return nil, &Error{Position{File: path}, "is not valid " + enc.name + ". Save it as UTF-8."}
		}
		// Latin-1 maps every byte, so an edit keeps the bytes of any other code page.
		file.encoding.codec = charmap.ISO8859_1
		file.Text, err = charmap.ISO8859_1.NewDecoder().Bytes(raw)
		return file, err
	}
	return file, nil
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
	return encoding{"a legacy code page", "", charmap.Windows1252}
}

// Bytes returns the file in the encoding that it was saved in.
func (f *File) Bytes() ([]byte, error) {
	text := f.Text
	if f.encoding.codec != nil {
		var err error
		if text, err = f.encoding.codec.NewEncoder().Bytes(text); err != nil {
			return nil, &Error{Position{File: f.Path}, "is saved in " + f.encoding.name + ", which cannot hold the new text. Save it as UTF-8."}
		}
	}
	return append([]byte(f.encoding.mark), text...), nil
}
