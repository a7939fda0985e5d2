package remotecache

import (
	"bytes"
	"cmp"
	"io"
	"os"
)

// spoolMemoryBytes is small, because thousands of spools may wait for the end of a run.
const spoolMemoryBytes = 16 << 10

// spool holds bytes on their way: a few in memory, and more in a temporary file. The zero value is empty. Close it.
type spool struct {
	memory []byte
	file   *os.File
	size   int64
}

func (s *spool) Write(data []byte) (int, error) {
	return s.WriteAt(data, s.size)
}

// WriteAt drops all from offset on, and then appends. So a download can start over.
func (s *spool) WriteAt(data []byte, offset int64) (int, error) {
	s.size = offset + int64(len(data))
	if s.file == nil && s.size <= spoolMemoryBytes {
		s.memory = append(s.memory[:offset], data...)
		return len(data), nil
	}
	if s.file == nil {
		file, err := os.CreateTemp("", "towline-cache-")
		if err != nil {
			return 0, err
		}
		s.file = file
		if _, err := file.Write(s.memory); err != nil {
			return 0, err
		}
		s.memory = nil
	}
	return s.file.WriteAt(data, offset)
}

func (s *spool) reader() *io.SectionReader {
	if s.file == nil {
		return io.NewSectionReader(bytes.NewReader(s.memory), 0, s.size)
	}
	return io.NewSectionReader(s.file, 0, s.size)
}

func (s *spool) Close() error {
	if s.file == nil {
		return nil
	}
	return cmp.Or(s.file.Close(), os.Remove(s.file.Name()))
}
